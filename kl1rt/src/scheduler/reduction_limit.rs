//! A limit on reductions, which are counted by the fuel that they use.

use crate::base::{Ending, FaultKind};
use crate::machine::Node;

impl Node {
    /// Ends the run if this node has made more than `most` reductions.
    #[cold]
    pub(crate) fn cap_reductions(&self, most: u64) {
        let used = self.stats.fuel.get() - self.fuel_left() as i64;
        if u64::try_from(used).is_ok_and(|used| used > most) {
            let report = "the call has made more reductions than it may";
            self.end(Ending::Fault(FaultKind::ReductionLimit, report.to_owned()));
        }
    }

    pub(crate) fn forget_reductions(&self) {
        self.stats.fuel.set(self.fuel_left() as i64);
    }
}
