//! `--shuffle`: makes at random the choices that KL1 leaves open.

use std::cell::Cell;

use crate::base::Rng;
use crate::machine::Cx;

/// Usually the next goal is one of this many most recent ones. Running breadth first would fill the
/// heap.
const NEAR: usize = 8;
/// One time in this many, it is chosen from all the ready goals.
const FAR_ONE_IN: u64 = 16;

pub(super) struct Shuffle {
    rng: Rng,
    choice: Cell<Choice>,
}

/// A goal is run twice: to count the clauses that apply, and to take one.
#[derive(Clone, Copy)]
enum Choice {
    /// No clause has been found to apply yet.
    Open,
    /// This many clauses apply, in the first group of clauses that has any.
    Counting { group: usize, clauses: u64 },
    /// This many clauses that apply are still to be skipped.
    Skipping(u64),
}

impl Shuffle {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::new(seed), choice: Cell::new(Choice::Open) }
    }

    /// Moves some ready goal of the current priority to the front.
    pub fn choose_goal(&self, cx: Cx<'_>) {
        let ready = cx.ready_count();
        if ready > 1 {
            let among = if self.rng.below(FAR_ONE_IN) == 0 { ready } else { ready.min(NEAR) };
            cx.bring_forward(ready - 1 - self.rng.below(among as u64) as usize);
        }
    }

    pub fn choose_clause(&self, cx: Cx<'_>, reduce: impl Fn()) {
        self.choice.set(Choice::Open);
        reduce();
        if let Choice::Counting { clauses, .. } = self.choice.get() {
            // The first run has done nothing but use its fuel and store the goal again.
            cx.take_paused();
            cx.node().stats.fuel.update(|used| used - 1);
            self.choice.set(Choice::Skipping(self.rng.below(clauses)));
            reduce();
        }
    }

    pub fn accepts(&self, cx: Cx<'_>, offered: usize) -> bool {
        self.choice.set(match self.choice.get() {
            Choice::Skipping(0) => return true,
            Choice::Skipping(left) => Choice::Skipping(left - 1),
            Choice::Open => Choice::Counting { group: offered, clauses: 1 },
            Choice::Counting { group, clauses } => {
                Choice::Counting { group, clauses: clauses + u64::from(group == offered) }
            }
        });
        // With no fuel, a goal that no clause takes is paused, and does not fail.
        cx.node().fuel.set(-1);
        false
    }
}
