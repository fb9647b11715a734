//! Which group runs next: the highest priority first, and among equals each in turn.
//!
//! The goals outside all groups get every other turn, so a supervisor is never far behind. A turn
//! is long, but ends when it gives another party work. Thus a consumer keeps up with its producer.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::mem;

use super::{Event, GroupId, Groups};
use crate::heap::{Cx, Goal};
use crate::int::Int;
use crate::scheduler::{AT_ONCE, MAIN_PRIORITY};

const SLICES_PER_TURN: usize = 64;

#[derive(Default)]
pub(super) struct Turns {
    /// By the priority word that names each, which is never used again.
    contexts: HashMap<Int, Context>,
    made: i64,
    /// By priority, the contexts with ready goals, and some that have stopped or gone since.
    queues: BTreeMap<Int, VecDeque<Int>>,
    /// The context that had the last slice, unless the goals outside groups did.
    last: Option<Int>,
    slices_left: usize,
    /// Whether goals outside groups were ready before the last slice.
    had_rival: bool,
    /// Whether another context has been queued since.
    has_newcomer: bool,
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
            self.has_newcomer |= self.last != Some(word);
            let priority = context.priority;
            self.queues.entry(priority).or_default().push_back(word);
            cx.node().mailbox.nudge();
            let running = self.contexts.get(&cx.priority());
            if priority > running.map_or(cx.priority(), |it| it.priority) {
                cx.node().interrupt();
            }
        }
    }

    /// Lets the turn go on, or ends it. True if a group goes before outside goals of its priority.
    fn settle(&mut self, cx: Cx<'_>, has_rival: bool) -> bool {
        let is_producer =
            cx.node().running.get().is_some_and(|it| it.is_streaming && !it.is_filter);
        let has_woken_rival = !mem::replace(&mut self.had_rival, has_rival) && has_rival;
        let must_yield = mem::take(&mut self.has_newcomer) || has_woken_rival || is_producer;
        let queue =
            self.queues.values_mut().next_back().filter(|it| it.back() == self.last.as_ref());
        if must_yield || self.slices_left == 0 || self.last.is_some() && queue.is_none() {
            self.slices_left = SLICES_PER_TURN;
            return self.last.is_none();
        }
        self.slices_left -= 1;
        queue.into_iter().for_each(|queue| queue.rotate_right(1));
        self.last.is_some()
    }

    /// Takes the next context from the queues, unless goals outside groups come first.
    fn next(&mut self, rival: Option<Int>, wins_ties: bool) -> Option<Int> {
        let mut queue = self.queues.last_entry()?;
        let priority = Some(*queue.key());
        if priority < rival || priority == rival && !wins_ties {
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
        let wins_ties = turns.settle(cx, rival.is_some());
        while let Some(word) = turns.next(rival, wins_ties) {
            let Some(context) = turns.contexts.get_mut(&word) else { continue };
            context.is_queued = false;
            if self.with(context.group, |group| group.is_stopped) == Some(false) {
                turns.last = Some(word);
                cx.enter_context(word);
                return true;
            }
        }
        turns.last = None;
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
