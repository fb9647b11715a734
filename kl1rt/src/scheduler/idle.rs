//! What a node does when it has no goal that can run.

use std::time::Duration;

use crate::base::spin;
use crate::machine::Cx;

/// How often a node that sleeps inside a goal wakes to serve other nodes, groups and ports.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Returns when there may be something to do again. If there never will, it ends the run.
#[inline(never)]
pub(super) fn wait(cx: Cx<'_>) {
    let node = cx.node();
    node.flush_services();
    let has_work = || node.mailbox.has_mail() || node.ending.borrow().is_some();
    if has_work() {
        return;
    }
    node.stats.stop_work();
    let is_quiet = cx.peers().is_none_or(|peers| peers.is_quiet(cx));
    if is_quiet {
        node.for_each_service(|service| service.offer_work(cx));
    }
    if let Some(supervisor) = cx.supervisor().filter(|_| is_quiet && !has_work()) {
        supervisor.on_quiet(cx);
    }
    if is_quiet && !has_work() {
        node.for_each_service(|service| service.on_quiet(cx));
    }
    if has_work() || cx.choose_priority() {
        // The next slice handles it.
    } else if is_quiet && !cx.awaits_mail() {
        node.end_as_idle();
    } else if let Some(peers) = cx.peers() {
        peers.sleep(node);
    } else {
        spin::briefly_until(|| node.mailbox.has_mail());
        node.mailbox.sleep();
    }
}

impl Cx<'_> {
    /// Sleeps for mail on behalf of a goal that must stay ahead of the other ready goals. The goal
    /// should then pause, and check again.
    #[cfg_attr(not(all(unix, feature = "unix")), allow(dead_code))]
    pub(crate) fn sleep_in_goal(self) {
        let node = self.node();
        node.flush_services();
        if node.ending.borrow().is_some() {
            // A write has failed.
        } else if self.peers().is_some() || self.supervisor().is_some() {
            node.mailbox.sleep_until_notified(POLL_INTERVAL);
        } else {
            node.mailbox.sleep();
        }
    }
}
