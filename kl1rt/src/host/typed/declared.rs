//! The enums that stand for `:- type` declarations.

use std::{slice, vec};

use super::unpack::names;
use super::{CopyError, Exporter, Packed, Read};
use crate::base::Atom;
use crate::host::{Error, FromValue, Value};
use crate::machine::{Program, Term};

/// What the compiler writes for an enum. [`conversions!`](crate::conversions) does the rest.
pub trait Declared: Sized + 'static {
    /// The type's name in KL1.
    const NAME: &str;

    /// The function that makes a variant, if the type has one with this name and arity.
    fn constructor(name: Atom, arity: usize) -> Option<Constructor<Self>>;

    /// Adds the constructor and its fields to the buffer.
    fn pack(&self, to: &mut Packed);
}

/// Reads the fields of one variant. Each has a function of its own, which keeps the frames of a
/// deep term small however many variants there are.
pub type Constructor<T> = fn(&mut Fields<'_, '_>) -> Result<T, CopyError>;

/// The arguments of a constructor that are still to be read.
pub enum Fields<'a, 'h> {
    Terms(&'a mut Exporter<'h>, slice::Iter<'h, Term<'h>>),
    Values(vec::IntoIter<Value>),
}

impl Fields<'_, '_> {
    /// Reads the next.
    #[inline]
    pub fn field<T: Read>(&mut self) -> Result<T::Rust, CopyError> {
        const ARITY: &str = "a constructor reads no more fields than its arity";
        match self {
            Self::Terms(from, terms) => T::read(from, *terms.next().expect(ARITY)),
            Self::Values(values) => {
                T::Rust::from_value(values.next().expect(ARITY)).map_err(CopyError::Invalid)
            }
        }
    }
}

/// [`Pack::pack`](super::Pack::pack) for an enum.
#[inline]
pub fn pack_declared<T: Declared>(value: &T, to: &mut Packed) {
    to.nest(|to| value.pack(to));
}

/// [`Read::read`] for an enum.
///
/// # Errors
/// As that.
#[inline]
pub fn read_declared<'h, T: Declared>(
    from: &mut Exporter<'h>,
    term: Term<'h>,
) -> Result<T, CopyError> {
    let message = from.cx.message(term);
    let found = message.and_then(|(name, args)| Some((T::constructor(name, args.len())?, args)));
    let Some((make, args)) = found else {
        return Err(from.functor_mismatch(&expectation::<T>(), term));
    };
    from.spend(args.len())?;
    let outer = from.within.replace(term);
    let value = from.nest(|from| make(&mut Fields::Terms(from, args.iter())));
    from.within = outer;
    value
}

/// [`ToValue::to_value`](crate::ToValue::to_value) for an enum of `program`.
///
/// # Errors
/// As that.
pub fn declared_to_value<T: Declared>(value: &T, program: &Program) -> Result<Value, Error> {
    let packed = Packed::of(|to| {
        pack_declared(value, to);
        to
    })?;
    Ok(packed.to_value(program))
}

/// [`FromValue::from_value`] for an enum of `program`.
///
/// # Errors
/// As that.
pub fn declared_from_value<T: Declared>(value: Value, program: &Program) -> Result<T, Error> {
    let functor = match &value {
        Value::Atom(name) => Some((name.as_str(), 0)),
        Value::List(items) if items.is_empty() => Some(("[]", 0)),
        Value::Compound(name, args) => Some((name.as_str(), args.len())),
        _ => None,
    };
    let found = functor.and_then(|(wanted, arity)| {
        let index = names(program).position(|name| name == wanted.as_bytes())?;
        T::constructor(Atom::new(index as u32), arity)
    });
    let make = found.ok_or_else(|| Error::expected(&expectation::<T>(), &value))?;
    let args = if let Value::Compound(_, args) = value { args } else { Vec::new() };
    make(&mut Fields::Values(args.into_iter())).map_err(|error| match error {
        CopyError::Invalid(error) => error,
        CopyError::Unbound => Error::never_bound(),
    })
}

#[cold]
fn expectation<T: Declared>() -> String {
    format!("a term of the type `{}`", T::NAME)
}
