//! What crosses between the host and a node: a [`Value`], or data of a declared type.

use std::any::Any;

use super::copy::{CopyError, export_when_ground, import};
use super::typed::Packed;
use super::{Error, FromValue, Value};
use crate::machine::{Cx, Term};

/// An input or a message, which KL1 is known to be able to hold.
pub enum Incoming {
    Value(Value),
    Packed(Packed),
}

impl Incoming {
    /// Builds the term, and adds its variables to `holes`.
    #[inline]
    pub(super) fn import<'h>(&self, cx: Cx<'h>, holes: &mut Vec<Term<'h>>) -> Term<'h> {
        match self {
            Self::Value(value) => import(cx, value, holes),
            Self::Packed(packed) => packed.import(cx, holes),
        }
    }
}

/// An output, a reply or a message.
pub enum Outgoing {
    Value(Value),
    /// A `Result` of the Rust type that the reader expects.
    Typed(Box<dyn Any + Send>),
}

/// How a reader gets its type from what has come.
pub(super) type Unwrap<T> = fn(Outgoing) -> Result<T, Error>;

const SAME_TYPE: &str = "a reader and its outlet are made for one type";

impl Outgoing {
    #[inline]
    pub(super) fn convert<T: FromValue>(self) -> Result<T, Error> {
        match self {
            Self::Value(value) => T::from_value(value),
            Self::Typed(_) => unreachable!("{SAME_TYPE}"),
        }
    }

    #[inline]
    pub(super) fn downcast<T: FromValue + 'static>(self) -> Result<T, Error> {
        match self {
            Self::Value(value) => T::from_value(value),
            Self::Typed(result) => *result.downcast().expect(SAME_TYPE),
        }
    }
}

/// How a node copies out the term that an outlet stands for.
#[derive(Clone, Copy)]
pub struct Format {
    pub(super) shape: Shape,
    pub(super) copy: for<'h> fn(Cx<'h>, Term<'h>) -> Result<Outgoing, CopyError>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Whole,
    Stream,
}

impl Format {
    pub(super) const VALUE: Self = Self {
        shape: Shape::Whole,
        copy: |cx, term| export_when_ground(cx, term).map(Outgoing::Value),
    };
    pub(super) const VALUES: Self = Self { shape: Shape::Stream, ..Self::VALUE };

    /// Copies the term, or one message of it. If it finds a variable, the goal must wait.
    #[inline]
    pub(super) fn export<'h>(self, cx: Cx<'h>, term: Term<'h>) -> Result<Outgoing, CopyError> {
        match term.as_int() {
            // Whatever type the reader has, this needs neither a call nor a box.
            Some(int) => Ok(Outgoing::Value(Value::Int(int.get()))),
            None => (self.copy)(cx, term),
        }
    }
}
