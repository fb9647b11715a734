//! What `--stats` and `--timeline` tell of a run.

use std::cell::{Cell, RefCell};
use std::fmt::Write;
use std::ptr;
use std::time::Instant;

use crate::debug::Count;
use crate::program::Predicate;

/// When a node has so many spans, neighbours are joined.
const MOST_SPANS: usize = 1 << 16;
/// A node that stays busy begins another span when it turns to another predicate after so long.
const SHORTEST_SPAN_NANOS: u64 = 1_000_000;

/// A stretch of work, in nanoseconds since the node started.
pub(crate) struct Span {
    pub start: u64,
    pub end: u64,
    /// The predicate of its first goal, if it ran any.
    pub name: String,
}

/// The account of one node. Times are in nanoseconds.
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
pub(crate) struct Meter {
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

impl Meter {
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

    /// The node turns to a goal, or else to messages, after being idle or not.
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
        self.rest();
        self.is_working.set(true);
        let spans = &mut *self.spans.borrow_mut();
        if spans.len() == MOST_SPANS {
            *spans = spans.chunks(2).map(|pair| (pair[0].0, pair[1].1, pair[0].2)).collect();
        }
        spans.push((self.now(), 0, predicate));
    }

    /// The node has no goal to run.
    pub(crate) fn rest(&self) {
        if self.is_working.replace(false)
            && let Some((start, end, _)) = self.spans.borrow_mut().last_mut()
        {
            *end = self.now();
            self.busy.update(|busy| busy + *end - *start);
        }
    }

    /// `listed` is the length of the agenda's list of waiting goals.
    pub(crate) fn figures(&self, listed: usize) -> Figures {
        self.rest();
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

/// A row for each node.
pub(crate) fn table(nodes: &[Figures]) -> String {
    let mut table =
        "node    reductions  suspensions        sent    received     idle ms  idle".to_owned();
    for (node, Figures { reductions, suspensions, sent, received, idle, total, .. }) in
        nodes.iter().enumerate()
    {
        let (millis, share) = (*idle as f64 / 1e6, idle * 100 / total.max(&1));
        let _ = write!(
            table,
            "\n{node:4}{reductions:14}{suspensions:13}{sent:12}{received:12}{millis:12.1}{share:5}%"
        );
    }
    table
}

/// A trace in the JSON format of Chrome, which Perfetto reads, with a track for each node.
pub(crate) fn timeline(nodes: &[Figures]) -> String {
    let mut events = Vec::new();
    for (node, figures) in nodes.iter().enumerate() {
        // Perfetto takes thread 0 for the idle task of the kernel.
        let track = format!(r#""pid":1,"tid":{}"#, node + 1);
        events.push(format!(
            r#"{{"ph":"M",{track},"name":"thread_name","args":{{"name":"node {node}"}}}}"#
        ));
        events.extend(figures.spans.iter().map(|Span { start, end, name }| {
            let (start, length) = (*start as f64 / 1e3, (end - start) as f64 / 1e3);
            format!(r#"{{"ph":"X",{track},"ts":{start},"dur":{length},"name":"{}"}}"#, escape(name))
        }));
    }
    format!("{{\"traceEvents\":[\n{}\n]}}\n", events.join(",\n"))
}

fn escape(text: &str) -> String {
    let escape = |it: char| match it {
        '"' | '\\' | ..' ' => format!("\\u{:04x}", u32::from(it)),
        _ => it.to_string(),
    };
    text.chars().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeline_has_a_track_for_each_node_and_survives_any_name() {
        let span = Span { start: 1500, end: 4000, name: "m:\"\\\n/0".to_owned() };
        let trace =
            timeline(&[Figures::default(), Figures { spans: vec![span], ..Figures::default() }]);
        let expected = r#"{"traceEvents":[
{"ph":"M","pid":1,"tid":1,"name":"thread_name","args":{"name":"node 0"}},
{"ph":"M","pid":1,"tid":2,"name":"thread_name","args":{"name":"node 1"}},
{"ph":"X","pid":1,"tid":2,"ts":1.5,"dur":2.5,"name":"m:\u0022\u005c\u000a/0"}
]}
"#;
        assert_eq!(trace, expected);
    }
}
