//! A node's dealings with the other nodes of its run. `docs/parallel.md` describes the protocol.
//!
//! Nodes share nothing but packets, which arrive in order between any two of them. Within a slice
//! a node only takes note of what it owes the others. Between slices, and so before every
//! collection, it settles that in one [`Cluster::exchange`].

mod errand;
mod flow;
mod message;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod pack;
mod quiet;
mod references;
mod signal;
mod simulation;
mod transport;
mod unpack;
mod wire;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem;

pub(crate) use signal::Farewell;
pub(crate) use simulation::simulate;
pub(crate) use transport::{Transport, connect_threads};

use crate::heap::{Cx, Goal, Pin, Term};
use crate::int::Int;
use crate::node::{Ending, Node};
use crate::program::{Place, Predicate};
use crate::scheduler::AT_ONCE;
use flow::Flow;
use message::{Message, Note};
use pack::{Packer, Predicates};
use quiet::{Census, Rest, Verdict};
use references::{Id, References};
use signal::Signal;
use simulation::Chaos;
use unpack::Unpacker;
use wire::{Packet, Reader};

/// Looking for garbage on request may take about this long for each byte of the heap.
const SWEEP_NANOS_PER_BYTE: u64 = 2;

pub(crate) struct Cluster {
    pub number: usize,
    pub count: usize,
    transport: Box<dyn Transport>,
    predicates: Predicates,
    references: References,
    flow: Flow,
    census: RefCell<Census>,
    chaos: Option<Chaos>,
    departures: RefCell<Vec<Departure>>,
    /// For the next packet to each node.
    notes: RefCell<Vec<(usize, Note)>>,
    /// The time before which a request to look for garbage is ignored.
    next_sweep: Cell<u64>,
    /// On node 0: what each node that has stopped had to say.
    farewells: RefCell<BTreeMap<usize, Farewell>>,
    is_closed: Cell<bool>,
}

/// A goal that leaves when the slice is over, by which time more of its arguments are known.
struct Departure {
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
        self.cx.node().meter.sent.update(|count| count + 1);
    }
}

impl Cluster {
    pub(crate) fn new(node: &Node, transport: Box<dyn Transport>) -> Self {
        let (number, count) = transport.position();
        let chaos = node.options.simulation.map(|seed| Chaos::new(seed, number));
        Self {
            number,
            count,
            transport,
            predicates: Predicates::of(node.program),
            references: References::new(number, count, chaos.as_ref().map(Chaos::weight)),
            flow: Flow::new(chaos.as_ref().map(Chaos::window)),
            census: RefCell::new(Census::new(number, count)),
            chaos,
            departures: RefCell::default(),
            notes: RefCell::default(),
            next_sweep: Cell::new(0),
            farewells: RefCell::default(),
            is_closed: Cell::new(false),
        }
    }

    /// `Goal@node(N)`, for any `N`.
    pub(crate) fn place<'h>(
        &self,
        cx: Cx<'h>,
        node: Int,
        predicate: &'static Predicate,
        args: &[Term<'h>],
        at: Place,
    ) {
        let to = node.get().rem_euclid(self.count as i64) as usize;
        // A goal that stays waits for the end of the slice too, if nobody can tell, or its work
        // would hold up the goals that its caller has yet to send.
        if to == self.number && predicate.is_ordered {
            cx.call(predicate, args, at);
        } else {
            self.depart(cx, to, cx.goal(predicate, &predicate.stored_order(args), at));
        }
    }

    fn depart<'h>(&self, cx: Cx<'h>, to: usize, goal: Goal<'h>) {
        if goal.is_in_group() && to != self.number {
            return cx.depart_in_group(to, goal);
        }
        self.departures.borrow_mut().push(Departure {
            to,
            predicate: goal.predicate(),
            args: cx.pin(cx.vector(goal.args())),
            priority: goal.priority(),
            place: goal.place(),
        });
        cx.node().mailbox.nudge();
    }

    fn note(&self, cx: Cx<'_>, to: usize, note: Note) {
        self.notes.borrow_mut().push((to, note));
        cx.node().mailbox.nudge();
    }

    /// Sends a note to every other node, and obeys it here too.
    fn broadcast(&self, cx: Cx<'_>, note: Note) {
        self.others().for_each(|node| self.note(cx, node, note));
        self.obey(cx, self.number, note, &mut Vec::new());
    }

    fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.count).filter(|&node| node != self.number)
    }

    fn signal(&self, to: usize, signal: &Signal) {
        self.transport.send(to, signal.to_packet());
    }

    /// Keeps a slice short when the node must look up from its work though no mail has come.
    pub(crate) fn begin_slice(&self, node: &Node) {
        if let Some(chaos) = &self.chaos {
            chaos.shorten_slice(node);
        } else if self.flow.is_holding() {
            node.mailbox.nudge();
        }
    }

    /// Deals with the goals that the slice has paused, while they are still apart.
    pub(crate) fn review(&self, cx: Cx<'_>) {
        self.flow.review(cx, self);
        if let Some(chaos) = &self.chaos {
            chaos.scatter(cx, self);
        }
    }

    /// Obeys the packets that have come, and sends what is due.
    pub(crate) fn exchange<'h>(&'h self, cx: Cx<'h>) {
        self.review(cx);
        let mut outbox = Outbox { cx, cluster: self, packers: BTreeMap::new() };
        self.references.release_garbage(cx, self);
        // What receiving adds to these can wait, to go with whatever the goals make of it.
        for (to, note) in self.notes.take() {
            outbox.send(to, &Message::Note(note));
        }
        let mut arrivals = Vec::new();
        while let Some((from, packet)) = self.transport.receive() {
            self.receive(cx, from, &packet, &mut arrivals);
        }
        for Departure { to, predicate, args, priority, place } in self.departures.take() {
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
            cx.node().rest_services();
        }
        for (to, packer) in outbox.packers {
            self.census.borrow_mut().sent += 1;
            self.transport.send(to, packer.finish());
        }
    }

    fn receive<'h>(&'h self, cx: Cx<'h>, from: usize, packet: &Packet, goals: &mut Vec<Goal<'h>>) {
        let mut reader = Reader::new(packet);
        if let Some(signal) = Signal::read(&mut reader) {
            return self.heed(cx.node(), from, signal);
        }
        self.census.borrow_mut().received += 1;
        if cx.node().meter.is_timed() {
            cx.node().meter.work(None);
        }
        let mut unpacker = Unpacker::new(cx, self, reader);
        while let Some(message) = Message::unpack(&mut unpacker) {
            cx.node().meter.received.update(|count| count + 1);
            match message {
                Message::Goal(errand) if errand.priority() == AT_ONCE => cx.schedule(errand),
                Message::Goal(goal) => goals.push(goal),
                Message::Answer(id, value) => self.references.answered(cx, self, id, value),
                Message::Bind(id, value, by) => self.references.bound(cx, from, id, value, by),
                Message::Note(note) => self.obey(cx, from, note, goals),
            }
        }
    }

    fn obey<'h>(&self, cx: Cx<'h>, from: usize, note: Note, goals: &mut Vec<Goal<'h>>) {
        match note {
            Note::Read(id, weight) => self.references.read(from, id, weight),
            Note::Release(id, weight) => {
                if self.references.released(cx, id, weight) {
                    self.flow.forget(cx, id);
                }
            }
            Note::Sweep(id) => self.sweep(cx, id),
            Note::Tally(size) => goals.push(Flow::receipt(cx, from, size, goals.last())),
            Note::Started(size) => self.flow.goals_started(cx, from, size),
            Note::Relieve => self.flow.relieve(cx, self),
        }
    }

    /// Looks for garbage, if it might include a reference that its owner is burdened with.
    fn sweep(&self, cx: Cx<'_>, id: Option<Id>) {
        let now = self.transport.now();
        if id.is_none_or(|id| self.references.is_unread(id) && now >= self.next_sweep.get()) {
            self.next_sweep.set(now + cx.bytes_held() as u64 * SWEEP_NANOS_PER_BYTE);
            self.references.loosen(cx);
            cx.node().wants_major_collection.set(true);
            cx.node().request_collection();
        }
    }

    fn heed(&self, node: &Node, from: usize, signal: Signal) {
        match signal {
            Signal::Probe(wave) => self.census.borrow_mut().probed(wave),
            Signal::Status(status) => self.census.borrow_mut().learn(from, status),
            Signal::Stop => node.end(Ending::Finished),
            Signal::Stopped(mut farewell) => {
                node.end(match mem::replace(&mut farewell.ending, Ending::Finished) {
                    Ending::Fault(report) => Ending::Fault(format!("on node {from}: {report}")),
                    ending => ending,
                });
                self.farewells.borrow_mut().insert(from, farewell);
            }
        }
    }

    /// For a node with no goal to run and no mail. True if the whole run is quiet.
    pub(crate) fn is_quiet(&self, cx: Cx<'_>) -> bool {
        if self.transport.linger(&cx.node().mailbox) {
            return false;
        }
        let awaits_mail = cx.awaits_mail();
        let rest = match (awaits_mail && self.number != 0, self.flow.is_holding()) {
            (true, _) => Rest::AwaitsMail,
            (_, true) => Rest::Holds,
            _ => Rest::Idle,
        };
        let verdict = self.census.borrow_mut().assess(rest, self.references.count());
        match verdict {
            Verdict::Wait => {}
            Verdict::Report(status) => self.signal(0, &Signal::Status(status)),
            Verdict::Probe(wave) => {
                self.others().for_each(|node| self.signal(node, &Signal::Probe(wave)));
            }
            // A consumer may be waiting for the outside world, and not for a goal that is held.
            Verdict::Stalled if awaits_mail => {}
            Verdict::Stalled => self.broadcast(cx, Note::Relieve),
            Verdict::Quiet => return self.chaos.as_ref().is_none_or(|it| it.audit(cx, self)),
        }
        false
    }

    /// Sleeps until there is mail, or it is time to give the goals that are held a turn.
    pub(crate) fn sleep(&self, node: &Node) {
        self.transport.wait(&node.mailbox, self.flow.next_turn());
    }

    /// In a simulation that has run dry, the report on any references that were never released.
    pub(crate) fn audit_failure(&self) -> Option<Ending> {
        self.chaos.as_ref()?.failure()
    }

    /// From now on the node is alone.
    pub(crate) fn close(&self) {
        self.is_closed.set(true);
    }

    /// The last word of a node other than node 0. It ends the run, if that is not over.
    pub(crate) fn leave(&self, farewell: Farewell) {
        self.signal(0, &Signal::Stopped(farewell));
    }

    /// Node 0 stops the others, and waits until their output is out.
    pub(crate) fn dismiss(&self, node: &Node) -> Vec<Farewell> {
        self.others().for_each(|other| self.signal(other, &Signal::Stop));
        let mut farewells = self.farewells.take();
        loop {
            node.mailbox.hush();
            while let Some((from, packet)) = self.transport.receive() {
                if let Some(Signal::Stopped(farewell)) = Signal::read(&mut Reader::new(&packet)) {
                    farewells.insert(from, farewell);
                }
            }
            if farewells.len() == self.count - 1 {
                return farewells.into_values().collect();
            }
            self.transport.wait(&node.mailbox, None);
        }
    }

    /// Does the least that lets the other nodes stop, after this one has panicked.
    pub(crate) fn abandon(&self, ending: Ending) {
        if self.number == 0 {
            self.others().for_each(|other| self.signal(other, &Signal::Stop));
        } else {
            self.leave(Farewell {
                ending,
                waiting: Default::default(),
                figures: Default::default(),
            });
        }
    }
}

impl<'h> Cx<'h> {
    /// The other nodes, unless this one is alone.
    #[inline]
    pub(crate) fn cluster(self) -> Option<&'h Cluster> {
        self.node().cluster.as_deref().filter(|it| !it.is_closed.get())
    }
}
