//! Writes terms into a packet, as a program for a stack machine.
//!
//! Parts come before the whole. Each structure gets a number, and within one packet is written
//! only once, which keeps shared terms small and cyclic ones finite.

use std::ptr;

use super::Cluster;
use super::signal::WORK;
use super::wire::{Packet, WordMap, Writer};
use crate::base::Atom;
use crate::machine::{Cx, Predicate, Program, Term, View};

/// An instruction is `operand:60 code:4`.
pub(super) mod code {
    pub const BITS: u32 = 4;
    pub const INT: u64 = 0;
    /// An atom of the program's text, which has the same number everywhere.
    pub const ATOM: u64 = 1;
    /// An atom made at run time. Its name follows.
    pub const NAME: u64 = 2;
    /// Its bits follow.
    pub const FLOAT: u64 = 3;
    pub const PREDICATE: u64 = 4;
    /// Takes its name from the stack.
    pub const MODULE: u64 = 5;
    /// The operand is an id. A weight follows.
    pub const VARIABLE: u64 = 6;
    /// The structure with this number, which may not be complete yet.
    pub const AGAIN: u64 = 7;
    /// The operand is its number. Its bytes follow.
    pub const STRING: u64 = 8;
    /// These three take as many parts from the stack as the operand says, and their number follows.
    /// The last part of a list is its tail, and that of a compound its name.
    pub const LIST: u64 = 9;
    pub const COMPOUND: u64 = 10;
    pub const VECTOR: u64 = 11;
    pub const END: u64 = 12;
    /// The operand is its number. Its width and length follow, and then its packed elements.
    pub const WIDE_STRING: u64 = 13;
}

/// Remembering every cell of a list would cost more than copying it. So a list is cut into pieces
/// at cells chosen by their address, so that walks from different starts cut at the same cells, or
/// else after this many.
const LONGEST_PIECE: u64 = 128;

fn starts_piece(cell: Term<'_>) -> bool {
    cell.identity().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 59 == 0
}

/// Numbers for all the predicates that can be sent to another node.
pub(super) struct Predicates {
    pub list: Vec<&'static Predicate>,
    numbers: WordMap<u64, u64>,
}

impl Predicates {
    pub fn of(program: &Program, remote_calls: &[&'static Predicate]) -> Self {
        let builtins = program.builtins.iter().chain(remote_calls).copied();
        let list: Vec<_> = program.predicates().chain(builtins).collect();
        Self { numbers: list.iter().map(|it| ptr::from_ref(*it) as u64).zip(0..).collect(), list }
    }

    pub fn number(&self, predicate: &'static Predicate) -> Option<u64> {
        self.numbers.get(&(ptr::from_ref(predicate) as u64)).copied()
    }
}

pub(super) struct Packer<'h> {
    pub out: Writer,
    cx: Cx<'h>,
    cluster: &'h Cluster,
    to: usize,
    /// The number of each structure, by its address.
    seen: WordMap<u64, u64>,
    /// What is left to do, the next step last.
    steps: Vec<Step<'h>>,
}

enum Step<'h> {
    Term(Term<'h>),
    /// Goes on with a piece of a list, after `count` items.
    Items {
        rest: Term<'h>,
        count: u64,
        number: u64,
    },
    Close {
        code: u64,
        parts: u64,
        number: u64,
    },
}

impl<'h> Packer<'h> {
    pub fn new(cx: Cx<'h>, cluster: &'h Cluster, to: usize) -> Self {
        let mut out = Writer(Vec::with_capacity(32));
        out.word(WORK);
        Self { out, cx, cluster, to, seen: WordMap::default(), steps: Vec::new() }
    }

    pub fn finish(self) -> Packet {
        self.out.0
    }

    pub fn predicate_number(&self, predicate: &'static Predicate) -> u64 {
        self.cluster.predicates.number(predicate).expect("the compiler lists all that can cross")
    }

    pub fn term(&mut self, term: Term<'h>) {
        self.begin(term);
        while let Some(step) = self.steps.pop() {
            match step {
                Step::Term(term) => self.begin(term),
                Step::Items { rest, count, number } => self.items(rest, count, number),
                Step::Close { code, parts, number } => {
                    self.instruction(code, parts);
                    self.out.word(number);
                }
            }
        }
        self.instruction(code::END, 0);
    }

    #[inline]
    fn instruction(&mut self, code: u64, operand: u64) {
        self.out.word(operand << code::BITS | code);
    }

    fn begin(&mut self, term: Term<'h>) {
        let (cx, term) = (self.cx, self.cx.resolved(term));
        match cx.view(term) {
            View::Int(value) => self.instruction(code::INT, value.get() as u64),
            View::Atom(atom) => self.atom(atom),
            View::Float(value) => self.out.words(&[code::FLOAT, value.to_bits()]),
            View::Predicate(it) => self.instruction(code::PREDICATE, self.predicate_number(it)),
            View::Module(name) => {
                self.atom(name);
                self.instruction(code::MODULE, 0);
            }
            View::Unbound(variable) => {
                let (id, weight) = self.cluster.references.share(cx, variable, self.to);
                self.instruction(code::VARIABLE, id.0);
                self.out.word(weight);
            }
            View::String(string) if string.is_wide(cx) => self.once(term, |packer, number| {
                packer.instruction(code::WIDE_STRING, number);
                packer.out.codes(string.bits(cx).get() as usize, &string.to_codes(cx));
            }),
            View::String(string) => self.once(term, |packer, number| {
                packer.instruction(code::STRING, number);
                packer.out.bytes(&string.to_bytes(cx));
            }),
            View::Cons(..) => self.once(term, |packer, number| packer.items(term, 0, number)),
            View::Compound(name, args) => self.once(term, |packer, number| {
                packer.parts(code::COMPOUND, number, args, Some(name.into()));
            }),
            View::Vector(vector) => self.once(term, |packer, number| {
                packer.parts(code::VECTOR, number, &vector.to_terms(cx), None);
            }),
        }
    }

    fn once(&mut self, structure: Term<'h>, write: impl FnOnce(&mut Self, u64)) {
        let next = self.seen.len() as u64;
        let number = *self.seen.entry(structure.identity()).or_insert(next);
        if number == next { write(self, number) } else { self.instruction(code::AGAIN, number) }
    }

    fn parts(&mut self, code: u64, number: u64, parts: &[Term<'h>], last: Option<Term<'h>>) {
        let count = parts.len() as u64 + u64::from(last.is_some());
        self.steps.push(Step::Close { code, parts: count, number });
        self.steps.extend(parts.iter().copied().chain(last).rev().map(Step::Term));
    }

    fn items(&mut self, mut rest: Term<'h>, mut count: u64, number: u64) {
        while let View::Cons(item, tail) = self.cx.view(rest)
            && (count == 0 || count < LONGEST_PIECE && !starts_piece(rest))
        {
            (rest, count) = (self.cx.resolved(tail), count + 1);
            let Some(value) = item.as_int() else {
                return self.steps.extend([Step::Items { rest, count, number }, Step::Term(item)]);
            };
            self.instruction(code::INT, value.get() as u64);
        }
        let close = Step::Close { code: code::LIST, parts: count + 1, number };
        self.steps.extend([close, Step::Term(rest)]);
    }

    fn atom(&mut self, atom: Atom) {
        if self.cx.node().program.names(atom) {
            self.instruction(code::ATOM, atom.index().into());
        } else {
            self.instruction(code::NAME, 0);
            self.out.bytes(&self.cx.name(atom));
        }
    }
}
