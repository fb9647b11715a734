//! A term as one flat buffer, which the host writes and a node builds from.

use super::{Lend, Lent, Pack};
use crate::base::{Atom, Int};
use crate::host::value::{MAX_DEPTH, too_deep, too_large};
use crate::host::{Error, Value};
use crate::machine::Cx;

/// The parts of a term, each before its arguments or items.
#[derive(Default)]
pub struct Packed {
    pub(super) parts: Vec<Part>,
    /// The text of all the strings and symbols, in order.
    pub(super) text: String,
    depth: usize,
    /// The first thing that KL1 cannot hold.
    error: Option<Error>,
}

pub(super) enum Part {
    Int(i64),
    Float(f64),
    /// With an arity.
    Functor(Atom, usize),
    Word(Word),
    /// These two have their length in bytes.
    Symbol(usize),
    String(usize),
    /// These two have their number of items.
    List(usize),
    Vector(usize),
    Value(Box<Value>),
    /// A new variable, for a reply.
    Hole,
}

/// The constructors of `bool` and `option`, which a program need not have among its atoms.
#[derive(Clone, Copy)]
pub(super) enum Word {
    False,
    True,
    None,
    Some,
}

impl Word {
    pub(super) fn name(self) -> &'static str {
        ["false", "true", "none", "some"][self as usize]
    }

    pub(super) fn arity(self) -> usize {
        matches!(self, Self::Some).into()
    }
}

/// The atoms for the words, each looked up at its first use.
#[derive(Default)]
pub(in crate::host) struct Words([Option<Atom>; 4]);

impl Words {
    pub(super) fn atom(&mut self, cx: Cx<'_>, word: Word) -> Atom {
        *self.0[word as usize].get_or_insert_with(|| cx.intern(word.name()))
    }
}

impl Packed {
    pub(super) fn of(fill: impl FnOnce(&mut Self) -> &mut Self) -> Result<Self, Error> {
        let mut packed = Self::default();
        fill(&mut packed);
        packed.error.take().map_or(Ok(packed), Err)
    }

    /// Begins a constructor. Its fields must follow.
    #[inline]
    pub fn functor(&mut self, name: Atom, arity: usize) -> &mut Self {
        self.push(Part::Functor(name, arity));
        self
    }

    /// Adds a field of an enum.
    #[inline]
    pub fn field<T: Pack>(&mut self, field: &T::Rust) -> &mut Self {
        self.value::<T>(field.lend())
    }

    /// Adds a parameter of a function.
    #[inline]
    pub fn value<T: Pack>(&mut self, value: Lent<'_, T>) -> &mut Self {
        T::pack(value, self);
        self
    }

    /// Adds the variable for a reply.
    pub fn reply(&mut self) -> &mut Self {
        self.push(Part::Hole);
        self
    }

    #[inline]
    pub(super) fn push(&mut self, part: Part) {
        self.parts.push(part);
    }

    #[inline]
    pub(super) fn push_int(&mut self, int: i64) {
        if Int::new(int).get() != int {
            self.refuse(too_large(int));
        }
        self.push(Part::Int(int));
    }

    pub(super) fn push_text(&mut self, part: fn(usize) -> Part, text: &str) {
        self.push(part(text.len()));
        self.text.push_str(text);
    }

    /// Runs `pack` one level further in.
    #[inline]
    pub(super) fn nest(&mut self, pack: impl FnOnce(&mut Self)) {
        if self.depth > MAX_DEPTH {
            return self.refuse(too_deep());
        }
        self.depth += 1;
        pack(self);
        self.depth -= 1;
    }

    #[cold]
    pub(super) fn refuse(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }
}
