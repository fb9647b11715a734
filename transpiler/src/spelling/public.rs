//! The names that a Rust program sees: of modules, entry points, enums and clients.
//!
//! A release promises these, so a rule here may be added to but not changed.

use super::{Taken, identifier, snake_case, type_name};
use crate::ir::{Constructor, ModuleId, PredicateId, Program, TypeDeclaration};

/// What a client has already, and what clippy expects to be something else.
const RESERVED_METHODS: [&str; 4] = ["clone", "close", "cmp", "new"];

/// The name of each module, and all the names that are then taken beside them.
pub fn module_names(program: &Program) -> (Vec<String>, Taken) {
    let mut taken = Taken::with(["atom", "rust", "kl1", "kl1rt"]);
    (program.modules.iter().map(|it| taken.claim(&identifier(&it.name.0))).collect(), taken)
}

/// The function for a public predicate.
pub struct EntryName {
    pub id: PredicateId,
    /// What it is called unless an earlier one has taken that.
    pub wish: String,
    pub name: String,
}

pub fn entry_names(program: &Program, module: ModuleId) -> Vec<EntryName> {
    let is_public = |id: &PredicateId| program[*id].public && program[*id].module == module;
    let (ids, mut taken) = (Vec::from_iter(program.ids().filter(is_public)), Taken::default());
    let name = |&id: &PredicateId| {
        let predicate = &program[id];
        let mut wish = identifier(&predicate.name.0);
        if ids.iter().any(|&other| other != id && program[other].name == predicate.name) {
            wish = format!("{}_{}", wish.trim_end_matches('_'), predicate.arity);
        }
        EntryName { id, name: taken.claim(&wish), wish }
    };
    ids.iter().map(name).collect()
}

/// The enum for a type, or the client if its terms have replies.
pub fn declared_name(declaration: &TypeDeclaration) -> String {
    let suffix = if declaration.has_replies() { "_client" } else { "" };
    camel_case(&(snake_case(&declaration.name.0) + suffix))
}

pub fn variant_name(declaration: &TypeDeclaration, constructor: &Constructor) -> String {
    camel_case(&constructor_word(declaration, constructor))
}

/// The blocking method and the async one that send a message.
pub fn method_names(declaration: &TypeDeclaration, constructor: &Constructor) -> [String; 2] {
    let word = constructor_word(declaration, constructor);
    let suffix = if RESERVED_METHODS.contains(&word.as_str()) { "_" } else { "" };
    [member_name(word.as_bytes()) + suffix, format!("{word}_async")]
}

/// A field or a method. Unlike a local, it may have a name that generated code uses too.
pub fn member_name(name: &[u8]) -> String {
    let word = snake_case(name);
    if ["at", "cx", "predicates"].contains(&word.as_str()) { word } else { identifier(name) }
}

/// A name that several arities share gets the arity added.
fn constructor_word(declaration: &TypeDeclaration, constructor: &Constructor) -> String {
    let word = snake_case(&constructor.name.0);
    match declaration.constructors.iter().filter(|it| it.name == constructor.name).count() {
        1 => word,
        _ => format!("{word}_{}", constructor.fields.len()),
    }
}

fn camel_case(word: &str) -> String {
    if word == "self" { "Self_".to_owned() } else { type_name(word) }
}
