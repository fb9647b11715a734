//! Every rule by which a KL1 name becomes a Rust one.

use std::collections::{BTreeMap, HashMap, HashSet};

use proc_macro2::{Ident, Span};

use crate::ir::{ModuleId, Name, Origin, PredicateId, Program};

/// Words that no name of ours may be: Rust's keywords in any edition, the names that generated
/// code needs for itself, and those that clippy takes for placeholders.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self static struct super trait true try type typeof unsafe unsized use virtual \
    where while yield at cx predicates foo baz quux";

/// The types and variants that generated code names, or has in scope.
const RESERVED_TYPES: &str = "Arg1 Arg2 Arg3 Arg4 Arg5 Arg6 Arg7 Arg8 Atom Binds Build Call Checked \
    Compound Cons Constant Cx Divisor Hole Int List None Place Predicate Prepend Program Receiver \
    Recv Self Sender Some Term Vector";

/// What each symbol character is called.
const SYMBOLS: &str = "+plus -minus *star /slash \\backslash ^caret <lt >gt =eq ~tilde :colon .dot \
    ?query @at #hash $dollar &and `backquote !bang ;semicolon ,comma |bar {lbrace }rbrace \
    [lbracket ]rbracket (lparen )rparen %percent 'quote \"dquote";

/// The names of a program's items.
pub struct Names {
    pub modules: Vec<String>,
    /// The modules that have entry points. The plain name goes to the Rust module of those.
    pub entries: BTreeMap<ModuleId, String>,
    functions: Vec<String>,
    /// The struct that each function returns, if it has several outputs.
    outputs: Vec<String>,
    /// Every atom, in the standard order.
    pub atoms: Vec<(Name, String)>,
    atom_numbers: HashMap<Name, usize>,
}

impl Names {
    pub fn new(program: &Program, entry_points: bool) -> Self {
        let mut taken = Taken::with(["atom", "rust", "kl1", "kl1rt"]);
        let mut modules: Vec<_> =
            program.modules.iter().map(|it| taken.claim(&identifier(&it.name.0))).collect();
        let mut entries = BTreeMap::new();
        for predicate in program.predicates.iter().filter(|it| it.public && entry_points) {
            entries.entry(predicate.module).or_insert_with(|| {
                let name = &mut modules[predicate.module.0];
                let inner = taken.claim(&format!("{}_clauses", name.trim_end_matches('_')));
                std::mem::replace(name, inner)
            });
        }

        let mut taken = Taken::default();
        let order = super::atoms::in_order(program);
        let atom_numbers = order.iter().cloned().zip(0..).collect();
        let constant = |name: Name| {
            let constant = taken.claim(&snake_case(&name.0)).to_uppercase();
            (name, constant)
        };
        let atoms = order.into_iter().map(constant).collect();
        let (functions, mut taken) = (function_names(program), Taken::default());
        let outputs =
            functions.iter().map(|it| taken.claim_type(&type_name(it)) + "Outputs").collect();
        Self { modules, entries, functions, outputs, atoms, atom_numbers }
    }

    pub fn module(&self, id: ModuleId) -> Ident {
        ident(&self.modules[id.0])
    }

    pub fn function(&self, id: PredicateId) -> &str {
        &self.functions[id.0]
    }

    pub fn outputs(&self, id: PredicateId) -> Ident {
        ident(&self.outputs[id.0])
    }

    /// The static that describes a predicate.
    pub fn descriptor(&self, id: PredicateId) -> Ident {
        ident(&self.functions[id.0].to_uppercase())
    }

    /// The position of an atom in [`Self::atoms`]; none for the two that the runtime names.
    pub fn atom(&self, name: &Name) -> Option<usize> {
        self.atom_numbers.get(name).copied()
    }

    /// The runtime's number for an atom.
    pub fn atom_index(&self, name: &Name) -> usize {
        self.atom(name).map_or(usize::from(*name.0 == *b"."), |number| super::FIRST_ATOM + number)
    }
}

/// A name that several arities share gets the arity added.
fn function_names(program: &Program) -> Vec<String> {
    let mut arities = BTreeMap::new();
    for predicate in program.predicates.iter().filter(|it| it.origin == Origin::Written) {
        *arities.entry((predicate.module, &predicate.name)).or_insert(0) += 1;
    }
    // The descriptors need these two names beside those of the functions.
    let mut taken: Vec<_> =
        program.modules.iter().map(|_| Taken::with(["goal", "predicate"])).collect();
    let mut written = String::new();
    let mut names = Vec::new();
    for predicate in &program.predicates {
        let wish = match predicate.origin {
            Origin::Conditional => format!("{}_if", written.trim_end_matches('_')),
            Origin::Written if arities[&(predicate.module, &predicate.name)] > 1 => {
                format!("{}_{}", snake_case(&predicate.name.0), predicate.arity)
            }
            Origin::Written => identifier(&predicate.name.0),
        };
        names.push(taken[predicate.module.0].claim(&wish));
        if predicate.origin == Origin::Written {
            written.clone_from(&names[names.len() - 1]);
        }
    }
    names
}

/// The structs that build compounds, each named when it is first needed.
pub struct Functors {
    taken: Taken,
    /// By the position of its atom, and its arity.
    pub names: BTreeMap<(usize, usize), String>,
}

impl Functors {
    pub fn new(names: &Names) -> Self {
        let atoms = names.atoms.iter().map(|it| it.1.as_str());
        Self { taken: Taken::with(RESERVED_TYPES.split(' ').chain(atoms)), names: BTreeMap::new() }
    }

    pub fn name(&mut self, atom: usize, name: &Name, arity: usize) -> Ident {
        ident(self.names.entry((atom, arity)).or_insert_with(|| {
            let word = type_name(&functor_word(name));
            // Clippy takes a longer name that is all capitals for an acronym.
            let is_acronym = word.len() > 2 && !word.contains(|it: char| it.is_ascii_lowercase());
            let plain =
                [word.clone(), format!("{word}{arity}")].into_iter().filter(|_| !is_acronym);
            let mut free = plain.filter(|it| !self.taken.contains(it) && !it.ends_with("Outputs"));
            let wish = free.next().unwrap_or(format!("{word}Term"));
            self.taken.claim_type(&wish)
        }))
    }
}

/// An [`identifier`] for the compounds with this name.
pub fn functor_word(name: &Name) -> String {
    if *name.0 == *b"," { "pair".to_owned() } else { identifier(&name.0) }
}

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

pub fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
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
fn snake_case(name: &[u8]) -> String {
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
