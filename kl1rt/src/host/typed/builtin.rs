//! The built-in types.

use std::marker::PhantomData;

use super::packed::{Part, Word};
use super::{CopyError, Exporter, Lend, Lent, Pack, Packed, Read};
use crate::base::Atom;
use crate::host::parcel::Incoming;
use crate::host::{Error, FromValue, ToValue, Value};
use crate::machine::{Term, View};

/// The type `atom`, which is a `String` as `string` is.
pub enum Symbol {}

/// The type `vector(T)`, which is a `Vec` as `list(T)` is.
pub struct Vector<T>(PhantomData<T>);

macro_rules! lend {
    ($($owned:ty => $lent:ty, |$it:ident| $value:expr;)*) => {$(
        impl Lend for $owned {
            type Lent<'a> = $lent;

            #[inline]
            fn lend(&self) -> Self::Lent<'_> {
                let $it = self;
                $value
            }
        }
    )*};
}

lend! {
    i64 => i64, |it| *it;
    f64 => f64, |it| *it;
    bool => bool, |it| *it;
    String => &'a str, |it| it;
    Value => &'a Value, |it| it;
}

impl<T: 'static> Lend for Vec<T> {
    type Lent<'a> = &'a [T];

    fn lend(&self) -> &[T] {
        self
    }
}

impl<T: Lend> Lend for Option<T> {
    type Lent<'a> = Option<T::Lent<'a>>;

    fn lend(&self) -> Self::Lent<'_> {
        self.as_ref().map(T::lend)
    }
}

impl<T: Lend> Lend for Box<T> {
    type Lent<'a> = T::Lent<'a>;

    fn lend(&self) -> Self::Lent<'_> {
        T::lend(self)
    }
}

impl Read for i64 {
    type Rust = Self;

    #[inline]
    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self, CopyError> {
        from.cx.int(term).map(|int| int.get()).ok_or_else(|| from.mismatch("an integer", term))
    }
}

impl Pack for i64 {
    #[inline]
    fn pack(value: Self, to: &mut Packed) {
        to.push_int(value);
    }

    /// An integer alone needs no buffer.
    fn incoming(value: Self) -> Result<Incoming, Error> {
        value.to_value().map(Incoming::Value)
    }
}

impl Read for f64 {
    type Rust = Self;

    #[inline]
    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self, CopyError> {
        from.cx.float(term).ok_or_else(|| from.mismatch("a float", term))
    }
}

impl Pack for f64 {
    #[inline]
    fn pack(value: Self, to: &mut Packed) {
        to.push(Part::Float(value));
    }
}

impl Read for bool {
    type Rust = Self;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self, CopyError> {
        match from.cx.atom(term) {
            Some(atom) if atom == from.word(Word::True) => Ok(true),
            Some(atom) if atom == from.word(Word::False) => Ok(false),
            _ => Err(from.mismatch("true or false", term)),
        }
    }
}

impl Pack for bool {
    #[inline]
    fn pack(value: Self, to: &mut Packed) {
        to.push(Part::Word(if value { Word::True } else { Word::False }));
    }
}

impl Read for String {
    type Rust = Self;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self, CopyError> {
        match from.cx.inspect(term) {
            View::String(_) => Self::from_value(from.copy(term, 0)?).map_err(CopyError::Invalid),
            _ => Err(from.mismatch("a string", term)),
        }
    }
}

impl Pack for String {
    fn pack(value: &str, to: &mut Packed) {
        to.push_text(Part::String, value);
    }
}

impl Read for Symbol {
    type Rust = String;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<String, CopyError> {
        from.name(from.cx.atom(term).ok_or_else(|| from.mismatch("an atom", term))?)
    }
}

impl Pack for Symbol {
    fn pack(value: &str, to: &mut Packed) {
        to.push_text(Part::Symbol, value);
    }
}

impl Read for Value {
    type Rust = Self;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self, CopyError> {
        from.copy(term, 0)
    }
}

impl Pack for Value {
    fn pack(value: &Self, to: &mut Packed) {
        match value.check(0) {
            Err(error) => to.refuse(error),
            Ok(()) if value.has_unbound() => {
                to.refuse(Error::expected("a term with no `_`", value))
            }
            Ok(()) => to.push(Part::Value(Box::new(value.clone()))),
        }
    }
}

impl<T: Read> Read for Vec<T> {
    type Rust = Vec<T::Rust>;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self::Rust, CopyError> {
        let (items, end) = from.items(term)?;
        match from.cx.inspect(end) {
            View::Atom(Atom::NIL) => read_all::<T>(from, &items),
            View::Unbound(_) => Err(CopyError::Unbound),
            _ => Err(from.mismatch("a list", term)),
        }
    }
}

impl<T: Pack> Pack for Vec<T> {
    fn pack(items: &[T::Rust], to: &mut Packed) {
        to.push(Part::List(items.len()));
        pack_all::<T>(items, to);
    }
}

impl<T: Read> Read for Vector<T> {
    type Rust = Vec<T::Rust>;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self::Rust, CopyError> {
        let items = vector_items(from, term)?;
        read_all::<T>(from, &items)
    }
}

impl<T: Pack> Pack for Vector<T> {
    fn pack(items: &[T::Rust], to: &mut Packed) {
        to.push(Part::Vector(items.len()));
        pack_all::<T>(items, to);
    }
}

fn vector_items<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Vec<Term<'h>>, CopyError> {
    let View::Vector(vector) = from.cx.inspect(term) else {
        return Err(from.mismatch("a vector", term));
    };
    from.spend(vector.len(from.cx))?;
    Ok(vector.to_terms(from.cx))
}

fn read_all<'h, T: Read>(
    from: &mut Exporter<'h>,
    items: &[Term<'h>],
) -> Result<Vec<T::Rust>, CopyError> {
    from.nest(|from| {
        let mut all = Vec::with_capacity(items.len());
        for &item in items {
            all.push(T::read(from, item)?);
        }
        Ok(all)
    })
}

fn pack_all<T: Pack>(items: &[T::Rust], to: &mut Packed) {
    to.nest(|to| {
        for item in items {
            to.field::<T>(item);
        }
    });
}

impl<T: Read> Read for Option<T> {
    type Rust = Option<T::Rust>;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self::Rust, CopyError> {
        match from.cx.message(term) {
            Some((name, [])) if name == from.word(Word::None) => Ok(None),
            Some((name, &[inner])) if name == from.word(Word::Some) => {
                T::read(from, inner).map(Some)
            }
            _ => Err(from.functor_mismatch("none or some(_)", term)),
        }
    }
}

impl<T: Pack> Pack for Option<T> {
    fn pack(value: Option<Lent<'_, T>>, to: &mut Packed) {
        to.push(Part::Word(if value.is_some() { Word::Some } else { Word::None }));
        if let Some(inner) = value {
            T::pack(inner, to);
        }
    }
}

impl<T: Read> Read for Box<T> {
    type Rust = Box<T::Rust>;

    fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self::Rust, CopyError> {
        T::read(from, term).map(Box::new)
    }
}

impl<T: Pack> Pack for Box<T> {
    fn pack(value: Lent<'_, T>, to: &mut Packed) {
        T::pack(value, to);
    }
}

/// The replies to a message that has several, which the node has put in a vector.
macro_rules! replies {
    ($($($reply:ident $index:tt)+;)*) => {$(
        impl<$($reply: Read),+> Read for ($($reply,)+) {
            type Rust = ($($reply::Rust,)+);

            fn read<'h>(from: &mut Exporter<'h>, term: Term<'h>) -> Result<Self::Rust, CopyError> {
                let replies = vector_items(from, term)?;
                Ok(($($reply::read(from, replies[$index])?,)+))
            }
        }
    )*};
}

replies! {
    A 0 B 1;
    A 0 B 1 C 2;
    A 0 B 1 C 2 D 3;
    A 0 B 1 C 2 D 3 E 4;
    A 0 B 1 C 2 D 3 E 4 F 5;
}
