//! Signals as streams of their numbers.

use std::cell::RefCell;
use std::mem;
use std::sync::Mutex;

use crate::base::NativeError;
use crate::library::blocking::{self, lock};
use crate::library::os::{self, CaughtSignals};
use crate::library::{abnormal, normal};
use crate::machine::{Address, Cx, Pin, Service, Term};

/// The nodes that have signal streams. One thread, started for the first of them, notifies them
/// all.
static SUBSCRIBERS: Mutex<Vec<Address>> = Mutex::new(Vec::new());

/// The open end of each of a node's streams, and its signal.
#[derive(Default)]
struct Signals(RefCell<Vec<(u8, Pin)>>);

impl Service for Signals {
    /// A stream that nobody reads does not keep the run from ending.
    fn may_wake_goals(&self, cx: Cx<'_>) -> bool {
        let is_read = |(_, end): &(u8, Pin)| {
            cx.unbound(cx.resolved(cx.pinned(end))).is_some_and(|it| it.waiters().next().is_some())
        };
        self.0.borrow().iter().any(is_read) && !cx.waiting_goals().is_empty()
    }
}

/// `normal(Stream)`, or `abnormal` if the signal cannot be caught.
pub(super) fn stream(cx: Cx<'_>, number: i64) -> Result<Term<'_>, NativeError> {
    let signals = cx.service::<Signals>();
    subscribe(cx.node().mailbox.address())?;
    let caught = u8::try_from(number).ok().filter(|&signal| os::catch_signal(signal).is_ok());
    let Some(signal) = caught else { return Ok(abnormal(cx)) };
    let stream = cx.var();
    signals.0.borrow_mut().push((signal, cx.pin(stream)));
    Ok(normal(cx, &[stream]))
}

fn subscribe(node: Address) -> Result<(), NativeError> {
    let mut subscribers = lock(&SUBSCRIBERS);
    if subscribers.is_empty() {
        let caught = CaughtSignals::new();
        let caught =
            caught.map_err(|it| NativeError::error(format!("cannot catch signals: {it}")))?;
        blocking::spawn(move || {
            for signal in caught {
                lock(&SUBSCRIBERS).iter().for_each(|node| node.post(move |cx| deliver(cx, signal)));
            }
        })?;
    }
    if !subscribers.contains(&node) {
        subscribers.push(node);
    }
    Ok(())
}

fn deliver(cx: Cx<'_>, signal: u8) {
    let signals = cx.service::<Signals>();
    for (_, end) in signals.0.borrow_mut().iter_mut().filter(|(own, _)| *own == signal) {
        let rest = cx.var();
        let stream = cx.unpin(mem::replace(end, cx.pin(rest)));
        cx.answer(stream, cx.cons(i64::from(signal).into(), rest));
    }
}
