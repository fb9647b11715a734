//! Waiting for the outside world on another thread, while the node's goals go on.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, mem, thread};

use super::hangup::Hangup;
use super::precedence::{Precedence, note_wait};
use super::table::Table;
use super::{Next, wait_on};
use crate::base::{NativeError, Place};
use crate::machine::{Cx, Pin, Predicate, Term, Ticket};

const STACK_BYTES: usize = 256 << 10;
/// A call that finishes within this time is treated as synchronous, so no other goal runs before
/// its reply.
pub(super) const QUICK_CALL_TIME: Duration = Duration::from_millis(20);

/// Lets any thread unify a term with `[]`. Until it does, the run does not end.
pub(super) struct Alarm(Ticket, Pin, Place);

impl Alarm {
    pub(super) fn new<'h>(cx: Cx<'h>, term: Term<'h>) -> Self {
        Self(cx.node().mailbox.ticket(), cx.pin(term), cx.place())
    }

    /// An alarm that wakes the running goal, and the error that the goal must return in order to
    /// wait for it.
    pub(super) fn waking(cx: Cx<'_>, precedence: Precedence) -> (Self, NativeError) {
        let variable = cx.var();
        note_wait(cx, variable, precedence);
        (Self::new(cx, variable), wait_on(cx, variable))
    }

    pub(super) fn fire(self) {
        let Self(ticket, pin, place) = self;
        ticket.post(move |cx| cx.unify(cx.unpin(pin), Term::NIL, place));
    }
}

pub(super) fn try_spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let thread = thread::Builder::new().name("kl1 call".to_owned()).stack_size(STACK_BYTES);
    thread.spawn(work).map(drop)
}

pub(super) fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), NativeError> {
    try_spawn(work)
        .map_err(|problem| NativeError::error(format!("cannot start a thread: {problem}")))
}

/// Makes the running goal wait until `sleep` has returned on another thread.
pub(super) fn wait_for(
    cx: Cx<'_>,
    precedence: Precedence,
    sleep: impl FnOnce(&Hangup) + Send + 'static,
) -> NativeError {
    let hangup = match Hangup::of(cx.node()) {
        Ok(hangup) => hangup,
        Err(problem) => return NativeError::error(format!("cannot wait: {problem}")),
    };
    let (alarm, wait) = Alarm::waking(cx, precedence);
    let started = spawn(move || {
        // This drops any descriptor that `sleep` holds, so that a close by the goal takes effect at
        // once.
        sleep(&hangup);
        alarm.fire();
    });
    started.err().unwrap_or(wait)
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A blocking call under way on a thread of its own.
pub(super) struct BlockingCall<T>(Arc<(Mutex<Progress<T>>, Condvar)>, Precedence);

struct Progress<T> {
    result: Option<T>,
    alarms: Vec<Alarm>,
}

impl<T: Send + 'static> BlockingCall<T> {
    pub(super) fn start(
        precedence: Precedence,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Self, NativeError> {
        let progress = Progress { result: None, alarms: Vec::new() };
        let shared = Arc::new((Mutex::new(progress), Condvar::new()));
        let call = Self(shared.clone(), precedence);
        spawn(move || {
            let result = work();
            let mut progress = lock(&shared.0);
            progress.result = Some(result);
            mem::take(&mut progress.alarms).into_iter().for_each(Alarm::fire);
            shared.1.notify_one();
        })?;
        Ok(call)
    }

    /// As [`Self::start`], for a call that mostly returns at once.
    pub(super) fn attempt(
        precedence: Precedence,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Self, NativeError> {
        let call = Self::start(precedence, work)?;
        let (progress, done) = &*call.0;
        drop(done.wait_timeout_while(lock(progress), QUICK_CALL_TIME, |it| it.result.is_none()));
        Ok(call)
    }

    /// Takes the result, or makes the running goal wait for it.
    pub(super) fn take(&self, cx: Cx<'_>) -> Result<T, NativeError> {
        let mut progress = lock(&self.0.0);
        progress.result.take().ok_or_else(|| {
            let (alarm, wait) = Alarm::waking(cx, self.1);
            progress.alarms.push(alarm);
            wait
        })
    }

    /// Unifies `reply` with what `finish` makes of the result, once there is one.
    pub(super) fn reply<'h>(
        self,
        cx: Cx<'h>,
        reply: Term<'h>,
        finish: impl for<'a> Fn(Cx<'a>, T) -> Result<Term<'a>, NativeError> + 'static,
    ) -> Next<'h> {
        let outcome: Box<Outcome> = Box::new(move |cx| finish(cx, self.take(cx)?));
        let (handle, done) = (cx.service::<Table<Outcome>>().insert(outcome), cx.var());
        cx.run(&REPLY, &[handle, reply, done], cx.place());
        if cx.unbound(cx.resolved(done)).is_some() { Next::After(done) } else { Next::AtOnce }
    }
}

type Outcome = dyn for<'h> Fn(Cx<'h>) -> Result<Term<'h>, NativeError>;

static REPLY: Predicate = Predicate::native("builtin", "reply", 3, |cx, args| {
    let [handle, reply, done] = args.unpack();
    let outcomes = cx.service::<Table<Outcome>>();
    let result = outcomes.get(handle)(cx)?;
    outcomes.remove(handle);
    // The goals woken last run first, and those that wait for the reply precede the next request.
    cx.answer(done, Term::NIL);
    cx.answer(reply, result);
    Ok(())
})
.ordered();
