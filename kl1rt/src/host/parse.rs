//! Reads values from KL1 text.

use std::str::FromStr;

use kl1_syntax::{Clause, Kind, Operators, Term};

use super::value::{MAX_DEPTH, too_deep};
use super::{Error, Value};

/// Reads one term as KL1 source has it, with no full stop. The only variable allowed is `_`, and
/// a number that KL1 cannot hold is an error.
///
/// ```
/// let sum: kl1rt::Value = "1 + f([a], \"b\")".parse()?;
/// assert_eq!(sum.to_string(), "'+'(1,f([a],\"b\"))");
/// # Ok::<(), kl1rt::Error>(())
/// ```
impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let file = kl1_syntax::read_file(format!("{text}\n.").as_bytes(), &Operators::default());
        let range_errors = file.clauses.iter().flat_map(Clause::range_errors);
        match (file.errors.iter().chain(range_errors).next(), &file.clauses[..]) {
            (None, [clause]) => copy(clause.term(), 0),
            (None, _) => Err(Error::conversion("expected one term, with no full stop")),
            (Some(error), _) => {
                let at = error.span.start.min(text.len());
                Err(Error::conversion(format_args!("{error}, at byte {at}")))
            }
        }
    }
}

fn copy(term: Term<'_>, depth: usize) -> Result<Value, Error> {
    if depth > MAX_DEPTH {
        return Err(too_deep());
    }
    let (mut value, parts) = outermost(term, depth)?;
    if let Value::List(items) | Value::Vector(items) | Value::Compound(_, items) = &mut value {
        for part in &parts.items {
            items.push(copy(*part, depth + parts.depth)?);
        }
    }
    match parts.tail {
        Some(tail) => Ok(value.ending_in(copy(tail, depth + parts.depth)?)),
        None => Ok(value),
    }
}

#[derive(Default)]
struct Parts<'a> {
    items: Vec<Term<'a>>,
    /// The end of a list, unless that is `[]`.
    tail: Option<Term<'a>>,
    /// How many levels further in the deepest of them lies.
    depth: usize,
}

/// A value that still lacks its parts. It is separate from `copy`, so that each level takes little
/// stack.
fn outermost(term: Term<'_>, depth: usize) -> Result<(Value, Parts<'_>), Error> {
    let name = |bytes: &[u8]| {
        String::from_utf8(bytes.to_vec()).map_err(|_| Error::conversion("a name is not UTF-8"))
    };
    let within = |items| Parts { items, tail: None, depth: 1 };
    let leaf = match term.kind() {
        Kind::Int(value) => Value::Int(value),
        Kind::Float(value) => Value::Float(value),
        Kind::Atom(b"[]") => Value::List(Vec::new()),
        Kind::Atom(atom) => Value::Atom(name(atom)?),
        Kind::String(bytes) => Value::String(bytes.to_vec()),
        Kind::Variable(b"_") => Value::Unbound,
        Kind::Variable(variable) => {
            let variable = name(variable)?;
            return Err(Error::conversion(format_args!("`{variable}` is a variable; write `_`")));
        }
        Kind::Compound(atom, args) => {
            return Ok((Value::Compound(name(atom)?, Vec::new()), within(args)));
        }
        Kind::Vector(items) => return Ok((Value::Vector(Vec::new()), within(items))),
        Kind::List(mut items, mut tail) => {
            while let Kind::List(more, end) = tail.kind() {
                items.extend(more);
                tail = end;
            }
            let mut parts = within(items);
            if tail.as_atom() != Some(b"[]") {
                (parts.tail, parts.depth) = (Some(tail), parts.items.len());
            }
            return if depth + parts.depth > MAX_DEPTH {
                Err(too_deep())
            } else {
                Ok((Value::List(Vec::new()), parts))
            };
        }
    };
    Ok((leaf, Parts::default()))
}
