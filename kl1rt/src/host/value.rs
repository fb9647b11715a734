//! Terms that Rust owns.

use std::fmt::{self, Write};

use super::Error;
use crate::base::Int;
use crate::machine::MAX_ARITY;

/// Dropping, cloning and printing a value recurse, on a stack of the host's.
pub(super) const MAX_DEPTH: usize = 1000;

/// Any KL1 data, copied out of the heap.
///
/// It prints as KL1 text with no operators, and with the `parse` feature it is read from KL1
/// text, which has no way to write a float that is not finite. A value that goes to or comes from KL1 is nested at most 1000 deep; a list is one level
/// however long it is.
///
/// ```
/// use kl1rt::Value;
///
/// let point = Value::Compound("point".into(), vec![Value::Int(1), Value::Atom("Far".into())]);
/// assert_eq!(point.to_string(), "point(1,'Far')");
/// ```
#[non_exhaustive]
#[derive(Clone, PartialEq, Debug)]
pub enum Value {
    /// An integer. KL1's have 60 bits.
    Int(i64),
    /// A float.
    Float(f64),
    /// An atom other than `[]`.
    Atom(String),
    /// A string, which in KL1 is any bytes.
    String(Vec<u8>),
    /// A list that ends in `[]`. Any other is made of compounds named `.`.
    List(Vec<Self>),
    /// `name(Arguments...)`
    Compound(String, Vec<Self>),
    /// `{Items...}`
    Vector(Vec<Self>),
    /// `_`, a new variable: the place for a reply in [`Sender::ask`](super::Sender::ask). No
    /// value from KL1 holds one.
    Unbound,
}

impl Value {
    /// The value, if KL1 can hold it.
    #[inline]
    pub(super) fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Int(value) if Int::new(value).get() == value => Ok(self),
            _ => self.check(0).map(|()| self),
        }
    }

    pub(super) fn check(&self, depth: usize) -> Result<(), Error> {
        match *self {
            Self::Int(value) if Int::new(value).get() != value => Err(too_large(value)),
            Self::Compound(_, ref args) if args.len() >= MAX_ARITY => {
                Err(Error::conversion("a compound has too many arguments"))
            }
            _ if depth > MAX_DEPTH => Err(too_deep()),
            _ => self.parts().iter().try_for_each(|part| part.check(depth + 1)),
        }
    }

    /// The items of this list, and then something other than `[]`.
    pub(super) fn ending_in(self, tail: Self) -> Self {
        let Self::List(items) = self else { return self };
        items.into_iter().rfold(tail, |tail, item| Self::Compound(".".into(), vec![item, tail]))
    }

    pub(super) fn has_unbound(&self) -> bool {
        matches!(self, Self::Unbound) || self.parts().iter().any(Self::has_unbound)
    }

    pub(super) fn parts(&self) -> &[Self] {
        match self {
            Self::List(parts) | Self::Compound(_, parts) | Self::Vector(parts) => parts,
            _ => &[],
        }
    }
}

pub(super) fn too_large(value: impl fmt::Display) -> Error {
    Error::conversion(format_args!("{value} does not fit in KL1's 60 bits"))
}

pub(super) fn too_deep() -> Error {
    Error::conversion(format_args!("the term is cyclic, or nested more than {MAX_DEPTH} deep"))
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [open, close] = match self {
            Self::Int(value) => return write!(f, "{value}"),
            Self::Float(value) => return write_float(f, *value),
            Self::Atom(name) => return write_name(f, name),
            Self::String(bytes) => return write_quoted(f, bytes, '"'),
            Self::Unbound => return f.write_char('_'),
            Self::List(_) => ['[', ']'],
            Self::Vector(_) => ['{', '}'],
            Self::Compound(name, _) => write_name(f, name).map(|()| ['(', ')'])?,
        };
        f.write_char(open)?;
        for (index, part) in self.parts().iter().enumerate() {
            if index > 0 {
                f.write_char(',')?;
            }
            part.fmt(f)?;
        }
        f.write_char(close)
    }
}

/// KL1 wants a point even before an exponent.
fn write_float(f: &mut fmt::Formatter<'_>, value: f64) -> fmt::Result {
    let text = format!("{value:?}");
    f.write_str(&if text.contains('.') { text } else { text.replace('e', ".0e") })
}

fn write_name(f: &mut fmt::Formatter<'_>, name: &str) -> fmt::Result {
    let is_plain = name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_plain { f.write_str(name) } else { write_quoted(f, name.as_bytes(), '\'') }
}

fn write_quoted(f: &mut fmt::Formatter<'_>, bytes: &[u8], quote: char) -> fmt::Result {
    f.write_char(quote)?;
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter {
                '\n' => f.write_str("\\n")?,
                _ if letter == quote || letter == '\\' => write!(f, "\\{letter}")?,
                _ if letter.is_ascii_control() => write!(f, "\\{:03o}", u32::from(letter))?,
                _ => f.write_char(letter)?,
            }
        }
        chunk.invalid().iter().try_for_each(|byte| write!(f, "\\{byte:03o}"))?;
    }
    f.write_char(quote)
}
