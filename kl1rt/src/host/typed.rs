//! Conversions for the types that `:- signature` names, with no [`Value`](super::Value) between.
//!
//! The host has no access to a heap, so it [`Pack`]s an input into one flat buffer, which the node
//! builds from. The node [`Read`]s an output straight into its Rust type.
//!
//! Invariant: what is packed for a type is a term of that type, and has no variable but its
//! replies. Compiled code relies on that.

mod builtin;
mod client;
mod declared;
mod packed;
mod reading;
mod unpack;

pub use builtin::{Symbol, Vector};
pub use client::{Client, TypedSender};
pub use declared::{Constructor, Declared, declared_from_value, declared_to_value};
pub use declared::{pack_declared, read_declared};
pub use packed::Packed;
pub(super) use packed::Words;

use super::copy::read_when_ground;
pub use super::copy::{CopyError, Exporter};
use super::parcel::{Format, Incoming, Outgoing, Shape};
use super::{Error, FromValue};
pub use crate::base::Atom;
use crate::machine::{Cx, Term};

/// A KL1 type that a node can give. It is its own Rust type, unless two KL1 types share that.
pub trait Read {
    /// What the host gets.
    type Rust: FromValue + Send + 'static;

    /// Copies a term out of the heap.
    ///
    /// # Errors
    /// If it has a variable or another type.
    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self::Rust, CopyError>;
}

/// A KL1 type that the host can give.
pub trait Pack: Read<Rust: Lend> + Sized {
    /// Adds a value to the buffer.
    fn pack(value: Lent<'_, Self>, to: &mut Packed);

    /// A whole input or message.
    ///
    /// # Errors
    /// If KL1 cannot hold it.
    fn incoming(value: Lent<'_, Self>) -> Result<Incoming, Error> {
        Packed::of(|to| to.value::<Self>(value)).map(Incoming::Packed)
    }
}

/// The form in which a function takes a type: `i64` for itself, `&str` for `String`, `&[T]` for
/// `Vec<T>`, `&T` for a declared type, and `Option` of those.
pub trait Lend: 'static {
    /// That form.
    type Lent<'a>;

    /// Borrows or copies the value.
    fn lend(&self) -> Self::Lent<'_>;
}

type Lent<'a, T> = <<T as Read>::Rust as Lend>::Lent<'a>;

impl Format {
    pub(super) fn of<T: Read>(shape: Shape) -> Self {
        Self { shape, copy: outgoing::<T> }
    }
}

/// A term of another type is an error for its reader, and does not end a stream.
fn outgoing<'h, T: Read>(cx: Cx<'h>, term: Term<'h>) -> Result<Outgoing, CopyError> {
    let result = match read_when_ground(cx, term, T::read) {
        Err(CopyError::Unbound) => return Err(CopyError::Unbound),
        Err(CopyError::Invalid(error)) => Err(error),
        Ok(value) => Ok(value),
    };
    Ok(Outgoing::Typed(Box::new(result)))
}
