//! Which group runs next.
//!
//! The highest priority goes first. At equal priority, each context and the set of goals outside
//! all groups is a [`Runnable`] in one queue. Like a goal, one that is woken goes before its waker,
//! so a consumer keeps up with its producer. Now and then the last in the queue goes first, so that
//! none starves.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use super::{Event, GroupId, Groups};
use crate::base::{AT_ONCE, Int, MAIN_PRIORITY};
use crate::machine::{Cx, Goal, Preemption};

const SLICES_PER_TURN: usize = 64;

#[derive(Default)]
pub(super) struct GroupQueue {
    /// The contexts, by their priority words, which are never reused.
    contexts: HashMap<Int, Context>,
    made: i64,
    /// By priority, the runnables with ready goals, and some that have stopped or gone since.
    queues: BTreeMap<Int, VecDeque<Runnable>>,
    /// The runnables that have got goals since the last slice began, with their priorities.
    woken: Vec<(Int, Runnable)>,
    /// The priorities at which [`Runnable::Outside`] is in `queues` or `woken`.
    outside: BTreeSet<Int>,
    slices: usize,
}

#[derive(Clone, Copy)]
enum Runnable {
    Outside,
    Context(Int),
}

struct Context {
    group: GroupId,
    priority: Int,
    is_queued: bool,
}

impl GroupQueue {
    /// Queues a context that has goals to run.
    pub fn offer(&mut self, cx: Cx<'_>, word: Int) {
        if let Some(context) = self.contexts.get_mut(&word)
            && !context.is_queued
            && cx.has_ready_goals(word)
        {
            context.is_queued = true;
            let priority = context.priority;
            self.woken.push((priority, Runnable::Context(word)));
            cx.node().mailbox.request_yield();
            let running = self.contexts.get(&cx.priority());
            if priority > running.map_or(cx.priority(), |it| it.priority) {
                cx.node().overtake(Preemption::Interrupt, 0);
            }
        }
    }

    /// Orders the queues for the next slice. The runnable that had the last one is still in front.
    fn reorder(&mut self, cx: Cx<'_>, outside_priority: Option<Int>) {
        let was_producer =
            cx.node().running.get().is_some_and(|it| it.is_streaming && !it.is_filter);
        // A producer gives way after each slice, in case its consumers were awake already.
        if let Some(queue) =
            self.queues.values_mut().next_back().filter(|it| was_producer && it.len() > 1)
        {
            queue.swap(0, 1);
        }
        let outside = outside_priority.filter(|&priority| self.outside.insert(priority));
        let outside = outside.map(|priority| (priority, Runnable::Outside));
        for (priority, runnable) in self.woken.drain(..).rev().chain(outside) {
            self.queues.entry(priority).or_default().push_front(runnable);
        }
        self.slices += 1;
        if let Some(queue) = self.queues.values_mut().next_back()
            && self.slices.is_multiple_of(SLICES_PER_TURN)
        {
            queue.rotate_right(1);
        }
    }

    /// The first runnable that has ready goals and is not stopped. Those before it leave the queue.
    fn front(
        &mut self,
        cx: Cx<'_>,
        groups: &Groups,
        outside_priority: Option<Int>,
    ) -> Option<Runnable> {
        loop {
            let mut queue = self.queues.last_entry()?;
            match queue.get()[0] {
                Runnable::Outside if outside_priority == Some(*queue.key()) => {
                    return Some(Runnable::Outside);
                }
                Runnable::Outside => drop(self.outside.remove(queue.key())),
                runnable @ Runnable::Context(word) => {
                    if let Some(context) = self.contexts.get_mut(&word) {
                        let is_free = groups.with(context.group, |it| !it.is_stopped) == Some(true);
                        if is_free && cx.has_ready_goals(word) {
                            return Some(runnable);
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
    pub(super) fn group_and_priority(&self, word: Int) -> Option<(GroupId, Int)> {
        self.queue.borrow().contexts.get(&word).map(|it| (it.group, it.priority))
    }

    pub(super) fn word_for(&self, id: GroupId, priority: Int) -> Int {
        let make = || {
            let queue = &mut *self.queue.borrow_mut();
            queue.made += 1;
            let word = Int::new(AT_ONCE.get() - queue.made);
            queue.contexts.insert(word, Context { group: id, priority, is_queued: false });
            word
        };
        let word = self.with(id, |group| *group.contexts.entry(priority).or_insert_with(make));
        word.expect("a group outlives its goals")
    }

    pub(super) fn admit<'h>(&self, cx: Cx<'h>, id: GroupId, priority: Int, goal: Goal<'h>) {
        goal.set_priority(self.word_for(id, priority));
        cx.schedule(goal);
    }

    /// Enters the context whose turn it is, if any. `outside_priority` is the highest priority of a
    /// ready goal outside all groups.
    pub(super) fn enter(&self, cx: Cx<'_>, outside_priority: Option<Int>) -> bool {
        let queue = &mut *self.queue.borrow_mut();
        // A runnable with no ready goals leaves the queue now, or it would not count as woken the
        // next time.
        queue.front(cx, self, outside_priority);
        queue.reorder(cx, outside_priority);
        let Some(Runnable::Context(word)) = queue.front(cx, self, outside_priority) else {
            return false;
        };
        cx.enter_context(word);
        true
    }

    /// Forgets a context, and returns its goals.
    pub(super) fn retire<'h>(&self, cx: Cx<'h>, word: Int) -> Vec<Goal<'h>> {
        self.queue.borrow_mut().contexts.remove(&word);
        cx.remove_context(word)
    }

    /// Removes a context if it has no goals left, and then returns its group.
    pub(super) fn retire_if_empty(&self, cx: Cx<'_>, word: Int) -> Option<GroupId> {
        let (id, priority) = self.group_and_priority(word).filter(|_| cx.is_context_empty(word))?;
        self.retire(cx, word);
        self.with(id, |group| group.contexts.remove(&priority));
        Some(id)
    }

    /// The group of the running goal.
    pub(super) fn running(&self, cx: Cx<'_>) -> Option<GroupId> {
        self.group_and_priority(cx.priority()).map(|(group, _)| group)
    }

    /// Makes a goal of a group ready. A daemon, such as the server of a file, outlives its group.
    pub(super) fn schedule<'h>(&self, cx: Cx<'h>, goal: Goal<'h>) {
        if self.group_and_priority(goal.priority()).is_some() {
            cx.add_to_context(goal);
            self.queue.borrow_mut().offer(cx, goal.priority());
        } else if goal.predicate().is_daemon() {
            goal.set_priority(Int::new(MAIN_PRIORITY));
            cx.schedule(goal);
        }
    }

    /// Ends the slice of a group, whose paused goals have been resumed.
    pub(super) fn leave(&self, cx: Cx<'_>) {
        let word = cx.priority();
        cx.leave_context();
        self.events.borrow_mut().push_back(Event::MayBeEmpty(word));
    }
}
