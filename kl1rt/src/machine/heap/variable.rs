//! Variables: following them, binding them, and the goals that wait on them.

use std::marker::PhantomData;

use super::generation::{self, Age};
use super::word::{Kind, Word};
use super::{Brand, Cx, Goal, Term};
use crate::machine::{Predicate, Preemption};

pub(super) const CELL_WORDS: usize = 2;
/// Replaces the list of waiters of a variable that a running function has promised.
pub(super) const PROMISED: Word = Word::NIL;

/// A variable that was unbound when it was looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Variable<'h>(Word, Brand<'h>);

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
        self.0.address().wrapping_add(1)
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
        self.first_waiter() != Word::ZERO
    }

    #[inline(always)]
    pub(super) fn forget_waiters(self) {
        // SAFETY: zero is the empty list of waiters.
        unsafe { self.waiters_slot().write(Word::ZERO) };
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

    /// The term behind any bound variables.
    #[inline(always)]
    pub(crate) fn resolved(self, term: Term<'h>) -> Term<'h> {
        let mut word = term.0;
        while word.is_var() {
            // SAFETY: a variable points to its cell (1, 2, 3).
            let value = unsafe { word.address().read() }.unlinked();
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

    /// As [`Self::resolved`], and notes an unbound variable as a reason to wait.
    #[inline(always)]
    pub(crate) fn resolve_or_block(self, term: Term<'h>) -> Term<'h> {
        if !term.0.is_var() {
            return term;
        }
        super::unlikely();
        // SAFETY: a variable points to its cell (1, 2, 3).
        let value = Term::new(unsafe { term.0.cell_address().read() }.unlinked());
        if value.0.is_var() { self.await_slowly(value) } else { value }
    }

    #[cold]
    #[inline(never)]
    fn await_slowly(self, term: Term<'h>) -> Term<'h> {
        self.note_blocker(self.resolved(term))
    }

    #[inline(always)]
    fn note_blocker(self, term: Term<'h>) -> Term<'h> {
        if term.0.is_var() {
            let blocker = self.heap().blocker.get();
            if blocker == Word::ZERO {
                self.heap().blocker.set(term.0);
            } else if blocker.unlinked() != term.0 {
                return self.add_blocker(term);
            }
        }
        term
    }

    /// Records a further blocker. The first has its link bit set when there are others, so one
    /// store clears them all.
    #[inline(never)]
    fn add_blocker(self, term: Term<'h>) -> Term<'h> {
        let (heap, variable) = (self.heap(), term.0);
        let mut others = heap.other_blockers.borrow_mut();
        if !heap.blocker.replace(heap.blocker.get().linked()).is_link() {
            others.clear();
        }
        if !others.iter().rev().take(8).any(|&other| other == variable) {
            others.push(variable);
        }
        term
    }

    /// Whether a test has met an unbound variable since the reasons to wait were last cleared.
    #[inline(always)]
    pub(crate) fn is_blocked(self) -> bool {
        self.heap().blocker.get() != Word::ZERO
    }

    #[inline(always)]
    pub(crate) fn clear_blockers(self) {
        self.heap().blocker.set(Word::ZERO);
    }

    /// Makes a new goal wait until any of the variables that blocked it is bound.
    #[inline(always)]
    pub(crate) fn wait_for_blockers(self, goal: Goal<'h>) {
        let first = self.heap().blocker.replace(Word::ZERO);
        assert!(first.is_var() && !goal.is_waiting());
        goal.set_waiting();
        self.node().observers.note_waiting(goal.predicate());
        if first.is_link() {
            self.hook_on_all(goal, first.unlinked());
        } else {
            self.add_waiter(Variable::new(first), goal.object());
        }
        if !goal.predicate().is_daemon() {
            self.heap().agenda.note_waiting(goal);
        }
    }

    /// The fast path for storing a call as a goal that waits for its one blocker. It calls no
    /// function, and applies if no other goal waits there and neither the chunk nor the waiting
    /// list is full.
    #[inline(always)]
    pub(crate) fn try_wait<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: &[Term<'h>],
    ) -> Option<FreshVars<'h, N>> {
        let heap = self.heap();
        let blocker = heap.blocker.get();
        let words = Goal::words(inputs.len() + N) + N * CELL_WORDS;
        let end = heap.top.get().wrapping_add(words);
        if !blocker.is_var()
            || blocker.is_link()
            || words > generation::LARGEST_SMALL_OBJECT
            || end > heap.limit.get()
        {
            return None;
        }
        let variable = Variable::new(blocker);
        // SAFETY: the room is free, and the variable is young, so needs no barrier (3, 4).
        unsafe {
            if variable.has_waiters()
                || generation::age(blocker.address()) == Age::Old
                || !heap.agenda.try_note_waiting(heap.top.get())
            {
                return None;
            }
            self.node().observers.note_waiting(predicate);
            let object = heap.top.replace(end);
            variable.waiters_slot().write(Word::boxed(object));
            heap.blocker.set(Word::ZERO);
            let cells = end.sub(N * CELL_WORDS);
            self.write_goal::<N>(
                object,
                Kind::WAITING_GOAL,
                predicate,
                &[inputs],
                cells,
                predicate.place,
            );
            Some(FreshVars(cells, PhantomData))
        }
    }

    /// Makes a new goal wait until one variable is bound.
    #[inline(always)]
    pub(crate) fn wait_for(self, variable: Variable<'h>, goal: Goal<'h>) {
        self.heap().blocker.set(variable.0);
        self.wait_for_blockers(goal);
    }

    #[inline(never)]
    fn hook_on_all(self, goal: Goal<'h>, first: Word) {
        for &variable in [first].iter().chain(self.heap().other_blockers.borrow().iter()) {
            let payload = [Term::NIL, Term::new(Word::boxed(goal.object()))];
            let hook = self.boxed(Word::header(Kind::HOOK, 2, 0), &payload);
            self.add_waiter(Variable::new(variable), hook.0.header_address());
        }
    }

    #[inline(always)]
    fn add_waiter(self, variable: Variable<'h>, waiter: *mut Word) {
        if variable.first_waiter() == PROMISED {
            self.node().overtake(Preemption::Unwind, 0);
            variable.forget_waiters();
        } else if variable.has_waiters() {
            self.demand(variable);
        }
        // SAFETY: goals and hooks link by their first slot, and `store` keeps the barrier (3, 4).
        unsafe {
            self.store(waiter, waiter.add(1), variable.first_waiter());
            self.store(variable.0.address(), variable.waiters_slot(), Word::boxed(waiter));
        }
    }

    /// Whether `test` holds for one of the variables that have blocked the guard.
    pub(super) fn any_blocker(self, test: impl FnMut(Variable<'h>) -> bool) -> bool {
        let (first, others) = (self.heap().blocker.get(), self.heap().other_blockers.borrow());
        let others = if first.is_link() { &others[..] } else { &[] };
        let all = [first.unlinked()].into_iter().chain(others.iter().copied());
        all.filter(|it| it.is_var()).map(Variable::new).any(test)
    }

    /// Calls [`Self::demand`] on the variables that have blocked the guard. They stay noted as
    /// reasons to wait.
    #[inline(never)]
    pub(crate) fn demand_blockers(self) {
        let first = self.heap().blocker.get();
        self.any_blocker(|variable| {
            self.demand(variable);
            false
        });
        self.heap().blocker.set(first);
    }

    /// Wakes the goal that makes a variable's value on demand, if there is one.
    #[inline(never)]
    pub(crate) fn demand(self, variable: Variable<'h>) {
        if !variable.first_waiter().is_boxed() {
            return;
        }
        // SAFETY: a list of waiters starts with a goal or a hook, whose first slot is the rest (3).
        unsafe {
            let first = variable.first_waiter().header_address();
            if first.read().kind() == Kind::WAITING_GOAL && Goal::at(first).predicate().is_on_demand
            {
                let goal = Goal::at(first);
                self.store(variable.0.address(), variable.waiters_slot(), first.add(1).read());
                goal.set_ready();
                self.node().note_woken(goal.predicate());
                if goal.priority() != crate::base::AT_ONCE {
                    goal.set_priority(self.priority());
                }
                self.schedule(goal);
            }
        }
    }

    /// Binds a term, if that takes only a store: it is a new variable that no goal waits for, and
    /// the value is not a variable.
    #[inline(always)]
    pub(crate) fn try_bind(self, term: Term<'h>, value: Term<'h>) -> bool {
        let cell = term.0.cell_address();
        // SAFETY: a variable points to its cell (1, 2, 3). A new one needs no barrier (4).
        unsafe {
            let is_plain = term.0.is_var()
                && !value.0.is_var()
                && cell.add(1).read() == Word::ZERO
                && cell.read() == term.0.linked()
                && self.is_in_current_chunk(cell);
            if is_plain {
                cell.write(value.0.linked());
            }
            is_plain
        }
    }

    /// Gives a variable its value, and wakes the goals that wait on it.
    #[inline(always)]
    pub(crate) fn bind(self, variable: Variable<'h>, value: Term<'h>) {
        let cell = variable.0.address();
        // SAFETY: the first word of a cell holds a link to any term (3); the barrier follows (4).
        let is_old = unsafe {
            cell.write(value.0.linked());
            generation::age(cell) == Age::Old
        };
        if is_old {
            self.finish_binding_old(variable);
        } else if variable.has_waiters() {
            self.wake(variable);
        }
    }

    #[cold]
    #[inline(never)]
    fn finish_binding_old(self, variable: Variable<'h>) {
        self.remember(variable.0.address());
        self.wake_all(variable);
    }

    /// Mostly one goal of the current priority waits, and that case calls nothing.
    #[inline(always)]
    fn wake(self, variable: Variable<'h>) {
        let first = variable.first_waiter().header_address();
        // SAFETY: a list of waiters starts with a goal or a hook, whose first slot is the rest (3).
        unsafe {
            if variable.first_waiter() != PROMISED
                && first.read().kind() == Kind::WAITING_GOAL
                && first.add(1).read() == Word::ZERO
                && self.try_schedule(Goal::at(first))
            {
                Goal::at(first).set_ready();
                self.node().note_woken(Goal::at(first).predicate());
                return variable.forget_waiters();
            }
        }
        self.wake_all(variable);
    }

    #[inline(never)]
    fn wake_all(self, variable: Variable<'h>) {
        if variable.first_waiter() == PROMISED {
            self.node().overtake(Preemption::Unwind, 0);
        }
        let waiters = variable.waiters();
        variable.forget_waiters();
        // The latest is pushed first, so the earliest runs first.
        for goal in waiters {
            goal.set_ready();
            self.node().note_woken(goal.predicate());
            self.schedule(goal);
        }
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
