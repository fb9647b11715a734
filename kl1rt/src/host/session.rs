//! The node's side of a call: it starts the goal, has the streams fed, and notices the end.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::Arc;

use super::dropped::Watchlist;
use super::export::exporter;
use super::feed::Feed;
use super::inlet::Batch;
use super::invocation::Call;
use super::outlet::Outlet;
use super::parcel::{Incoming, Shape};
use super::stranded::Inquiry;
use crate::base::{Int, MAIN_PRIORITY};
use crate::machine::{Collection, Cx, Goal, Predicate, Service, Term};

/// The goal of a call.
pub(super) struct Query {
    pub predicate: &'static Predicate,
    pub operands: Vec<Operand>,
    /// Whether it has a stream, a reply or a receiver, so that the host does not wait for its end.
    pub is_live: bool,
}

/// An argument of the call's goal.
pub(super) enum Operand {
    Input(Incoming),
    NextInlet,
    /// With the number of its outlet.
    Output(Shape, i64),
}

#[derive(Default)]
pub(super) struct Session {
    call: OnceCell<Arc<Call>>,
    feeds: RefCell<Vec<Feed>>,
    /// An empty batch, kept to reuse its buffers.
    spare: Cell<Batch>,
    watchlist: Watchlist,
    inquiry: Inquiry,
    /// The host no longer keeps the run from ending.
    is_detached: Cell<bool>,
}

pub(super) fn begin(cx: Cx<'_>, call: &Arc<Call>, query: Query) {
    let Query { predicate, operands, is_live } = query;
    let session = cx.service::<Session>();
    let call = session.call.get_or_init(|| Arc::clone(call));
    let mut inlets = call.inlets.iter().cloned();
    let args = operands.iter().map(|operand| match operand {
        Operand::Input(input) => input.import(cx, &mut Vec::new()),
        Operand::NextInlet => {
            let (feed, stream) = Feed::new(cx, inlets.next().expect("each stream has an inlet"));
            session.feeds.borrow_mut().push(feed);
            stream
        }
        Operand::Output(..) => cx.var(),
    });
    let args: Vec<_> = args.collect();
    let goal = cx.goal_as_written(predicate, &args, predicate.place);
    let export = || {
        for (operand, &arg) in operands.iter().zip(&args) {
            if let &Operand::Output(shape, number) = operand {
                spawn(cx, exporter(shape), &[arg, number.into()]);
            }
        }
    };
    // The goal scheduled last runs first. Only a live call needs its outputs before that one ends.
    if is_live {
        schedule(cx, goal);
        export();
        feed(cx);
    } else {
        export();
        schedule(cx, goal);
    }
}

/// Moves queued messages into their streams, as far as the call keeps up.
pub(super) fn feed(cx: Cx<'_>) {
    let session = cx.service::<Session>();
    if let Some(call) = session.attached_call(cx) {
        session.inquiry.restart();
        let mut batch = session.spare.take();
        session.feeds.borrow_mut().iter_mut().for_each(|feed| feed.fill(cx, call, &mut batch));
        session.spare.set(batch);
    }
}

pub(super) fn spawn<'h>(cx: Cx<'h>, predicate: &'static Predicate, args: &[Term<'h>]) {
    schedule(cx, cx.goal(predicate, args, predicate.place));
}

fn schedule<'h>(cx: Cx<'h>, goal: Goal<'h>) {
    goal.set_priority(Int::new(MAIN_PRIORITY));
    cx.schedule(goal);
}

impl Session {
    /// The call, unless the run is ending. A postmortem goal gets no messages.
    fn attached_call(&self, cx: Cx<'_>) -> Option<&Call> {
        let is_attached = !self.is_detached.get() && !cx.node().has_left_peers.get();
        self.call.get().map(Arc::as_ref).filter(|_| is_attached)
    }

    /// The outlet with this number, unless it has ended, for the goal that exports to it.
    pub(super) fn resume_export(
        &self,
        cx: Cx<'_>,
        number: Term<'_>,
    ) -> Option<(&Call, Arc<Outlet>)> {
        let (call, number) = (self.call.get()?, number.to_int().get());
        self.watchlist.forget(cx, number);
        Some((call, call.outlet(number)?))
    }

    /// Makes that goal wait for the variable that it has met.
    pub(super) fn suspend_export<'h>(
        &self,
        cx: Cx<'h>,
        exporter: &'static Predicate,
        term: Term<'h>,
        number: Term<'h>,
    ) {
        let goal = cx.goal(exporter, &[term, number], cx.place());
        cx.wait_for_blockers(goal);
        // A call with no inlet ends when it has nothing to do, and that tells its outlets.
        if self.call.get().is_some_and(|call| !call.inlets.is_empty()) {
            self.watchlist.watch(cx, number.to_int().get(), goal);
        }
    }

    /// Whether anything but the host may yet give the goals something to do.
    fn awaits_others(&self, cx: Cx<'_>) -> bool {
        let was_detached = self.is_detached.replace(true);
        let awaits = cx.awaits_mail();
        self.is_detached.set(was_detached);
        awaits
    }

    /// For an idle server, once collections have shown all that they can.
    fn inquire(&self, cx: Cx<'_>, call: &Call) {
        let node = cx.node();
        let is_hidden = node.options.trace || cx.peers().is_some();
        if !is_hidden || node.mailbox.has_mail() || !self.watchlist.has_question(call) {
            return;
        } else if self.awaits_others(cx) {
            return self.inquiry.restart();
        }
        let inputs = self.feeds.borrow().iter().flat_map(|feed| feed.future(cx)).collect();
        if let Some(reach) = self.inquiry.advance(cx, inputs) {
            self.watchlist.fail_stranded(cx, call, &reach);
        }
    }

    /// Ends the run, if some goals would wait for ever whatever the host sent.
    fn report_deadlock(&self, cx: Cx<'_>) {
        let ends: Vec<_> = self.feeds.borrow().iter().map(|feed| feed.end(cx)).collect();
        // The report leaves out the goals that a ready goal leads to.
        spawn(cx, &FEED, &[cx.list_from(&ends, Term::NIL)]);
        cx.waiting().deadlock().into_iter().for_each(|ending| cx.node().end(ending));
    }
}

impl Service for Session {
    fn may_wake_goals(&self, cx: Cx<'_>) -> bool {
        self.attached_call(cx).is_some()
    }

    fn offer_work(&self, cx: Cx<'_>) {
        let mut feeds = self.feeds.borrow_mut();
        if self.attached_call(cx).is_some()
            && let Some(index) = feeds.iter().position(|feed| feed.pass_request(cx))
        {
            // The streams take turns.
            feeds.rotate_left(index + 1);
            cx.node().mailbox.request_yield();
        }
    }

    fn on_quiet(&self, cx: Cx<'_>) {
        let Some(call) = self.attached_call(cx) else { return };
        let (mut is_listening, mut has_news) = (false, false);
        for feed in self.feeds.borrow_mut().iter_mut() {
            is_listening |= feed.is_awaited(cx);
            has_news |= feed.has_news_when_quiet(cx);
        }
        if has_news {
            spawn(cx, &FEED, &[Term::NIL]);
        } else if !is_listening && !self.awaits_others(cx) {
            // The run then ends as a command's would, and its ending becomes the call's.
            self.is_detached.set(!cx.supervisor().is_some_and(|it| it.end_deadlocked_group(cx)));
        } else if self.watchlist.take_suspicion_of_deadlock(call) {
            self.report_deadlock(cx);
        } else {
            self.watchlist.search_while_idle(cx, call);
            self.inquire(cx, call);
        }
    }

    fn on_collection(&self, cx: Cx<'_>, collection: &Collection) {
        self.call.get().inspect(|call| self.watchlist.note_collection(cx, collection, call));
    }
}

/// Its argument only keeps a term within reach.
static FEED: Predicate = Predicate::native("host", "feed", 1, |cx, _| {
    feed(cx);
    Ok(())
});
