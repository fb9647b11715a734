//! The limits on reductions, which are counted by the fuel that they use.

use std::cell::Cell;
use std::sync::atomic::Ordering;

use crate::base::{Ending, FaultKind, ReductionLimits};
use crate::machine::{Cx, FUEL, Goal, Node, Service};

const CALL_OVERRUN: &str = "the call has made more reductions than it may";
const REQUEST_OVERRUN: &str = "a request has made more reductions than it may";

/// Tells how many of a node's reductions belong to the current request.
#[derive(Default)]
struct RequestMeter {
    request: Cell<u64>,
    start: Cell<u64>,
    last_reading: Cell<u64>,
}

impl Service for RequestMeter {}

impl RequestMeter {
    fn read(&self, request: u64, total: u64) -> u64 {
        let before = self.last_reading.replace(total);
        if self.request.replace(request) != request {
            self.start.set(before);
        }
        total.saturating_sub(self.start.get())
    }
}

impl Node {
    pub(crate) fn reductions(&self) -> i64 {
        self.stats.fuel.get() - self.fuel_left() as i64
    }
}

impl<'h> Cx<'h> {
    /// Ends the run if this node has made too many reductions. The last slice has stopped `last`.
    #[cold]
    pub(crate) fn cap_reductions(self, limits: ReductionLimits, last: Option<Goal<'h>>) {
        let node = self.node();
        let total = node.reductions().try_into().unwrap_or(0);
        let end = |report: &str| node.end(Ending::Fault(FaultKind::ReductionLimit, report.into()));
        if limits.per_call.is_some_and(|most| total > most) {
            return end(CALL_OVERRUN);
        }
        let Some((most, embedding)) = limits.per_request.zip(node.options.embedding.as_ref())
        else {
            return;
        };
        let request = embedding.requests.load(Ordering::Relaxed);
        let excess = self.service::<RequestMeter>().read(request, total).saturating_sub(most);
        match self.supervisor() {
            _ if excess == 0 => {}
            // A server that runs its requests in groups gets as much again in which to recover.
            Some(supervisor) if excess <= most.max(4 * FUEL as u64) => {
                if let Some(goal) = last.filter(|goal| goal.is_in_group()) {
                    supervisor.abort_at_limit(self, goal, REQUEST_OVERRUN);
                }
            }
            _ => end(REQUEST_OVERRUN),
        }
    }
}
