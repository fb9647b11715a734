//! Variables: following them, binding them, and waking the goals that wait on them.

use std::marker::PhantomData;

use super::generation::{self, Age};
use super::word::{Kind, Word};
use super::{Brand, Cx, Goal, Term};
use crate::machine::Preemption;

pub(super) const CELL_WORDS: usize = 2;
/// An empty list of waiters, for a variable that may be old. So a variable whose list is zero can
/// be bound with no barrier (4).
pub(super) const NO_WAITERS_IF_OLD: Word = Word(1 << 4);

/// A variable that was unbound when it was looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Variable<'h>(pub(super) Word, Brand<'h>);

impl<'h> Variable<'h> {
    #[inline(always)]
    pub(super) fn new(word: Word) -> Self {
        debug_assert!(word.is_var());
        Self(word, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn term(self) -> Term<'h> {
        Term::new(self.0)
    }

    #[inline(always)]
    pub(super) fn waiters_slot(self) -> *mut Word {
        self.0.cell_address().wrapping_add(1)
    }

    #[inline(always)]
    pub(super) fn first_waiter(self) -> Word {
        // SAFETY: a variable's cell has two words (1, 2, 3).
        unsafe { self.waiters_slot().read() }
    }

    /// The goals that wait on this variable, the latest first.
    pub(crate) fn waiters(self) -> impl Iterator<Item = Goal<'h>> + use<'h> {
        Waiters(self.first_waiter(), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn has_waiters(self) -> bool {
        self.first_waiter().is_pointer() || self.is_promised()
    }

    #[inline(always)]
    pub(super) fn is_still_unbound(self) -> bool {
        // SAFETY: a variable points to its cell (1, 2, 3).
        unsafe { self.0.cell_address().read() == self.0.linked() }
    }

    /// A running function marks the empty list of waiters, and so makes it look like an atom.
    #[inline(always)]
    pub(super) fn is_promised(self) -> bool {
        self.first_waiter().is_atom()
    }

    #[inline(always)]
    pub(super) fn forget_waiters(self) {
        // SAFETY: this is an empty list of waiters, which suits a variable of any age.
        unsafe { self.waiters_slot().write(NO_WAITERS_IF_OLD) };
    }
}

/// Reads each link before it yields the goal, so the goal may be woken meanwhile.
struct Waiters<'h>(Word, Brand<'h>);

impl<'h> Iterator for Waiters<'h> {
    type Item = Goal<'h>;

    #[inline(always)]
    fn next(&mut self) -> Option<Goal<'h>> {
        while self.0.is_boxed() {
            // SAFETY: a list of waiters holds goals and hooks, linked by their first slot (3).
            let goal = unsafe {
                let waiter = self.0.header_address();
                self.0 = waiter.add(1).read();
                let is_hook = waiter.read().kind() == Kind::HOOK;
                Goal::at(if is_hook { waiter.add(2).read().header_address() } else { waiter })
            };
            if goal.is_waiting() {
                return Some(goal);
            }
        }
        None
    }
}

/// Variables made side by side, to stand for the outputs of a goal.
#[derive(Clone, Copy)]
pub struct FreshVars<'h, const N: usize>(pub(super) *mut Word, pub(super) Brand<'h>);

impl<'h, const N: usize> FreshVars<'h, N> {
    /// Each variable, or its value if it has one by now.
    #[inline(always)]
    pub(crate) fn terms(self) -> [Term<'h>; N] {
        let mut terms = [Term::NIL; N];
        let mut index = 0;
        while index < N {
            // SAFETY: `N` cells lie here, and each starts with a link (3).
            terms[index] = Term::new(unsafe { self.0.add(index * CELL_WORDS).read() }.unlinked());
            index += 1;
        }
        terms
    }
}

impl<'h> Cx<'h> {
    /// A new unbound variable.
    #[inline]
    #[must_use]
    pub fn var(self) -> Term<'h> {
        // SAFETY: the room is just allocated.
        Term::new(Word::var(self.allocate_small(CELL_WORDS, |cell| _ = unsafe { make_cell(cell) })))
    }

    /// Several new unbound variables.
    #[inline]
    #[must_use]
    pub fn vars<const N: usize>(self) -> [Term<'h>; N] {
        let (mut terms, mut index) = ([Term::NIL; N], 0);
        while index < N {
            terms[index] = self.var();
            index += 1;
        }
        terms
    }

    /// The term behind any bound variables.
    #[inline(always)]
    pub(crate) fn resolved(self, term: Term<'h>) -> Term<'h> {
        let mut word = term.0;
        while word.is_var() {
            // SAFETY: a variable points to its cell (1, 2, 3).
            let value = unsafe { word.cell_address().read() }.unlinked();
            if value == word {
                break;
            }
            word = value;
        }
        Term::new(word)
    }

    /// The variable that a resolved term is, if it is one.
    #[inline(always)]
    pub(crate) fn unbound(self, resolved: Term<'h>) -> Option<Variable<'h>> {
        resolved.0.is_var().then(|| Variable::new(resolved.0))
    }

    /// As [`Self::resolved`], and notes an unbound variable as a reason to wait. Most variables
    /// that a guard meets are bound to a value, so only that case is in line.
    #[inline(always)]
    pub(crate) fn resolve_or_block(self, term: Term<'h>) -> Term<'h> {
        if !term.0.is_var() {
            return term;
        }
        super::unlikely();
        // SAFETY: a variable points to its cell (1, 2, 3).
        let value = Term::new(unsafe { term.0.cell_address().read() }.unlinked());
        if value.0.is_var() { self.resolve_or_block_slowly(value) } else { value }
    }

    #[cold]
    #[inline(never)]
    fn resolve_or_block_slowly(self, term: Term<'h>) -> Term<'h> {
        let term = self.resolved(term);
        if term.0.is_var() {
            self.block_on(term);
        }
        term
    }

    /// Binds a term, if that takes only a store: it is a young variable that no goal waits for, and
    /// the value is not a variable.
    #[inline(always)]
    pub(crate) fn try_bind(self, term: Term<'h>, value: Term<'h>) -> bool {
        !value.0.is_var() && self.try_bind_to_other(term, value)
    }

    /// As [`Self::try_bind`], for any value that does not resolve to the term itself.
    #[inline(always)]
    pub(super) fn try_bind_to_other(self, term: Term<'h>, value: Term<'h>) -> bool {
        let cell = term.0.cell_address();
        // SAFETY: a variable points to its cell (1, 2, 3). A young one needs no barrier (4).
        unsafe {
            let is_plain = term.0.is_var()
                && cell.add(1).read() == Word::ZERO
                && cell.read() == term.0.linked();
            if is_plain {
                cell.write(value.0.linked());
            }
            is_plain
        }
    }

    /// Gives a variable its value, and wakes the goals that wait on it.
    #[inline(always)]
    pub(crate) fn bind(self, variable: Variable<'h>, value: Term<'h>) {
        // SAFETY: the first word of a cell holds a link to any term (3); the barrier follows (4).
        unsafe { variable.0.cell_address().write(value.0.linked()) };
        if variable.first_waiter() != Word::ZERO {
            self.finish_binding(variable);
        }
    }

    /// Mostly the variable is young and one goal of the current priority waits. That calls nothing.
    #[inline(never)]
    fn finish_binding(self, variable: Variable<'h>) {
        let first = variable.first_waiter().header_address();
        // SAFETY: a list of waiters starts with a goal or a hook, whose first slot is the rest (3).
        unsafe {
            if generation::age(variable.0.cell_address()) == Age::Old {
                return self.finish_binding_old(variable);
            } else if variable.first_waiter().is_pointer() && !first.add(1).read().is_pointer() {
                let is_hook = first.read().kind() == Kind::HOOK;
                let goal =
                    Goal::at(if is_hook { first.add(2).read().header_address() } else { first });
                if !goal.is_waiting() {
                    return;
                } else if self.try_schedule(goal) {
                    goal.set_ready();
                    variable.forget_waiters();
                    return self.node().note_woken(goal.predicate());
                }
                return self.wake_one(variable, goal);
            }
        }
        self.wake_all(variable);
    }

    #[cold]
    #[inline(never)]
    fn finish_binding_old(self, variable: Variable<'h>) {
        self.remember(variable.0.address());
        self.wake_all(variable);
    }

    #[inline(never)]
    fn wake_one(self, variable: Variable<'h>, goal: Goal<'h>) {
        variable.forget_waiters();
        self.wake(goal);
    }

    #[inline(always)]
    fn wake(self, goal: Goal<'h>) {
        goal.set_ready();
        self.node().note_woken(goal.predicate());
        self.schedule(goal);
    }

    #[inline(never)]
    fn wake_all(self, variable: Variable<'h>) {
        if variable.is_promised() {
            self.node().overtake(Preemption::Unwind, 0);
        }
        let waiters = variable.waiters();
        variable.forget_waiters();
        // The latest is pushed first, so the earliest runs first.
        waiters.for_each(|goal| self.wake(goal));
    }
}

/// # Safety
/// `cell` has room for a variable in the nursery.
#[inline(always)]
pub(super) unsafe fn make_cell(cell: *mut Word) -> Word {
    // SAFETY: guaranteed by the caller.
    unsafe { cell.cast::<[Word; CELL_WORDS]>().write([Word::var(cell).linked(), Word::ZERO]) };
    Word::var(cell)
}
