//! Builds the terms that a packet describes.

use super::Cluster;
use super::pack::code;
use super::references::Id;
use super::wire::Reader;
use crate::base::Atom;
use crate::machine::{Cx, Predicate, Term, Width};

pub(super) struct Unpacker<'a, 'h> {
    pub cx: Cx<'h>,
    pub reader: Reader<'a>,
    cluster: &'h Cluster,
    stack: Vec<Term<'h>>,
    /// Each structure by its number. One that is a part of itself starts as a variable.
    structures: Vec<Option<Term<'h>>>,
}

impl<'a, 'h> Unpacker<'a, 'h> {
    pub fn new(cx: Cx<'h>, cluster: &'h Cluster, reader: Reader<'a>) -> Self {
        Self { cx, reader, cluster, stack: Vec::new(), structures: Vec::new() }
    }

    pub fn predicate(&self, number: u64) -> &'static Predicate {
        self.cluster.predicates.list[number as usize]
    }

    pub fn term(&mut self) -> Term<'h> {
        let cx = self.cx;
        loop {
            let word = self.reader.word();
            let (code, operand) = (word & ((1 << code::BITS) - 1), word >> code::BITS);
            let term = match code {
                code::INT => (word as i64 >> code::BITS).into(),
                code::ATOM => Atom::new(operand as u32).into(),
                code::NAME => cx.intern(self.reader.bytes()).into(),
                code::FLOAT => cx.float_term(f64::from_bits(self.reader.word())),
                code::PREDICATE => cx.predicate(self.predicate(operand)),
                code::MODULE => cx.module(name(cx, self.pop())),
                code::VARIABLE => {
                    self.cluster.references.adopt(cx, Id(operand), self.reader.word())
                }
                code::AGAIN => *self.slot(operand).get_or_insert_with(|| cx.var()),
                code::STRING => {
                    let string = cx.string(&self.reader.bytes());
                    *self.slot(operand).insert(string)
                }
                code::WIDE_STRING => {
                    let (bits, codes) = self.reader.codes();
                    let width = Width::new(bits as i64).expect("a string has a width");
                    *self.slot(operand).insert(cx.string_of(width, &codes).term())
                }
                code::END => return self.pop(),
                _ => self.structure(code, operand as usize),
            };
            self.stack.push(term);
        }
    }

    fn pop(&mut self) -> Term<'h> {
        self.stack.pop().expect("parts come before the whole")
    }

    fn structure(&mut self, code: u64, parts: usize) -> Term<'h> {
        let (cx, start) = (self.cx, self.stack.len() - parts);
        let structure = match (code, &self.stack[start..]) {
            (code::LIST, [items @ .., tail]) => cx.list_from(items, *tail),
            (code::COMPOUND, [args @ .., last]) => cx.structure(name(cx, *last), args),
            (_, elements) => cx.vector(elements),
        };
        self.stack.truncate(start);
        let number = self.reader.word();
        if let Some(variable) = self.slot(number).replace(structure) {
            cx.answer(variable, structure);
        }
        structure
    }

    fn slot(&mut self, number: u64) -> &mut Option<Term<'h>> {
        let number = number as usize;
        if number >= self.structures.len() {
            self.structures.resize(number + 1, None);
        }
        &mut self.structures[number]
    }
}

fn name<'h>(cx: Cx<'h>, term: Term<'h>) -> Atom {
    cx.atom(term).expect("a name is an atom")
}
