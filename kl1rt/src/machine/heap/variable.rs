//! Variables: following them, binding them, and the goals that wait on them.

use std::marker::PhantomData;

use super::generation::{self, Age};
use super::word::{Kind, Word};
use super::{Brand, Cx, Goal, Term};
use crate::machine::{Predicate, Preemption};

pub(super) const CELL_WORDS: usize = 2;
/// An empty list of waiters, for a variable that may be old. So a variable whose list is zero can
/// be bound with no barrier (4).
pub(super) const NO_WAITERS_IF_OLD: Word = Word(1 << 4);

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

    /// As [`Self::resolved`], and notes an unbound variable as a reason to wait.
    #[inline(always)]
    pub(crate) fn resolve_or_block(self, term: Term<'h>) -> Term<'h> {
        let mut term = term;
        while let Some(value) = self.value_or_block(term) {
            term = value;
        }
        term
    }

    /// What a term is bound to, if it is a variable. An unbound one is noted as a reason to wait.
    #[inline(always)]
    pub(super) fn value_or_block(self, term: Term<'h>) -> Option<Term<'h>> {
        if !term.0.is_var() {
            return None;
        }
        super::unlikely();
        // SAFETY: a variable points to its cell (1, 2, 3).
        let value = unsafe { term.0.cell_address().read() }.unlinked();
        if value == term.0 {
            self.block_on(term);
            return None;
        }
        Some(Term::new(value))
    }

    #[cold]
    #[inline(never)]
    fn block_on(self, variable: Term<'h>) {
        let blocker = self.heap().blocker.get();
        if blocker == Word::ZERO {
            self.heap().blocker.set(variable.0);
        } else if blocker.unlinked() != variable.0 {
            self.add_blocker(variable.0);
        }
    }

    /// Records a further blocker. The first has its link bit set when there are others, so one
    /// store clears them all.
    #[inline(never)]
    fn add_blocker(self, variable: Word) {
        let heap = self.heap();
        let mut others = heap.other_blockers.borrow_mut();
        if !heap.blocker.replace(heap.blocker.get().linked()).is_link() {
            others.clear();
        }
        if !others.iter().rev().take(8).any(|&other| other == variable) {
            others.push(variable);
        }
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
            if variable.first_waiter() != Word::ZERO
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

    /// Has a paused goal wait, if it would only find the arguments that it awaits unbound. That
    /// spares it a call and a new record.
    #[inline(always)]
    pub(crate) fn wait_if_unready(self, goal: Goal<'h>) -> bool {
        let mut awaited = goal.predicate().awaited;
        if awaited == 0 || !goal.is_paused() {
            return false;
        }
        self.clear_blockers();
        while awaited != 0 {
            let argument = self.resolved(goal.args()[awaited.trailing_zeros() as usize]);
            if !argument.0.is_var() {
                return false;
            } else if self.is_blocked() {
                self.block_on(argument);
            } else {
                self.heap().blocker.set(argument.0);
            }
            awaited &= awaited - 1;
        }
        self.wait_for_blockers(goal);
        true
    }

    /// Makes a new goal wait until one variable is bound.
    #[inline(always)]
    pub(crate) fn wait_for(self, variable: Variable<'h>, goal: Goal<'h>) {
        self.heap().blocker.set(variable.0);
        self.wait_for_blockers(goal);
    }

    #[inline(never)]
    fn hook_on_all(self, goal: Goal<'h>, first: Word) {
        self.hook(Variable::new(first), goal);
        for &other in self.heap().other_blockers.borrow().iter() {
            self.hook(Variable::new(other), goal);
        }
    }

    #[inline(always)]
    fn hook(self, variable: Variable<'h>, goal: Goal<'h>) {
        let (first, goal) = (variable.first_waiter(), Word::boxed(goal.object()));
        // SAFETY: a list of waiters starts with a goal or a hook, whose second slot is its goal
        // (3). `store` keeps the barrier (4).
        unsafe {
            // A merge leaves a stale hook on its quiet input at every message.
            if let Some(hook) = Term::new(first).object(Kind::HOOK)
                && !Goal::at(hook.add(2).read().header_address()).is_waiting()
            {
                return self.store(hook, hook.add(2), goal);
            }
            let hook = self.allocate_small(3, |hook| {
                hook.cast::<[Word; 3]>().write([Word::header(Kind::HOOK, 2, 0), Word::ZERO, goal]);
            });
            self.add_waiter(variable, hook);
        }
    }

    #[inline(always)]
    fn add_waiter(self, variable: Variable<'h>, waiter: *mut Word) {
        if variable.first_waiter() == Word::ZERO {
            // SAFETY: the variable is young, and zero ends a list of waiters (3, 4).
            return unsafe {
                waiter.add(1).write(Word::ZERO);
                variable.waiters_slot().write(Word::boxed(waiter));
            };
        }
        self.add_further_waiter(variable, waiter);
    }

    #[inline(never)]
    fn add_further_waiter(self, variable: Variable<'h>, waiter: *mut Word) {
        if variable.is_promised() {
            self.node().overtake(Preemption::Unwind, 0);
            variable.forget_waiters();
        }
        self.demand(variable);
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
    #[inline]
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
                let rest = Some(first.add(1).read()).filter(|it| it.is_pointer());
                let rest = rest.unwrap_or(NO_WAITERS_IF_OLD);
                self.store(variable.0.address(), variable.waiters_slot(), rest);
                goal.set_ready();
                self.node().note_woken(goal.predicate());
                if goal.priority() != crate::base::AT_ONCE {
                    goal.set_priority(self.priority());
                }
                self.schedule(goal);
            }
        }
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
    fn wake_all(self, variable: Variable<'h>) {
        if variable.is_promised() {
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
