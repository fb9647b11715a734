//! Native predicates that one node runs on another. They run as they arrive, and so in order.

use crate::base::AT_ONCE;
use crate::machine::{Cx, Predicate, Term};

/// Runs one of [`REMOTE_CALLS`](super::REMOTE_CALLS); at once, if the node is this one.
pub(super) fn run_on<'h>(
    cx: Cx<'h>,
    node: usize,
    predicate: &'static Predicate,
    args: &[Term<'h>],
) {
    if node == cx.node().number {
        cx.run(predicate, args, cx.place());
    } else if let Some(peers) = cx.peers() {
        let goal = cx.goal(predicate, args, cx.place());
        goal.set_priority(AT_ONCE);
        peers.send(cx, node, goal);
    }
}

pub(super) fn run_on_others<'h>(cx: Cx<'h>, predicate: &'static Predicate, args: &[Term<'h>]) {
    for node in (0..cx.node().count).filter(|&node| node != cx.node().number) {
        run_on(cx, node, predicate, args);
    }
}

/// A number that no other node makes from any serial number, and that encodes which node made it.
pub(super) fn unique_number(cx: Cx<'_>, serial: i64) -> i64 {
    serial * cx.node().count as i64 + cx.node().number as i64
}

/// The node that made a unique number.
pub(super) fn home_of(cx: Cx<'_>, unique_number: i64) -> usize {
    unique_number.rem_euclid(cx.node().count as i64) as usize
}
