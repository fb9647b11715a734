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
use crate::options::Options;
use crate::overseer::Overseer;
use crate::program::{Place, Predicate, Program};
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

/// Why no more fuel is to be had until the stack has unwound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Urge {
    None,
    /// Goals that have been woken must go first. Nothing else needs the scheduler.
    OutOfTurn,
    Interrupted,
}

pub(crate) struct Node {
    /// How many more steps may be taken before the scheduler has a look. Negative once refused.
    pub fuel: Cell<isize>,
    pub urge: Cell<Urge>,
    pub wants_collection: Cell<bool>,
    pub wants_major_collection: Cell<bool>,
    pub turnover: Turnover,
    /// The predicate of the goal that the scheduler started, or that has been given new fuel since.
    pub running: Cell<Option<&'static Predicate>>,
    /// Whether compiled code that the scheduler started is running, with nothing else under way.
    pub may_run_woken: Cell<bool>,
    /// Where the running native predicate was called.
    pub place: Cell<Place>,
    /// An address near the bottom of the thread's stack.
    pub stack_base: usize,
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
            urge: Cell::new(Urge::None),
            wants_collection: Cell::new(false),
            wants_major_collection: Cell::new(false),
            turnover: Turnover::default(),
            running: Cell::new(None),
            may_run_woken: Cell::new(false),
            place: Cell::new(Place::UNKNOWN),
            stack_base: stack_address(),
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

    /// Ends the slice: every further call stores itself as a goal, and so the stack unwinds.
    #[inline]
    pub(crate) fn interrupt(&self) {
        self.urge.set(Urge::Interrupted);
        self.cut_fuel(0);
    }

    #[inline]
    fn cut_fuel(&self, most: isize) {
        if self.fuel.get() > most {
            self.set_fuel(most);
        }
    }

    /// Replaces what is left in the tank.
    #[inline]
    pub(crate) fn set_fuel(&self, fuel: isize) {
        let left = self.fuel.replace(fuel).max(0);
        self.meter.fuel.update(|given| given + (fuel - left) as i64);
    }

    pub(crate) fn number(&self) -> usize {
        self.cluster.as_ref().map_or(0, |cluster| cluster.number)
    }

    /// Ends the run, in which nothing can happen any more.
    pub(crate) fn run_dry(&self) {
        self.has_run_dry.set(true);
        self.end(Ending::Finished);
    }

    /// Makes every call store itself after at most `steps` more.
    #[inline]
    pub(crate) fn end_turn(&self, steps: isize) {
        self.urge.set(self.urge.get().max(Urge::OutOfTurn));
        self.cut_fuel(steps);
    }

    pub(crate) fn request_collection(&self) {
        self.wants_collection.set(true);
        self.interrupt();
    }

    /// Ends the run once the slice is over. The first reason stands.
    pub(crate) fn end(&self, ending: Ending) {
        self.ending.borrow_mut().get_or_insert(ending);
        self.interrupt();
    }

    /// How many bytes of stack are in use.
    pub(crate) fn stack_depth(&self) -> usize {
        self.stack_base.abs_diff(stack_address())
    }

    pub(crate) fn rest_services(&self) {
        let services = self.services.borrow().clone();
        services.iter().for_each(|service| service.rest(self));
    }
}

#[inline(never)]
fn stack_address() -> usize {
    let local = 0u8;
    std::hint::black_box(&raw const local).addr()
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
