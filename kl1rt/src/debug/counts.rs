//! `-s`: how often each predicate was reduced, and how often it had to wait.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::ptr;

use super::{Outcome, Step};
use crate::arithmetic::is_arithmetic;
use crate::heap::{Cx, Goal};
use crate::program::Predicate;

/// The account of one predicate on one node.
pub(crate) struct Count {
    pub name: String,
    pub reductions: u64,
    pub suspensions: u64,
}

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

/// A row for each predicate, summed over the nodes, the busiest first.
pub(crate) fn table<'a>(counts: impl Iterator<Item = &'a Count>) -> String {
    let mut sums = BTreeMap::<&str, (u64, u64)>::new();
    for count in counts {
        let sum = sums.entry(&count.name).or_default();
        *sum = (sum.0 + count.reductions, sum.1 + count.suspensions);
    }
    let mut rows: Vec<_> = sums.into_iter().collect();
    rows.sort_by_key(|row| Reverse(row.1));
    let mut table = "    reductions  suspensions  predicate".to_owned();
    for (name, (reductions, suspensions)) in rows {
        let _ = write!(table, "\n{reductions:14}{suspensions:13}  {name}");
    }
    table
}
