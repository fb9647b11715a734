//! The `public` and `mode` directives.
//!
//! KLIC ignores both, and other tools give them other forms, so what is not understood is ignored.

use kl1_syntax::{Kind, Term};

use crate::ir::Mode;

/// The name and arity in `p/2`.
pub fn indicator(term: Term<'_>) -> Option<(&[u8], usize)> {
    let [name, arity] = term.arguments_of("/")?;
    let Kind::Int(arity) = arity.kind() else { return None };
    Some((name.as_atom()?, arity.try_into().ok()?))
}

/// The name and modes in `p(+, -, ?)`.
pub fn modes(term: Term<'_>) -> Option<(&[u8], Vec<Option<Mode>>)> {
    let Kind::Compound(name, arguments) = term.kind() else { return None };
    let marks: Vec<_> = arguments.iter().map(|it| it.as_atom()).collect::<Option<_>>()?;
    // Parlog marks an output with `^` and an input with `?`, which elsewhere means either.
    let is_parlog = marks.contains(&b"^".as_slice());
    let modes = marks.into_iter().map(|mark| match mark {
        b"+" | b"++" | b"in" => Some(Some(Mode::In)),
        b"-" | b"--" | b"out" | b"^" => Some(Some(Mode::Out)),
        b"?" => Some(is_parlog.then_some(Mode::In)),
        _ => None,
    });
    Some((name, modes.collect::<Option<_>>()?))
}

/// A declaration without its `module:` prefix, unless that names another module.
pub fn within<'a>(module: &[u8], term: Term<'a>) -> Option<Term<'a>> {
    match term.arguments_of(":") {
        Some([prefix, rest]) => (prefix.as_atom()? == module).then_some(rest),
        None => Some(term),
    }
}
