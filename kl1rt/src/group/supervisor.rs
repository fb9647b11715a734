//! Manages groups and ports between slices. A node has no supervisor until a program uses them.
//!
//! Only a collection shows that a port is unreachable, or that a goal can never wake. So the
//! supervisor asks for one periodically while goals run, and when the run becomes quiet it makes
//! all nodes collect until nothing changes. Only then is a group considered deadlocked.

use std::any::Any;
use std::cell::Cell;
use std::time::{Duration, Instant};

use super::ports::Ports;
use super::remote_call::{run_on, run_on_others};
use super::{Groups, distributed, exception};
use crate::base::{Int, Place};
use crate::machine::{Culprit, Cx, Goal, GroupId, Predicate, Supervisor, Term};
use crate::scheduler::gc_policy::Inquirer;

#[derive(Default)]
pub(super) struct GroupSupervisor {
    pub groups: Groups,
    pub ports: Ports,
    /// How many steps had been taken when it last asked for a collection.
    collected_at: Cell<i64>,
    /// On node 0: the last collection of a quiet run, if it has changed nothing so far.
    round: Cell<Option<Round>>,
    /// On node 0: the rank of the best candidate for a deadlocked group, and its node.
    candidate: Cell<Option<(i64, usize)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    Minor,
    /// With the number of remote references before it.
    Major(u64),
}

impl GroupSupervisor {
    /// This node's supervisor. The first call on any node creates one on every node.
    pub fn of(cx: Cx<'_>) -> &Self {
        if cx.supervisor().is_none() {
            run_on_others(cx, &ACTIVATE, &[]);
        }
        Self::of_this_node(cx)
    }

    /// This node's supervisor, if it has one.
    pub fn existing(cx: Cx<'_>) -> Option<&Self> {
        cx.supervisor().map(|_| Self::of_this_node(cx))
    }

    fn of_this_node(cx: Cx<'_>) -> &Self {
        let supervisor = cx.node().supervisor.get_or_init(|| Box::new(Self::default()));
        (&**supervisor as &dyn Any).downcast_ref().expect("only this function fills the slot")
    }

    /// Whether a group or a port may be open. With several nodes that is assumed, since a node
    /// cannot tell what is open on the others.
    fn needs_collections(&self, cx: Cx<'_>) -> bool {
        cx.peers().is_some() || !self.ports.is_empty() || !self.groups.is_empty()
    }

    fn begin(&self, cx: Cx<'_>, round: Round) {
        let node = cx.node();
        if cx.awaits_mail() {
            let nanos = Inquirer::IdleSupervisor.interval(cx.bytes_held());
            node.mailbox.sleep_until(Instant::now() + Duration::from_nanos(nanos));
            if node.mailbox.has_mail() {
                return;
            }
        }
        self.round.set(Some(round));
        self.candidate.set(None);
        if round == Round::Minor {
            node.request_collection();
        } else {
            run_on(cx, 0, &FIND_CANDIDATE, &[]);
            run_on_others(cx, &FIND_CANDIDATE, &[]);
        }
        node.mailbox.request_yield();
    }
}

impl Supervisor for GroupSupervisor {
    fn choose_goals(&self, cx: Cx<'_>, may_enter_group: bool) -> bool {
        if self.ports.close_unreachable(cx) | self.groups.report_lost_goals(cx) {
            run_on(cx, 0, &ACTIVATE, &[]);
        }
        self.groups.handle_events(cx);
        cx.resume_paused();
        let outside_priority = cx.choose_priority().then(|| cx.priority());
        let has_goals = may_enter_group && self.groups.enter(cx, outside_priority)
            || outside_priority.is_some();
        if has_goals && self.needs_collections(cx) {
            // Even a loop that allocates nothing must come back here.
            cx.node().mailbox.request_yield();
            let steps = cx.node().stats.fuel.get();
            let allowed = Inquirer::BusySupervisor.interval(cx.bytes_held());
            if steps.abs_diff(self.collected_at.get()) > allowed {
                self.collected_at.set(steps);
                // Two collections in a row would make the tail of every busy stream old. So the
                // next one that comes by itself will do, if any comes.
                if cx.node().wants_major_collection.replace(true) {
                    collect_everything(cx);
                }
                run_on_others(cx, &COLLECT_REFERENCES, &[]);
            }
        }
        has_goals
    }

    /// If there was a step to take, it sets the mail flag, so that the run does not end.
    fn on_quiet(&self, cx: Cx<'_>) {
        let node = cx.node();
        let has_run_goals = node.running.take().is_some();
        let last = self.round.take().filter(|_| !has_run_goals);
        if !self.needs_collections(cx) {
            return self.candidate.set(None);
        }
        let next = match (cx.peers(), last) {
            (None, None) => Round::Minor,
            (peers, _) => Round::Major(peers.map_or(0, |it| it.references_in_run())),
        };
        if last != Some(next) {
            self.begin(cx, next);
        } else if !cx.awaits_mail() {
            self.end_deadlocked_group(cx);
        }
    }

    fn end_deadlocked_group(&self, cx: Cx<'_>) -> bool {
        self.candidate.take().inspect(|&(_, home)| run_on(cx, home, &END_DEADLOCKED, &[])).is_some()
    }

    fn leave_group(&self, cx: Cx<'_>) {
        self.groups.leave(cx);
    }

    fn schedule<'h>(&self, cx: Cx<'h>, goal: Goal<'h>) {
        self.groups.schedule(cx, goal);
    }

    fn send<'h>(&self, cx: Cx<'h>, to: usize, goal: Goal<'h>) {
        self.groups.send(cx, to, goal);
    }

    fn priority_named(&self, word: Int) -> Int {
        self.groups.group_and_priority(word).map_or(word, |(_, priority)| priority)
    }

    fn priority_word(&self, cx: Cx<'_>, priority: Int) -> Int {
        self.groups.running(cx).map_or(priority, |id| self.groups.word_for(id, priority))
    }

    fn raise<'h>(&self, cx: Cx<'h>, culprit: Culprit<'h>, report: &str, at: Place) {
        self.groups.running(cx).inspect(|&id| exception::raise(cx, id, culprit, report, at));
    }

    fn abort_at_limit<'h>(&self, cx: Cx<'h>, goal: Goal<'h>, report: &str) {
        if let Some((id, _)) = self.groups.group_and_priority(goal.priority()) {
            distributed::raise_and_abort(cx, id, exception::of_limit(cx, goal, report));
        }
    }

    fn await_confirmation(&self, cx: Cx<'_>) -> Option<GroupId> {
        let id = self.groups.running(cx)?;
        self.groups.with(id, |group| group.unconfirmed += 1);
        Some(id)
    }

    fn abandon(&self, cx: Cx<'_>) {
        self.groups.abandon(cx);
    }
}

/// From now on, whenever a run of several nodes falls quiet, all collect until nothing changes.
pub(crate) fn collect_when_quiet(cx: Cx<'_>) {
    if cx.supervisor().is_none() {
        GroupSupervisor::of(cx);
        cx.node().mailbox.request_yield();
    }
}

/// Asks for a collection that frees all it can, remote references included.
fn collect_everything(cx: Cx<'_>) {
    cx.peers().inspect(|peers| peers.collect_references(cx, true));
    cx.node().request_major_collection();
}

/// Creates this node's supervisor if it is missing, and restarts the search for a deadlock.
pub(super) static ACTIVATE: Predicate = Predicate::native("builtin", "enlist", 0, |cx, _| {
    GroupSupervisor::of_this_node(cx).round.set(None);
    Ok(())
});

pub(super) static COLLECT_REFERENCES: Predicate =
    Predicate::native("builtin", "tidy", 0, |cx, _| {
        cx.peers().inspect(|peers| peers.collect_references(cx, false));
        Ok(())
    });

/// Collects, and sends node 0 the rank of this node's best candidate for a deadlocked group.
pub(super) static FIND_CANDIDATE: Predicate = Predicate::native("builtin", "survey", 0, |cx, _| {
    collect_everything(cx);
    if let Some(rank) = GroupSupervisor::of(cx).groups.highest_rank() {
        run_on(cx, 0, &REPORT_CANDIDATE, &[rank, cx.node().number as i64].map(Term::from));
    }
    Ok(())
});

pub(super) static REPORT_CANDIDATE: Predicate =
    Predicate::native("builtin", "suspect", 2, |cx, args| {
        let [rank, node] = args.unpack().map(|it| it.to_int().get());
        GroupSupervisor::of(cx).candidate.update(|known| known.max(Some((rank, node as usize))));
        Ok(())
    });

pub(super) static END_DEADLOCKED: Predicate =
    Predicate::native("builtin", "condemn", 0, |cx, _| {
        GroupSupervisor::of(cx).groups.end_deadlocked(cx);
        Ok(())
    });
