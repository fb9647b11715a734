//! The node's side of a call: it feeds the inlets, drains the outputs, and notices the end.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};
use std::{mem, thread};

use super::Error;
use super::copy::CopyError;
use super::inlet::{Batch, Inlet, OTHER};
use super::invocation::Call;
use super::monitor::block_on;
use super::outlet::{CAPACITY, Outlet};
use super::parcel::{Incoming, Shape};
use super::runtime::Pool;
use crate::base::{Int, MAIN_PRIORITY, NativeError, Place};
use crate::library::has_unsent_output;
use crate::library::system_control::has_postmortem;
use crate::machine::{Args, Cx, Pin, Predicate, Recv, Sender, Service, Term};

/// A busy call is fed until it may have this many messages unread. It must be fed, since it may be
/// polling its stream and never wait on it.
const MOST_UNREAD: usize = 1024;

/// A sender that has queued this many messages at once is likely to go on.
const LEAST_BURST: usize = 8;
/// How long a node lets such a sender fill the queue, rather than be woken for each message.
const BRIEF_WAIT: Duration = Duration::from_micros(100);

/// An argument of the call's goal.
pub(super) enum Operand {
    Input(Incoming),
    NextInlet,
    /// With the number of its outlet.
    Output(Shape, i64),
}

#[derive(Default)]
struct Session {
    current: RefCell<Option<(Arc<Call>, Arc<Pool>)>>,
    /// The inlets that are still open.
    feeds: RefCell<Vec<Feed>>,
    /// An empty batch, kept to reuse its buffers.
    spare: Cell<Batch>,
    /// The host no longer keeps the run from ending.
    is_detached: Cell<bool>,
}

struct Feed {
    inlet: Arc<Inlet>,
    /// The unbound end of the stream.
    tail: Pin,
    /// The messages fed since the call was last seen to have read them all.
    unread: usize,
    is_in_burst: bool,
}

impl Feed {
    fn has_news(&self) -> bool {
        self.inlet.has_news(self.unread < MOST_UNREAD)
    }
}

/// Makes a new run wait for calls.
pub(super) fn open(cx: Cx<'_>) {
    cx.service::<Session>();
}

pub(super) fn begin(
    cx: Cx<'_>,
    call: Arc<Call>,
    pool: Arc<Pool>,
    predicate: &'static Predicate,
    operands: Vec<Operand>,
) {
    let session = cx.service::<Session>();
    let (mut inlets, mut outputs) = (call.inlets.iter().cloned(), Vec::new());
    let args = operands.into_iter().map(|operand| match operand {
        Operand::Input(input) => input.import(cx, &mut Vec::new()),
        Operand::NextInlet => {
            let tail = cx.var();
            let feed = inlets.next().map(|inlet| Feed {
                inlet,
                tail: cx.pin(tail),
                unread: 0,
                is_in_burst: false,
            });
            session.feeds.borrow_mut().extend(feed);
            tail
        }
        Operand::Output(shape, number) => {
            let output = cx.var();
            outputs.push((shape, [output, number.into()]));
            output
        }
    });
    let args: Vec<_> = args.collect();
    spawn(cx, predicate, &predicate.positions().map(|it| args[it]).collect::<Vec<_>>());
    for (shape, args) in outputs {
        spawn(cx, exporter(shape), &args);
    }
    cx.node().forget_reductions();
    session.current.replace(Some((call, pool)));
    feed(cx);
}

/// Moves queued messages into their streams, as far as the call keeps up.
pub(super) fn feed(cx: Cx<'_>) {
    let session = cx.service::<Session>();
    let Some(call) = session.call() else { return };
    let (mut batch, mut holes) = (session.spare.take(), Vec::new());
    for mut feed in session.feeds.take() {
        if !feed.has_news() {
            session.feeds.borrow_mut().push(feed);
            continue;
        }
        // Taking a burst a few messages at a time would slow its sender down.
        if mem::take(&mut feed.is_in_burst) && cx.ready_count() == 0 {
            feed.inlet.gather(|| wait_briefly(cx));
        }
        let is_last = feed.inlet.take(&mut batch);
        feed.unread += batch.messages.len();
        feed.is_in_burst |= batch.messages.len() >= LEAST_BURST && batch.questions.is_empty();
        let (mut out, mut questions) = (Sender::new(cx), batch.questions.drain(..).peekable());
        let mut others = batch.others.drain(..);
        for (position, int) in batch.messages.drain(..).enumerate() {
            let Some(message) = (int == OTHER).then(|| others.next()).flatten() else {
                out.send(cx, int);
                continue;
            };
            holes.clear();
            out.send(cx, message.import(cx, &mut holes));
            if let Some((_, outlet)) = questions.next_if(|it| it.0 == position) {
                let reply = if let [only] = holes[..] { only } else { cx.vector(&holes) };
                spawn(cx, exporter(outlet.format.shape), &[reply, call.add_outlet(outlet).into()]);
            }
        }
        let (old, new) = (cx.unpin(feed.tail), if is_last { Term::NIL } else { cx.var() });
        if !is_last {
            session.feeds.borrow_mut().push(Feed { tail: cx.pin(new), ..feed });
        }
        cx.unify(old, out.end_with(cx, new), Place::UNKNOWN);
    }
    session.spare.set(batch);
}

/// Waits a moment for mail. Waking a thread that sleeps would cost the sender more than its burst.
fn wait_briefly(cx: Cx<'_>) {
    let start = Instant::now();
    while !cx.node().mailbox.has_mail() && start.elapsed() < BRIEF_WAIT {
        thread::yield_now();
    }
}

fn spawn<'h>(cx: Cx<'h>, predicate: &'static Predicate, args: &[Term<'h>]) {
    let goal = cx.goal(predicate, args, predicate.place);
    goal.set_priority(Int::new(MAIN_PRIORITY));
    cx.schedule(goal);
}

impl Session {
    fn call(&self) -> Option<Arc<Call>> {
        self.current.borrow().as_ref().map(|(call, _)| Arc::clone(call))
    }

    /// Whether anything but the host may yet give the goals something to do.
    fn awaits_others(&self, cx: Cx<'_>) -> bool {
        let was_detached = self.is_detached.replace(true);
        let awaits = cx.awaits_mail();
        self.is_detached.set(was_detached);
        awaits
    }

    fn finish(&self, cx: Cx<'_>) {
        let Some((call, pool)) = self.current.take() else { return };
        for feed in self.feeds.take() {
            cx.unpin(feed.tail);
        }
        // Other nodes report their waiting goals only when the run ends.
        let has_more_to_do = has_postmortem(cx) || has_unsent_output(cx);
        if cx.peers().is_none() && cx.waiting_goals().is_empty() && !has_more_to_do {
            call.end(&Ok(()), || pool.release(&call.address));
        } else {
            // The run ends as a command's would, and its ending becomes the call's.
            self.is_detached.set(true);
        }
    }
}

impl Service for Session {
    fn may_wake_goals(&self, _: Cx<'_>) -> bool {
        !self.is_detached.get()
    }

    fn on_quiet(&self, cx: Cx<'_>) {
        let (mut is_listening, mut has_news) = (false, false);
        for feed in self.feeds.borrow_mut().iter_mut() {
            let tail = cx.unbound(cx.resolved(cx.pinned(&feed.tail)));
            if tail.is_some_and(|tail| tail.waiters().next().is_some()) {
                (is_listening, feed.unread) = (true, 0);
            }
            if feed.unread == 0 && mem::take(&mut feed.is_in_burst) {
                feed.inlet.gather(|| wait_briefly(cx));
            }
            has_news |= feed.has_news();
        }
        if has_news {
            spawn(cx, &FEED, &[]);
        } else if !is_listening
            && !self.awaits_others(cx)
            && !cx.supervisor().is_some_and(|it| it.end_deadlocked_group(cx))
        {
            self.finish(cx);
        }
    }
}

static FEED: Predicate = Predicate::native("builtin", "feed", 0, |cx, _| {
    feed(cx);
    Ok(())
});

/// The goal that hands a term to an outlet.
fn exporter(shape: Shape) -> &'static Predicate {
    match shape {
        Shape::Whole => &DELIVER,
        Shape::Stream => &DRAIN,
    }
}

/// Hands a term to an outlet once it is ground.
static DELIVER: Predicate = Predicate::native("builtin", "deliver", 2, |cx, args| {
    let [term, number] = args.unpack();
    let Some(call) = cx.service::<Session>().call() else { return Ok(()) };
    let Some(outlet) = call.outlet(number.to_int().get()) else { return Ok(()) };
    let result = match (outlet.format.export)(cx, term) {
        Ok(value) => Ok(value),
        Err(CopyError::Invalid(error)) => Err(error),
        Err(CopyError::Unbound) => return Err(NativeError::Wait),
    };
    call.remove_outlet(number.to_int().get());
    outlet.settle(result);
    Ok(())
})
.daemon();

/// Hands the messages of a stream to an outlet, each once it is ground.
static DRAIN: Predicate = Predicate::native("builtin", "drain", 2, drain).daemon();

fn drain<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [stream, number] = args.unpack();
    let Some(call) = cx.service::<Session>().call() else { return Ok(()) };
    let Some(outlet) = call.outlet(number.to_int().get()) else { return Ok(()) };
    let (mut rest, mut values) = (cx.receiver(stream), Vec::new());
    let end = loop {
        match rest.recv(cx) {
            Recv::Message(..) if values.len() == CAPACITY => break None,
            Recv::Message(message, more) => match (outlet.format.export)(cx, message) {
                Ok(value) => {
                    values.push(value);
                    rest = more;
                }
                Err(CopyError::Unbound) => break None,
                Err(CopyError::Invalid(error)) => break Some(Err(error)),
            },
            Recv::Closed => break Some(Ok(())),
            Recv::Pending if cx.is_blocked() => break None,
            Recv::Pending => {
                let found = cx.brief(rest.into());
                break Some(Err(Error::conversion(format!(
                    "expected a stream, but found {found}"
                ))));
            }
        }
    };
    if end.is_some() {
        call.remove_outlet(number.to_int().get());
    } else if cx.is_blocked() {
        cx.wait_as(&DRAIN, &[rest.into(), number]);
    } else {
        // It runs next, so that the producer gets no further ahead, but in a slice of its own.
        cx.schedule(cx.goal(&DRAIN, &[rest.into(), number], cx.place()));
        cx.node().interrupt();
    }
    if end.is_some() || !values.is_empty() {
        outlet.put(values, end);
        await_room(cx, &call, &outlet);
    }
    Ok(())
}

/// Nothing in KL1 can hold back an eager producer, so the whole node blocks until the outlet has
/// room. It also resumes if the host waits for something else of this call, which might otherwise
/// never come.
fn await_room(cx: Cx<'_>, call: &Call, outlet: &Outlet) {
    block_on(|task| {
        let mut demands = call.inlets.iter().map(|inlet| &inlet.demand).chain([&call.demand]);
        if outlet.poll_room(task).is_ready() {
            return Poll::Ready(());
        } else if demands.any(|it| it.poll(task, |count| (*count > 0).then_some(())).is_ready()) {
            cx.node().has_backlog.set(true);
            return Poll::Ready(());
        }
        cx.node().flush_services();
        Poll::Pending
    });
}
