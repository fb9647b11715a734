//! A node's communication with the other nodes of its run. `docs/parallel.md` describes the
//! protocol.
//!
//! Nodes share nothing but packets, which arrive in order between any two of them. Within a slice a
//! node only records what it has to send. Between slices, and so before every collection, it sends
//! all that in one [`Peers::exchange`].

mod flow;
mod message;
mod pack;
mod quiet;
mod references;
mod signal;
mod simulation;
mod transport;
mod unpack;
mod wire;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem;

pub(crate) use signal::FinalReport;
pub(crate) use simulation::simulate;
#[cfg(feature = "mpi")]
pub(crate) use transport::{Inbox, RealTimeTransport, lock};
pub(crate) use transport::{Transport, connect_threads};
#[cfg(feature = "mpi")]
pub(crate) use wire::Writer;
pub(crate) use wire::{Packet, Reader};

use crate::base::{AT_ONCE, Ending, Int, Place};
use crate::machine::{Cx, Goal, GroupId, Node, Peers, Pin, Predicate, Term, Variable};
use crate::scheduler::gc_policy::Inquirer;
use flow::Flow;
use message::{Message, Note};
use pack::{Packer, Predicates};
use quiet::{Action, IdleReason, QuiescenceDetector};
use references::{Id, References};
use signal::Signal;
use simulation::Randomizer;
use unpack::Unpacker;

/// What the nodes must know of groups of goals, which have no other part in the protocol.
pub(crate) struct GroupSupport {
    /// The native predicates that one node runs on another for the sake of groups and ports.
    pub remote_calls: &'static [&'static Predicate],
    /// Unifies two terms on behalf of a group that has bound a variable on the given node.
    pub unify_for: for<'h> fn(Cx<'h>, GroupId, usize, Term<'h>, Term<'h>),
}

pub(crate) struct Cluster {
    number: usize,
    count: usize,
    groups: GroupSupport,
    transport: Box<dyn Transport>,
    predicates: Predicates,
    references: References,
    flow: Flow,
    detector: RefCell<QuiescenceDetector>,
    randomizer: Option<Randomizer>,
    outgoing: RefCell<Vec<OutgoingGoal>>,
    /// The notes to put in the next packet to each node.
    notes: RefCell<Vec<(usize, Note)>>,
    /// The time before which a request for a collection is ignored.
    next_collection: Cell<u64>,
    /// On node 0: the final report of each node that has stopped.
    final_reports: RefCell<BTreeMap<usize, FinalReport>>,
}

/// A goal that is sent when the slice is over, by which time more of its arguments are bound.
struct OutgoingGoal {
    to: usize,
    predicate: &'static Predicate,
    args: Pin,
    priority: Int,
    place: Place,
}

/// The packets of one exchange, by the node that each is for.
struct Outbox<'h> {
    cx: Cx<'h>,
    cluster: &'h Cluster,
    packers: BTreeMap<usize, Packer<'h>>,
}

impl<'h> Outbox<'h> {
    fn send(&mut self, to: usize, message: &Message<'h>) {
        let packer =
            self.packers.entry(to).or_insert_with(|| Packer::new(self.cx, self.cluster, to));
        message.pack(packer);
        self.cx.node().stats.sent.update(|count| count + 1);
    }
}

impl Cluster {
    /// Makes a node one of several.
    pub(crate) fn attach(node: &mut Node, transport: Box<dyn Transport>, groups: GroupSupport) {
        let (number, count) = transport.position();
        let randomizer = node.options.simulation.map(|seed| Randomizer::new(seed, number));
        (node.number, node.count) = (number, count);
        node.peers = Some(Box::new(Self {
            number,
            count,
            transport,
            predicates: Predicates::of(node.program, groups.remote_calls),
            groups,
            references: References::new(number, count, randomizer.as_ref().map(Randomizer::weight)),
            flow: Flow::new(randomizer.as_ref().map(Randomizer::window)),
            detector: RefCell::new(QuiescenceDetector::new(number, count)),
            randomizer,
            outgoing: RefCell::default(),
            notes: RefCell::default(),
            next_collection: Cell::new(0),
            final_reports: RefCell::default(),
        }));
    }

    /// The cluster of a node that has one, even if the node has left the run.
    pub(crate) fn of(node: &Node) -> Option<&Self> {
        (node.peers.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The cluster of a node that is still part of the run.
    fn active(cx: Cx<'_>) -> Option<&Self> {
        cx.peers().and(Self::of(cx.node()))
    }

    /// Completes a binding that was made on node `from`, perhaps by a group.
    fn complete_binding<'h>(
        &self,
        cx: Cx<'h>,
        (by, from): (Option<GroupId>, usize),
        old: Term<'h>,
        new: Term<'h>,
    ) {
        match by {
            Some(group) => (self.groups.unify_for)(cx, group, from, old, new),
            None => cx.unify(old, new, Place::UNKNOWN),
        }
    }

    fn note(&self, cx: Cx<'_>, to: usize, note: Note) {
        self.notes.borrow_mut().push((to, note));
        cx.node().mailbox.request_yield();
    }

    /// Sends a note to every other node, and handles it here too.
    fn broadcast(&self, cx: Cx<'_>, note: Note) {
        self.others().for_each(|node| self.note(cx, node, note));
        self.handle_note(cx, self.number, note, &mut Vec::new());
    }

    fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.count).filter(|&node| node != self.number)
    }

    fn signal(&self, to: usize, signal: &Signal) {
        self.transport.send(to, signal.to_packet());
    }

    fn receive<'h>(&'h self, cx: Cx<'h>, from: usize, packet: &Packet, goals: &mut Vec<Goal<'h>>) {
        let mut reader = Reader::new(packet);
        if let Some(signal) = Signal::read(&mut reader) {
            return self.handle_signal(cx.node(), from, signal);
        }
        self.detector.borrow_mut().received += 1;
        if cx.node().stats.is_timed() {
            cx.node().stats.work(None);
        }
        let mut unpacker = Unpacker::new(cx, self, reader);
        while let Some(message) = Message::unpack(&mut unpacker) {
            cx.node().stats.received.update(|count| count + 1);
            match message {
                Message::Goal(call) if call.priority() == AT_ONCE => cx.schedule(call),
                Message::Goal(goal) => goals.push(goal),
                Message::Answer(id, value) => self.references.answered(cx, self, id, value),
                Message::Bind(id, value, by) => {
                    self.references.bound(cx, self, (by, from), id, value)
                }
                Message::Note(note) => self.handle_note(cx, from, note, goals),
            }
        }
    }

    fn handle_note<'h>(&self, cx: Cx<'h>, from: usize, note: Note, goals: &mut Vec<Goal<'h>>) {
        match note {
            Note::Read(id, weight) => self.references.read(from, id, weight),
            Note::Release(id, weight) => {
                if self.references.released(cx, id, weight) {
                    self.flow.forget(cx, id);
                }
            }
            Note::Collect(id) => self.collect_garbage(cx, id),
            Note::Tally(size) => goals.push(Flow::receipt(cx, from, size, goals.last())),
            Note::Started(size) => self.flow.goals_started(cx, from, size),
            Note::Unblock => self.flow.unblock(cx, self),
        }
    }

    /// Asks for a major collection. If the owner of a reference has asked, it does so only if that
    /// reference may be garbage here and there has been no recent collection.
    fn collect_garbage(&self, cx: Cx<'_>, id: Option<Id>) {
        let now = self.transport.now();
        if id.is_none_or(|id| self.references.is_unread(id) && now >= self.next_collection.get()) {
            self.next_collection.set(now + Inquirer::Peer.interval(cx.bytes_held()));
            self.references.weaken_proxies(cx);
            cx.node().request_major_collection();
        }
    }

    fn handle_signal(&self, node: &Node, from: usize, signal: Signal) {
        match signal {
            Signal::Probe(wave) => self.detector.borrow_mut().probed(wave),
            Signal::Status(status) => self.detector.borrow_mut().record_status(from, status),
            Signal::Stop => node.end(Ending::Finished),
            Signal::Stopped(mut final_report) => {
                node.end(match mem::replace(&mut final_report.ending, Ending::Finished) {
                    Ending::Fault(kind, report) => {
                        Ending::Fault(kind, format!("on node {from}: {report}"))
                    }
                    ending => ending,
                });
                self.final_reports.borrow_mut().insert(from, final_report);
            }
        }
    }

    /// In a simulation that has ended with nothing to run, the report on any references that were
    /// never released.
    pub(crate) fn audit_failure(&self) -> Option<Ending> {
        self.randomizer.as_ref()?.failure()
    }

    /// Sends the final report of a node other than node 0. That ends the run, if it is not over.
    pub(crate) fn leave(&self, final_report: FinalReport) {
        self.signal(0, &Signal::Stopped(final_report));
    }

    /// On node 0: stops the other nodes, and waits for their final reports, which follow their
    /// output.
    pub(crate) fn stop_others(&self, node: &Node) -> Vec<FinalReport> {
        self.others().for_each(|other| self.signal(other, &Signal::Stop));
        let mut final_reports = self.final_reports.take();
        loop {
            node.mailbox.clear_mail_flag();
            while let Some((from, packet)) = self.transport.receive() {
                if let Some(Signal::Stopped(final_report)) = Signal::read(&mut Reader::new(&packet))
                {
                    final_reports.insert(from, final_report);
                }
            }
            if final_reports.len() == self.count - 1 {
                return final_reports.into_values().collect();
            }
            self.transport.wait(&node.mailbox, None);
        }
    }

    /// Does the least that lets the other nodes stop, after this one has panicked.
    pub(crate) fn abandon(&self, ending: Ending) {
        if self.number == 0 {
            self.others().for_each(|other| self.signal(other, &Signal::Stop));
        } else {
            self.leave(FinalReport {
                ending,
                waiting: Default::default(),
                figures: Default::default(),
            });
        }
    }
}

impl Peers for Cluster {
    fn begin_slice(&self, node: &Node) {
        if let Some(randomizer) = &self.randomizer {
            randomizer.shorten_slice(node);
        } else if self.flow.is_holding() {
            node.mailbox.request_yield();
        }
    }

    fn review(&self, cx: Cx<'_>) {
        self.flow.review(cx, self);
        if let Some(randomizer) = &self.randomizer {
            randomizer.migrate_goals(cx, self);
        }
    }

    fn exchange<'h>(&'h self, cx: Cx<'h>) {
        self.review(cx);
        let mut outbox = Outbox { cx, cluster: self, packers: BTreeMap::new() };
        self.references.release_garbage(cx, self);
        // Notes that receiving adds are left for the next exchange, to share a packet with what the
        // goals send.
        for (to, note) in self.notes.take() {
            outbox.send(to, &Message::Note(note));
        }
        let mut arrivals = Vec::new();
        while let Some((from, packet)) = self.transport.receive() {
            self.receive(cx, from, &packet, &mut arrivals);
        }
        for OutgoingGoal { to, predicate, args, priority, place } in self.outgoing.take() {
            let args = cx.need_vector(cx.unpin(args)).map_or(Vec::new(), |it| it.to_terms(cx));
            let goal = cx.goal(predicate, &args, place);
            goal.set_priority(priority);
            if to == self.number {
                arrivals.push(goal);
            } else {
                outbox.send(to, &Message::Goal(goal));
                if let Some(tally) = self.flow.count_goal(cx, to) {
                    outbox.send(to, &Message::Note(tally));
                }
            }
        }
        self.references.settle(&mut outbox);
        arrivals.into_iter().rev().for_each(|goal| cx.schedule(goal));

        if !outbox.packers.is_empty() {
            // Output that led to a message must be seen before any that the message leads to.
            cx.node().flush_services();
        }
        for (to, packer) in outbox.packers {
            self.detector.borrow_mut().sent += 1;
            self.transport.send(to, packer.finish());
        }
    }

    fn is_quiet(&self, cx: Cx<'_>) -> bool {
        if self.transport.wait_briefly(&cx.node().mailbox) {
            return false;
        }
        let awaits_mail = cx.awaits_mail();
        let reason = match (awaits_mail && self.number != 0, self.flow.is_holding()) {
            (true, _) => IdleReason::AwaitsMail,
            (_, true) => IdleReason::Throttled,
            _ => IdleReason::Idle,
        };
        let action = self.detector.borrow_mut().next_action(reason, self.references.count());
        match action {
            Action::Wait => {}
            Action::Report(status) => self.signal(0, &Signal::Status(status)),
            Action::Probe(wave) => {
                self.others().for_each(|node| self.signal(node, &Signal::Probe(wave)));
            }
            // A consumer may be waiting for the outside world, and not for a goal that is held.
            Action::Stalled if awaits_mail => {}
            Action::Stalled => self.broadcast(cx, Note::Unblock),
            Action::Quiet => return self.randomizer.as_ref().is_none_or(|it| it.audit(cx, self)),
        }
        false
    }

    fn sleep(&self, node: &Node) {
        self.transport.wait(&node.mailbox, self.flow.next_turn());
    }

    fn send<'h>(&self, cx: Cx<'h>, to: usize, goal: Goal<'h>) {
        if let Some(supervisor) =
            cx.supervisor().filter(|_| goal.is_in_group() && to != self.number)
        {
            return supervisor.send(cx, to, goal);
        }
        self.outgoing.borrow_mut().push(OutgoingGoal {
            to,
            predicate: goal.predicate(),
            args: cx.pin(cx.vector(goal.args())),
            priority: goal.priority(),
            place: goal.place(),
        });
        cx.node().mailbox.request_yield();
    }

    fn is_shared(&self, variable: Variable<'_>) -> bool {
        references::is_shared(variable)
    }

    fn reference_of(&self, waiter: Goal<'_>) -> Option<u64> {
        references::marked_id(waiter).map(|id| id.0)
    }

    fn referent<'h>(&self, cx: Cx<'h>, reference: u64) -> Option<Term<'h>> {
        self.references.find(cx, Id(reference))
    }

    fn fetch<'h>(&self, cx: Cx<'h>, variable: Variable<'h>) {
        references::fetch(cx, variable);
    }

    fn collect_references(&self, cx: Cx<'_>, is_urgent: bool) {
        if is_urgent || self.transport.now() >= self.next_collection.get() {
            self.collect_garbage(cx, None);
        }
    }

    fn references_in_run(&self) -> u64 {
        self.detector.borrow().references()
    }
}
