//! Decides when goals may run in another order than KLIC's.
//!
//! A goal that is not *ordered* has no effect, and its results depend only on its inputs. So the
//! order among such goals can be seen only by an ordered goal that they wake: an *observer*. While
//! none is waiting, a producer may send many messages at a time, and may let later goals go first.
//!
//! Most programs open their output before they start to work, and its server is an observer. While
//! that is the only one, a producer may still let later goals go first, as a *speculation*. If the
//! server is then woken, or a goal fails, the producers that have yielded first run to their ends,
//! as they would have done in KLIC's order.

use std::cell::Cell;

use crate::base::Int;
use crate::machine::{Node, Predicate};

/// How much a waiting goal can see. The values are such that only a lone stream sums to `Stream`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visibility {
    Nothing = 0,
    /// The server of an I/O stream, which sees only the messages on that stream.
    Stream = 1,
    Anything = 2,
}

/// The part of one priority's stack of ready goals that is out of order.
#[derive(Clone, Copy)]
pub(crate) struct Speculation {
    pub priority: Int,
    /// How many goals lie beneath that part.
    pub floor: usize,
    /// Whether the producers that have yielded must now go first.
    pub has_failed: bool,
}

#[derive(Default)]
pub(crate) struct Observers {
    /// The sum of the [`Visibility`] of all waiting goals.
    waiting: Cell<usize>,
    /// Set for good once keeping the order for a stream has taken too much memory.
    pub ignores_stream: Cell<bool>,
    pub speculation: Cell<Option<Speculation>>,
    /// Whether a goal has begun to wait since the running priority last changed.
    has_new_waiter: Cell<bool>,
    /// The lowest priority at which one did before that.
    lowest_waiter: Cell<Option<Int>>,
}

impl Observers {
    #[inline(always)]
    pub(crate) fn note_waiting(&self, predicate: &Predicate) {
        self.waiting.update(|sum| sum + predicate.visibility as usize);
        self.has_new_waiter.set(true);
    }

    /// The node turns from the goals of this priority to others.
    #[inline]
    pub(crate) fn leave_priority(&self, priority: Int) {
        if self.has_new_waiter.take() {
            self.lowest_waiter.update(|it| Some(it.map_or(priority, |it| it.min(priority))));
        }
    }

    /// Whether a goal of this priority, which is above the running one, can wake only goals that
    /// rank at least as high and that leave none below.
    pub(crate) fn wakes_none_below(&self, priority: Int) -> bool {
        !self.has_new_waiter.get()
            && self.lowest_waiter.get().is_none_or(|lowest| lowest >= priority)
            && self.allow_speculation()
    }

    /// Whether no waiting goal can see the order.
    #[inline]
    pub(crate) fn are_absent(&self) -> bool {
        self.waiting.get() == 0 || self.ignores_stream.get() && self.allow_speculation()
    }

    #[inline]
    pub(crate) fn allow_speculation(&self) -> bool {
        self.waiting.get() <= Visibility::Stream as usize
    }

    /// Whether a producer may send many messages before its consumer sees the first.
    #[inline]
    pub(crate) fn allow_batching(&self) -> bool {
        self.are_absent() || self.speculation.get().is_some() && self.allow_speculation()
    }
}

impl Node {
    /// Called for each waiting goal that is made ready.
    #[inline(always)]
    pub(crate) fn note_woken(&self, predicate: &Predicate) {
        if predicate.visibility != Visibility::Nothing {
            self.observers.waiting.update(|sum| sum - predicate.visibility as usize);
            self.end_speculation();
        }
    }

    /// Something is about to happen that can be seen.
    #[inline(always)]
    pub(crate) fn end_speculation(&self) {
        if let Some(speculation) = self.observers.speculation.get() {
            self.observers.speculation.set(Some(Speculation { has_failed: true, ..speculation }));
            self.overtake(crate::machine::Preemption::Interrupt, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speculation_allows_batches_only_while_nothing_but_one_stream_waits() {
        let observers = Observers::default();
        observers.waiting.set(Visibility::Stream as usize);
        assert!(!observers.allow_batching());
        let speculation = Speculation { priority: Int::new(0), floor: 0, has_failed: false };
        observers.speculation.set(Some(speculation));
        assert!(observers.allow_batching());
        observers.waiting.set(Visibility::Anything as usize);
        assert!(!observers.allow_batching());
    }
}
