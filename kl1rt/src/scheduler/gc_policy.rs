//! Decides when to collect, how much, and how large the nursery is.
//!
//! A collection is asked for when the nursery is full, and by those who need to learn what has
//! become garbage: the supervisor of groups and ports, and other nodes.

use std::time::{Duration, Instant};

use crate::base::{Ending, Int, Options};
use crate::machine::{Collection, Cx, NodeHeap};

/// The old generation is left alone until it is at least this large.
const LEAST_MAJOR: usize = 256 << 10;
/// The nursery grows until at most one part in so many lives through a collection,
const NURSERY_TO_SURVIVORS: usize = 12;
/// but not past so many times the live data,
const NURSERY_TO_LIVE: usize = 2;
/// unless it is still as small as this.
const MODEST_NURSERY: usize = 8 << 20;
/// For a nursery of this size, a second thread touches new pages before they are needed.
const LARGE_NURSERY: usize = 16 << 20;

/// Who wants a collection only to learn what has become garbage.
#[derive(Clone, Copy)]
pub(crate) enum Inquirer {
    /// The supervisor, while goals run. It counts steps, so that runs can be repeated.
    BusySupervisor,
    /// The supervisor, while the run waits for the outside world.
    IdleSupervisor,
    /// A node whose messages are piling up for this one.
    Peer,
}

impl Inquirer {
    /// The least distance between two such collections of a heap, which keeps them to a small share
    /// of the time. It is in steps for a busy supervisor, and otherwise in nanoseconds.
    pub(crate) fn interval(self, heap_bytes: usize) -> u64 {
        let (least, per_byte) = match self {
            Self::BusySupervisor => (1 << 23, 8),
            Self::IdleSupervisor => (100_000, 8),
            Self::Peer => (0, 2),
        };
        least + per_byte * heap_bytes as u64
    }
}

/// A producer that fills the nursery has only just woken its consumers. If they run before the
/// collection, its messages are garbage by then.
#[derive(Default)]
pub(super) struct Postponement {
    /// How many goals will be ready when the consumers are done.
    floor: Option<usize>,
}

impl Postponement {
    pub fn has_begun(&self) -> bool {
        self.floor.is_some()
    }

    /// How many ready goals the next slice must leave alone.
    pub fn floor(&self) -> usize {
        self.floor.unwrap_or(0)
    }

    /// Called after a slice that ran at `priority` and has woken so many goals.
    pub fn is_time_to_collect(&mut self, cx: Cx<'_>, woken: usize, priority: Int) -> bool {
        let node = cx.node();
        if node.options.stress || !node.wants_collection.get() {
            return node.options.stress;
        }
        let floor = *self.floor.get_or_insert(cx.ready_count() - woken);
        let has_consumers =
            cx.choose_priority() && cx.priority() == priority && cx.ready_count() > floor;
        !has_consumers || cx.nursery_overflows() || node.wants_major_collection.get()
    }
}

pub(crate) struct GcPolicy {
    sizes: Sizes,
    pub collections: usize,
    pub time: Duration,
}

impl GcPolicy {
    pub(crate) fn new(options: &Options) -> Self {
        Self { sizes: Sizes::new(options.nursery_bytes), collections: 0, time: Duration::ZERO }
    }

    /// Collects, or says why the run cannot go on.
    pub(super) fn collect(&mut self, heap: &mut NodeHeap) -> Result<Collection, Ending> {
        let Options { time_collections, most_heap_bytes, stress, live_ratio, .. } =
            heap.node().options;
        let most_heap_bytes = most_heap_bytes.saturating_sub(heap.node().counted_atom_bytes());
        let started = time_collections.then(Instant::now);
        let is_due = match stress {
            true => self.collections.is_multiple_of(3 + self.sizes.old / 1024),
            false => self.sizes.is_major_due(live_ratio),
        };
        let mut major = heap.node().wants_major_collection.take() || is_due;
        heap.node().wants_collection.set(false);
        let mut collection = heap.collect(major);
        if collection.held > most_heap_bytes && !major {
            (major, collection) = (true, heap.collect(true));
        }
        self.collections += 1;
        self.sizes = self.sizes.after(major, collection.held, collection.old);
        let Sizes { nursery, least_nursery, .. } = self.sizes;
        heap.set_nursery_budget(nursery);
        if nursery >= LARGE_NURSERY.max(least_nursery + 1) {
            heap.reserve(nursery);
        }
        self.time += started.map_or(Duration::ZERO, |it| it.elapsed());
        if collection.held > most_heap_bytes { Err(Ending::heap_limit()) } else { Ok(collection) }
    }
}

/// What the policy remembers of earlier collections. All sizes are in bytes.
#[derive(Clone, Copy)]
struct Sizes {
    least_nursery: usize,
    nursery: usize,
    /// What was live after the last major collection.
    live: usize,
    old: usize,
    /// What the last minor collection copied. Dead old objects can keep more alive than is live in
    /// all, and then major collections are cheaper. It fades, so that a minor one is tried again.
    minor_work: usize,
    /// Whether the last collection called for more than the least nursery.
    was_crowded: bool,
}

impl Sizes {
    fn new(nursery: usize) -> Self {
        Self { least_nursery: nursery, nursery, live: 0, old: 0, minor_work: 0, was_crowded: false }
    }

    /// `live_ratio` is the share of the old generation that may be live before it grows.
    fn is_major_due(self, live_ratio: f64) -> bool {
        // Where so much survives that the nursery has outgrown the live data by half, generations
        // only copy things twice, and keep what dead old objects point to.
        let is_busy = self.nursery > self.least_nursery.max(MODEST_NURSERY).max(self.live * 3 / 2);
        let has_grown = self.old > LEAST_MAJOR.max((self.live as f64 / live_ratio) as usize);
        is_busy || has_grown || self.minor_work > self.live
    }

    /// The sizes after a collection that has left `held` bytes, of which `old` are old.
    fn after(self, major: bool, held: usize, old: usize) -> Self {
        // Of a major collection's work, only the young part is due to the nursery.
        let survivors = held - if major { old } else { self.old };
        let (live, minor_work) = match major {
            true => (held, self.minor_work - self.minor_work / 32),
            false => (self.live, survivors),
        };
        let most = MODEST_NURSERY.max(NURSERY_TO_LIVE * live.max(survivors));
        let wanted = most.min(survivors * NURSERY_TO_SURVIVORS);
        let was_crowded = wanted > self.least_nursery;
        // New pages are expensive, so one burst of survivors is no reason to grow.
        let wanted = if self.was_crowded { wanted } else { wanted.min(self.nursery) };
        let nursery = wanted.max(self.nursery / 2).max(self.least_nursery);
        Self { nursery, live, old, minor_work, was_crowded, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: usize = 1 << 20;

    #[test]
    fn the_nursery_stays_small_while_little_survives() {
        let sizes = (0..10).fold(Sizes::new(2 * MB), |sizes, _| sizes.after(true, 1000, 0));
        assert_eq!(sizes.nursery, 2 * MB);
        assert!(!sizes.is_major_due(0.5));
    }

    #[test]
    fn it_grows_with_the_live_data_and_then_shrinks_by_halves() {
        let grown = Sizes::new(2 * MB).after(true, 20 * MB, 0).after(true, 20 * MB, 10 * MB);
        assert_eq!(grown.nursery, 40 * MB);
        assert_eq!(grown.after(true, 20 * MB, 20 * MB).nursery, 20 * MB);
    }

    #[test]
    fn the_old_generation_is_collected_when_it_has_doubled() {
        let sizes = Sizes::new(2 * MB).after(true, 10 * MB, 10 * MB);
        assert!(!Sizes { old: 20 * MB, ..sizes }.is_major_due(0.5));
        assert!(Sizes { old: 21 * MB, ..sizes }.is_major_due(0.5));
    }

    #[test]
    fn a_larger_heap_is_searched_for_garbage_less_often() {
        for inquirer in [Inquirer::BusySupervisor, Inquirer::IdleSupervisor, Inquirer::Peer] {
            assert!(inquirer.interval(100 * MB) > 10 * inquirer.interval(MB));
        }
    }
}
