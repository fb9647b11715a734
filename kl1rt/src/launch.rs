//! Starts the nodes of a program on their own threads, and runs each until it ends.

mod command;
#[cfg(feature = "mpi")]
mod mpi;
mod query;
mod report;

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::process;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use crate::base::{Ending, MAIN_PRIORITY, Options, STACK_BYTES};
use crate::cluster::{self, Cluster, FinalReport, GroupSupport, Transport};
use crate::debug::Debugger;
use crate::group;
use crate::library::system_control::begin_postmortem;
use crate::library::{Unsent, report};
use crate::machine::{Address, AtomTable, Cx, Figures, Mailbox, Node, NodeHeap, Program};
use crate::scheduler::gc_policy::GcPolicy;
use crate::scheduler::{self, Waiting};
use crate::term::report_failure;
use command::conclude;
use report::publish;

const NOT_FOR_DEBUGGING: &str = "note: this build may merge goals with their callers, and \
    always prefers the same clause; `--debug` builds one that does neither";

type Begin = Box<dyn for<'h> FnOnce(Cx<'h>) + Send>;

/// A program whose nodes have started.
pub(crate) struct Run {
    address: Address,
    /// The thread of node 0 comes first.
    threads: Vec<JoinHandle<Ending>>,
}

impl Run {
    /// Starts `options.nodes` nodes. Node 0 runs `begin` before anything else, which is the time
    /// to schedule a goal or to take a ticket: a run with neither ends at once.
    pub(crate) fn start(
        program: &'static Program,
        mut options: Options,
        begin: impl for<'h> FnOnce(Cx<'h>) + Send + 'static,
    ) -> Result<Self, Ending> {
        // A trace or a shuffle can be repeated only on one node.
        let is_parallel = program.uses_nodes && !options.trace && options.shuffle.is_none();
        let cores = || thread::available_parallelism().ok().filter(|_| is_parallel);
        let count = options.nodes.or_else(cores).map_or(1, NonZeroUsize::get);
        // Counting is slow, and would spoil the idle times of several nodes.
        options.counts_predicates |= options.show_stats && count == 1;
        if options.needs_debugger() && !program.is_for_debugging {
            report(format_args!("{NOT_FOR_DEBUGGING}"));
        }
        let mailboxes = (0..count).map(|_| Mailbox::new()).collect();
        Self::start_threads(
            program,
            &options,
            mailboxes,
            Box::new(begin),
            |addresses| match options.simulation {
                _ if count == 1 => Vec::new(),
                Some(seed) => cluster::simulate(seed, count),
                None => cluster::connect_threads(addresses),
            },
        )
    }

    /// Starts a thread for each mailbox. Their nodes begin only once all are there, each with the
    /// transport, if any, that `connect` makes for it.
    pub(crate) fn start_threads(
        program: &'static Program,
        options: &Options,
        mailboxes: Vec<Mailbox>,
        begin: Begin,
        connect: impl FnOnce(Vec<Address>) -> Vec<Box<dyn Transport>>,
    ) -> Result<Self, Ending> {
        let addresses: Vec<_> = mailboxes.iter().map(Mailbox::address).collect();
        let (atoms, mut begin) = (AtomTable::new(program.atoms), Some(begin));
        let (mut threads, mut starters) = (Vec::new(), Vec::new());
        for (index, mailbox) in mailboxes.into_iter().enumerate() {
            let (starter, start) = mpsc::channel::<Option<Box<dyn Transport>>>();
            let (options, atoms, begin) = (options.clone(), atoms.clone(), begin.take());
            let run = move || {
                let Ok(transport) = start.recv() else { return Ending::Finished };
                let stepper = Debugger::new(&options).map(|it| Box::new(it) as _);
                let mut node = Node::new(program, options, atoms, mailbox, report_failure);
                node.stepper = stepper;
                if let Some(transport) = transport {
                    let groups = GroupSupport {
                        remote_calls: group::REMOTE_CALLS,
                        unify_for: group::unify_for,
                    };
                    Cluster::attach(&mut node, transport, groups);
                }
                run_node(node, begin)
            };
            let builder = thread::Builder::new().name(format!("kl1 node {index}"));
            let thread = builder.stack_size(STACK_BYTES).spawn(run);
            threads.push(
                thread.map_err(|it| Ending::failure(format!("cannot start a thread: {it}")))?,
            );
            starters.push(starter);
        }
        let address = addresses[0].clone();
        let mut transports = connect(addresses).into_iter();
        starters.iter().for_each(|starter| drop(starter.send(transports.next())));
        Ok(Self { address, threads })
    }

    /// Where to post callbacks for node 0.
    pub(crate) fn address(&self) -> &Address {
        &self.address
    }

    /// Waits until every node has stopped.
    pub(crate) fn wait(self) -> Ending {
        let endings = self.threads.into_iter().map(|it| it.join().unwrap_or_else(|_| panicked()));
        endings.fold(Ending::Finished, |ending, other| match ending {
            Ending::Fault(..) => ending,
            _ => ending.then(other),
        })
    }
}

fn panicked() -> Ending {
    Ending::failure("the runtime has panicked")
}

/// Runs one node from start to end. A node other than 0 returns only a failure of its output.
fn run_node(node: Node, begin: Option<Begin>) -> Ending {
    let original = process::id();
    let (gc_policy, nursery) = (GcPolicy::new(&node.options), node.options.nursery_bytes);
    let mut runner = NodeRunner { heap: NodeHeap::new(node, nursery, MAIN_PRIORITY), gc_policy };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let ending = match runner.heap.node().number {
            0 => runner.run_as_main(begin),
            _ => runner.run_as_worker(),
        };
        (ending, runner.heap.enter(Unsent::take))
    }));
    let (ending, unsent) = outcome.unwrap_or_else(|_| {
        Cluster::of(runner.heap.node()).inspect(|cluster| cluster.abandon(panicked()));
        (panicked(), Unsent::default())
    });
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
    fn run_as_main(&mut self, begin: Option<Begin>) -> Ending {
        begin.into_iter().for_each(|begin| self.heap.enter(begin));
        let mut ending = self.run_to_end();
        let has_ended_idle = self.heap.node().has_ended_idle.get();
        let mut waiting = if has_ended_idle { self.waiting() } else { Waiting::default() };
        let mut figures = vec![self.figures()];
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
