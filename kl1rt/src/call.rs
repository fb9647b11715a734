//! Calls, and what becomes of one that cannot go on.

use std::ptr;

use crate::heap::{Cx, FreshVars, Goal, Term};
use crate::int::Int;
use crate::native::Stop;
use crate::preemption::Preemption;
use crate::program::{Args, Entry, Place, Predicate};
use crate::scheduler::FUEL;

/// How far past the stack's budget a function with a large frame may go. It is more than any one
/// frame, or that function could never take a step.
const LARGE_FRAMES_MARGIN: usize = 32 << 20;
/// In a deep recursion less of the stack is to spare, so it is checked more often.
const DEEP_FUEL: isize = FUEL / 4;

/// What a predicate's function returns: a term, a pair or an array.
pub trait Outputs<'h>: Sized {
    /// Stores a goal, and returns the variables that stand for its outputs.
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &[Term<'h>]) -> Self;
}

impl<'h> Outputs<'h> for Term<'h> {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &[Term<'h>]) -> Self {
        cx.store_call::<1>(predicate, inputs).terms()[0]
    }
}

impl<'h> Outputs<'h> for (Term<'h>, Term<'h>) {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &[Term<'h>]) -> Self {
        cx.store_call::<2>(predicate, inputs).terms().into()
    }
}

impl<'h, const N: usize> Outputs<'h> for [Term<'h>; N] {
    #[cold]
    #[inline(never)]
    fn of_goal(cx: Cx<'h>, predicate: &'static Predicate, inputs: &[Term<'h>]) -> Self {
        cx.store_call::<N>(predicate, inputs).terms()
    }
}

#[cold]
#[inline(never)]
fn store_for_nothing<'h>(cx: Cx<'h>, predicate: &'static Predicate, inputs: &[Term<'h>]) {
    cx.store_call::<0>(predicate, inputs);
}

impl<'h> Cx<'h> {
    /// Begins a function whose frame is so large that a tank of fuel could overflow the stack.
    #[inline(never)]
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

    /// Deals with a call in which no clause has committed. It becomes a goal that goes on when
    /// there is fuel again, or when a variable that blocked it is bound; with neither excuse it
    /// fails. Returns variables for its outputs.
    #[inline]
    pub fn suspend<R: Outputs<'h>, const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: [Term<'h>; N],
    ) -> R {
        R::of_goal(self, predicate, &inputs)
    }

    /// As [`Self::suspend`], for a function that returns nothing.
    #[inline]
    pub fn suspend_goal<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: [Term<'h>; N],
    ) {
        store_for_nothing(self, predicate, &inputs);
    }

    #[inline(always)]
    fn store_call<const N: usize>(
        self,
        predicate: &'static Predicate,
        inputs: &[Term<'h>],
    ) -> FreshVars<'h, N> {
        if self.node().fuel.get() >= 0
            && let Some(outputs) = self.try_wait(predicate, inputs)
        {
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
            return self.fail_goal(goal);
        }
        if self.cluster().is_some() {
            self.fetch_arguments(goal);
        }
        if self.node().preemption.get() == Preemption::None && self.refuel(goal.predicate()) {
            // If it burns this whole tank too, it is a producer like one that the scheduler started.
            let outer = self.node().running.replace(Some(goal.predicate()));
            self.run(goal.predicate(), goal.args(), goal.place());
            self.node().running.set(outer);
        } else {
            self.pause(goal);
        }
    }

    /// Unwinding the stack into goals has a price, so it is paid only when something needs it.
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
            node.set_fuel(if node.stack.is_deep() { DEEP_FUEL } else { FUEL });
        }
        !must_pause
    }

    /// Calls a predicate through its descriptor, with the arguments in the order of the source.
    #[inline(never)]
    pub fn call(self, predicate: &'static Predicate, args: &[Term<'h>], at: Place) {
        let args = predicate.stored_order(args);
        // A builtin that does not wait for its arguments would not notice a promised variable.
        if predicate.is_ordered && !predicate.is_compiled() && self.node().has_promised.get() {
            self.node().overtake(Preemption::Unwind, 0);
        }
        // Compiled code takes its own step.
        if predicate.is_compiled() || predicate.is_eager || self.step() {
            self.run(predicate, &args, at);
        } else {
            self.pause(self.goal(predicate, &args, at));
        }
    }

    /// Runs a goal now.
    #[inline(always)]
    pub(crate) fn run(self, predicate: &'static Predicate, args: &[Term<'h>], at: Place) {
        match predicate.entry {
            Entry::Compiled(entry) => entry(self, Args(args)),
            Entry::Native(entry) => {
                let outer = self.node().place.replace(at);
                let may_run_woken = self.node().may_run_woken.replace(false);
                self.clear_blockers();
                if let Err(stop) = entry(self, Args(args)) {
                    self.stop_native(self.goal(predicate, args, at), stop);
                }
                self.node().may_run_woken.set(may_run_woken);
                self.node().place.set(outer);
            }
        }
    }

    #[inline(never)]
    pub(crate) fn stop_native(self, goal: Goal<'h>, stop: Stop) {
        match stop {
            Stop::Wait => self.wait_for_blockers(goal),
            Stop::Error(problem) => self.fail_native(goal, &problem),
        }
    }

    /// `Goal@priority(P)`
    pub fn spawn_at_priority(
        self,
        priority: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        self.with_pragma(&PRIORITY, priority, predicate, args, at, |priority| priority);
    }

    /// `Goal@lower_priority(D)`
    pub fn spawn_lower(
        self,
        by: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        self.with_pragma(&LOWER_PRIORITY, by, predicate, args, at, |by| self.real_priority() - by);
    }

    #[inline]
    fn with_pragma(
        self,
        pragma: &'static Predicate,
        value: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
        priority: impl FnOnce(Int) -> Int,
    ) {
        let Some(value) = self.resolved(value).as_int() else {
            return self.run(pragma, &[value, self.predicate(predicate), self.vector(args)], at);
        };
        let goal = self.goal(predicate, &predicate.stored_order(args), at);
        goal.set_priority(self.priority_word(priority(value).max(Int::new(0))));
        if goal.priority() == self.priority() { self.pause(goal) } else { self.schedule(goal) }
    }

    /// `Goal@node(N)`
    pub fn spawn_on_node(
        self,
        node: Term<'h>,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        match (self.resolved(node).as_int(), self.cluster()) {
            (Some(node), Some(cluster)) => cluster.place(self, node, predicate, args, at),
            (Some(_), None) => self.call(predicate, args, at),
            (None, _) => {
                let pragma = if self.is_in_group() { &NODE_IN_GROUP } else { &NODE };
                self.run(pragma, &[node, self.predicate(predicate), self.vector(args)], at);
            }
        }
    }
}

type Spawn = for<'h> fn(Cx<'h>, Term<'h>, &'static Predicate, &[Term<'h>], Place);

/// A goal whose pragma has yet to get its number.
fn await_pragma<'h>(cx: Cx<'h>, args: Args<'_, 'h>, spawn: Spawn) -> Result<(), Stop> {
    let [value, predicate, args] = args.unpack();
    let value = cx.need_int(value)?.into();
    spawn(
        cx,
        value,
        cx.need_predicate(predicate)?,
        &cx.need_vector(args)?.to_terms(cx),
        cx.place(),
    );
    Ok(())
}

static PRIORITY: Predicate = Predicate::native("builtin", "@priority", 3, |cx, args| {
    await_pragma(cx, args, |cx, value, predicate, args, at| {
        cx.spawn_at_priority(value, predicate, args, at)
    })
});

static LOWER_PRIORITY: Predicate =
    Predicate::native("builtin", "@lower_priority", 3, |cx, args| {
        await_pragma(cx, args, |cx, value, predicate, args, at| {
            cx.spawn_lower(value, predicate, args, at)
        })
    });

/// As in KLIC, a goal that never learns its node is no deadlock. But its group must wait for it.
static NODE: Predicate = Predicate::native("builtin", "@node", 3, await_node).daemon().caller();
static NODE_IN_GROUP: Predicate = Predicate::native("builtin", "@node", 3, await_node).caller();

fn await_node<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), Stop> {
    await_pragma(cx, args, |cx, value, predicate, args, at| {
        cx.spawn_on_node(value, predicate, args, at)
    })
}
