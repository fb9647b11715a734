//! The goals of groups. Each context, a group at one priority, has its own stacks.
//!
//! A priority word below [`AT_ONCE`] names a context, and goals inherit it like any priority. So
//! while a context is the current one, its goals wait and wake by the usual fast paths.

use std::collections::BTreeMap;
use std::mem;

use super::Stack;
use crate::base::{AT_ONCE, Int};
use crate::machine::heap::word::Word;
use crate::machine::{Cx, Goal};

#[derive(Default)]
pub(in crate::machine::heap) struct Contexts {
    pub stacks: BTreeMap<Int, Stacks>,
    /// Goals of groups that the collector has found to be unreachable, so that nothing can wake
    /// them.
    pub lost: Vec<*mut Word>,
    /// While a context is current: the priority to restore, and the length that the waiting list
    /// had.
    outer: Option<(Int, usize)>,
}

#[derive(Default)]
pub(in crate::machine::heap) struct Stacks {
    pub ready: Stack,
    pub waiting: Stack,
}

impl Goal<'_> {
    #[inline]
    pub(crate) fn is_in_group(self) -> bool {
        self.priority() < AT_ONCE
    }
}

impl<'h> Cx<'h> {
    /// Whether the running goal belongs to a group. Never so between slices.
    #[inline]
    pub(crate) fn is_in_group(self) -> bool {
        self.priority() < AT_ONCE
    }

    fn with_stacks<R>(self, context: Int, work: impl FnOnce(&mut Stacks) -> R) -> R {
        work(self.heap().contexts.borrow_mut().stacks.entry(context).or_default())
    }

    /// Makes a goal ready whose context is not the current one.
    pub(crate) fn add_to_context(self, goal: Goal<'h>) {
        self.with_stacks(goal.priority(), |it| it.ready.goals.push(goal.object()));
    }

    pub(crate) fn has_ready_goals(self, context: Int) -> bool {
        self.with_stacks(context, |it| !it.ready.goals.is_empty())
    }

    /// Whether no goal of a context is ready or waits.
    pub(crate) fn is_context_empty(self, context: Int) -> bool {
        self.with_stacks(context, |Stacks { ready, waiting }| {
            while waiting.goals.pop_if(|goal| !self.listed(*goal).is_waiting()).is_some() {}
            waiting.old = waiting.old.min(waiting.goals.len());
            ready.goals.is_empty() && waiting.goals.is_empty()
        })
    }

    /// Forgets a context. Returns its goals that wait, and then those that are ready.
    pub(crate) fn remove_context(self, context: Int) -> Vec<Goal<'h>> {
        let stacks = self.heap().contexts.borrow_mut().stacks.remove(&context);
        let Stacks { ready, waiting } = stacks.unwrap_or_default();
        let goals = |stack: Stack| stack.goals.into_iter().map(|goal| self.listed(goal));
        goals(waiting).filter(|goal| goal.is_waiting()).chain(goals(ready).rev()).collect()
    }

    pub(crate) fn take_lost_goals(self) -> Vec<Goal<'h>> {
        let lost = mem::take(&mut self.heap().contexts.borrow_mut().lost);
        lost.into_iter().map(|goal| self.listed(goal)).filter(|goal| goal.is_waiting()).collect()
    }

    /// Makes a context the current one, for one slice.
    pub(crate) fn enter_context(self, context: Int) {
        let stack = self.with_stacks(context, |it| mem::take(&mut it.ready));
        let (priority, left) = self.switch(context, stack);
        self.agenda().with(|lists| lists.others.put(priority, left));
        self.heap().contexts.borrow_mut().outer = Some((priority, self.listed_waiting()));
    }

    /// Switches out of the current context, and saves with it the goals that have begun to wait in
    /// it.
    pub(crate) fn leave_context(self) {
        let Some((priority, listed)) = self.heap().contexts.borrow_mut().outer.take() else {
            return;
        };
        let stack = self.agenda().with(|lists| lists.others.take(priority)).unwrap_or_default();
        let (context, ready) = self.switch(priority, stack);
        self.with_stacks(context, |stacks| {
            stacks.ready = ready;
            self.agenda().with(|lists| {
                let is_own = |goal: &mut *mut Word| self.listed(*goal).priority() == context;
                let before = stacks.waiting.goals.len();
                stacks.waiting.goals.extend(lists.waiting.goals.extract_if(listed.., is_own));
                let moved = stacks.waiting.goals.len() - before;
                self.node().stats.suspensions.update(|count| count + moved as u64);
            });
        });
    }

    fn switch(self, priority: Int, stack: Stack) -> (Int, Stack) {
        let agenda = self.agenda();
        agenda.mark.set(stack.goals.len());
        let left = agenda.with(|lists| mem::replace(&mut lists.ready, stack));
        (agenda.priority.replace(priority), left)
    }
}
