//! `-s`: how often each predicate was reduced, and how often it had to wait.

use std::collections::BTreeMap;
use std::ptr;

use super::{Outcome, Step};
use crate::machine::{Count, Cx, Goal, Predicate};
use crate::term::is_arithmetic;

#[derive(Default)]
pub(super) struct Counts(BTreeMap<*const Predicate, Tally>);

struct Tally {
    predicate: &'static Predicate,
    reductions: u64,
    suspensions: u64,
}

impl Counts {
    /// Builtins mostly run within the step of their caller, so only their waiting is counted.
    pub fn add(&mut self, goal: Goal<'_>, step: &Step<'_>) {
        if step.outcome == Outcome::Reduced && goal.predicate().is_compiled() {
            self.of(goal).reductions += 1;
        }
        step.waiting.iter().for_each(|&goal| self.of(goal).suspensions += 1);
    }

    fn of(&mut self, goal: Goal<'_>) -> &mut Tally {
        let predicate = goal.predicate();
        let tally = Tally { predicate, reductions: 0, suspensions: 0 };
        self.0.entry(ptr::from_ref(predicate)).or_insert(tally)
    }

    pub fn rows(&self, cx: Cx<'_>) -> Vec<Count> {
        let row = |&Tally { predicate, reductions, suspensions }: &Tally| {
            let name = match cx.node().program.locate(predicate.place) {
                Some(line) if predicate.is_conditional => format!("the conditional at {line}"),
                _ if is_arithmetic(predicate) => "arithmetic".to_owned(),
                _ => predicate.to_string(),
            };
            Count { name, reductions, suspensions }
        };
        self.0.values().map(row).collect()
    }
}
