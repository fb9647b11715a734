//! The state of one node, apart from its heap.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::atom::AtomTable;
use crate::cluster::Cluster;
use crate::debug::Debugger;
use crate::heap::Cx;
use crate::library::Streams;
use crate::mailbox::Mailbox;
use crate::meter::Meter;
use crate::observers::Observers;
use crate::options::Options;
use crate::overseer::Overseer;
use crate::preemption::Preemption;
use crate::program::{Place, Predicate, Program};
use crate::stack::Stack;
use crate::turnover::Turnover;

/// Why a run is over.
#[derive(Debug)]
pub(crate) enum Ending {
    /// Nothing is left to do.
    Finished,
    /// The program asked to end with this status.
    Exit(u8),
    /// A failure, an error or a deadlock, with its report.
    Fault(String),
}

impl Ending {
    /// Of the endings of two nodes, the first that is not a plain finish.
    pub(crate) fn or(self, other: Self) -> Self {
        if let Self::Finished = self { other } else { self }
    }

    /// The outcome of a run that went on after this ending. No fault is hidden.
    pub(crate) fn then(self, later: Self) -> Self {
        match (self, later) {
            (Self::Fault(first), Self::Fault(second)) => {
                Self::Fault(format!("{first}\nand then: {second}"))
            }
            (ending @ Self::Fault(_), _) | (ending, Self::Finished) | (_, ending) => ending,
        }
    }
}

/// The state of some part of the library, of which each node has one.
pub(crate) trait Service: Any {
    /// Called before the node sleeps and when the run ends: the time to flush buffers.
    fn rest(&self, _: &Node) {}

    /// Whether an idle node should sleep for mail from it, though it holds no ticket.
    fn may_wake_goals(&self, _: Cx<'_>) -> bool {
        false
    }

    /// Called on node 0 each time the whole run falls quiet: no goal can run on any node, no
    /// message is under way, and no other node awaits mail. Tickets of node 0 may still be out.
    /// It may schedule goals, or end the run.
    fn on_quiet(&self, _: Cx<'_>) {}
}

pub(crate) struct Node {
    /// How many more steps may be taken before the scheduler has a look. Negative once refused.
    pub fuel: Cell<isize>,
    /// The fuel that a preemption has taken, until its reason has been dealt with.
    pub withheld_fuel: Cell<isize>,
    pub preemption: Cell<Preemption>,
    /// Whether something must happen before the next goal of each body on the stack.
    pub is_overtaken: Cell<bool>,
    /// Whether a function on the stack may have promised a variable.
    pub has_promised: Cell<bool>,
    /// Whether the next ordered function is to take a single step, and promise nothing.
    pub must_not_promise: Cell<bool>,
    /// Whether a goal was waiting for an output of the goal that the scheduler started last.
    pub has_reader: Cell<bool>,
    /// Whether messages have been piling up since a producer last let other goals go first.
    pub has_backlog: Cell<bool>,
    pub observers: Observers,
    pub wants_collection: Cell<bool>,
    pub wants_major_collection: Cell<bool>,
    pub turnover: Turnover,
    /// The predicate of the goal that the scheduler started, or that has been given new fuel since.
    pub running: Cell<Option<&'static Predicate>>,
    /// Whether compiled code that the scheduler started is running, with nothing else under way.
    pub may_run_woken: Cell<bool>,
    /// Where the running native predicate was called.
    pub place: Cell<Place>,
    pub stack: Stack,
    pub ending: RefCell<Option<Ending>>,
    pub program: &'static Program,
    pub options: Options,
    pub atoms: RefCell<AtomTable>,
    pub mailbox: Mailbox,
    /// Absent if this is the only node.
    pub cluster: Option<Box<Cluster>>,
    /// Present if goals are traced, counted or shuffled.
    pub debugger: Option<Box<Debugger>>,
    pub meter: Meter,
    /// How many times the collector has moved things.
    pub collections: Cell<usize>,
    /// Whether the run has ended for want of anything to do, so that a waiting goal is deadlocked.
    pub has_run_dry: Cell<bool>,
    /// One of the services, kept at hand since each message to a stream needs it.
    pub streams: OnceCell<Rc<Streams>>,
    /// Absent until the run has a group or a port.
    pub overseer: OnceCell<Box<Overseer>>,
    services: RefCell<Vec<Rc<dyn Service>>>,
}

impl Node {
    pub(crate) fn new(
        program: &'static Program,
        options: Options,
        atoms: AtomTable,
        mailbox: Mailbox,
    ) -> Self {
        Self {
            fuel: Cell::new(0),
            withheld_fuel: Cell::new(0),
            preemption: Cell::new(Preemption::None),
            is_overtaken: Cell::new(false),
            has_promised: Cell::new(false),
            must_not_promise: Cell::new(false),
            has_reader: Cell::new(false),
            has_backlog: Cell::new(false),
            observers: Observers::default(),
            wants_collection: Cell::new(false),
            wants_major_collection: Cell::new(false),
            turnover: Turnover::default(),
            running: Cell::new(None),
            may_run_woken: Cell::new(false),
            place: Cell::new(Place::UNKNOWN),
            stack: Stack::new(),
            ending: RefCell::new(None),
            program,
            atoms: RefCell::new(atoms),
            mailbox,
            cluster: None,
            debugger: Debugger::new(&options),
            collections: Cell::new(0),
            meter: Meter::new(options.show_stats || options.timeline.is_some()),
            has_run_dry: Cell::new(false),
            options,
            streams: OnceCell::new(),
            overseer: OnceCell::new(),
            services: RefCell::default(),
        }
    }

    pub(crate) fn number(&self) -> usize {
        self.cluster.as_ref().map_or(0, |cluster| cluster.number)
    }

    /// Ends the run, in which nothing can happen any more.
    pub(crate) fn run_dry(&self) {
        self.has_run_dry.set(true);
        self.end(Ending::Finished);
    }

    pub(crate) fn request_collection(&self) {
        self.wants_collection.set(true);
        self.interrupt();
    }

    /// Ends the run once the slice is over. The first reason stands.
    pub(crate) fn end(&self, ending: Ending) {
        self.ending.borrow_mut().get_or_insert(ending);
        self.overtake(Preemption::Interrupt, 0);
    }

    pub(crate) fn rest_services(&self) {
        let services = self.services.borrow().clone();
        services.iter().for_each(|service| service.rest(self));
    }
}

impl Cx<'_> {
    /// Whether mail has come, or may yet come and give the goals something to do.
    pub(crate) fn awaits_mail(self) -> bool {
        let node = self.node();
        node.mailbox.has_mail()
            || node.mailbox.expects_mail()
            || node.services.borrow().iter().any(|service| service.may_wake_goals(self))
    }

    pub(crate) fn announce_quiet(self) {
        let services = self.node().services.borrow().clone();
        services.iter().for_each(|service| service.on_quiet(self));
    }

    /// This node's instance of a service, which is made on first use.
    pub(crate) fn service<S: Service + Default>(self) -> Rc<S> {
        let services = &self.node().services;
        let found =
            services.borrow().iter().find_map(|it| (it.clone() as Rc<dyn Any>).downcast().ok());
        found.unwrap_or_else(|| {
            let service = Rc::new(S::default());
            services.borrow_mut().push(service.clone());
            service
        })
    }
}
