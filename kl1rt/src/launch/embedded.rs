//! Runs a program for one call from Rust, with node 0 on the caller's thread.

use std::iter;

use super::{NodeRunner, NodeSetup, Run, node_count};
use crate::base::{Ending, MAIN_PRIORITY, Options};
use crate::cluster;
use crate::machine::{AtomTable, Cx, Mailbox, Program};

/// What a run leaves for the next run of its program, to save it time. A program can see none of
/// it: the next finds only constants and garbage in the heap, and only the program's own atoms.
pub(crate) struct Spare(Box<NodeRunner>);

/// Returns when every node has stopped and has closed all that it opened.
pub(crate) fn run_embedded(
    program: &'static Program,
    options: Options,
    mailbox: Mailbox,
    begin: impl FnOnce(Cx<'_>),
    spare: Option<Spare>,
) -> (Ending, Option<Spare>) {
    let mailboxes: Vec<_> = (1..node_count(program, &options)).map(|_| Mailbox::new()).collect();
    let mut transports = match mailboxes[..] {
        [] => Vec::new(),
        _ => cluster::connect_threads(
            iter::once(&mailbox).chain(&mailboxes).map(Mailbox::address).collect(),
        ),
    }
    .into_iter();
    let transport = transports.next();
    let first = |atoms| NodeSetup { program, options, atoms, mailbox, transport }.build();
    let mut runner = match spare {
        Some(Spare(mut runner)) => {
            runner.heap.renew(MAIN_PRIORITY, first);
            runner
        }
        None => Box::new(NodeRunner::new(first(AtomTable::new(program.atoms)))),
    };
    let others = mailboxes
        .into_iter()
        .map(|mailbox| NodeSetup::beside(runner.heap.node(), mailbox, transports.next()));
    let others = match Run::start_threads((1..).zip(others), None) {
        Ok(others) => others,
        Err(ending) => return (ending, None),
    };

    let (ending, unsent) = runner.run(Some(begin));
    // A run that was cut short may have left a collection undone, or have panicked in one.
    let is_reusable = matches!(ending, Ending::Finished) && runner.heap.node().has_ended_idle.get();
    runner.heap.close();
    let ending = others.wait_after(ending.then(unsent.deliver()));
    runner.heap.node().atoms.borrow_mut().remove_additions();
    (ending, is_reusable.then_some(Spare(runner)))
}
