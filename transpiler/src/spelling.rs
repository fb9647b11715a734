//! How a KL1 name is spelt in Rust.

mod public;

use std::collections::HashSet;

pub use public::*;

/// Words that no name of ours may be: Rust's keywords in any edition, the names that generated
/// code needs for itself, and those that clippy takes for placeholders.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield at cx predicates foo baz quux";

/// What each symbol character is called.
const SYMBOLS: &str = "+plus -minus *star /slash \\backslash ^caret <lt >gt =eq ~tilde :colon .dot \
    ?query @at #hash $dollar &and `backquote !bang ;semicolon ,comma |bar {lbrace }rbrace \
    [lbracket ]rbracket (lparen )rparen %percent 'quote \"dquote";

/// The names in use in one Rust namespace.
#[derive(Default)]
pub struct Taken(HashSet<String>);

impl Taken {
    pub fn with<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self(names.into_iter().map(str::to_owned).collect())
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }

    /// Takes `wish`, with a number added if need be.
    pub fn claim(&mut self, wish: &str) -> String {
        let (mut name, mut number) = (wish.to_owned(), 1);
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{}_{number}", wish.trim_end_matches('_'));
        }
        name
    }

    /// As [`Self::claim`], in camel case.
    pub fn claim_type(&mut self, wish: &str) -> String {
        let numbered = (2..).map(|number| format!("{wish}{number}"));
        let mut names = [wish.to_owned()].into_iter().chain(numbered);
        names.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// A name for a function, a module or a variable.
pub fn identifier(name: &[u8]) -> String {
    let name = snake_case(name);
    if RESERVED.split(' ').any(|word| word == name) { name + "_" } else { name }
}

/// An [`identifier`] in camel case.
pub fn type_name(identifier: &str) -> String {
    let words = identifier.split('_').filter(|word| !word.is_empty());
    words.map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// Lower-case ASCII words, joined by single underscores and starting with a letter.
pub fn snake_case(name: &[u8]) -> String {
    let mut text = String::new();
    let mut previous = ' ';
    for letter in String::from_utf8_lossy(name).chars() {
        if letter.is_ascii_alphanumeric() {
            if letter.is_ascii_uppercase()
                && (previous.is_ascii_lowercase() || previous.is_ascii_digit())
            {
                text.push(' ');
            }
            text.push(letter.to_ascii_lowercase());
        } else if let Some(word) = SYMBOLS.split(' ').find_map(|it| it.strip_prefix(letter)) {
            text += &format!(" {word} ");
        } else if letter.is_ascii() {
            text.push(' ');
        } else {
            text += &format!(" u{:04x} ", u32::from(letter));
        }
        previous = letter;
    }
    let words = text.split_whitespace().take(12).collect::<Vec<_>>().join("_");
    match words.chars().next() {
        None => "unnamed".to_owned(),
        Some('0'..='9') => format!("n{words}"),
        Some(_) => words,
    }
}

#[cfg(test)]
mod tests {
    use super::{Taken, identifier};

    #[test]
    fn any_name_becomes_an_identifier() {
        let names = ["NewPSum", "type", "=<", "_X1", "", "3d", "Hello  world", "日本"];
        let expected =
            ["new_psum", "type_", "eq_lt", "x1", "unnamed", "n3d", "hello_world", "u65e5_u672c"];
        assert_eq!(names.map(|name| identifier(name.as_bytes())), expected);
    }

    #[test]
    fn names_that_look_alike_stay_distinct() {
        let mut taken = Taken::default();
        let claimed =
            ["fooBar", "foo_bar", "foo_bar_2"].map(|it| taken.claim(&identifier(it.as_bytes())));
        assert_eq!(claimed, ["foo_bar", "foo_bar_2", "foo_bar_2_2"]);
    }
}
