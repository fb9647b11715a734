//! Errands: native predicates that one node runs on another, as they arrive and so in order.

use super::Cluster;
use crate::heap::{Cx, Term};
use crate::program::Predicate;
use crate::scheduler::AT_ONCE;

impl<'h> Cx<'h> {
    /// Runs one of [`crate::overseer::errands`]; at once, if the node is this one.
    pub(crate) fn run_on(self, node: usize, errand: &'static Predicate, args: &[Term<'h>]) {
        if node == self.node().number() {
            self.run(errand, args, self.place());
        } else if let Some(cluster) = self.cluster() {
            let goal = self.goal(errand, args, self.place());
            goal.set_priority(AT_ONCE);
            cluster.depart(self, node, goal);
        }
    }

    pub(crate) fn run_on_others(self, errand: &'static Predicate, args: &[Term<'h>]) {
        for node in self.cluster().into_iter().flat_map(Cluster::others) {
            self.run_on(node, errand, args);
        }
    }

    /// A number that no other node makes from any serial number, and that tells its home.
    pub(crate) fn unique_number(self, serial: i64) -> i64 {
        serial * self.node_count() + self.node().number() as i64
    }

    pub(crate) fn home_of(self, unique_number: i64) -> usize {
        unique_number.rem_euclid(self.node_count()) as usize
    }

    fn node_count(self) -> i64 {
        self.node().cluster.as_ref().map_or(1, |cluster| cluster.count as i64)
    }

    /// Asks for a collection that frees all it can, remote references included.
    pub(crate) fn sweep_here(self) {
        self.cluster().inspect(|cluster| cluster.sweep(self, None));
        self.node().wants_major_collection.set(true);
        self.node().request_collection();
    }
}

impl Cluster {
    pub(crate) fn sweep_if_rested(&self, cx: Cx<'_>) {
        if self.transport.now() >= self.next_sweep.get() {
            self.sweep(cx, None);
        }
    }

    /// On node 0 of a quiet run: how many variables the nodes share.
    pub(crate) fn references_in_run(&self) -> u64 {
        self.census.borrow().references()
    }
}
