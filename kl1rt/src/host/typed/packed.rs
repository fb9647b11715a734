//! A term as one flat buffer, which the host writes and a node builds from.

use std::slice;

use super::{Lend, Lent, Pack};
use crate::base::{Atom, Int};
use crate::host::copy::import;
use crate::host::value::{MAX_DEPTH, too_deep, too_large};
use crate::host::{Error, Value};
use crate::machine::{Cx, Program, Term};

/// The parts of a term, each before its arguments or items.
#[derive(Default)]
pub struct Packed {
    parts: Vec<Part>,
    /// The text of all the strings and symbols, in order.
    text: String,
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
    fn name(self) -> &'static str {
        ["false", "true", "none", "some"][self as usize]
    }

    fn arity(self) -> usize {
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

    /// Builds the term, and adds its variables to `holes`.
    pub(in crate::host) fn import<'h>(&self, cx: Cx<'h>, holes: &mut Vec<Term<'h>>) -> Term<'h> {
        Builder { cx, rest: self.cursor(), words: Words::default(), stack: Vec::new(), holes }
            .term()
    }

    pub(super) fn to_value(&self, program: &Program) -> Value {
        self.cursor().value(program)
    }

    fn cursor(&self) -> Cursor<'_> {
        Cursor { parts: self.parts.iter(), text: &self.text }
    }
}

/// The names of the atoms of a program, in the order of their numbers.
pub(super) fn names(program: &Program) -> impl Iterator<Item = &'static [u8]> {
    [&b"[]"[..], b"."].into_iter().chain(program.atoms.iter().copied())
}

struct Cursor<'a> {
    parts: slice::Iter<'a, Part>,
    text: &'a str,
}

impl<'a> Cursor<'a> {
    #[inline]
    fn part(&mut self) -> &'a Part {
        self.parts.next().expect("every field of a constructor is packed")
    }

    fn text(&mut self, length: usize) -> &'a str {
        let text;
        (text, self.text) = self.text.split_at(length);
        text
    }

    fn value(&mut self, program: &Program) -> Value {
        let (name, arity) = match *self.part() {
            Part::Int(int) => return Value::Int(int),
            Part::Float(float) => return Value::Float(float),
            Part::Functor(atom, arity) => {
                let name = names(program).nth(atom.index() as usize).unwrap_or_default();
                (str::from_utf8(name).expect("the compiler refuses other constructors"), arity)
            }
            Part::Word(word) => (word.name(), word.arity()),
            Part::Symbol(length) => (self.text(length), 0),
            Part::String(length) => return Value::String(self.text(length).into()),
            Part::List(count) => return Value::List(self.values(program, count)),
            Part::Vector(count) => return Value::Vector(self.values(program, count)),
            Part::Value(ref value) => return Value::clone(value),
            Part::Hole => return Value::Unbound,
        };
        match (name, arity) {
            ("[]", 0) => Value::List(Vec::new()),
            (_, 0) => Value::Atom(name.into()),
            _ => Value::Compound(name.into(), self.values(program, arity)),
        }
    }

    fn values(&mut self, program: &Program, count: usize) -> Vec<Value> {
        let mut values = Vec::with_capacity(count);
        for _ in 0..count {
            values.push(self.value(program));
        }
        values
    }
}

struct Builder<'a, 'h> {
    cx: Cx<'h>,
    rest: Cursor<'a>,
    words: Words,
    /// The finished parts of the structures that are being built.
    stack: Vec<Term<'h>>,
    holes: &'a mut Vec<Term<'h>>,
}

impl<'h> Builder<'_, 'h> {
    fn term(&mut self) -> Term<'h> {
        let cx = self.cx;
        match *self.rest.part() {
            Part::Int(int) => int.into(),
            Part::Float(float) => cx.float_term(float),
            Part::Functor(name, arity) => self.join(arity, |args| cx.structure(name, args)),
            Part::Word(word) => {
                let name = self.words.atom(cx, word);
                self.join(word.arity(), |args| cx.structure(name, args))
            }
            Part::Symbol(length) => cx.intern(self.rest.text(length)).into(),
            Part::String(length) => cx.literal_string(self.rest.text(length).as_bytes()),
            Part::List(count) => self.join(count, |items| cx.list_from(items, Term::NIL)),
            Part::Vector(count) => self.join(count, |items| cx.vector(items)),
            Part::Value(ref value) => import(cx, value, self.holes),
            Part::Hole => import(cx, &Value::Unbound, self.holes),
        }
    }

    /// What `whole` makes of the next `count` terms.
    #[inline]
    fn join(&mut self, count: usize, whole: impl FnOnce(&[Term<'h>]) -> Term<'h>) -> Term<'h> {
        let start = self.stack.len();
        for _ in 0..count {
            let part = self.term();
            self.stack.push(part);
        }
        let whole = whole(&self.stack[start..]);
        self.stack.truncate(start);
        whole
    }
}
