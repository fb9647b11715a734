//! A cap on reductions, which are counted by the fuel that they burn.

use crate::node::{Ending, Node};

pub(crate) const TOO_MANY_REDUCTIONS: &str = "the call has made more reductions than it may";

impl Node {
    /// Ends the run if this node has made more than `most`.
    #[cold]
    pub(crate) fn cap_reductions(&self, most: u64) {
        let burnt = self.meter.fuel.get() - self.fuel_left() as i64;
        if u64::try_from(burnt).is_ok_and(|burnt| burnt > most) {
            self.end(Ending::Fault(TOO_MANY_REDUCTIONS.to_owned()));
        }
    }

    pub(crate) fn forget_reductions(&self) {
        self.meter.fuel.set(self.fuel_left() as i64);
    }
}
