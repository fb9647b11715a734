//! From tokens to laid-out text, and the literals and comments in it.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::layout;
use crate::source::{Source, Span};

const MOST_QUOTED_LINES: usize = 24;
const WIDEST_QUOTED_LINE: usize = 160;
/// So many digits need no underscore.
const MOST_UNGROUPED: usize = 5;

/// Lays out items, with a blank line between each and the next.
pub fn items(items: impl IntoIterator<Item = TokenStream>) -> String {
    let print = |item: TokenStream| {
        let file = syn::parse2(item).expect("the emitter writes valid Rust");
        let text = prettyplease::unparse(&file);
        layout::lay_out(text.lines().filter(|line| line.trim() != "__comment;"))
    };
    items.into_iter().map(print).collect::<Vec<_>>().join("\n")
}

/// A module, from what stands before its brace and its laid-out items.
pub fn module(declaration: &str, items: &str) -> String {
    let indent = |line: &str| if line == "\n" { line.to_owned() } else { format!("    {line}") };
    format!("{declaration} {{\n{}}}\n", items.split_inclusive('\n').map(indent).collect::<String>())
}

/// Any text as code in a doc comment.
pub fn code(text: &str) -> String {
    let text = comment_text(text).trim().replace('`', "'");
    format!("`{}`", if text.is_empty() { "''" } else { &text })
}

/// Attributes that prettyplease prints as `//` lines. Unlike doc comments, they cannot turn into
/// doctests or links.
pub fn comments<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> TokenStream {
    let lines = lines.into_iter().map(|line| comment_text(line.as_ref()));
    quote!(#(#[comment = #lines])*)
}

/// Comments as a statement. What they hang on is dropped from the text.
pub fn comment_statement(comments: &TokenStream) -> TokenStream {
    quote!(#comments __comment;)
}

/// What follows the `//`. Control characters would end the comment, or be refused by rustc.
pub fn comment_text(line: &str) -> String {
    let is_direction_mark =
        |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let line = line.replace(|c: char| c.is_control() || is_direction_mark(c), " ");
    format!(" {line}").trim_end().to_owned()
}

/// The lines of a piece of source, in the author's layout, and cut short if there are very many.
pub fn quotation(source: &Source, span: Span) -> Vec<String> {
    let text = String::from_utf8_lossy(&source.text()[span.start..span.end]).replace('\t', "    ");
    let lines: Vec<_> = text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()).collect();
    let indent = |line: &&str| line.len() - line.trim_start_matches(' ').len();
    let excess = lines.iter().skip(1).map(indent).min().unwrap_or(0).saturating_sub(4);
    let mut quoted = Vec::new();
    for (index, line) in lines.iter().take(MOST_QUOTED_LINES).enumerate() {
        let line = if index == 0 { line } else { &line[excess..] };
        quoted.push(match line.char_indices().nth(WIDEST_QUOTED_LINE) {
            Some((end, _)) => format!("{} ...", &line[..end]),
            None => line.to_owned(),
        });
    }
    quoted.extend((lines.len() > MOST_QUOTED_LINES).then(|| "    ...".to_owned()));
    quoted
}

pub fn integer(value: i64) -> TokenStream {
    let sign = if value < 0 { "-" } else { "" };
    parse(&format!("{sign}{}", grouped(&value.unsigned_abs().to_string())))
}

pub fn index(value: usize) -> TokenStream {
    integer(value as i64)
}

pub fn float(value: f64) -> TokenStream {
    let sign = if value.is_sign_negative() { "-" } else { "" };
    let text = format!("{:?}", value.abs());
    if !value.is_finite() {
        return parse(&format!("{sign}f64::INFINITY"));
    }
    if is_famous(value) {
        return parse(&format!(
            "{sign}f64::from_bits({})",
            grouped(&value.abs().to_bits().to_string())
        ));
    }
    let (digits, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    // Clippy wants both sides of the point in groups, or neither.
    let is_long = whole.len() > MOST_UNGROUPED || fraction.len() > 1 + MOST_UNGROUPED;
    let mut text = format!("{sign}{}", if is_long { in_threes(whole) } else { whole.to_owned() });
    for (place, digit) in fraction.char_indices() {
        let starts_group = is_long && place > 1 && place % 3 == 1;
        text.extend(starts_group.then_some('_').into_iter().chain([digit]));
    }
    parse(&(text + exponent))
}

/// Clippy refuses a literal that looks like a well-known constant, however it is spelt.
pub fn is_famous(value: f64) -> bool {
    let text = format!("{:?}", value.abs());
    !text.contains('e') && FAMOUS.split(' ').any(|it| text.starts_with(it))
}

/// How the constants of `std::f64::consts` begin.
const FAMOUS: &str = "0.301 0.318 0.392 0.393 0.434 0.523 0.524 0.577 0.636 0.637 0.693 0.707 0.785 1.047 \
    1.128 1.414 1.442 1.443 1.570 1.571 1.618 2.302 2.303 2.718 3.14 3.321 3.322 6.28";

pub fn bytes(value: &[u8]) -> Literal {
    Literal::byte_string(value)
}

/// Long numbers get an underscore between groups of three digits.
fn grouped(digits: &str) -> String {
    if digits.len() <= MOST_UNGROUPED { digits.to_owned() } else { in_threes(digits) }
}

fn in_threes(digits: &str) -> String {
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join("_")
}

pub fn parse(text: &str) -> TokenStream {
    text.parse().expect("the emitter writes valid tokens")
}
