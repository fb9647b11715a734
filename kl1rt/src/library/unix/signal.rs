//! Signals as streams of their numbers.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::mem;
use std::sync::Mutex;

use crate::base::NativeError;
use crate::library::blocking::{self, lock};
use crate::library::os::{self, CaughtSignals, Disposition};
use crate::library::{abnormal, normal};
use crate::machine::{Address, Cx, Pin, Service, Term};

static SUBSCRIPTIONS: Mutex<Subscriptions> =
    Mutex::new(Subscriptions { by_signal: BTreeMap::new(), has_thread: false });

struct Subscriptions {
    by_signal: BTreeMap<u8, Subscribers>,
    /// One thread, started for the first stream, notifies the nodes of all.
    has_thread: bool,
}

#[derive(Default)]
struct Subscribers {
    nodes: Vec<Address>,
    /// What to restore when the last has left.
    earlier: Option<Disposition>,
}

#[derive(Default)]
struct Signals {
    /// The open end of each of a node's streams, and its signal.
    streams: RefCell<Vec<(u8, Pin)>>,
    /// The node, if it is to give its signals back. A command keeps them until its process ends.
    borrower: OnceCell<Address>,
}

impl Drop for Signals {
    fn drop(&mut self) {
        let Some(node) = self.borrower.get() else { return };
        for Subscribers { nodes, earlier } in lock(&SUBSCRIPTIONS).by_signal.values_mut() {
            nodes.retain(|it| it != node);
            earlier.take_if(|_| nodes.is_empty()).into_iter().for_each(Disposition::restore);
        }
    }
}

impl Service for Signals {
    /// A stream that nobody reads does not keep the run from ending.
    fn may_wake_goals(&self, cx: Cx<'_>) -> bool {
        let is_read = |(_, end): &(u8, Pin)| {
            cx.unbound(cx.resolved(cx.pinned(end))).is_some_and(|it| it.waiters().next().is_some())
        };
        self.streams.borrow().iter().any(is_read) && !cx.waiting_goals().is_empty()
    }
}

/// `normal(Stream)`, or `abnormal` if the signal cannot be caught.
pub(super) fn stream(cx: Cx<'_>, number: i64) -> Result<Term<'_>, NativeError> {
    let (signals, node) = (cx.service::<Signals>(), cx.node().mailbox.address());
    if cx.node().options.embedding.is_some() {
        signals.borrower.get_or_init(|| node.clone());
    }
    let mut subscriptions = lock(&SUBSCRIPTIONS);
    subscriptions.start_thread()?;
    let caught = u8::try_from(number).ok().filter(|&signal| subscriptions.add(signal, node));
    let Some(signal) = caught else { return Ok(abnormal(cx)) };
    let stream = cx.var();
    signals.streams.borrow_mut().push((signal, cx.pin(stream)));
    Ok(normal(cx, &[stream]))
}

impl Subscriptions {
    fn start_thread(&mut self) -> Result<(), NativeError> {
        if !self.has_thread {
            let caught = CaughtSignals::new();
            let caught =
                caught.map_err(|it| NativeError::error(format!("cannot catch signals: {it}")))?;
            blocking::spawn(move || caught.for_each(|signal| lock(&SUBSCRIPTIONS).notify(signal)))?;
            self.has_thread = true;
        }
        Ok(())
    }

    /// False if the signal cannot be caught.
    fn add(&mut self, signal: u8, node: Address) -> bool {
        let Ok(replaced) = os::catch_signal(signal) else { return false };
        let Subscribers { nodes, earlier } = self.by_signal.entry(signal).or_default();
        *earlier = replaced.or(earlier.take());
        if !nodes.contains(&node) {
            nodes.push(node);
        }
        true
    }

    fn notify(&self, signal: u8) {
        let nodes = self.by_signal.get(&signal).into_iter().flat_map(|it| &it.nodes);
        nodes.for_each(|node| node.post(move |cx| deliver(cx, signal)));
    }
}

fn deliver(cx: Cx<'_>, signal: u8) {
    let signals = cx.service::<Signals>();
    for (_, end) in signals.streams.borrow_mut().iter_mut().filter(|(own, _)| *own == signal) {
        let rest = cx.var();
        let stream = cx.unpin(mem::replace(end, cx.pin(rest)));
        cx.answer(stream, cx.cons(i64::from(signal).into(), rest));
    }
}
