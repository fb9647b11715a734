//! Turns a [`Packed`] buffer into a term on a heap, or into a [`Value`].

use std::slice;

use super::packed::{Packed, Part, Words};
use crate::host::Value;
use crate::host::copy::import;
use crate::machine::{Cx, Program, Term};

impl Packed {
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
