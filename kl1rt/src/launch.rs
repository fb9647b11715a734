//! Starts the nodes of a program on their own threads, and waits for the run to end.

use std::process;
use std::thread::{self, JoinHandle};

use crate::heap::{Cx, Host};
use crate::library::system_control::begin_postmortem;
use crate::mailbox::{Address, Mailbox};
use crate::node::{Ending, Node};
use crate::options::Options;
use crate::pacing::Pacing;
use crate::program::Program;
use crate::run::{conclude, report};
use crate::scheduler::{self, MAIN_PRIORITY};

/// Far more than a slice may use, since it can overshoot by a tank of fuel. Untouched, it is free.
const STACK_BYTES: usize = 256 << 20;

/// A program whose nodes have started.
pub(crate) struct Run {
    address: Address,
    thread: JoinHandle<Ending>,
}

impl Run {
    /// Starts `options.nodes` nodes. Node 0 runs `begin` before anything else, which is the time
    /// to schedule a goal or to take a ticket: a run with neither ends at once.
    pub(crate) fn start(
        program: &'static Program,
        options: Options,
        begin: impl for<'h> FnOnce(Cx<'h>) + Send + 'static,
    ) -> Result<Self, Ending> {
        let mailbox = Mailbox::new();
        let address = mailbox.address();
        let original = process::id();
        let run = move || {
            let mut node = Node::new(program, options);
            node.mailbox = mailbox;
            let ending = run_node(node, begin);
            // After `unix:fork` the child has this thread alone, and nobody to return to.
            if process::id() != original {
                process::exit(conclude(ending).into());
            }
            ending
        };
        let builder = thread::Builder::new().name("kl1 node 0".to_owned()).stack_size(STACK_BYTES);
        match builder.spawn(run) {
            Ok(thread) => Ok(Self { address, thread }),
            Err(problem) => Err(Ending::Fault(format!("cannot start a thread: {problem}"))),
        }
    }

    /// Where to post letters for node 0.
    pub(crate) fn address(&self) -> &Address {
        &self.address
    }

    /// Waits until every node has stopped.
    pub(crate) fn wait(self) -> Ending {
        self.thread.join().unwrap_or_else(|_| Ending::Fault("the runtime has panicked".to_owned()))
    }
}

fn run_node(node: Node, begin: impl for<'h> FnOnce(Cx<'h>)) -> Ending {
    let mut pacing = Pacing::new(&node.options);
    let nursery = node.options.nursery_bytes;
    let mut host = Host::new(node, nursery, MAIN_PRIORITY);
    host.enter(begin);
    let mut ending = run_to_end(&mut host, &mut pacing);
    if host.enter(begin_postmortem) {
        pacing.forget_lost_goals();
        ending = ending.then(run_to_end(&mut host, &mut pacing));
    }
    if host.node().options.time_collections {
        report(format_args!("{} collections in {} ms", pacing.collections, pacing.time.as_millis()));
    }
    ending
}

/// Writing what is left in the buffers may itself go wrong.
fn run_to_end(host: &mut Host, pacing: &mut Pacing) -> Ending {
    let ending = scheduler::run(host, pacing);
    host.node().rest_services();
    ending.then(host.node().ending.take().unwrap_or(Ending::Finished))
}
