//! How the running goal is made to return to the scheduler: by taking away its fuel.
//!
//! Compiled code tests nothing but the fuel. A call that finds none stores itself as a goal, and
//! so does every later call, which unwinds the stack into goals that resume in the same order.

use crate::machine::Node;

/// Why the running goal must return to the scheduler, from the mildest reason.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Preemption {
    None,
    /// It has woken goals, which go first. They may run on top of its stack.
    Woken,
    /// It must return to the loop that started it.
    Yield,
    /// So must every goal on the stack, because one of them has an output to deliver.
    Unwind,
    /// So must every goal on the stack, because one of higher priority is ready.
    Outranked,
    /// The time slice is over.
    Interrupt,
}

impl Node {
    /// Ends the slice.
    #[inline]
    pub(crate) fn interrupt(&self) {
        self.preempt(Preemption::Interrupt, 0);
    }

    /// Makes every call store itself after at most `steps` more.
    #[inline(always)]
    pub(crate) fn preempt(&self, reason: Preemption, steps: isize) {
        self.preemption.set(self.preemption.get().max(reason));
        let withheld = (self.fuel.get() - steps).max(0);
        self.fuel.update(|fuel| fuel - withheld);
        self.withheld_fuel.update(|fuel| fuel + withheld);
    }

    /// As [`Self::preempt`], and the arithmetic that comes later in each body must wait too.
    #[inline]
    pub(crate) fn overtake(&self, reason: Preemption, steps: isize) {
        self.is_overtaken.set(true);
        self.preempt(reason, steps);
    }

    /// Gives back the fuel that was withheld, once its reason has been dealt with.
    #[inline(always)]
    pub(crate) fn resume(&self) {
        self.fuel.set(self.fuel_left());
        self.withheld_fuel.set(0);
        self.preemption.set(Preemption::None);
        self.is_overtaken.set(false);
    }

    #[inline(always)]
    pub(crate) fn fuel_left(&self) -> isize {
        self.fuel.get().max(0) + self.withheld_fuel.get()
    }

    /// Replaces all the fuel that is left.
    #[inline]
    pub(crate) fn set_fuel(&self, fuel: isize) {
        self.stats.fuel.update(|given| given + (fuel - self.fuel_left()) as i64);
        self.fuel.set(fuel);
        self.withheld_fuel.set(0);
    }
}
