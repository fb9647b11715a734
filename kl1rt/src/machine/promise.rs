//! Keeps KLIC's order for a function whose outputs other goals can reach.
//!
//! A function binds its outputs only when it returns, which is later than its clauses do. That
//! cannot be seen if the outputs are new variables. Any other output is *promised* for the time of
//! the call:
//!
//! - If no goal waits for it, it is marked. A goal that then finds it unbound has the stack unwound
//!   at once, which delivers all that has been computed so far.
//! - If a goal waits for it, or it is already bound, the function takes a single step. Where order
//!   cannot be seen (see `observers`), it goes on until its fuel is spent.

use crate::base::Place;
use crate::machine::{Cx, FUEL, Goal, Predicate, Preemption, Term};

/// When a function binds an output.
#[derive(Clone, Copy)]
pub enum Binds {
    /// Perhaps with more to do.
    Early,
    /// As the last thing that it does, so that a goal which waits for it need not stop it.
    Last,
}

/// The terms that a running function's results are to be unified with.
#[must_use]
pub struct Promise<'h, const N: usize> {
    pub(super) cx: Cx<'h>,
    pub(super) targets: [Term<'h>; N],
    pub(super) is_watched: bool,
}

impl<'h, const N: usize> Promise<'h, N> {
    /// Unifies each target with its result, in order.
    #[inline(always)]
    pub fn fulfil(self, results: impl Into<[Term<'h>; N]>, at: Place) {
        let (results, mut index) = (results.into(), 0);
        while index < N {
            self.cx.fulfil(self.targets[index], results[index], at);
            index += 1;
        }
    }

    /// As [`Self::fulfil`], in the order that the clause has given to [`Cx::binds_in_order`], if it
    /// has. The targets are the arguments at these positions.
    #[inline(always)]
    pub fn fulfil_as_bound(
        self,
        positions: [u16; N],
        results: impl Into<[Term<'h>; N]>,
        at: Place,
    ) {
        let results = results.into();
        if self.is_watched {
            self.cx.fulfil_in_order(&positions, &{ self.targets }, &{ results }, at);
        } else {
            self.fulfil(results, at);
        }
    }
}

impl<'h> From<Term<'h>> for [Term<'h>; 1] {
    #[inline(always)]
    fn from(term: Term<'h>) -> Self {
        [term]
    }
}

impl<'h> Cx<'h> {
    /// Unifies an output with its result. One that is bound last has no mark.
    #[inline(always)]
    pub(crate) fn fulfil_as(self, binds: Binds, target: Term<'h>, result: Term<'h>, at: Place) {
        match binds {
            Binds::Early => self.fulfil(target, result, at),
            Binds::Last => self.unify_result(target, result, at),
        }
    }

    pub(crate) fn has_unusual_binding_order(self) -> bool {
        !self.node().binding_order.get().is_empty()
    }

    /// Begins a call of the function of `predicate`, whose results are for these terms.
    #[inline(always)]
    pub fn promise<const N: usize>(
        self,
        predicate: &'static Predicate,
        targets: [Term<'h>; N],
    ) -> Promise<'h, N> {
        self.promise_with(predicate, targets, [Binds::Early; N])
    }

    /// As [`Self::promise`], for a function that binds some of them last.
    #[inline(always)]
    pub fn promise_with<const N: usize>(
        self,
        predicate: &'static Predicate,
        mut targets: [Term<'h>; N],
        moments: [Binds; N],
    ) -> Promise<'h, N> {
        let node = self.node();
        if node.preemption.get() == Preemption::Woken {
            self.run_woken();
        }
        if predicate.is_ordered && node.must_not_promise.take() {
            node.binding_order.take();
            node.overtake(Preemption::Yield, 1);
            return Promise { cx: self, targets, is_watched: true };
        }
        let (mut watched, mut index) = (None, 0);
        while index < N {
            targets[index] = self.resolved(targets[index]);
            if matches!(moments[index], Binds::Early) && !self.try_promise(targets[index]) {
                watched = Some(targets[index]);
            }
            index += 1;
        }
        if let Some(target) = watched {
            self.limit_steps(predicate, target);
        }
        Promise { cx: self, targets, is_watched: watched.is_some() }
    }

    /// Says that a clause binds the arguments at these positions in another order than is usual for
    /// its predicate. That matters if the function takes a single step.
    #[inline(always)]
    pub fn binds_in_order(self, positions: &'static [u16]) {
        self.node().binding_order.set(positions);
    }

    #[inline(never)]
    fn fulfil_in_order(
        self,
        positions: &[u16],
        targets: &[Term<'h>],
        results: &[Term<'h>],
        at: Place,
    ) {
        let order = self.node().binding_order.take();
        let first = order.iter().filter_map(|it| positions.iter().position(|other| other == it));
        let others = (0..positions.len()).filter(|&index| !order.contains(&positions[index]));
        first.chain(others).for_each(|index| self.fulfil(targets[index], results[index], at));
    }

    #[inline(never)]
    fn limit_steps(self, predicate: &'static Predicate, target: Term<'h>) {
        let node = self.node();
        node.has_reader.set(true);
        node.binding_order.take();
        // A caller that already runs ahead must deliver its own outputs first.
        let is_first = node.preemption.get() == Preemption::None;
        let is_unseen = || {
            predicate.is_batching && self.is_read_in_turn(target)
                || node.observers.allow_batching()
                || self.is_read_remotely(target)
        };
        if is_first && !predicate.is_ordered && is_unseen() {
            node.preempt(Preemption::Yield, FUEL);
        } else {
            node.overtake(Preemption::Yield, 1);
        }
    }

    /// Whether all that a reader does with one message comes before its next, as it would if each
    /// were sent alone. What a reader of higher priority wakes may have to wait for it, but not for
    /// the sender.
    fn is_read_in_turn(self, target: Term<'h>) -> bool {
        let node = self.node();
        let is_in_turn = |reader: Goal<'h>| {
            reader.priority() == self.priority()
                || reader.priority() > self.priority()
                    && node.supervisor.get().is_none()
                    && node.observers.wakes_none_below(reader.priority())
        };
        self.unbound(target).is_none_or(|it| it.waiters().all(is_in_turn))
    }

    /// KLIC's order says nothing of when another node sees a message.
    fn is_read_remotely(self, target: Term<'h>) -> bool {
        self.peers().is_some() && self.unbound(target).is_some_and(|it| self.is_shared(it))
    }

    /// Whether a clause may commit although others of its predicate are blocked. It may not if one
    /// of them lacks only what a caller has yet to deliver. The goal is then paused.
    #[inline]
    #[must_use]
    pub fn may_commit(self) -> bool {
        let is_premature = self.is_blocked() && self.is_blocked_by_promise();
        if is_premature {
            self.retry_after_unwinding();
        }
        !is_premature
    }

    /// Has the goal whose guard is being tried start again, once every promise has been fulfilled.
    #[cold]
    pub(crate) fn retry_after_unwinding(self) {
        let node = self.node();
        node.overtake(Preemption::Unwind, 0);
        node.fuel.set(-1);
        // The promise may be the goal's own, and would then stop it every time.
        node.must_not_promise.set(true);
    }
}
