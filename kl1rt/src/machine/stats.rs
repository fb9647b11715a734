//! What `--stats` and `--timeline` tell of a run.

use std::cell::{Cell, RefCell};
use std::ptr;
use std::time::Instant;

use crate::machine::Predicate;

/// When a node has this many spans, adjacent ones are merged.
const MOST_SPANS: usize = 1 << 16;
/// A node that stays busy begins a new span when it switches predicate, if the current span is at
/// least this long.
const SHORTEST_SPAN_NANOS: u64 = 1_000_000;

/// A stretch of work, in nanoseconds since the node started.
pub(crate) struct Span {
    pub start: u64,
    pub end: u64,
    /// The predicate of its first goal, if it ran any.
    pub name: String,
}

/// The statistics of one predicate on one node.
pub(crate) struct Count {
    pub name: String,
    pub reductions: u64,
    pub suspensions: u64,
}

/// The statistics of one node. Times are in nanoseconds.
#[derive(Default)]
pub(crate) struct Figures {
    pub reductions: u64,
    pub suspensions: u64,
    pub sent: u64,
    pub received: u64,
    pub idle: u64,
    pub total: u64,
    pub spans: Vec<Span>,
    /// For each predicate, if they are counted.
    pub counts: Vec<Count>,
}

/// Counts only what can be counted between slices.
pub(crate) struct Stats {
    /// The fuel that has been handed out, less what was taken back.
    pub fuel: Cell<i64>,
    /// The goals that began to wait, less those that are still on the agenda's list.
    pub suspensions: Cell<u64>,
    pub sent: Cell<u64>,
    pub received: Cell<u64>,
    /// Present if times are wanted.
    origin: Option<Instant>,
    busy: Cell<u64>,
    /// Whether the last span is still growing.
    is_working: Cell<bool>,
    spans: RefCell<Vec<(u64, u64, Option<&'static Predicate>)>>,
}

impl Stats {
    pub(crate) fn new(is_timed: bool) -> Self {
        Self {
            fuel: Cell::new(0),
            suspensions: Cell::new(0),
            sent: Cell::new(0),
            received: Cell::new(0),
            origin: is_timed.then(Instant::now),
            busy: Cell::new(0),
            is_working: Cell::new(false),
            spans: RefCell::default(),
        }
    }

    fn now(&self) -> u64 {
        self.origin.map_or(0, |origin| origin.elapsed().as_nanos() as u64)
    }

    #[inline]
    pub(crate) fn is_timed(&self) -> bool {
        self.origin.is_some()
    }

    /// Records that the node starts to run a goal, or with `None` to handle messages. It may have
    /// been idle.
    pub(crate) fn work(&self, predicate: Option<&'static Predicate>) {
        if self.is_working.get()
            && let Some((start, _, first)) = self.spans.borrow_mut().last_mut()
        {
            *first = first.or(predicate);
            let is_same = first.zip(predicate).is_none_or(|(first, next)| ptr::eq(first, next));
            if is_same || self.now() < *start + SHORTEST_SPAN_NANOS {
                return;
            }
        }
        self.stop_work();
        self.is_working.set(true);
        let spans = &mut *self.spans.borrow_mut();
        if spans.len() == MOST_SPANS {
            *spans = spans.chunks(2).map(|pair| (pair[0].0, pair[1].1, pair[0].2)).collect();
        }
        spans.push((self.now(), 0, predicate));
    }

    /// The node has no goal to run.
    pub(crate) fn stop_work(&self) {
        if self.is_working.replace(false)
            && let Some((start, end, _)) = self.spans.borrow_mut().last_mut()
        {
            *end = self.now();
            self.busy.update(|busy| busy + *end - *start);
        }
    }

    /// `listed` is the length of the agenda's list of waiting goals.
    pub(crate) fn figures(&self, listed: usize) -> Figures {
        self.stop_work();
        let total = self.now();
        let span = |&(start, end, predicate): &(_, _, Option<&Predicate>)| Span {
            start,
            end,
            name: predicate.map_or("messages".to_owned(), Predicate::to_string),
        };
        Figures {
            reductions: self.fuel.get().max(0) as u64,
            suspensions: self.suspensions.get() + listed as u64,
            sent: self.sent.get(),
            received: self.received.get(),
            idle: total - self.busy.get(),
            total,
            spans: self.spans.borrow().iter().map(span).collect(),
            counts: Vec::new(),
        }
    }
}
