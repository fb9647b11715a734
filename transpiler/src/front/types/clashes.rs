//! Finds the names in declarations that Rust could not tell apart.

use std::collections::HashMap;

use crate::diagnostic::Diagnostic;
use crate::ir::{Constructor, Program, TypeDeclaration, TypeId};
use crate::source::Span;
use crate::spelling::{declared_name, member_name, method_names, variant_name};

/// Each fault, with the type that has it.
pub fn find(program: &Program) -> Vec<(TypeId, Diagnostic)> {
    let (mut faults, mut types) = (Vec::new(), HashMap::new());
    for id in program.type_ids() {
        let declaration = &program[id];
        let name = declared_name(declaration);
        let first = &program[*types.entry((declaration.module, name.clone())).or_insert(id)];
        if first.name != declaration.name {
            faults.push((id, clash("types", &name, first.span, declaration.span)));
        }
        let of_constructors = repeated(declaration).or_else(|| constructors(declaration));
        let of_fields = declaration.constructors.iter().filter_map(|it| fields(declaration, it));
        faults.extend(of_constructors.into_iter().chain(of_fields).map(|fault| (id, fault)));
    }
    faults
}

fn repeated(declaration: &TypeDeclaration) -> Option<Diagnostic> {
    let key = |it: &Constructor| (format!("{}/{}", it.name, it.fields.len()), it.span);
    let (name, first, second) = first_pair(declaration.constructors.iter().map(key))?;
    let error = Diagnostic::error(format!("the constructor `{name}` is declared twice"));
    Some(error.at(second, "").also(first, "first declared here").hint("remove one of them"))
}

fn constructors(declaration: &TypeDeclaration) -> Option<Diagnostic> {
    let has_replies = declaration.has_replies();
    let names = declaration.constructors.iter().flat_map(|it| {
        let names = match has_replies {
            true => method_names(declaration, it).into(),
            false => vec![variant_name(declaration, it)],
        };
        names.into_iter().map(|name| (name, it.span))
    });
    first_pair(names).map(|(name, first, second)| clash("constructors", &name, first, second))
}

fn fields(declaration: &TypeDeclaration, constructor: &Constructor) -> Option<Diagnostic> {
    let (named, unnamed): (Vec<_>, Vec<_>) =
        constructor.fields.iter().partition(|it| it.name.is_some());
    if let ([named, ..], [unnamed, ..]) = (&named[..], &unnamed[..])
        && !declaration.has_replies()
    {
        let error = Diagnostic::error("only some fields of this constructor have names")
            .at(unnamed.span, "this has none")
            .also(named.span, "this has one");
        return Some(error.hint("name all of them, or none"));
    }
    let names = named.iter().filter_map(|it| Some((member_name(&it.name.as_ref()?.0), it.span)));
    first_pair(names).map(|(name, first, second)| clash("fields", &name, first, second))
}

/// The first name that comes twice, with both its places.
fn first_pair(mut names: impl Iterator<Item = (String, Span)>) -> Option<(String, Span, Span)> {
    let mut seen = HashMap::new();
    names.find_map(|(name, span)| seen.insert(name.clone(), span).map(|first| (name, first, span)))
}

fn clash(what: &str, name: &str, first: Span, second: Span) -> Diagnostic {
    Diagnostic::error(format!("two {what} would both be `{name}` in Rust"))
        .at(second, "")
        .also(first, "the first")
        .hint("rename one of them")
}
