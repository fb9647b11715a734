//! Starts the nodes of a program on their own threads, and runs each until it ends.

mod command;
mod embedded;
#[cfg(feature = "mpi")]
mod mpi;
mod query;
mod report;

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::process;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use crate::base::{Ending, MAIN_PRIORITY, Options};
use crate::cluster::{self, Cluster, FinalReport, GroupSupport, Transport};
use crate::debug::Debugger;
use crate::group;
use crate::library::system_control::begin_postmortem;
use crate::library::{Unsent, report, shield_from_sigpipe};
use crate::machine::{AtomTable, Cx, Figures, Mailbox, Node, NodeHeap, Program};
use crate::scheduler::gc_policy::GcPolicy;
use crate::scheduler::{self, Waiting};
use crate::term::report_failure;
use command::conclude;
pub(crate) use embedded::run_embedded;
use report::publish;

const NOT_FOR_DEBUGGING: &str = "note: this build may merge goals with their callers, and \
    always prefers the same clause; `--debug` builds one that does neither";

type Begin = Box<dyn FnOnce(Cx<'_>) + Send>;

/// The threads of nodes that have started, in the order of their numbers.
struct Run(Vec<JoinHandle<Ending>>);

impl Run {
    /// Starts `options.nodes` nodes. Node 0 runs `begin` before anything else, which is the time
    /// to schedule a goal or to take a ticket: a run with neither ends at once.
    fn start(
        program: &'static Program,
        mut options: Options,
        begin: fn(Cx<'_>),
    ) -> Result<Self, Ending> {
        let count = node_count(program, &options);
        // Counting is slow, and would spoil the idle times of several nodes.
        options.counts_predicates |= options.show_stats && count == 1;
        if options.needs_debugger() && !program.is_for_debugging {
            report(format_args!("{NOT_FOR_DEBUGGING}"));
        }
        let mailboxes: Vec<_> = (0..count).map(|_| Mailbox::new()).collect();
        let transports = match options.simulation {
            _ if count == 1 => Vec::new(),
            Some(seed) => cluster::simulate(seed, count),
            None => cluster::connect_threads(mailboxes.iter().map(Mailbox::address).collect()),
        };
        let (atoms, mut transports) = (AtomTable::new(program.atoms), transports.into_iter());
        let setups = mailboxes.into_iter().map(|mailbox| {
            let (options, atoms) = (options.clone(), atoms.clone());
            NodeSetup { program, options, atoms, mailbox, transport: transports.next() }
        });
        Self::start_threads(setups.enumerate(), Some(Box::new(begin)))
    }

    /// Starts a thread for each numbered node. They begin only once all are there, and the first
    /// with `begin`.
    fn start_threads(
        setups: impl IntoIterator<Item = (usize, NodeSetup)>,
        mut begin: Option<Begin>,
    ) -> Result<Self, Ending> {
        let (mut threads, mut starters) = (Vec::new(), Vec::new());
        for (number, setup) in setups {
            let ((starter, start), begin) = (mpsc::channel(), begin.take());
            let builder = thread::Builder::new().name(format!("kl1 node {number}"));
            let thread = builder.stack_size(setup.options.stack_size.bytes()).spawn(move || {
                start.recv().map_or(Ending::Finished, |()| run_node(setup.build(), begin))
            });
            threads.push(
                thread.map_err(|it| Ending::failure(format!("cannot start a thread: {it}")))?,
            );
            starters.push(starter);
        }
        starters.iter().for_each(|starter| _ = starter.send(()));
        Ok(Self(threads))
    }

    /// Waits until every node has stopped.
    fn wait(self) -> Ending {
        self.wait_after(Ending::Finished)
    }

    /// As [`Self::wait`], given the ending of the nodes that come before these.
    fn wait_after(self, first: Ending) -> Ending {
        let endings = self.0.into_iter().map(|it| it.join().unwrap_or_else(|_| panicked()));
        endings.fold(first, |ending, other| match ending {
            Ending::Fault(..) => ending,
            _ => ending.then(other),
        })
    }
}

fn node_count(program: &Program, options: &Options) -> usize {
    // A trace or a shuffle can be repeated only on one node.
    let is_parallel = program.uses_nodes && !options.trace && options.shuffle.is_none();
    let cores = || is_parallel.then(thread::available_parallelism)?.ok();
    options.nodes.or_else(cores).map_or(1, NonZeroUsize::get)
}

pub(crate) fn panicked() -> Ending {
    Ending::failure("the runtime has panicked")
}

/// What a thread needs in order to make its node.
struct NodeSetup {
    program: &'static Program,
    options: Options,
    atoms: AtomTable,
    mailbox: Mailbox,
    /// Absent if this is the only node.
    transport: Option<Box<dyn Transport>>,
}

impl NodeSetup {
    /// Another node of the same run as `node`.
    fn beside(node: &Node, mailbox: Mailbox, transport: Option<Box<dyn Transport>>) -> Self {
        let (options, atoms) = (node.options.clone(), node.atoms.borrow().clone());
        Self { program: node.program, options, atoms, mailbox, transport }
    }

    /// Called near the bottom of the node's stack.
    #[inline]
    fn build(self) -> Node {
        let Self { program, options, atoms, mailbox, transport } = self;
        shield_from_sigpipe(options.embedding.is_some());
        let stepper = Debugger::new(&options).map(|it| Box::new(it) as _);
        let mut node = Node::new(program, options, atoms, mailbox, report_failure);
        node.stepper = stepper;
        if let Some(transport) = transport {
            let groups =
                GroupSupport { remote_calls: group::REMOTE_CALLS, unify_for: group::unify_for };
            Cluster::attach(&mut node, transport, groups);
        }
        node
    }
}

/// Runs one node from start to end. A node other than 0 returns only a failure of its output.
fn run_node(node: Node, begin: Option<Begin>) -> Ending {
    let original = process::id();
    let mut runner = NodeRunner::new(node);
    let (ending, unsent) = runner.run(begin);
    drop(runner);
    let ending = ending.then(unsent.deliver());
    // After `unix:fork` the child has this thread alone, and no thread to join it.
    if process::id() != original {
        process::exit(conclude(ending).into());
    }
    ending
}

struct NodeRunner {
    heap: NodeHeap,
    gc_policy: GcPolicy,
}

impl NodeRunner {
    fn new(node: Node) -> Self {
        let (gc_policy, nursery) = (GcPolicy::new(&node.options), node.options.nursery_bytes);
        Self { heap: NodeHeap::new(node, nursery, MAIN_PRIORITY), gc_policy }
    }

    fn run(&mut self, begin: Option<impl FnOnce(Cx<'_>)>) -> (Ending, Unsent) {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            let ending = match self.heap.node().number {
                0 => self.run_as_main(begin),
                _ => self.run_as_worker(),
            };
            (ending, self.heap.enter(Unsent::take))
        }));
        outcome.unwrap_or_else(|_| {
            Cluster::of(self.heap.node()).inspect(|cluster| cluster.abandon(panicked()));
            (panicked(), Unsent::default())
        })
    }

    fn run_as_main(&mut self, begin: Option<impl FnOnce(Cx<'_>)>) -> Ending {
        begin.into_iter().for_each(|begin| self.heap.enter(begin));
        let mut ending = self.run_to_end();
        let has_ended_idle = self.heap.node().has_ended_idle.get();
        let mut waiting = if has_ended_idle { self.waiting() } else { Waiting::default() };
        let Options { show_stats, counts_predicates, ref timeline, .. } = self.heap.node().options;
        let is_measured = show_stats || counts_predicates || timeline.is_some();
        let mut figures = Vec::from_iter(is_measured.then(|| self.figures()));
        if let Some(cluster) = Cluster::of(self.heap.node()) {
            for (node, final_report) in (1..).zip(cluster.stop_others(self.heap.node())) {
                ending = ending.or(final_report.ending);
                waiting.add(node, final_report.waiting);
                figures.push(final_report.figures);
            }
        }
        if has_ended_idle {
            let audit = Cluster::of(self.heap.node()).and_then(|it| it.audit_failure());
            ending = waiting.deadlock().or(audit).unwrap_or(Ending::Finished).then(ending);
        }
        self.finish(ending).then(publish(&self.heap.node().options, &figures))
    }

    fn run_as_worker(&mut self) -> Ending {
        let ending = self.run_to_end();
        let (waiting, figures) = (self.waiting(), self.figures());
        let final_report = FinalReport { ending: self.finish(ending), waiting, figures };
        if let Some(cluster) = Cluster::of(self.heap.node()) {
            cluster.leave(final_report);
        }
        Ending::Finished
    }

    fn run_to_end(&mut self) -> Ending {
        let ending = scheduler::run(&mut self.heap, &mut self.gc_policy);
        let node = self.heap.node();
        node.has_left_peers.set(true);
        node.flush_services();
        // A write that fails asks for an end, which must not stop the postmortem goal.
        node.ending.take();
        ending
    }

    /// Runs the program's postmortem goal, if it has one, on this node alone.
    fn finish(&mut self, mut ending: Ending) -> Ending {
        if self.heap.enter(begin_postmortem) {
            self.heap.node().has_ended_idle.set(false);
            let last = self.run_to_end();
            let deadlock =
                self.waiting().deadlock().filter(|_| self.heap.node().has_ended_idle.get());
            ending = ending.then(deadlock.unwrap_or(Ending::Finished).then(last));
        }
        let (node, GcPolicy { collections, time, .. }) = (self.heap.node(), &self.gc_policy);
        if node.options.time_collections {
            let prefix = node.peers.as_ref().map(|_| format!("node {}: ", node.number));
            let (prefix, millis) = (prefix.unwrap_or_default(), time.as_millis());
            report(format_args!("{prefix}{collections} collections in {millis} ms"));
        }
        ending
    }

    fn waiting(&mut self) -> Waiting {
        self.heap.enter(|cx| cx.waiting())
    }

    fn figures(&mut self) -> Figures {
        self.heap.node().set_fuel(0);
        self.heap.enter(|cx| Figures {
            counts: cx.node().stepper.as_ref().map_or_else(Vec::new, |it| it.counts(cx)),
            ..cx.node().stats.figures(cx.listed_waiting())
        })
    }
}
