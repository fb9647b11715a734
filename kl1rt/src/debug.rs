//! Runs a program one reduction at a time, to trace, count or shuffle its goals.
//!
//! With fuel for a single step, every call in a body stores itself as a goal. What a goal has done
//! can then be read off the agenda, so compiled code needs no hooks and pays nothing.

mod commands;
mod counts;
mod shuffle;
mod tracer;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ptr;

use crate::base::{Int, Options};
use crate::machine::{Count, Cx, Goal, Preemption, Stepper};
use counts::Counts;
use shuffle::Shuffle;
use tracer::Tracer;

pub(crate) struct Debugger {
    tracer: Option<RefCell<Tracer>>,
    counts: Option<RefCell<Counts>>,
    shuffle: Option<Shuffle>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Reduced,
    Suspended,
    Failed,
}

/// What one goal has done.
struct Step<'h> {
    outcome: Outcome,
    /// The goals that it has left waiting. One that suspends leaves a copy of itself.
    waiting: Vec<Goal<'h>>,
    /// The goals of its priority that it has made, in the order in which they will run.
    paused: Vec<Goal<'h>>,
}

/// How many goals were ready at each other priority.
type Heights = BTreeMap<Int, usize>;

impl Debugger {
    /// `None` unless the options ask for one.
    pub(crate) fn new(options: &Options) -> Option<Self> {
        options.needs_debugger().then(|| Self {
            tracer: options.trace.then(|| Tracer::new(options).into()),
            counts: options.counts_predicates.then(RefCell::default),
            shuffle: options.shuffle.map(Shuffle::new),
        })
    }
}

impl Stepper for Debugger {
    fn run_goal<'h>(&self, cx: Cx<'h>) -> Option<Goal<'h>> {
        if let Some(shuffle) = &self.shuffle {
            shuffle.choose_goal(cx);
        }
        let goal = cx.next_goal(0)?;
        let tracer = self.tracer.as_ref().filter(|_| !goal.predicate().is_failure);
        let visit = tracer.map(|tracer| (tracer.borrow_mut().call(cx, goal), cx.heights()));
        if cx.node().ending.borrow().is_some() {
            return None;
        }
        let listed = cx.listed_waiting();
        match &self.shuffle {
            Some(shuffle) => shuffle.choose_clause(cx, || reduce(cx, goal)),
            None => reduce(cx, goal),
        }
        if self.tracer.is_none() && self.counts.is_none() {
            return Some(goal);
        }
        let step = Step::after(cx, goal, listed);
        if let Some(counts) = &self.counts {
            counts.borrow_mut().add(goal, &step);
        }
        if let Some((tracer, (mark, heights))) = tracer.zip(visit) {
            tracer.borrow_mut().leave(cx, goal, mark, &step, &heights);
        }
        Some(goal)
    }

    fn chooses(&self, cx: Cx<'_>, group: usize) -> bool {
        self.shuffle.as_ref().is_none_or(|shuffle| shuffle.accepts(cx, group))
    }

    fn counts(&self, cx: Cx<'_>) -> Vec<Count> {
        self.counts.as_ref().map_or_else(Vec::new, |counts| counts.borrow().rows(cx))
    }
}

fn reduce<'h>(cx: Cx<'h>, goal: Goal<'h>) {
    let (node, predicate) = (cx.node(), goal.predicate());
    node.may_run_woken.set(false);
    node.running.set(Some(predicate));
    node.has_promised.set(false);
    node.resume();
    node.preemption.set(Preemption::Interrupt);
    node.set_fuel(if predicate.is_caller { 0 } else { 1 });
    cx.run(predicate, goal.args(), goal.place());
}

impl<'h> Step<'h> {
    /// `listed` is how long the list of waiting goals was before `goal` ran.
    fn after(cx: Cx<'h>, goal: Goal<'h>, listed: usize) -> Self {
        let (waiting, paused) = (cx.listed_since(listed), cx.paused_goals());
        // A native server may handle a message and then wait, all in one step.
        let has_stood_still = |copy: &Goal<'h>| {
            let first = |it: &Goal<'h>| it.args().first().map(|&arg| cx.resolved(arg).identity());
            goal.predicate().is_compiled() || first(copy) == first(&goal)
        };
        let is_copy =
            |it: &Goal<'h>| ptr::eq(it.predicate(), goal.predicate()) && has_stood_still(it);
        let outcome = if paused.iter().any(|it| it.predicate().is_failure) {
            Outcome::Failed
        } else if waiting.iter().any(is_copy) {
            Outcome::Suspended
        } else {
            Outcome::Reduced
        };
        Self { outcome, waiting, paused }
    }
}
