//! Finds the goals of a quiet run that may yet wake, if certain variables are bound.
//!
//! A collection finds the others only within one node, and only while no tracer holds them. Here a
//! variable leads to the goals that wait on it, and a goal to its arguments. A *tour* follows the
//! shared variables through the other nodes, and is repeated until it finds no more of them.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};

use super::remote_call::run_on;
use super::supervisor::GroupSupervisor;
use crate::library::unfinished_texts;
use crate::machine::{Cx, Goal, Predicate, Service, Term, View};

/// The numbers of shared variables.
type References = BTreeSet<u64>;

/// What is within reach on one node.
pub(crate) struct Reach {
    /// The identities of terms and goals, which hold until the next collection.
    seen: HashSet<u64>,
    pub references: References,
}

impl Reach {
    /// Starts from `roots`, from `references`, and from all that ports and streams may bind. It
    /// cannot tell if the node has a group, whose goals may be stopped and not waiting.
    pub(crate) fn new<'h>(
        cx: Cx<'h>,
        mut roots: Vec<Term<'h>>,
        references: References,
    ) -> Option<Self> {
        if let Some(supervisor) = GroupSupervisor::existing(cx) {
            supervisor.groups.is_empty().then(|| roots.extend(supervisor.ports.ends(cx)))?;
        }
        roots.extend(unfinished_texts(cx));
        roots.extend(references.iter().filter_map(|&it| cx.peers()?.referent(cx, it)));
        let mut reach = Self { seen: HashSet::new(), references };
        while let Some(term) = roots.pop() {
            reach.visit(cx, cx.resolved(term), &mut roots);
        }
        Some(reach)
    }

    fn visit<'h>(&mut self, cx: Cx<'h>, term: Term<'h>, next: &mut Vec<Term<'h>>) {
        if term.is_immediate() || !self.seen.insert(term.identity()) {
            return;
        }
        let View::Unbound(variable) = cx.view(term) else { return next.extend(cx.parts(term)) };
        for goal in variable.waiters().filter(|goal| self.seen.insert(goal.identity())) {
            self.references.extend(cx.peers().and_then(|peers| peers.reference_of(goal)));
            next.extend(goal.args());
        }
    }

    pub(crate) fn includes(&self, goal: Goal<'_>) -> bool {
        self.seen.contains(&goal.identity())
    }
}

/// On node 0: the result of the last tour.
#[derive(Default)]
pub(crate) struct Tour(Cell<Option<References>>);

impl Service for Tour {}

impl Tour {
    /// It is over by the next time that the run is quiet.
    pub(crate) fn begin(cx: Cx<'_>, references: &References) {
        Self::result(cx);
        pass_on(cx, references);
    }

    /// The references with which it began, and those that they lead to. `None` if a node could
    /// not tell.
    pub(crate) fn result(cx: Cx<'_>) -> Option<References> {
        cx.service::<Self>().0.take()
    }
}

fn pass_on(cx: Cx<'_>, references: &References) {
    let numbers: Vec<_> = references.iter().map(|&it| Term::from(it as i64)).collect();
    run_on(cx, (cx.node().number + 1) % cx.node().count, &VISIT, &[cx.vector(&numbers)]);
}

pub(super) static VISIT: Predicate = Predicate::native("builtin", "visit", 1, |cx, args| {
    let [numbers] = args.unpack();
    let references = cx.parts(numbers).iter().map(|it| it.to_int().get() as u64).collect();
    if cx.node().number == 0 {
        cx.service::<Tour>().0.set(Some(references));
    } else if let Some(reach) = Reach::new(cx, Vec::new(), references) {
        pass_on(cx, &reach.references);
    }
    Ok(())
});
