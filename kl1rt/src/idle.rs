//! What a node does when it has no goal to run.

use crate::heap::Cx;
use crate::spin;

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
}
