//! The `public` and `mode` directives.
//!
//! KLIC ignores both, and other tools give them other forms, so what is not understood is ignored.

use kl1_syntax::{Kind, Term};

use super::FileId;
use crate::diagnostic::Diagnostic;
use crate::ir::{Container, Mode, Type};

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

/// The warning for a mode such as `p(+integer, out:float)`.
pub fn types_in_mode(file: FileId, term: Term<'_>) -> Option<Diagnostic> {
    let Kind::Compound(name, arguments) = term.kind() else { return None };
    let is_type = |argument: &Term<'_>| match argument.kind() {
        Kind::Atom(name) => Type::SCALARS.iter().any(|it| it.0.as_bytes() == name),
        Kind::Compound(b"+" | b"-" | b"?" | b"in" | b"out" | b":" | b"::", _) => true,
        Kind::Compound(name, _) => Container::ALL.iter().any(|it| it.name().as_bytes() == name),
        _ => false,
    };
    let hint = "declare types with `signature`, as in `:- signature(double(+integer, -integer)).`";
    let warning = Diagnostic::warning("a mode has no types, so this one is ignored").hint(hint);
    let typed = arguments.into_iter().find(is_type).filter(|_| name != b"/")?;
    Some(warning.at(file.span_of(typed), ""))
}

/// A declaration without its `module:` prefix, unless that names another module.
pub fn within<'a>(module: &[u8], term: Term<'a>) -> Option<Term<'a>> {
    match term.arguments_of(":") {
        Some([prefix, rest]) => (prefix.as_atom()? == module).then_some(rest),
        None => Some(term),
    }
}
