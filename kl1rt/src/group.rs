//! Groups: goals that are stopped, aborted and reported on together. See `docs/exceptions.md`.
//!
//! A group is owned by the node that made it, its *home*, and has a *branch* on each other node
//! where it has goals. A command takes effect at once, but anything that binds variables is queued
//! as an event until the slice is over. No variable is bound while the table of groups is borrowed.

mod distributed;
mod exception;
pub(crate) mod ports;
mod queue;
mod reach;
mod remote_call;
pub(crate) mod shoen;
mod supervisor;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::mem;

pub(crate) use distributed::unify_for;
pub(crate) use reach::{Reach, Tour};
pub(crate) use supervisor::collect_when_quiet;

use crate::base::{Int, Place};
use crate::machine::{Cx, Goal, GroupId, Pin, Predicate, Term};
use queue::GroupQueue;
use remote_call::unique_number;

/// The predicates that nodes run on each other for the sake of groups and ports.
pub(crate) static REMOTE_CALLS: &[&Predicate] = &[
    &supervisor::ACTIVATE,
    &supervisor::COLLECT_REFERENCES,
    &supervisor::FIND_CANDIDATE,
    &supervisor::REPORT_CANDIDATE,
    &supervisor::END_DEADLOCKED,
    &ports::DELIVER,
    &reach::VISIT,
    &distributed::RELAY,
    &distributed::ARRIVE,
    &distributed::APPLY_COMMAND,
    &distributed::RAISE,
    &distributed::FINISHED,
    &distributed::CONFIRM,
];

/// Of the groups that rank highest as candidates for a deadlock, one in this many is ended at a
/// time.
const CANDIDATES_PER_VICTIM: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    Stop,
    Resume,
    End(EndReason),
}

/// Why a group ends before its goals have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum EndReason {
    Aborted,
    Deadlocked,
}

#[derive(Default)]
struct Groups {
    table: RefCell<BTreeMap<GroupId, Group>>,
    queue: RefCell<GroupQueue>,
    events: RefCell<VecDeque<Event>>,
    serial: Cell<i64>,
}

struct Group {
    role: Role,
    /// How many groups enclose it.
    depth: i64,
    was_told_to_stop: bool,
    /// Whether it or an enclosing group was told to stop.
    is_stopped: bool,
    end_reason: Option<EndReason>,
    /// Its contexts, by priority. The group ends when this and the next three fields are empty.
    contexts: BTreeMap<Int, Int>,
    children: BTreeSet<GroupId>,
    /// For each other node, how many goals have been sent there and not yet reported as finished.
    remote_goals: BTreeMap<usize, i64>,
    /// How many of its bindings the owners of the variables have yet to accept.
    unconfirmed: usize,
}

enum Role {
    Home(Home),
    /// With the number of goals that have come from home.
    Branch(i64),
}

struct Home {
    parent: Option<GroupId>,
    /// The open end of the report.
    report: Pin,
    /// A variable to bind at the end.
    ended: Pin,
    place: Place,
}

enum Event {
    Raised(GroupId, Pin),
    /// A context may have no goals left.
    MayBeEmpty(Int),
    MustEnd(GroupId),
    MayHaveEnded(GroupId),
}

impl Group {
    fn new(role: Role, depth: i64, is_stopped: bool) -> Self {
        Self {
            was_told_to_stop: is_stopped && matches!(role, Role::Branch(_)),
            role,
            depth,
            is_stopped,
            end_reason: None,
            contexts: BTreeMap::new(),
            children: BTreeSet::new(),
            remote_goals: BTreeMap::new(),
            unconfirmed: 0,
        }
    }

    fn parent(&self) -> Option<GroupId> {
        if let Role::Home(home) = &self.role { home.parent } else { None }
    }

    fn has_ended(&self) -> bool {
        let has_goals = !self.contexts.is_empty() || !self.remote_goals.is_empty();
        !has_goals && self.children.is_empty() && self.unconfirmed == 0
    }

    /// How early the group is chosen to break a deadlock. The end of an inner group may wake the
    /// enclosing ones, so it ranks higher. A stopped group ranks lowest, since the end of any other
    /// may lead to its being resumed.
    fn rank(&self) -> Option<i64> {
        let is_candidate = matches!(self.role, Role::Home(_)) && self.end_reason.is_none();
        is_candidate.then_some(if self.is_stopped { -1 - self.depth } else { self.depth })
    }
}

impl Groups {
    fn is_empty(&self) -> bool {
        self.table.borrow().is_empty()
    }

    fn with<R>(&self, id: GroupId, work: impl FnOnce(&mut Group) -> R) -> Option<R> {
        self.table.borrow_mut().get_mut(&id).map(work)
    }

    fn note(&self, cx: Cx<'_>, event: Event) {
        self.events.borrow_mut().push_back(event);
        cx.node().mailbox.request_yield();
    }

    /// Makes a group for a goal, within that of the running goal. At its end it binds `ended`.
    fn start<'h>(&self, cx: Cx<'h>, goal: Goal<'h>, report: Term<'h>, ended: Term<'h>) -> GroupId {
        self.serial.update(|serial| serial + 1);
        let (id, parent) =
            (GroupId(Int::new(unique_number(cx, self.serial.get()))), self.running(cx));
        let adopt = |parent: &mut Group| {
            parent.children.insert(id);
            (parent.depth + 1, parent.is_stopped)
        };
        let (depth, is_stopped) = parent.and_then(|it| self.with(it, adopt)).unwrap_or_default();
        let home = Home { parent, report: cx.pin(report), ended: cx.pin(ended), place: cx.place() };
        self.table.borrow_mut().insert(id, Group::new(Role::Home(home), depth, is_stopped));
        self.admit(cx, id, cx.real_priority(), goal);
        id
    }

    fn apply_command(&self, cx: Cx<'_>, id: GroupId, command: Command) {
        if let Command::End(end_reason) = command {
            if self.with(id, |it| it.end_reason.is_none().then(|| it.end_reason = Some(end_reason)))
                == Some(Some(()))
            {
                self.note(cx, Event::MustEnd(id));
            }
        } else {
            self.with(id, |group| group.was_told_to_stop = command == Command::Stop);
            self.spread_stop(cx, id);
        }
        // The running goal may be one of those concerned.
        if cx.is_in_group() {
            cx.node().interrupt();
        }
    }

    fn spread_stop(&self, cx: Cx<'_>, id: GroupId) {
        let (mut table, mut pending) = (self.table.borrow_mut(), vec![id]);
        while let Some(id) = pending.pop() {
            let parent = table.get(&id).and_then(Group::parent).and_then(|it| table.get(&it));
            let is_held = parent.is_some_and(|parent| parent.is_stopped);
            let Some(group) = table.get_mut(&id) else { continue };
            let is_stopped = is_held || group.was_told_to_stop;
            if mem::replace(&mut group.is_stopped, is_stopped) != is_stopped {
                let command = if is_stopped { Command::Stop } else { Command::Resume };
                group
                    .remote_goals
                    .keys()
                    .for_each(|&node| distributed::send_command(cx, node, id, command));
                group.contexts.values().for_each(|&it| self.queue.borrow_mut().offer(cx, it));
                pending.extend(&group.children);
            }
        }
    }

    fn highest_rank(&self) -> Option<i64> {
        self.table.borrow().values().filter_map(Group::rank).max()
    }

    /// Called when nothing can run on any node. Ends the youngest group of the highest rank, which
    /// may wake the others. If there are very many it ends several, since each round costs a
    /// collection.
    fn end_deadlocked(&self, cx: Cx<'_>) {
        let (rank, table) = (self.highest_rank(), self.table.borrow());
        let is_candidate = |(&id, group): (_, &Group)| (group.rank() == rank).then_some(id);
        let candidates: Vec<_> = table.iter().rev().filter_map(is_candidate).collect();
        drop(table);
        for &id in candidates.iter().take(candidates.len().div_ceil(CANDIDATES_PER_VICTIM)) {
            self.apply_command(cx, id, Command::End(EndReason::Deadlocked));
        }
    }

    /// Reports and drops the goals that nothing can wake. True if there were any.
    fn report_lost_goals(&self, cx: Cx<'_>) -> bool {
        let lost = cx.take_lost_goals();
        for &goal in &lost {
            if let Some((id, _)) = self.group_and_priority(goal.priority()) {
                self.raise(cx, id, exception::of_deadlock(cx, goal));
                self.note(cx, Event::MayBeEmpty(goal.priority()));
            }
            goal.discard();
        }
        !lost.is_empty()
    }

    fn raise<'h>(&self, cx: Cx<'h>, id: GroupId, exception: Term<'h>) {
        // Exceptions of an aborted group are not reported.
        if self.with(id, |group| group.end_reason != Some(EndReason::Aborted)) == Some(true) {
            self.note(cx, Event::Raised(id, cx.pin(exception)));
        }
    }

    /// Deals with the events. Called between slices.
    fn handle_events(&self, cx: Cx<'_>) {
        // The other events come first, so that no group ends with an exception still to report.
        let mut idle = Vec::new();
        loop {
            let event = self.events.borrow_mut().pop_front();
            match event {
                Some(Event::Raised(id, exception)) => self.deliver(cx, id, cx.unpin(exception)),
                Some(Event::MayBeEmpty(context)) => idle.extend(self.retire_if_empty(cx, context)),
                Some(Event::MustEnd(id)) => self.terminate(cx, id),
                Some(Event::MayHaveEnded(id)) => idle.push(id),
                None => match idle.pop() {
                    Some(id) => self.end_if_done(cx, id),
                    None => return,
                },
            }
        }
    }

    fn deliver<'h>(&self, cx: Cx<'h>, id: GroupId, exception: Term<'h>) {
        let rest = cx.var();
        let advance = |group: &mut Group| match &group.role {
            Role::Home(home) => Some((home.parent, cx.repin(&home.report, rest), home.place)),
            Role::Branch(_) => None,
        };
        match self.with(id, advance) {
            Some(Some((parent, end, at))) => {
                self.send_report(cx, parent, end, cx.cons(exception, rest), at)
            }
            Some(None) => distributed::raise_at_home(cx, id, exception),
            None => {}
        }
    }

    /// Sends on a report stream. If that unification fails, the parent group gets an exception.
    fn send_report<'h>(
        &self,
        cx: Cx<'h>,
        by: Option<GroupId>,
        end: Term<'h>,
        news: Term<'h>,
        at: Place,
    ) {
        let Some(parent) = by else { return cx.unify(end, news, at) };
        exception::unify(cx, end, news, at).inspect(|&it| self.raise(cx, parent, it));
    }

    fn terminate(&self, cx: Cx<'_>, id: GroupId) {
        let take = |group: &mut Group| {
            let end_reason = group.end_reason?;
            group.remote_goals.keys().for_each(|&node| {
                distributed::send_command(cx, node, id, Command::End(end_reason))
            });
            Some((end_reason, mem::take(&mut group.contexts), group.children.clone()))
        };
        let Some((end_reason, contexts, children)) = self.with(id, take).flatten() else { return };
        for goal in contexts.into_values().rev().flat_map(|context| self.retire(cx, context)) {
            if goal.predicate().is_daemon() {
                cx.schedule(goal);
                continue;
            }
            if end_reason == EndReason::Deadlocked {
                self.raise(cx, id, exception::of_deadlock(cx, goal));
            }
            goal.discard();
        }
        children
            .into_iter()
            .for_each(|child| self.apply_command(cx, child, Command::End(EndReason::Aborted)));
        self.note(cx, Event::MayHaveEnded(id));
    }

    fn end_if_done(&self, cx: Cx<'_>, id: GroupId) {
        if self.with(id, |group| group.has_ended()) != Some(true) {
            return;
        }
        let Some(Group { role, end_reason, .. }) = self.table.borrow_mut().remove(&id) else {
            return;
        };
        let Home { parent, report, ended, place } = match role {
            Role::Home(home) => home,
            Role::Branch(goals) => return distributed::report_finished(cx, id, goals),
        };
        cx.answer(cx.unpin(ended), Term::NIL);
        let word = cx.intern(if end_reason == Some(EndReason::Aborted) {
            "aborted"
        } else {
            "terminated"
        });
        self.send_report(cx, parent, cx.unpin(report), cx.cons(word.into(), Term::NIL), place);
        if let Some(parent) = parent {
            self.with(parent, |parent| parent.children.remove(&id));
            self.note(cx, Event::MayHaveEnded(parent));
        }
    }

    /// Forgets every group without reporting it, when the run is over.
    fn abandon(&self, cx: Cx<'_>) {
        self.events.take();
        for context in self.table.take().into_values().flat_map(|it| it.contexts.into_values()) {
            self.retire(cx, context).into_iter().for_each(Goal::discard);
        }
    }
}
