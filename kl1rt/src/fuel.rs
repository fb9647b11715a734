//! How predicates pay for their steps.

use crate::heap::{Cx, Receiver, Sender, Term, Variable, View, unlikely};
use crate::node::Node;

/// The turns of a loop that calls nothing, counted in a register.
pub struct Turns<'h> {
    left: isize,
    node: &'h Node,
}

impl Iterator for Turns<'_> {
    type Item = ();

    #[inline(always)]
    fn next(&mut self) -> Option<()> {
        if self.left == 0 {
            self.node.fuel.set(-1);
            return None;
        }
        self.left -= 1;
        Some(())
    }
}

/// The turns of a loop that calls nothing and moves along a stream by a message each time. It pays
/// at the end of each run, which it must test for anyway.
pub struct Runs<'h> {
    has_begun: bool,
    node: &'h Node,
}

impl<'h> Runs<'h> {
    /// Whether there is fuel for a turn that takes a message from `input`.
    #[inline(always)]
    #[must_use]
    pub fn reading(&self, input: Receiver<'h>) -> bool {
        self.has_begun && (!input.is_at_link() || self.pay(1))
    }

    /// Whether there is fuel for a turn that sends a message to `output`.
    #[inline(always)]
    #[must_use]
    pub fn writing(&self, output: &Sender<'h>) -> bool {
        self.has_begun && output.full_run().is_none_or(|length| self.pay(length as isize))
    }

    #[inline(always)]
    fn pay(&self, steps: isize) -> bool {
        unlikely();
        let fuel = self.node.fuel.get() - steps;
        self.node.fuel.set(fuel);
        fuel >= 0
    }
}

impl<'h> Cx<'h> {
    /// Begins one reduction. False if the fuel is spent.
    #[inline(always)]
    #[must_use]
    pub fn step(self) -> bool {
        let fuel = self.node().fuel.get().wrapping_sub(1);
        self.node().fuel.set(fuel);
        self.clear_blockers();
        fuel >= 0
    }

    /// As [`Self::step`], for a goal that must not pass those that have been woken before it.
    #[inline]
    #[must_use]
    pub fn step_in_turn(self) -> bool {
        if self.has_woken() {
            self.node().end_turn(0);
        }
        self.step()
    }

    /// Begins a goal that keeps its turn and returns these outputs. If another goal waits for one,
    /// it must see each piece as it comes, so this goal takes a single step.
    #[inline]
    pub fn keep_pace_with<const N: usize>(self, outputs: [Term<'h>; N]) {
        self.keep_pace(&outputs);
    }

    fn keep_pace(self, outputs: &[Term<'h>]) {
        let is_watched = |&output: &Term<'h>| {
            self.unbound(self.resolved(output)).is_none_or(Variable::has_waiters)
        };
        if outputs.iter().any(is_watched) {
            self.node().end_turn(1);
        }
    }

    /// As many steps as the fuel allows, for the price of one.
    #[inline(always)]
    #[must_use]
    pub fn steps(self) -> Turns<'h> {
        let node = self.node();
        let left = if self.step() { node.fuel.get() + 1 } else { 0 };
        Turns { left, node }
    }

    /// Begins a loop that pays for whole runs of `output`.
    #[inline(always)]
    #[must_use]
    pub fn runs_into(self, output: &mut Sender<'h>) -> Runs<'h> {
        if self.has_one_step() {
            output.leave_room_for_one();
        }
        Runs { has_begun: self.step(), node: self.node() }
    }

    /// Begins a loop that pays for whole runs of `input`.
    #[inline(always)]
    #[must_use]
    pub fn runs_of(self, input: &mut Receiver<'h>) -> Runs<'h> {
        if self.has_one_step() {
            *input = self.run_of_one(*input);
        }
        Runs { has_begun: self.step(), node: self.node() }
    }

    /// If so, the tracer may be counting, and a loop must not take more.
    #[inline(always)]
    fn has_one_step(self) -> bool {
        self.node().fuel.get() == 1
    }

    /// The same stream, with its next message in a run of its own.
    #[cold]
    #[inline(never)]
    fn run_of_one(self, input: Receiver<'h>) -> Receiver<'h> {
        if let View::Cons(message, rest) = self.view(input.into()) {
            return self.receiver(self.cons(message, rest));
        }
        // The first turn will pay for the link, and must still find fuel.
        self.node().fuel.set(2);
        input
    }
}
