//! A cap on reductions, which is charged with the fuel that each slice has burnt.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::node::{Ending, Node};
use crate::scheduler::FUEL;

pub(crate) const TOO_MANY_REDUCTIONS: &str = "the call has made more reductions than it may";

/// Shared by the nodes of a run.
#[derive(Debug)]
pub(crate) struct Allowance {
    most: u64,
    spent: AtomicU64,
}

impl Allowance {
    pub(crate) fn new(most: u64) -> Self {
        Self { most, spent: AtomicU64::new(0) }
    }

    pub(crate) fn renew(&self) {
        self.spent.store(0, Ordering::Relaxed);
    }

    /// Counts a slice that began with a full tank and was not refuelled.
    #[cold]
    pub(crate) fn charge(&self, node: &Node) {
        let left = node.fuel.replace(0).max(0) + node.forfeited_fuel.take();
        let burnt = (FUEL - left).max(0) as u64;
        if self.spent.fetch_add(burnt, Ordering::Relaxed) + burnt > self.most {
            node.end(Ending::Fault(TOO_MANY_REDUCTIONS.to_owned()));
        }
    }
}
