//! Runs goals: one at a time, or those on top of the stack of ready goals.

use crate::base::{NativeError, Place};
use crate::machine::{Args, Call, Culprit, Cx, Entry, FUEL, Goal, Predicate, Preemption, Term};

/// Waking builtins one inside another stops so far past the stack's budget.
const AT_ONCE_STACK_MARGIN: usize = 4 << 20;

impl<'h> Cx<'h> {
    /// Runs a goal now.
    #[inline(always)]
    pub(crate) fn run(self, predicate: &'static Predicate, args: &[Term<'h>], at: Place) {
        match predicate.entry {
            Entry::Compiled(entry) => entry(Call { cx: self, predicate, args: Args(args) }),
            Entry::Native(entry) => {
                let outer = self.node().place.replace(at);
                let may_run_woken = self.node().may_run_woken.replace(false);
                self.clear_blockers();
                if let Err(error) = entry(self, Args(args)) {
                    self.handle_native_error(self.goal(predicate, args, at), error);
                }
                self.node().may_run_woken.set(may_run_woken);
                self.node().place.set(outer);
            }
        }
    }

    #[inline(never)]
    pub(crate) fn handle_native_error(self, goal: Goal<'h>, error: NativeError) {
        match error {
            NativeError::Wait => self.wait_for_blockers(goal),
            NativeError::Error(problem) => {
                self.fail(Culprit::Builtin(goal), &problem, goal.place())
            }
        }
    }

    /// Where the running native predicate was called.
    #[inline]
    pub(crate) fn place(self) -> Place {
        self.node().place.get()
    }

    /// Unifies an argument of the running native predicate with its result.
    #[inline]
    pub(crate) fn answer(self, argument: Term<'h>, result: impl Into<Term<'h>>) {
        self.unify_in_full(argument, result.into(), self.place());
    }

    /// Runs the ready goals of the current priority above `floor`. If it has to stop before they
    /// are done, it returns the last that it ran, and leaves the goals which that one has paused.
    #[inline(always)]
    pub(crate) fn run_goals<const IS_NESTED: bool>(self, floor: usize) -> Option<Goal<'h>> {
        let node = self.node();
        let mildest_stop = if IS_NESTED { Preemption::Unwind } else { Preemption::Outranked };
        // Builtins use no fuel.
        let mut goals_left = if node.options.stress { 1 } else { FUEL };
        loop {
            let goal = self.next_goal(floor)?;
            if !IS_NESTED {
                node.running.set(Some(goal.predicate()));
                node.has_promised.set(false);
                node.has_reader.set(false);
            }
            if !self.wait_if_unready(goal) {
                self.run(goal.predicate(), goal.args(), goal.place());
            }
            goals_left -= 1;
            let preemption = node.preemption.get();
            if preemption >= mildest_stop || goals_left == 0 || node.fuel_left() == 0 {
                return Some(goal);
            }
            if preemption > Preemption::Woken {
                self.resume_any_paused();
            }
            if preemption != Preemption::None {
                node.resume();
            }
        }
    }

    /// Runs the goals that the running goal has woken, and all that those wake, on top of its
    /// stack. That keeps the order, and spares it from becoming a goal. Where that cannot be done,
    /// the running goal is preempted.
    #[inline(never)]
    pub(crate) fn run_woken(self) {
        let node = self.node();
        if !node.may_run_woken.get() || node.fuel_left() == 0 {
            return node.overtake(Preemption::Yield, 0);
        }
        node.resume();
        self.with_woken(|floor| {
            if self.run_goals::<true>(floor).is_some() {
                self.resume_paused();
                let reason = Some(node.preemption.get()).filter(|&it| it >= Preemption::Unwind);
                node.overtake(reason.unwrap_or(Preemption::Interrupt), 0);
            }
        });
    }

    /// Runs a goal of priority `AT_ONCE` that has just been woken.
    #[inline(never)]
    pub(crate) fn run_at_once(self, goal: Goal<'h>) {
        if !self.node().stack.exceeds_budget_by(AT_ONCE_STACK_MARGIN) {
            self.run(goal.predicate(), goal.args(), goal.place());
            self.clear_blockers();
        } else {
            goal.set_priority(self.priority());
            self.schedule(goal);
        }
    }
}
