//! Which group runs next: the highest priority first, and among equals each in turn.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::{Event, GroupId, Groups};
use crate::heap::{Cx, Goal};
use crate::int::Int;
use crate::scheduler::{AT_ONCE, MAIN_PRIORITY};

#[derive(Default)]
pub(super) struct Turns {
    /// By the priority word that names each, which is never used again.
    contexts: HashMap<Int, Context>,
    made: i64,
    /// By priority, the contexts with ready goals, and some that have stopped or gone since.
    queues: BTreeMap<Int, VecDeque<Int>>,
    /// Goals outside all groups get every other slice, so a supervisor is never far behind.
    group_ran_last: bool,
}

struct Context {
    group: GroupId,
    priority: Int,
    is_queued: bool,
}

impl Turns {
    /// Queues a context that has goals to run.
    pub fn offer(&mut self, cx: Cx<'_>, word: Int) {
        if let Some(context) = self.contexts.get_mut(&word)
            && !context.is_queued
            && cx.has_ready_goals(word)
        {
            context.is_queued = true;
            let priority = context.priority;
            self.queues.entry(priority).or_default().push_back(word);
            cx.node().mailbox.nudge();
            let running = self.contexts.get(&cx.priority());
            if priority > running.map_or(cx.priority(), |it| it.priority) {
                cx.node().interrupt();
            }
        }
    }

    /// Takes the next context from the queues, unless goals outside groups come first.
    fn next(&mut self, rival: Option<Int>) -> Option<Int> {
        let mut queue = self.queues.last_entry()?;
        let priority = Some(*queue.key());
        if priority < rival || priority == rival && self.group_ran_last {
            return None;
        }
        let word = queue.get_mut().pop_front();
        if queue.get().is_empty() {
            queue.remove();
        }
        word
    }
}

impl Groups {
    /// The group and the priority that a word names.
    pub(super) fn meaning(&self, word: Int) -> Option<(GroupId, Int)> {
        self.turns.borrow().contexts.get(&word).map(|it| (it.group, it.priority))
    }

    fn word_for(&self, id: GroupId, priority: Int) -> Int {
        let make = || {
            let turns = &mut *self.turns.borrow_mut();
            turns.made += 1;
            let word = Int::new(AT_ONCE.get() - turns.made);
            turns.contexts.insert(word, Context { group: id, priority, is_queued: false });
            word
        };
        let word = self.with(id, |group| *group.contexts.entry(priority).or_insert_with(make));
        word.expect("a group outlives its goals")
    }

    pub(super) fn admit<'h>(&self, cx: Cx<'h>, id: GroupId, priority: Int, goal: Goal<'h>) {
        goal.set_priority(self.word_for(id, priority));
        cx.schedule(goal);
    }

    /// Enters the context whose turn it is, if any. `rival` is the best priority outside groups.
    pub(crate) fn enter(&self, cx: Cx<'_>, rival: Option<Int>) -> bool {
        let turns = &mut *self.turns.borrow_mut();
        while let Some(word) = turns.next(rival) {
            let Some(context) = turns.contexts.get_mut(&word) else { continue };
            context.is_queued = false;
            if self.with(context.group, |group| group.is_stopped) == Some(false) {
                turns.group_ran_last = true;
                cx.enter_context(word);
                return true;
            }
        }
        turns.group_ran_last = false;
        false
    }

    /// Forgets a context, and returns its goals.
    pub(super) fn retire<'h>(&self, cx: Cx<'h>, word: Int) -> Vec<Goal<'h>> {
        self.turns.borrow_mut().contexts.remove(&word);
        cx.remove_context(word)
    }

    /// Returns the group, if the context was spent.
    pub(super) fn retire_if_spent(&self, cx: Cx<'_>, word: Int) -> Option<GroupId> {
        let (id, priority) = self.meaning(word).filter(|_| cx.is_spent(word))?;
        self.retire(cx, word);
        self.with(id, |group| group.contexts.remove(&priority));
        Some(id)
    }
}

impl<'h> Cx<'h> {
    fn context(self) -> Option<(GroupId, Int)> {
        if self.is_in_group() { self.overseer().groups.meaning(self.priority()) } else { None }
    }

    /// The group of the running goal.
    pub(crate) fn group(self) -> Option<GroupId> {
        self.context().map(|(group, _)| group)
    }

    /// The priority of the running goal, as the program knows it.
    #[inline]
    pub(crate) fn real_priority(self) -> Int {
        if self.is_in_group() { self.priority_in_group() } else { self.priority() }
    }

    #[cold]
    fn priority_in_group(self) -> Int {
        self.context().map_or(self.priority(), |(_, priority)| priority)
    }

    /// The priority word for a child of the running goal.
    #[inline]
    pub(crate) fn priority_word(self, priority: Int) -> Int {
        if self.is_in_group() { self.word_in_group(priority) } else { priority }
    }

    #[cold]
    fn word_in_group(self, priority: Int) -> Int {
        self.group().map_or(priority, |id| self.overseer().groups.word_for(id, priority))
    }

    /// A daemon, such as the server of a file, outlives its group.
    #[cold]
    pub(crate) fn schedule_in_group(self, goal: Goal<'h>) {
        let groups = &self.overseer().groups;
        if groups.meaning(goal.priority()).is_some() {
            self.add_to_context(goal);
            groups.turns.borrow_mut().offer(self, goal.priority());
        } else if goal.predicate().is_daemon() {
            goal.set_priority(Int::new(MAIN_PRIORITY));
            self.schedule(goal);
        }
    }

    /// Ends the slice of a group, whose paused goals have been resumed.
    #[cold]
    pub(crate) fn leave_group(self) {
        let (groups, word) = (&self.overseer().groups, self.priority());
        self.leave_context();
        groups.turns.borrow_mut().offer(self, word);
        groups.events.borrow_mut().push_back(Event::Spent(word));
    }
}
