//! Moves the messages of an inlet into the stream that a call reads.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{iter, mem, thread};

use super::export::exporter;
use super::gate::Gate;
use super::inlet::{Batch, Inlet, OTHER};
use super::invocation::Call;
use super::session::spawn;
use crate::base::Place;
use crate::machine::{Cx, Pin, Sender, Term};

/// A busy call is fed until it may have this many messages unread. It must be fed, since it may be
/// polling its stream and never wait on it.
const MOST_UNREAD: usize = 1024;

/// A sender that has queued this many messages at once is likely to go on.
const LEAST_BURST: usize = 8;
/// How long a node lets such a sender fill the queue, rather than be woken for each message.
const BRIEF_WAIT: Duration = Duration::from_micros(100);

pub(super) struct Feed {
    inlet: Arc<Inlet>,
    /// The unbound end of the stream, or `[]` once it is closed.
    tail: Pin,
    /// It stands between the tail and the call, if each request has a limit.
    gate: Option<Gate>,
    /// The messages fed since the call was last seen to have read them all.
    unread: usize,
    is_in_burst: bool,
    is_closed: bool,
}

impl Feed {
    /// A feed, and the stream for the call.
    pub(super) fn new(cx: Cx<'_>, inlet: Arc<Inlet>) -> (Self, Term<'_>) {
        let (input, limits) = (cx.var(), cx.node().options.most_reductions);
        let gated = limits.and_then(|it| it.per_request).map(|_| Gate::new(cx, input));
        let ((gate, output), tail) = (gated.unzip(), cx.pin(input));
        let feed = Self { inlet, tail, gate, unread: 0, is_in_burst: false, is_closed: false };
        (feed, output.unwrap_or(input))
    }

    /// The end of the stream that the call has been given.
    pub(super) fn end<'h>(&self, cx: Cx<'h>) -> Term<'h> {
        cx.resolved(cx.pinned(self.gate.as_ref().map_or(&self.tail, |gate| &gate.end)))
    }

    /// All that the host has sent or may send, and the call has not been given.
    pub(super) fn future<'h>(&self, cx: Cx<'h>) -> impl Iterator<Item = Term<'h>> {
        iter::once(self.end(cx)).chain(self.gate.as_ref().map(|gate| cx.pinned(&gate.held)))
    }

    pub(super) fn is_awaited(&self, cx: Cx<'_>) -> bool {
        cx.unbound(self.end(cx)).is_some_and(|end| end.waiters().next().is_some())
    }

    /// False unless the call waits for a message that the gate holds.
    pub(super) fn pass_request(&self, cx: Cx<'_>) -> bool {
        self.gate.as_ref().is_some_and(|gate| self.is_awaited(cx) && gate.pass(cx))
    }

    /// For a quiet run: whether it is time to [`Self::fill`].
    pub(super) fn has_news_when_quiet(&mut self, cx: Cx<'_>) -> bool {
        if self.is_awaited(cx) {
            self.unread = 0;
        }
        if self.unread == 0 && mem::take(&mut self.is_in_burst) {
            self.inlet.gather(|| wait_briefly(cx));
        }
        self.has_news()
    }

    fn has_news(&self) -> bool {
        !self.is_closed && self.inlet.has_news(self.unread < MOST_UNREAD)
    }

    /// Moves the queued messages, if the call keeps up. `batch` is empty, and lends its buffers.
    pub(super) fn fill(&mut self, cx: Cx<'_>, call: &Call, batch: &mut Batch) {
        if !self.has_news() {
            return;
        }
        // Taking a burst a few messages at a time would slow its sender down.
        if mem::take(&mut self.is_in_burst) && cx.ready_count() == 0 {
            self.inlet.gather(|| wait_briefly(cx));
        }
        self.is_closed = self.inlet.take(batch);
        self.unread += batch.messages.len();
        self.is_in_burst |= batch.messages.len() >= LEAST_BURST && batch.questions.is_empty();
        let (mut out, mut questions) = (Sender::new(cx), batch.questions.drain(..).peekable());
        let (mut others, mut holes) = (batch.others.drain(..), Vec::new());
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
        let tail = if self.is_closed { Term::NIL } else { cx.var() };
        cx.unify(cx.repin(&self.tail, tail), out.end_with(cx, tail), Place::UNKNOWN);
    }
}

/// Waits a moment for mail. Waking a thread that sleeps would cost the sender more than its burst.
fn wait_briefly(cx: Cx<'_>) {
    let start = Instant::now();
    while !cx.node().mailbox.has_mail() && start.elapsed() < BRIEF_WAIT {
        thread::yield_now();
    }
}
