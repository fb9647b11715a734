//! How other nodes, groups of goals and the debugger plug into a node. Each is optional, and a
//! program that uses none pays one test for each.

use std::any::Any;

use crate::base::{Int, Place};
use crate::machine::{Count, Culprit, Cx, Goal, Node, Term, Variable};

/// Identifies a group throughout a run, and encodes which node made it. A younger group has a
/// greater id.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GroupId(pub Int);

/// The other nodes of a run.
pub(crate) trait Peers: Any {
    /// May shorten the slice that is about to begin.
    fn begin_slice(&self, node: &Node);
    /// Deals with the goals that the slice has paused, before they are made ready.
    fn review(&self, cx: Cx<'_>);
    /// Handles the packets that have come, and sends what is due. Called between slices.
    fn exchange<'h>(&'h self, cx: Cx<'h>);
    /// For a node with no goal to run and no mail: whether no node has anything to do.
    fn is_quiet(&self, cx: Cx<'_>) -> bool;
    /// Sleeps until there may be something to do.
    fn sleep(&self, node: &Node);
    /// Sends a goal to a node, which may be this one, when the slice is over.
    fn send<'h>(&self, cx: Cx<'h>, to: usize, goal: Goal<'h>);
    /// Whether another node has a variable too.
    fn is_shared(&self, variable: Variable<'_>) -> bool;
    /// The number by which the nodes know a variable, if this goal marks it as shared.
    fn reference_of(&self, waiter: Goal<'_>) -> Option<u64>;
    /// What such a number stands for here, if this node has it.
    fn referent<'h>(&self, cx: Cx<'h>, reference: u64) -> Option<Term<'h>>;
    /// Asks for the value of a variable, if another node owns it.
    fn fetch<'h>(&self, cx: Cx<'h>, variable: Variable<'h>);
    /// Asks for a collection that frees remote references too. Unless it is urgent, it is skipped
    /// if there has just been one.
    fn collect_references(&self, cx: Cx<'_>, is_urgent: bool);
    /// On node 0 of a quiet run: how many variables the nodes share.
    fn references_in_run(&self) -> u64;
}

/// Manages groups of goals and ports.
pub(crate) trait Supervisor: Any {
    /// Switches to the goals that are to run next, in a group or not. False if there are none.
    fn choose_goals(&self, cx: Cx<'_>, may_enter_group: bool) -> bool;
    /// Ends the slice of a group, whose paused goals have been resumed.
    fn leave_group(&self, cx: Cx<'_>);
    /// Takes the next step for a run in which no node has anything to do.
    fn on_quiet(&self, cx: Cx<'_>);
    /// For a quiet run that expects no mail: ends a group as deadlocked. False if there is none.
    fn end_deadlocked_group(&self, cx: Cx<'_>) -> bool;
    /// Makes a goal ready that belongs to a group.
    fn schedule<'h>(&self, cx: Cx<'h>, goal: Goal<'h>);
    /// Sends a goal of a group to another node.
    fn send<'h>(&self, cx: Cx<'h>, to: usize, goal: Goal<'h>);
    /// The priority that a priority word stands for. In a group, the word names a context: the
    /// group at one priority.
    fn priority_named(&self, word: Int) -> Int;
    /// The word for a priority in the running goal's group.
    fn priority_word(&self, cx: Cx<'_>, priority: Int) -> Int;
    /// Raises an exception in the running goal's group, once the goals before this point have run.
    fn raise<'h>(&self, cx: Cx<'h>, culprit: Culprit<'h>, report: &str, at: Place);
    /// Between slices: raises the exception `limit` in the group of a goal, and aborts that group.
    fn abort_at_limit<'h>(&self, cx: Cx<'h>, goal: Goal<'h>, report: &str);
    /// The running goal has bound a variable of another node. Its group, which is returned, does
    /// not end before that node has accepted the value.
    fn await_confirmation(&self, cx: Cx<'_>) -> Option<GroupId>;
    /// Forgets every group without reporting it, when the run is over.
    fn abandon(&self, cx: Cx<'_>);
}

/// Runs goals one reduction at a time, to trace, count or shuffle them.
pub(crate) trait Stepper {
    /// Runs one goal of the current priority for one reduction, and returns it.
    fn run_goal<'h>(&self, cx: Cx<'h>) -> Option<Goal<'h>>;
    /// See [`Cx::chooses`].
    fn chooses(&self, cx: Cx<'_>, group: usize) -> bool;
    /// How often each predicate has been reduced, if that is counted.
    fn counts(&self, cx: Cx<'_>) -> Vec<Count>;
}

impl<'h> Cx<'h> {
    /// The other nodes, unless this one is alone or has left the run.
    #[inline]
    pub(crate) fn peers(self) -> Option<&'h dyn Peers> {
        self.node().peers.as_deref().filter(|_| !self.node().has_left_peers.get())
    }

    /// Absent until the run has a group or a port.
    #[inline]
    pub(crate) fn supervisor(self) -> Option<&'h dyn Supervisor> {
        self.node().supervisor.get().map(Box::as_ref)
    }

    /// The priority of the running goal, as the program knows it.
    #[inline]
    pub(crate) fn real_priority(self) -> Int {
        if self.is_in_group() { self.priority_named(self.priority()) } else { self.priority() }
    }

    /// The priority that any priority word stands for.
    #[cold]
    pub(crate) fn priority_named(self, word: Int) -> Int {
        self.supervisor().map_or(word, |it| it.priority_named(word))
    }

    /// The priority word for a child of the running goal.
    #[inline]
    pub(crate) fn priority_word(self, priority: Int) -> Int {
        let supervisor = self.supervisor().filter(|_| self.is_in_group());
        supervisor.map_or(priority, |it| it.priority_word(self, priority))
    }

    pub(crate) fn is_shared(self, variable: Variable<'h>) -> bool {
        self.node().peers.as_ref().is_some_and(|peers| peers.is_shared(variable))
    }

    /// A busy goal may test a variable of another node again and again, and never wait for it. So
    /// when a goal has used up its fuel, this fetches the values of its arguments.
    #[inline(never)]
    pub(crate) fn fetch_arguments(self, peers: &dyn Peers, goal: Goal<'h>) {
        let variables = goal.args().iter().filter_map(|&arg| self.unbound(self.resolved(arg)));
        variables.for_each(|variable| peers.fetch(self, variable));
    }

    /// Passes over clauses that are waiting, and asks other nodes for the values that they wait
    /// for.
    #[inline]
    #[must_use]
    pub fn alternatively(self) -> bool {
        if self.is_blocked() && self.peers().is_some() {
            self.demand_blockers();
        }
        true
    }

    /// Whether to commit to a clause that applies. `group` counts the `otherwise` and
    /// `alternatively` lines above it. Only a build for debugging asks.
    #[inline]
    #[must_use]
    pub fn chooses(self, group: usize) -> bool {
        self.node().stepper.as_ref().is_none_or(|stepper| stepper.chooses(self, group))
    }
}
