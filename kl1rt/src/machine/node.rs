//! The state of one node, apart from its heap.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::base::{Ending, Options, Place, Stack};
use crate::machine::{
    AtomTable, Collection, Cx, FailureHandler, Mailbox, Observers, Peers, Predicate, Preemption,
    Program, Stats, Stepper, Supervisor,
};

/// The state of some part of the library, of which each node has one.
pub(crate) trait Service: Any {
    /// Called before the node sleeps and when the run ends: the time to flush buffers.
    fn flush(&self, _: &Node) {}

    /// Whether it may yet post mail that wakes a goal, so that an idle node should sleep and not
    /// end, although the service holds no ticket.
    fn may_wake_goals(&self, _: Cx<'_>) -> bool {
        false
    }

    /// Called on node 0 each time the whole run becomes *quiet*: no goal can run on any node, no
    /// message is under way, and no other node awaits mail. Tickets of node 0 may still be out. It
    /// may schedule goals, or end the run.
    fn on_quiet(&self, _: Cx<'_>) {}

    /// Called on node 0 of a quiet run, before anything is concluded from that. If it makes work, it
    /// must ask for a yield.
    fn offer_work(&self, _: Cx<'_>) {}

    /// Called after each collection.
    fn on_collection(&self, _: Cx<'_>, _: &Collection) {}
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RotationRequest {
    None,
    /// A rotation has been requested, and the goals woken since then are running first.
    Pending,
    /// The scheduler is to act when the slice is over.
    Due,
}

pub(crate) struct Node {
    /// How many more steps may be taken before the scheduler's next check. Negative once a step has
    /// been refused.
    pub fuel: Cell<isize>,
    /// The fuel that a preemption has taken, until its reason has been dealt with.
    pub withheld_fuel: Cell<isize>,
    pub preemption: Cell<Preemption>,
    /// Whether other work must run before the next goal of each clause body on the stack.
    pub is_overtaken: Cell<bool>,
    /// Whether a function on the stack may have promised a variable.
    pub has_promised: Cell<bool>,
    /// Whether the next ordered function is to take a single step, and promise nothing.
    pub must_not_promise: Cell<bool>,
    /// What the last clause has told [`Cx::binds_in_order`].
    pub binding_order: Cell<&'static [u16]>,
    /// Whether a goal was waiting for an output of the goal that the scheduler started last.
    pub has_reader: Cell<bool>,
    /// Whether messages have been piling up since a producer last let other goals go first.
    pub has_backlog: Cell<bool>,
    pub observers: Observers,
    pub wants_collection: Cell<bool>,
    pub wants_major_collection: Cell<bool>,
    /// The state of a merger's request to rotate the ready goals.
    pub rotation: Cell<RotationRequest>,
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
    /// This node's position among the `count` nodes of the run.
    pub number: usize,
    pub count: usize,
    /// Absent if this is the only node.
    pub peers: Option<Box<dyn Peers>>,
    /// Whether the run is over, so that any goals which this node still runs cannot reach other
    /// nodes.
    pub has_left_peers: Cell<bool>,
    /// Absent until the run has a group or a port.
    pub supervisor: OnceCell<Box<dyn Supervisor>>,
    /// Present if goals are traced, counted or shuffled.
    pub stepper: Option<Box<dyn Stepper>>,
    pub on_failure: FailureHandler,
    pub stats: Stats,
    /// How many collections there have been. Each changes the addresses of objects.
    pub collections: Cell<usize>,
    /// Whether the run has ended because nothing could run, so that any waiting goal is deadlocked.
    pub has_ended_idle: Cell<bool>,
    /// The service that holds the I/O streams. Each message needs it, so it is cached here.
    pub streams: OnceCell<Rc<dyn Any>>,
    services: RefCell<Vec<Rc<dyn Service>>>,
}

impl Node {
    #[inline]
    pub(crate) fn new(
        program: &'static Program,
        options: Options,
        atoms: AtomTable,
        mailbox: Mailbox,
        on_failure: FailureHandler,
    ) -> Self {
        Self {
            fuel: Cell::new(0),
            withheld_fuel: Cell::new(0),
            preemption: Cell::new(Preemption::None),
            is_overtaken: Cell::new(false),
            has_promised: Cell::new(false),
            must_not_promise: Cell::new(false),
            binding_order: Cell::new(&[]),
            has_reader: Cell::new(false),
            has_backlog: Cell::new(false),
            observers: Observers::default(),
            wants_collection: Cell::new(false),
            wants_major_collection: Cell::new(false),
            rotation: Cell::new(RotationRequest::None),
            running: Cell::new(None),
            may_run_woken: Cell::new(false),
            place: Cell::new(Place::UNKNOWN),
            stack: Stack::new(options.stack_size),
            ending: RefCell::new(None),
            program,
            atoms: RefCell::new(atoms),
            mailbox,
            number: 0,
            count: 1,
            peers: None,
            has_left_peers: Cell::new(false),
            supervisor: OnceCell::new(),
            stepper: None,
            on_failure,
            collections: Cell::new(0),
            stats: Stats::new(options.show_stats || options.timeline.is_some()),
            has_ended_idle: Cell::new(false),
            options,
            streams: OnceCell::new(),
            services: RefCell::default(),
        }
    }

    /// Drops all that a node which has ended holds of the world outside: files, threads, the other
    /// nodes, and the host's contexts.
    pub(crate) fn close(&mut self) {
        let Options { embedding, contexts, trace_sink, .. } = &mut self.options;
        (*embedding, *contexts, *trace_sink) = Default::default();
        (self.peers, self.stepper) = (None, None);
        self.supervisor.take();
        self.streams.take();
        self.services.get_mut().clear();
        self.mailbox.discard_mail();
    }

    /// Ends the run, in which nothing can happen any more.
    pub(crate) fn end_as_idle(&self) {
        self.has_ended_idle.set(true);
        self.end(Ending::Finished);
    }

    /// Asks for a collection of the whole heap.
    pub(crate) fn request_major_collection(&self) {
        self.wants_major_collection.set(true);
        self.request_collection();
    }

    /// Asks for a collection, which comes when the stack has unwound.
    pub(crate) fn request_collection(&self) {
        self.wants_collection.set(true);
        self.interrupt();
    }

    /// Ends the run once the slice is over. Only the first ending is kept.
    pub(crate) fn end(&self, ending: Ending) {
        self.ending.borrow_mut().get_or_insert(ending);
        self.overtake(Preemption::Interrupt, 0);
    }

    pub(crate) fn flush_services(&self) {
        self.for_each_service(|service| service.flush(self));
    }

    /// `visit` may make further services.
    pub(crate) fn for_each_service(&self, visit: impl Fn(&dyn Service)) {
        let services = (0..).map_while(|index| self.services.borrow().get(index).cloned());
        services.for_each(|service| visit(&*service));
    }

    /// This node's instance of a service, which is made on first use.
    pub(crate) fn service<S: Service + Default>(&self) -> Rc<S> {
        self.existing_service().unwrap_or_else(|| {
            let service = Rc::new(S::default());
            self.services.borrow_mut().push(service.clone());
            service
        })
    }

    pub(crate) fn existing_service<S: Service>(&self) -> Option<Rc<S>> {
        let services = self.services.borrow();
        services.iter().find_map(|it| (it.clone() as Rc<dyn Any>).downcast().ok())
    }
}

impl Cx<'_> {
    /// Whether the program is in the dialect whose functors are vectors.
    #[inline]
    pub(crate) fn is_pimos(self) -> bool {
        self.node().program.is_pimos
    }

    /// Whether mail has come, or may yet come and give the goals something to do.
    pub(crate) fn awaits_mail(self) -> bool {
        let node = self.node();
        node.mailbox.has_mail()
            || node.mailbox.expects_mail()
            || node.services.borrow().iter().any(|service| service.may_wake_goals(self))
    }

    pub(crate) fn service<S: Service + Default>(self) -> Rc<S> {
        self.node().service()
    }
}
