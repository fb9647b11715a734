//! What a node does when it has no goal that can run.

use std::time::Duration;

use crate::heap::Cx;
use crate::spin;

/// How often a node that sleeps in a goal sees to other nodes, groups and ports.
const DUTY_INTERVAL: Duration = Duration::from_millis(10);

impl Cx<'_> {
    /// Returns when there may be something to do again. If there never will, it ends the run.
    #[inline(never)]
    pub(crate) fn idle(self) {
        let node = self.node();
        node.rest_services();
        let has_work = || node.mailbox.has_mail() || node.ending.borrow().is_some();
        if has_work() {
            return;
        }
        node.meter.rest();
        let is_quiet = self.cluster().is_none_or(|cluster| cluster.is_quiet(self));
        if let Some(overseer) = node.overseer.get().filter(|_| is_quiet && !has_work()) {
            overseer.on_quiet(self);
        }
        if is_quiet && !has_work() {
            self.announce_quiet();
        }
        if has_work() || self.choose_priority() {
            // The next slice sees to it.
        } else if is_quiet && !self.awaits_mail() {
            node.run_dry();
        } else if let Some(cluster) = self.cluster() {
            cluster.sleep(node);
        } else {
            spin::briefly_until(|| node.mailbox.has_mail());
            node.mailbox.sleep();
        }
    }

    /// For a goal that keeps its turn until mail has come. The goal then pauses, and looks again.
    #[cfg_attr(not(feature = "unix"), allow(dead_code))]
    pub(crate) fn sleep_in_goal(self) {
        let node = self.node();
        node.rest_services();
        if node.ending.borrow().is_some() {
            // A write has failed.
        } else if self.cluster().is_some() || node.overseer.get().is_some() {
            node.mailbox.sleep_until_rung(DUTY_INTERVAL);
        } else {
            node.mailbox.sleep();
        }
    }
}
