//! Which terms a declared type has.

use crate::Dialect;
use crate::front::hints;
use crate::ir::{Container, Field, Mode, Name, Program, Term, Type};
use crate::source::Span;

/// A type, and the field or argument in whose declaration it stands.
#[derive(Clone, Copy)]
pub struct Typed<'a> {
    pub kind: &'a Type,
    pub span: Span,
    pub mode: Mode,
}

impl<'a> Typed<'a> {
    pub fn of(field: &'a Field) -> Self {
        Self { kind: &field.kind, span: field.span, mode: field.mode }
    }
}

/// The name and arguments of an atom or a compound, in either dialect.
pub fn functor<'t>(program: &Program, term: &'t Term) -> Option<(&'t Name, &'t [Term])> {
    match term {
        Term::Atom(name) => Some((name, &[])),
        Term::Compound(name, args) => Some((name, args)),
        Term::Vector(items) if program.dialect == Dialect::Pimos => match &items[..] {
            [Term::Atom(name), args @ ..] if !args.is_empty() => Some((name, args)),
            _ => None,
        },
        _ => None,
    }
}

/// The name and arity of each constructor, for a type that is made of those.
pub fn constructors<'a>(program: &'a Program, kind: &Type) -> Vec<(&'a [u8], usize)> {
    match kind {
        Type::Bool => vec![(b"true", 0), (b"false", 0)],
        Type::Of(Container::Option, _) => vec![(b"none", 0), (b"some", 1)],
        Type::Declared(id) => {
            program[*id].constructors.iter().map(|it| (&*it.name.0, it.fields.len())).collect()
        }
        _ => Vec::new(),
    }
}

/// If the outermost part of a term has a type, the types that its parts must have.
pub fn parts<'t, 'a>(
    program: &'a Program,
    term: &'t Term,
    typed: Typed<'a>,
) -> Option<Vec<(&'t Term, Typed<'a>)>> {
    let all = |terms: &'t [Term], kind| terms.iter().map(move |it| (it, Typed { kind, ..typed }));
    let functor = functor(program, term);
    Some(match (typed.kind, term) {
        (Type::Integer, Term::Int(_))
        | (Type::Float, Term::Float(_))
        | (Type::String, Term::String(_) | Term::WideString(_))
        | (Type::Atom, Term::Atom(_)) => Vec::new(),
        (Type::Of(Container::List | Container::Stream, _), _) if term.is_nil() => Vec::new(),
        (Type::Of(Container::List | Container::Stream, item), Term::List(items, tail)) => {
            all(items, item).chain([(&**tail, typed)]).collect()
        }
        // A vector of streams splits an input of a merger.
        (Type::Of(Container::Stream, _), Term::Vector(streams))
            if functor.is_none_or(|_| streams[0].is_nil()) =>
        {
            all(streams, typed.kind).collect()
        }
        (Type::Of(Container::Vector, item), Term::Vector(items)) => all(items, item).collect(),
        // Where a functor is a vector, its name may be a variable.
        (Type::Of(Container::Option, _) | Type::Declared(_), Term::Vector(items))
            if program.dialect == Dialect::Pimos && matches!(items[..], [Term::Var(_), _, ..]) =>
        {
            Vec::new()
        }
        (kind, _) => {
            let (name, args) = functor?;
            let index =
                constructors(program, kind).iter().position(|it| *it == (&name.0, args.len()))?;
            match kind {
                Type::Of(_, item) => all(args, item).collect(),
                Type::Declared(id) => {
                    let fields = &program[*id].constructors[index].fields;
                    args.iter().zip(fields.iter().map(Typed::of)).collect()
                }
                _ => Vec::new(),
            }
        }
    })
}

/// Whether one term may well have both types. An empty list or `none` is not reason enough.
pub fn may_meet(program: &Program, left: &Type, right: &Type) -> bool {
    let as_list = |it: &Container| if *it == Container::Stream { Container::List } else { *it };
    match (left, right) {
        _ if left == right => true,
        (Type::Term, _) | (_, Type::Term) => true,
        (Type::Of(one, left), Type::Of(other, right)) => {
            as_list(one) == as_list(other) && may_meet(program, left, right)
        }
        (Type::Atom, other) | (other, Type::Atom) => {
            constructors(program, other).iter().any(|&(_, arity)| arity == 0)
        }
        (Type::Of(Container::Vector, item), Type::Declared(_))
        | (Type::Declared(_), Type::Of(Container::Vector, item)) => {
            program.dialect == Dialect::Pimos && **item == Type::Term
        }
        _ => {
            let others = constructors(program, right);
            constructors(program, left).iter().any(|it| others.contains(it))
        }
    }
}

/// A word to look for in the source, and what a message calls the term.
pub fn describe(program: &Program, term: &Term) -> (String, String) {
    let (word, what) = match (functor(program, term), term) {
        (Some((name, [])), _) => (name.to_string(), format!("`{name}`")),
        (Some((name, args)), _) => (name.to_string(), format!("`{name}/{}`", args.len())),
        (_, Term::Int(int)) => (int.to_string(), format!("`{int}`")),
        (_, Term::Float(float)) => (format!("{float:?}"), format!("`{float:?}`")),
        (_, Term::String(_) | Term::WideString(_)) => (String::new(), "a string".to_owned()),
        (_, Term::List(..)) => (String::new(), "a list".to_owned()),
        (_, Term::Vector(_)) => (String::new(), "a vector".to_owned()),
        _ => (String::new(), "a predicate or a module".to_owned()),
    };
    (word, what)
}

/// What to write in place of a term that does not have a type.
pub fn hint(program: &Program, term: &Term, kind: &Type) -> Option<String> {
    let known = constructors(program, kind);
    if let (Term::Int(int), Type::Float) = (term, kind) {
        return Some(format!("write `{int}.0`"));
    } else if known.is_empty() {
        return None;
    }
    let near = functor(program, term)
        .and_then(|(name, args)| hints::similar_predicate(&name.0, args.len(), &known));
    Some(near.unwrap_or_else(|| format!("its constructors are {}", list(&known))))
}

pub fn list(constructors: &[(&[u8], usize)]) -> String {
    let show = |&(name, arity): &(&[u8], usize)| match (String::from_utf8_lossy(name), arity) {
        (name, 0) => format!("`{name}`"),
        (name, _) => format!("`{name}/{arity}`"),
    };
    constructors.iter().map(show).collect::<Vec<_>>().join(", ")
}
