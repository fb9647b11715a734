//! Runs a program for one call from Rust, with node 0 on the caller's thread.

use std::iter;

use super::{Begin, NodeRunner, NodeSetup, Run, node_count};
use crate::base::{Ending, MAIN_PRIORITY, Options};
use crate::cluster;
use crate::machine::{AtomTable, Mailbox, Program, SpareHeap};
use crate::scheduler::gc_policy::GcPolicy;

/// What a run leaves for the next run of its program, to save it time. A program can see none of
/// it: the heap holds only constants and garbage, and the table only the program's own atoms.
pub(crate) struct Spare {
    heap: SpareHeap,
    gc_policy: GcPolicy,
    atoms: AtomTable,
}

/// Returns when every node has stopped and has closed all that it opened.
pub(crate) fn run_embedded(
    program: &'static Program,
    options: Options,
    mailbox: Mailbox,
    begin: Begin,
    spare: Option<Spare>,
) -> (Ending, Option<Spare>) {
    let (atoms, memory) = match spare {
        Some(Spare { heap, gc_policy, atoms }) => (atoms, Some((heap, gc_policy))),
        None => (AtomTable::new(program.atoms), None),
    };
    let mailboxes: Vec<_> = (1..node_count(program, &options)).map(|_| Mailbox::new()).collect();
    let mut transports = match mailboxes[..] {
        [] => Vec::new(),
        _ => cluster::connect_threads(
            iter::once(&mailbox).chain(&mailboxes).map(Mailbox::address).collect(),
        ),
    }
    .into_iter();
    let first = NodeSetup { program, options, atoms, mailbox, transport: transports.next() };
    let others = mailboxes.into_iter().map(|mailbox| first.sibling(mailbox, transports.next()));
    let others = match Run::start_threads((1..).zip(others), None) {
        Ok(others) => others,
        Err(ending) => return (ending, None),
    };

    let mut runner = match memory {
        Some((heap, gc_policy)) => {
            NodeRunner { heap: heap.reuse(first.build(), MAIN_PRIORITY), gc_policy }
        }
        None => NodeRunner::new(first.build()),
    };
    let (ending, unsent) = runner.run(Some(begin));
    // A run that was cut short may have left a collection undone, or have panicked in one.
    let is_reusable = matches!(ending, Ending::Finished) && runner.heap.node().has_ended_idle.get();
    let NodeRunner { heap, gc_policy } = runner;
    let (heap, atoms) = {
        let (heap, node) = heap.into_parts();
        (heap, node.into_atoms())
    };
    let ending = others.wait_after(ending.then(unsent.deliver()));
    (ending, is_reusable.then(|| Spare { heap, gc_policy, atoms: atoms.without_additions() }))
}
