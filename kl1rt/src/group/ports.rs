//! The module `ports`: streams with any number of senders, which close by themselves.
//!
//! A port is `'$port'(Number, {Token})`. The number encodes its home node, where the end of the
//! stream is kept. The token is a variable that is never bound. A goal waits on it, and the
//! collection of that goal shows that the port is unreachable. Other nodes keep the token alive as
//! they do any shared variable.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::mem;

use super::remote_call::{home_of, run_on, unique_number};
use super::supervisor::GroupSupervisor;
use crate::base::{AT_ONCE, Atom, NativeError, Place};
use crate::machine::{Cx, Pin, Predicate, Term, Variable, Weak};

/// Sets the weak references of ports apart from those of remote variables.
const TAG: u64 = 1 << 63;

/// The open ports whose home is this node.
#[derive(Default)]
pub(super) struct Ports {
    open: RefCell<HashMap<i64, Port>>,
    serial: Cell<i64>,
    name: OnceCell<Atom>,
}

struct Port {
    end: Pin,
    mark: Weak,
    opened_at: Place,
}

impl Ports {
    pub(super) fn is_empty(&self) -> bool {
        self.open.borrow().is_empty()
    }

    /// The unbound ends of their streams.
    pub(super) fn ends<'h>(&self, cx: Cx<'h>) -> Vec<Term<'h>> {
        self.open.borrow().values().map(|port| cx.pinned(&port.end)).collect()
    }

    fn name(&self, cx: Cx<'_>) -> Atom {
        *self.name.get_or_init(|| cx.intern("$port"))
    }

    /// Closes the streams of the ports that a collection has freed. True if there were any.
    pub(super) fn close_unreachable(&self, cx: Cx<'_>) -> bool {
        let mut tags = cx.take_dead_tags_from(TAG);
        // The goals woken last run first.
        tags.sort_unstable_by(|a, b| b.cmp(a));
        for &tag in &tags {
            let port = self.open.borrow_mut().remove(&((tag - TAG) as i64));
            if let Some(Port { end, mark, opened_at }) = port {
                cx.forget(mark);
                cx.unify(cx.unpin(end), Term::NIL, opened_at);
            }
        }
        !tags.is_empty()
    }
}

/// `ports:open_port/2`
pub static OPEN_PORT: Predicate = Predicate::native("ports", "open_port", 2, |cx, args| {
    let ([port, stream], ports) = (args.unpack(), &GroupSupervisor::of(cx).ports);
    ports.serial.update(|serial| serial + 1);
    let number = unique_number(cx, ports.serial.get());
    let token = cx.unbound(cx.var()).expect("a new variable is unbound");
    let open = Port { end: cx.pin(stream), mark: mark(cx, token, number), opened_at: cx.place() };
    ports.open.borrow_mut().insert(number, open);
    cx.answer(port, cx.compound(ports.name(cx), [number.into(), cx.vector(&[token.term()])]));
    Ok(())
});

fn mark<'h>(cx: Cx<'h>, token: Variable<'h>, number: i64) -> Weak {
    let goal = cx.goal(&MARK, &[token.term(), number.into()], cx.place());
    goal.set_priority(AT_ONCE);
    cx.wait_for(token, goal);
    cx.weaken(goal, TAG + number as u64)
}

/// Wakes if a port is unified with a copy that has come back from another node, and waits again on
/// the variable that remains.
static MARK: Predicate = Predicate::native("ports", "port", 2, |cx, args| {
    let [token, number] = args.unpack();
    let number = number.to_int().get();
    if let Some(token) = cx.unbound(cx.resolved(token)) {
        let mark = mark(cx, token, number);
        let mut open = GroupSupervisor::of(cx).ports.open.borrow_mut();
        cx.forget(match open.get_mut(&number) {
            Some(port) => mem::replace(&mut port.mark, mark),
            None => mark,
        });
    }
    Ok(())
})
.daemon();

fn need_port<'h>(cx: Cx<'h>, port: Term<'h>) -> Result<i64, NativeError> {
    match cx.try_functor(port) {
        Some((name, &[number, _])) if name == GroupSupervisor::of(cx).ports.name(cx) => {
            Ok(cx.need_int(number)?.get())
        }
        _ => Err(cx.wait_or_type_error(port, "a port")),
    }
}

fn append<'h>(cx: Cx<'h>, number: i64, message: Term<'h>) -> Result<(), NativeError> {
    let (rest, open) = (cx.var(), GroupSupervisor::of(cx).ports.open.borrow());
    let port = open.get(&number).ok_or_else(|| NativeError::error("the port is not open"))?;
    let end = cx.repin(&port.end, rest);
    drop(open);
    cx.answer(end, cx.cons(message, rest));
    Ok(())
}

/// `ports:send/2`
pub static SEND_2: Predicate = Predicate::native("ports", "send", 2, |cx, args| {
    let [message, port] = args.unpack();
    let number = need_port(cx, port)?;
    if home_of(cx, number) == cx.node().number {
        return append(cx, number, message);
    }
    run_on(cx, home_of(cx, number), &DELIVER, &[message, port, Term::NIL]);
    Ok(())
});

/// `ports:send/3`
pub static SEND_3: Predicate = Predicate::native("ports", "send", 3, |cx, args| {
    let [message, port, later] = args.unpack();
    let number = need_port(cx, port)?;
    if home_of(cx, number) == cx.node().number {
        append(cx, number, message)?;
        cx.answer(later, port);
    } else {
        // The next message may come from a third node, so this one must have arrived.
        let arrived = cx.var();
        run_on(cx, home_of(cx, number), &DELIVER, &[message, port, arrived]);
        cx.run(&SENT, &[arrived, port, later], cx.place());
    }
    Ok(())
});

static SENT: Predicate = Predicate::native("ports", "send", 3, |cx, args| {
    let [arrived, port, later] = args.unpack();
    cx.need(arrived)?;
    cx.answer(later, port);
    Ok(())
});

/// It carries the whole port, which thus stays open until the message is in.
pub(super) static DELIVER: Predicate = Predicate::native("ports", "send", 3, |cx, args| {
    let [message, port, arrived] = args.unpack();
    append(cx, need_port(cx, port)?, message)?;
    cx.answer(arrived, Term::NIL);
    Ok(())
});
