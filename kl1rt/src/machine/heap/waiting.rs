//! How a goal comes to wait: the variables that blocked its guard, and its place in their lists of
//! waiters.

use std::marker::PhantomData;

use super::generation;
use super::variable::{CELL_WORDS, NO_WAITERS_IF_OLD};
use super::word::{Kind, Word};
use super::{Cx, FreshVars, Goal, Term, Variable};
use crate::machine::{Predicate, Preemption};

impl<'h> Cx<'h> {
    #[inline(always)]
    pub(super) fn block_on(self, variable: Term<'h>) {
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
        } else if others[others.len().saturating_sub(8)..].contains(&variable) {
            return;
        }
        others.push(variable);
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
            }
            self.block_on(argument);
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
}
