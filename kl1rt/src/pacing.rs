//! When to collect, and how much.

use std::mem;
use std::time::{Duration, Instant};

use crate::heap::{Collection, Host};
use crate::node::Ending;
use crate::options::Options;

pub(crate) const HEAP_TOO_LARGE: &str = "the heap has outgrown the size that -H allows";
/// The old generation is left alone until it is at least this large.
const LEAST_MAJOR: usize = 256 << 10;
/// The nursery grows until at most one part in so many lives through a collection,
const NURSERY_TO_SURVIVORS: usize = 12;
/// but not past so many times the live data,
const NURSERY_TO_LIVE: usize = 2;
/// unless it is still as small as this.
const MODEST_NURSERY: usize = 8 << 20;
/// A nursery of this size has its pages supplied ahead.
const LARGE_NURSERY: usize = 16 << 20;
/// Goals that nothing can wake end the run, but only after it has allocated this much more. KLIC
/// notices them at a collection, so a program that exits soon after may well work there.
const DEADLOCK_GRACE: usize = 64 << 20;

pub(crate) struct Pacing {
    least_nursery: usize,
    nursery: usize,
    /// Live bytes after the last major collection.
    live: usize,
    old: usize,
    /// Bytes that the last minor collection copied. Dead old objects can keep more alive than is
    /// live in all, and then major ones are cheaper. It fades, so that a minor one is tried again.
    minor_work: usize,
    /// Whether the last collection called for more than the least nursery.
    was_crowded: bool,
    deadlock_due: Option<usize>,
    pub collections: usize,
    pub time: Duration,
}

impl Pacing {
    pub(crate) fn new(options: &Options) -> Self {
        Self {
            least_nursery: options.nursery_bytes,
            nursery: options.nursery_bytes,
            live: 0,
            old: 0,
            minor_work: 0,
            was_crowded: false,
            deadlock_due: None,
            collections: 0,
            time: Duration::ZERO,
        }
    }

    pub(crate) fn forget_lost_goals(&mut self) {
        self.deadlock_due = None;
    }

    /// Collects, or says why the run cannot go on.
    pub(crate) fn collect(&mut self, host: &mut Host) -> Result<Collection, Ending> {
        let started = host.node().options.time_collections.then(Instant::now);
        let most_heap_bytes = host.node().options.most_heap_bytes;
        let is_due = self.is_major_due(&host.node().options);
        let mut major = host.node().wants_major_collection.take() || is_due;
        host.node().wants_collection.set(false);
        let mut collection = host.collect(major);
        if collection.held > most_heap_bytes && !major {
            (major, collection) = (true, host.collect(true));
        }
        self.collections += 1;
        self.resize_nursery(&collection, major);
        host.set_nursery_budget(self.nursery);
        if self.nursery >= LARGE_NURSERY.max(self.least_nursery + 1) {
            // Room to fill the nursery, and then to copy what lives.
            host.reserve(self.nursery + self.live);
        }
        self.time += started.map_or(Duration::ZERO, |it| it.elapsed());

        if collection.held > most_heap_bytes {
            return Err(Ending::Fault(HEAP_TOO_LARGE.to_owned()));
        }
        let allocated = host.enter(|cx| cx.bytes_allocated());
        if collection.found_lost_goals {
            self.deadlock_due.get_or_insert(allocated + DEADLOCK_GRACE);
        }
        if self.deadlock_due.is_some_and(|due| allocated > due)
            && let Some(deadlock) = host.enter(|cx| cx.deadlock())
        {
            return Err(deadlock);
        }
        Ok(collection)
    }

    fn is_major_due(&self, options: &Options) -> bool {
        if options.stress {
            return self.collections.is_multiple_of(3 + self.old / 1024);
        }
        // Where so much survives that the nursery has outgrown the live data by half, generations
        // only copy things twice, and keep what dead old objects point to.
        let is_busy = self.nursery > self.least_nursery.max(MODEST_NURSERY).max(self.live * 3 / 2);
        let has_grown =
            self.old > LEAST_MAJOR.max((self.live as f64 / options.live_ratio) as usize);
        is_busy || has_grown || self.minor_work > self.live
    }

    fn resize_nursery(&mut self, collection: &Collection, major: bool) {
        // Of a major collection's work, only the young part is the nursery's doing.
        let survivors = collection.held - if major { collection.old } else { self.old };
        self.old = collection.old;
        if major {
            self.live = collection.held;
            self.minor_work -= self.minor_work / 32;
        } else {
            self.minor_work = survivors;
        }
        let most = MODEST_NURSERY.max(NURSERY_TO_LIVE * self.live.max(survivors));
        let wanted = most.min(survivors * NURSERY_TO_SURVIVORS);
        // New pages are dear, so one burst of survivors is no reason to grow.
        let is_lasting = mem::replace(&mut self.was_crowded, wanted > self.least_nursery);
        let wanted = if is_lasting { wanted } else { wanted.min(self.nursery) };
        self.nursery = wanted.max(self.nursery / 2).max(self.least_nursery);
    }
}
