//! Which group runs next.
//!
//! The highest priority goes first. Among equals, the contexts and the goals outside all groups are
//! parties in one queue. Like a goal, a party that is woken goes before its waker, so a consumer
//! keeps up with its producer. Now and then the last in the queue goes first, so nobody starves.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::{Event, GroupId, Groups};
use crate::heap::{Cx, Goal};
use crate::int::Int;
use crate::preemption::Preemption;
use crate::scheduler::{AT_ONCE, MAIN_PRIORITY};

const SLICES_PER_TURN: usize = 64;

#[derive(Default)]
pub(super) struct Turns {
    /// By the priority word that names each, which is never used again.
    contexts: HashMap<Int, Context>,
    made: i64,
    /// By priority, the parties with ready goals, and some that have stopped or gone since.
    queues: BTreeMap<Int, VecDeque<Party>>,
    /// Those that have got goals since the last slice began, with their priorities.
    woken: Vec<(Int, Party)>,
    /// The priorities at which [`Party::Outside`] is in one of those two.
    outside: BTreeSet<Int>,
    slices: usize,
}

#[derive(Clone, Copy)]
enum Party {
    Outside,
    Context(Int),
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
            self.woken.push((priority, Party::Context(word)));
            cx.node().mailbox.nudge();
            let running = self.contexts.get(&cx.priority());
            if priority > running.map_or(cx.priority(), |it| it.priority) {
                cx.node().overtake(Preemption::Interrupt, 0);
            }
        }
    }

    /// Orders the queues for the next slice. The party that had the last one is still in front.
    fn reorder(&mut self, cx: Cx<'_>, rival: Option<Int>) {
        let was_producer =
            cx.node().running.get().is_some_and(|it| it.is_streaming && !it.is_filter);
        // A producer gives way after each slice, in case its consumers were awake already.
        if let Some(queue) =
            self.queues.values_mut().next_back().filter(|it| was_producer && it.len() > 1)
        {
            queue.swap(0, 1);
        }
        let outside = rival.filter(|&priority| self.outside.insert(priority));
        let outside = outside.map(|priority| (priority, Party::Outside));
        for (priority, party) in self.woken.drain(..).rev().chain(outside) {
            self.queues.entry(priority).or_default().push_front(party);
        }
        self.slices += 1;
        if let Some(queue) = self.queues.values_mut().next_back()
            && self.slices.is_multiple_of(SLICES_PER_TURN)
        {
            queue.rotate_right(1);
        }
    }

    /// The first party that can run. Those before it leave the queue.
    fn front(&mut self, cx: Cx<'_>, groups: &Groups, rival: Option<Int>) -> Option<Party> {
        loop {
            let mut queue = self.queues.last_entry()?;
            match queue.get()[0] {
                Party::Outside if rival == Some(*queue.key()) => return Some(Party::Outside),
                Party::Outside => drop(self.outside.remove(queue.key())),
                party @ Party::Context(word) => {
                    if let Some(context) = self.contexts.get_mut(&word) {
                        let is_free = groups.with(context.group, |it| !it.is_stopped) == Some(true);
                        if is_free && cx.has_ready_goals(word) {
                            return Some(party);
                        }
                        context.is_queued = false;
                    }
                }
            }
            queue.get_mut().pop_front();
            if queue.get().is_empty() {
                queue.remove();
            }
        }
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
        // A party that has run dry leaves now, or it would not count as woken the next time.
        turns.front(cx, self, rival);
        turns.reorder(cx, rival);
        let Some(Party::Context(word)) = turns.front(cx, self, rival) else { return false };
        cx.enter_context(word);
        true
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
    /// The group of the running goal.
    pub(crate) fn group(self) -> Option<GroupId> {
        self.node().overseer.get()?.groups.meaning(self.priority()).map(|(group, _)| group)
    }

    /// The priority of the running goal, as the program knows it.
    #[inline]
    pub(crate) fn real_priority(self) -> Int {
        if self.is_in_group() { self.priority_named(self.priority()) } else { self.priority() }
    }

    /// The priority that any priority word stands for.
    #[cold]
    pub(crate) fn priority_named(self, word: Int) -> Int {
        let meaning = self.node().overseer.get().and_then(|it| it.groups.meaning(word));
        meaning.map_or(word, |(_, priority)| priority)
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
        groups.events.borrow_mut().push_back(Event::Spent(word));
    }
}
