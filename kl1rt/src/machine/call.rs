//! Calls, and how a call that cannot proceed is suspended, paused or failed.

use std::ptr;

use crate::base::Place;
use crate::machine::{
    Culprit, Cx, FUEL, FreshVars, Goal, Items, Predicate, Preemption, Sender, Term,
};

/// How far past the stack's budget a function with a large frame may go. It is more than any one
/// frame, or that function could never take a step.
const LARGE_FRAMES_MARGIN: usize = 32 << 20;
/// In a deep recursion less of the stack is to spare, so it is checked more often.
const DEEP_FUEL: isize = FUEL / 4;

/// What a predicate's function returns: nothing, a term, a pair or an array.
pub trait Outputs<'h>: Sized {
    /// Stores a goal, and returns the variables that stand for its outputs. The inputs are an
    /// array, so that each length has code of its own with no loop.
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &impl AsRef<[Term<'h>]>) -> Self;
}

impl<'h> Outputs<'h> for Term<'h> {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &impl AsRef<[Term<'h>]>) -> Self {
        cx.store_call::<1>(predicate, inputs.as_ref()).terms()[0]
    }
}

impl<'h> Outputs<'h> for (Term<'h>, Term<'h>) {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &impl AsRef<[Term<'h>]>) -> Self {
        cx.store_call::<2>(predicate, inputs.as_ref()).terms().into()
    }
}

impl<'h, const N: usize> Outputs<'h> for [Term<'h>; N] {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &impl AsRef<[Term<'h>]>) -> Self {
        cx.store_call::<N>(predicate, inputs.as_ref()).terms()
    }
}

impl<'h> Outputs<'h> for () {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &impl AsRef<[Term<'h>]>) {
        cx.store_call::<0>(predicate, inputs.as_ref());
    }
}

/// What a function returns that also makes a difference list.
pub trait OtherOutputs<'h> {
    /// Stores a goal that goes on with `sender`, and returns the variables for its other outputs.
    fn of_goal(
        sender: &mut Sender<'h>,
        cx: Cx<'h>,
        predicate: &'static Predicate,
        inputs: &impl AsRef<[Term<'h>]>,
    ) -> Self;
}

macro_rules! other_outputs {
    ($($kind:ty, $count:literal, |$other:pat_param| $others:expr;)*) => {$(
        impl<'h> OtherOutputs<'h> for $kind {
            #[cold]
            #[inline(never)]
            fn of_goal(
                sender: &mut Sender<'h>,
                cx: Cx<'h>,
                predicate: &'static Predicate,
                inputs: &impl AsRef<[Term<'h>]>,
            ) -> Self {
                let all = cx.store_call::<$count>(predicate, inputs.as_ref()).terms();
                let list = predicate.list_output.min($count - 2);
                sender.splice_in_line(cx, all[list], all[$count - 1], predicate.place);
                let $other = |index: usize| all[index + usize::from(index >= list)];
                $others
            }
        }
    )*};
}

other_outputs! {
    (), 2, |_| ();
    Term<'h>, 3, |other| other(0);
    (Term<'h>, Term<'h>), 4, |other| (other(0), other(1));
}

impl<'h> Cx<'h> {
    /// Checks the stack on entry to a function whose frame is so large that the stack could
    /// overflow before the fuel runs out.
    #[inline]
    pub fn mind_stack(self) {
        if self.node().stack.exceeds_budget_by(LARGE_FRAMES_MARGIN) {
            self.node().interrupt();
        }
    }

    /// Runs the body of one of very many clauses, which is thus compiled as a function of its own.
    #[inline(never)]
    pub fn apart<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    /// Whether every clause tried so far has failed, and none is waiting for a variable.
    #[inline(always)]
    #[must_use]
    pub fn otherwise(self) -> bool {
        !self.is_blocked()
    }

    /// Handles a call in which no clause has committed. If the fuel is spent or a variable blocked
    /// it, it becomes a goal that resumes when there is fuel again or the variable is bound.
    /// Otherwise it fails. Returns variables for its outputs.
    #[inline]
    pub fn suspend<R: Outputs<'h>>(
        self,
        predicate: &'static Predicate,
        inputs: impl Items<'h>,
    ) -> R {
        R::of_goal(self, predicate, &inputs.terms(self))
    }

    /// As [`Self::suspend`], for a function with more outputs than two.
    #[inline]
    pub fn suspend_all<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: impl Items<'h>,
    ) -> [Term<'h>; N] {
        self.suspend(predicate, inputs)
    }

    /// As [`Self::suspend`], for a function that returns nothing.
    #[inline]
    pub fn suspend_goal(self, predicate: &'static Predicate, inputs: impl Items<'h>) {
        self.suspend::<()>(predicate, inputs);
    }

    #[inline(always)]
    fn store_call<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: &[Term<'h>],
    ) -> FreshVars<'h, N> {
        let node = self.node();
        if node.fuel.get() >= 0 {
            if let Some(outputs) = self.try_wait(predicate, inputs) {
                return outputs;
            }
        } else if node.preemption.get() >= Preemption::Yield
            && node.peers.is_none()
            && let Some(outputs) = self.try_pause(predicate, inputs)
        {
            node.is_overtaken.set(true);
            return outputs;
        }
        self.store_call_slowly(predicate, inputs)
    }

    #[inline(never)]
    fn store_call_slowly<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: &[Term<'h>],
    ) -> FreshVars<'h, N> {
        let (goal, outputs) = self.goal_with_outputs(predicate, &[inputs], predicate.place);
        if self.node().fuel.get() >= 0 && self.is_blocked() {
            self.wait_for_blockers(goal);
        } else {
            self.pause_or_fail(goal);
        }
        outputs
    }

    #[inline(never)]
    fn pause_or_fail(self, goal: Goal<'h>) {
        if self.node().fuel.get() >= 0 {
            return self.fail(Culprit::Goal(goal), "", goal.place());
        }
        if let Some(peers) = self.peers() {
            self.fetch_arguments(peers, goal);
        }
        if self.node().preemption.get() == Preemption::None && self.refuel(goal.predicate()) {
            // If it uses up the new fuel too, it counts as a producer, like a goal that the
            // scheduler started.
            let outer = self.node().running.replace(Some(goal.predicate()));
            self.run(goal.predicate(), goal.args(), goal.place());
            self.node().running.set(outer);
        } else {
            self.pause(goal);
        }
    }

    /// Gives new fuel and returns true, unless something needs the scheduler. Unwinding the stack
    /// into goals is expensive, so it is avoided where possible.
    fn refuel(self, predicate: &'static Predicate) -> bool {
        let node = self.node();
        let is_producer = || {
            predicate.is_streaming && node.running.get().is_some_and(|it| ptr::eq(it, predicate))
        };
        let must_pause = node.options.stress
            || node.options.most_reductions.is_some()
            || is_producer()
            || node.mailbox.has_mail()
            || node.stack.exceeds_budget_by(0);
        if !must_pause {
            node.set_fuel(if node.stack.is_deep() { DEEP_FUEL } else { node.stack.allows(FUEL) });
        }
        !must_pause
    }

    /// A goal of a predicate that has no function, such as most of the library.
    #[inline]
    pub fn start(self, predicate: &'static Predicate, args: impl Items<'h>, at: Place) {
        self.call(predicate, args.terms(self).as_ref(), at);
    }

    /// Calls a predicate through its descriptor, with the arguments in the order of the source.
    #[inline(never)]
    pub(crate) fn call(self, predicate: &'static Predicate, args: &[Term<'h>], at: Place) {
        let args = match predicate.is_reordered {
            true => self.goal_as_written(predicate, args, at).args(),
            false => args,
        };
        // A builtin that does not wait for its arguments would not notice a promised variable.
        if predicate.is_ordered && !predicate.is_compiled() && self.node().has_promised.get() {
            self.node().overtake(Preemption::Unwind, 0);
        }
        // Compiled code pays for its own step.
        if predicate.is_compiled() || predicate.is_eager || self.step() {
            self.run(predicate, args, at);
        } else {
            self.pause(self.goal(predicate, args, at));
        }
    }
}
