//! Terms: making them and looking at them.

use std::marker::PhantomData;
use std::{ptr, slice};

use super::generation::prefetch_after;
use super::variable::{CELL_WORDS, make_cell};
use super::word::{Kind, Word};
use super::{Array, Brand, Cx, Receiver, Variable};
use crate::base::{Atom, Int};
use crate::machine::Predicate;

/// The most arguments that a compound or a goal can have.
pub(crate) const MAX_ARITY: usize = (1 << 24) - 4;

/// Any KL1 value, or a variable that may come to have one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Term<'h>(pub(super) Word, Brand<'h>);

/// The outermost part of a term.
#[derive(Clone, Copy)]
pub(crate) enum View<'h> {
    Unbound(Variable<'h>),
    Int(Int),
    Atom(Atom),
    Cons(Term<'h>, Term<'h>),
    Compound(Atom, &'h [Term<'h>]),
    Float(f64),
    Vector(Array<'h>),
    String(Array<'h>),
    Predicate(&'static Predicate),
    Module(Atom),
}

impl<'h> Term<'h> {
    /// `[]`
    pub const NIL: Self = Self::new(Word::NIL);

    #[inline(always)]
    pub(super) const fn new(word: Word) -> Self {
        Self(word, PhantomData)
    }

    /// The integer that the compiler has shown this term to be.
    #[inline(always)]
    #[must_use]
    pub fn to_int(self) -> Int {
        debug_assert!(self.0.is_int(), "type inference promised an integer");
        Int::from_bits(self.0.0)
    }

    /// The float that the compiler has shown this term to be.
    #[inline]
    #[must_use]
    pub fn to_float(self) -> f64 {
        self.as_float().expect("type inference promised a float")
    }

    /// Does not look through variables.
    #[inline(always)]
    pub(crate) fn as_int(self) -> Option<Int> {
        if self.0.is_int() { Some(Int::from_bits(self.0.0)) } else { None }
    }

    /// Does not look through variables.
    #[inline(always)]
    pub(crate) fn as_float(self) -> Option<f64> {
        let object = self.object(Kind::FLOAT)?;
        // SAFETY: a float has one word of payload (3).
        Some(f64::from_bits(unsafe { object.add(1).read() }.0))
    }

    /// The name and the arguments. Does not look through variables.
    #[inline(always)]
    pub(crate) fn as_compound(self) -> Option<(Atom, &'h [Self])> {
        let object = self.object(Kind::COMPOUND)?;
        // SAFETY: a header counts the arguments (3), which stay as they are (2, 5).
        unsafe {
            let header = object.read();
            let args = slice::from_raw_parts(object.add(1).cast(), header.size());
            Some((Atom::new(header.detail()), args))
        }
    }

    /// Whether this is an integer or an atom, without looking through variables.
    #[inline(always)]
    pub(crate) fn is_immediate(self) -> bool {
        !self.0.is_pointer()
    }

    /// Equal for two terms exactly when they are one thing in memory. Changes at a collection.
    #[inline(always)]
    pub(crate) fn identity(self) -> u64 {
        self.0.0
    }

    /// The address of the header, if this is a boxed object of that kind.
    #[inline(always)]
    pub(super) fn object(self, kind: Kind) -> Option<*mut Word> {
        let object = self.0.header_address();
        // SAFETY: a boxed word points to a header (1, 2, 3).
        if self.0.is_boxed() && unsafe { object.read() }.kind() == kind {
            Some(object)
        } else {
            None
        }
    }
}

impl From<Int> for Term<'_> {
    #[inline(always)]
    fn from(value: Int) -> Self {
        Self::new(Word(value.bits()))
    }
}

impl From<i64> for Term<'_> {
    #[inline(always)]
    fn from(value: i64) -> Self {
        Self::new(Word(Int::new(value).bits()))
    }
}

impl From<Atom> for Term<'_> {
    #[inline(always)]
    fn from(atom: Atom) -> Self {
        Self::new(Word::atom(atom.index()))
    }
}

/// Making terms.
impl<'h> Cx<'h> {
    /// `name(args...)`
    #[inline]
    #[must_use]
    pub fn compound<const N: usize>(self, name: Atom, args: [Term<'h>; N]) -> Term<'h> {
        const { assert!(N > 0 && N <= MAX_ARITY) };
        if const { N > 64 } {
            return self.compound_from(name, &args);
        }
        // SAFETY: fills the room just allocated.
        let object = self.allocate_small(1 + N, |object| unsafe {
            object.write(Word::header(Kind::COMPOUND, N, name.index()));
            object.add(1).cast::<[Term<'h>; N]>().write(args);
        });
        Term::new(Word::boxed(object))
    }

    /// `name(args...)`, which is an atom with no arguments and a cons for `'.'/2`.
    pub(crate) fn structure(self, name: Atom, args: &[Term<'h>]) -> Term<'h> {
        match *args {
            [] => name.into(),
            [head, tail] if name == Atom::DOT => self.cons(head, tail),
            _ if self.is_pimos() => self.vector(&[&[name.into()], args].concat()),
            _ => self.compound_from(name, args),
        }
    }

    /// `name(args...)`, for one or more arguments.
    pub(crate) fn compound_from(self, name: Atom, args: &[Term<'h>]) -> Term<'h> {
        assert!((1..=MAX_ARITY).contains(&args.len()), "a functor's arity is out of range");
        self.boxed(Word::header(Kind::COMPOUND, args.len(), name.index()), args)
    }

    /// If a term is a compound with an argument at `index`: that, and a copy with `new` there.
    #[inline]
    pub(crate) fn compound_with(
        self,
        term: Term<'h>,
        index: usize,
        new: Term<'h>,
    ) -> Option<(Term<'h>, Term<'h>)> {
        let from = term.object(Kind::COMPOUND)?;
        // SAFETY: a header counts the arguments (3), and the copy is complete before it is
        // returned.
        unsafe {
            let arity = Some(from.read().size()).filter(|&arity| index < arity)?;
            let to = self.allocate(1 + arity);
            for slot in 0..1 + arity {
                // Volatile only so that so short a copy is not turned into a call of `memcpy`.
                to.add(slot).write_volatile(from.add(slot).read());
            }
            Some((Term::new(to.add(1 + index).replace(new.0)), Term::new(Word::boxed(to))))
        }
    }

    /// `[head|tail]`
    #[inline]
    #[must_use]
    pub fn cons(self, head: Term<'h>, tail: Term<'h>) -> Term<'h> {
        self.list([head], tail)
    }

    /// `[items...|tail]`
    #[inline]
    #[must_use]
    pub fn list<const N: usize>(self, items: [Term<'h>; N], tail: Term<'h>) -> Term<'h> {
        if const { N == 0 || N > 32 } {
            return self.list_from(&items, tail);
        }
        // SAFETY: fills the room just allocated.
        let run = self.allocate_small(N + 1, |run| unsafe {
            run.cast::<[Term<'h>; N]>().write(items);
            run.add(N).write(tail.0.linked());
        });
        Term::new(Word::list(run))
    }

    /// `[items...|Tail]` and the new variable `Tail`, whose cell is the link of the run. So a
    /// reader that comes after the binding meets no variable.
    #[inline]
    pub(crate) fn open_list<const N: usize>(self, items: [Term<'h>; N]) -> (Term<'h>, Term<'h>) {
        if const { N == 0 || N > 32 } {
            let tail = self.var();
            return (self.list_from(&items, tail), tail);
        }
        // SAFETY: fills the room just allocated.
        let run = self.allocate_small(N + CELL_WORDS, |run| unsafe {
            run.cast::<[Term<'h>; N]>().write(items);
            make_cell(run.add(N));
        });
        (Term::new(Word::list(run)), Term::new(Word::var(run.wrapping_add(N))))
    }

    /// `[items...|tail]`, for any number of items.
    pub(crate) fn list_from(self, items: &[Term<'h>], tail: Term<'h>) -> Term<'h> {
        // Lists point into the middle of runs, so a run must not be a large object.
        items.rchunks(1024).fold(tail, |tail, piece| {
            let run = self.allocate(piece.len() + 1);
            // SAFETY: fills the room just allocated.
            unsafe {
                ptr::copy_nonoverlapping(piece.as_ptr(), run.cast(), piece.len());
                run.add(piece.len()).write(tail.0.linked());
            }
            Term::new(Word::list(run))
        })
    }

    /// Boxes a float.
    #[inline]
    #[must_use]
    pub fn float_term(self, value: f64) -> Term<'h> {
        let object = self.allocate(2);
        // SAFETY: fills the room just allocated.
        unsafe {
            object.write(Word::header(Kind::FLOAT, 1, 0));
            object.add(1).write(Word(value.to_bits()));
        }
        Term::new(Word::boxed(object))
    }

    /// `predicate#(m:p/n)`
    #[must_use]
    pub fn predicate(self, predicate: &'static Predicate) -> Term<'h> {
        let address = Term::new(Word(ptr::from_ref(predicate) as u64));
        self.boxed(Word::header(Kind::PREDICATE, 1, 0), &[address])
    }

    /// `module#name`
    #[must_use]
    pub fn module(self, name: Atom) -> Term<'h> {
        self.boxed(Word::header(Kind::MODULE, 0, name.index()), &[])
    }

    #[inline]
    pub(super) fn boxed(self, header: Word, payload: &[Term<'h>]) -> Term<'h> {
        let object = self.allocate(1 + payload.len());
        // SAFETY: fills the room just allocated.
        unsafe {
            object.write(header);
            ptr::copy_nonoverlapping(payload.as_ptr(), object.add(1).cast(), payload.len());
        }
        Term::new(Word::boxed(object))
    }
}

/// Tests for guards. Each gives `None` both for a term of another kind and for an unbound
/// variable, which it notes as a reason to wait.
impl<'h> Cx<'h> {
    /// `integer/1`
    #[inline]
    #[must_use]
    pub fn int(self, term: Term<'h>) -> Option<Int> {
        if let Some(value) = term.as_int() {
            return Some(value);
        }
        super::unlikely();
        self.resolve_or_block(term).as_int()
    }

    /// `integer/1` of each in turn.
    #[inline]
    #[must_use]
    pub fn ints<const N: usize>(self, terms: [Term<'h>; N]) -> Option<[Int; N]> {
        let (mut ints, mut index) = ([Int::new(0); N], 0);
        while index < N {
            ints[index] = self.int(terms[index])?;
            index += 1;
        }
        Some(ints)
    }

    /// `float/1`
    #[inline]
    #[must_use]
    pub fn float(self, term: Term<'h>) -> Option<f64> {
        self.resolve_or_block(term).as_float()
    }

    /// `atom/1`
    #[inline]
    #[must_use]
    pub fn atom(self, term: Term<'h>) -> Option<Atom> {
        if term.0.is_atom() {
            return Some(Atom::new(term.0.atom_index()));
        }
        let word = self.resolve_or_block(term).0;
        if word.is_atom() { Some(Atom::new(word.atom_index())) } else { None }
    }

    /// The name and arguments of a compound, or an atom with no arguments.
    #[inline]
    pub(crate) fn try_functor(self, term: Term<'h>) -> Option<(Atom, &'h [Term<'h>])> {
        let mut term = term;
        // As a loop, so that LLVM keeps one test of the tag on the way to a compound.
        loop {
            if term.0.is_boxed() {
                return term.as_compound();
            } else if term.0.is_atom() {
                return Some((Atom::new(term.0.atom_index()), &[]));
            }
            if !term.0.is_var() {
                return None;
            }
            term = Some(self.resolve_or_block(term)).filter(|it| !it.0.is_var())?;
        }
    }

    /// As [`Self::try_functor`], with a name that no atom has for any other term.
    #[inline]
    #[must_use]
    pub fn functor(self, term: Term<'h>) -> (Atom, &'h [Term<'h>]) {
        self.try_functor(term).unwrap_or((Atom::new(u32::MAX), &[]))
    }

    /// Whether a term is this atom or integer.
    #[inline]
    #[must_use]
    pub fn is(self, term: Term<'h>, constant: impl Into<Term<'h>>) -> bool {
        let constant = constant.into().0;
        term.0 == constant || term.0.is_var() && self.resolve_or_block(term).0 == constant
    }

    /// As [`Self::functor`], for a node of a tree that may be too large for the cache.
    #[inline]
    #[must_use]
    pub fn tree_node(self, term: Term<'h>) -> (Atom, &'h [Term<'h>]) {
        if term.0.is_boxed() {
            prefetch_after(term.0.header_address(), 6);
        }
        self.functor(term)
    }
}

impl<'h> Cx<'h> {
    /// Looks at a term, and notes an unbound variable as a reason to wait.
    #[inline]
    pub(crate) fn inspect(self, term: Term<'h>) -> View<'h> {
        self.view(self.resolve_or_block(term))
    }

    /// Looks at a term.
    #[inline]
    pub(crate) fn view(self, term: Term<'h>) -> View<'h> {
        let term = self.resolved(term);
        let word = term.0;
        if word.is_boxed() {
            let object = word.header_address();
            // SAFETY: a boxed word points to a header, which describes the payload (1, 2, 3, 5).
            unsafe {
                let header = object.read();
                let payload = object.add(1);
                match header.kind() {
                    Kind::COMPOUND => View::Compound(
                        Atom::new(header.detail()),
                        slice::from_raw_parts(payload.cast(), header.size()),
                    ),
                    Kind::FLOAT => View::Float(f64::from_bits(payload.read().0)),
                    Kind::VECTOR | Kind::OLD_VECTOR => View::Vector(Array::at(object)),
                    Kind::STRING | Kind::OLD_STRING | Kind::WIDE_STRING | Kind::OLD_WIDE_STRING => {
                        View::String(Array::at(object))
                    }
                    Kind::PREDICATE => View::Predicate(&*(payload.read().0 as *const Predicate)),
                    Kind::MODULE => View::Module(Atom::new(header.detail())),
                    // A formula shows only where a report lists the arguments of a waiting goal.
                    _ => View::Atom(Atom::NIL),
                }
            }
        } else if word.is_list() {
            // SAFETY: a list points to a message, and its run has a slot after that (3).
            unsafe {
                let slot = word.address();
                View::Cons(Term::new(slot.read()), Receiver::at(slot.add(1)).into())
            }
        } else if word.is_var() {
            View::Unbound(Variable::new(word))
        } else if word.is_int() {
            View::Int(Int::from_bits(word.0))
        } else {
            View::Atom(Atom::new(word.atom_index()))
        }
    }
}
