//! The goals of a node that are ready, paused or waiting. They are the collector's main roots.

mod contexts;
mod levels;

use std::cell::{Cell, UnsafeCell};
use std::collections::BTreeMap;
use std::mem;

pub(super) use contexts::Contexts;
use levels::Levels;

use super::word::Word;
use super::{Cx, Goal};
use crate::base::{AT_ONCE, Int};
use crate::machine::Preemption;

/// A stack of goals. The last runs first.
#[derive(Default)]
pub(super) struct Stack {
    pub goals: Vec<*mut Word>,
    /// This many goals at the bottom are old, so a minor collection can skip them.
    pub old: usize,
}

#[inline(always)]
fn try_push(goals: &mut Vec<*mut Word>, goal: *mut Word) -> bool {
    let has_room = goals.len() != goals.capacity();
    if has_room {
        goals.push(goal);
    }
    has_room
}

pub(super) struct Agenda {
    priority: Cell<Int>,
    /// The height of `ready` when the running goal began. It has woken the goals above that height.
    mark: Cell<usize>,
    /// On the path of every reduction, so not in a `RefCell`. No borrow outlasts a method here.
    lists: UnsafeCell<Lists>,
}

#[derive(Default)]
pub(super) struct Lists {
    /// The ready goals of the current priority.
    pub ready: Stack,
    /// The calls that found no fuel, in the order in which they were made.
    pub paused: Vec<*mut Word>,
    /// Every goal that waits and is no daemon, and some that have been woken since.
    pub waiting: Stack,
    /// The ready goals of every other priority.
    pub others: Levels,
}

impl Agenda {
    pub fn new(priority: i64) -> Self {
        Self {
            priority: Cell::new(Int::new(priority)),
            mark: Cell::new(0),
            lists: UnsafeCell::default(),
        }
    }

    /// Makes it as new, but keeps the buffers that every run needs.
    pub fn clear(&mut self, priority: i64) {
        let Lists { ready, paused, waiting, others } = self.lists.get_mut();
        for stack in [ready, waiting] {
            stack.goals.clear();
            stack.old = 0;
        }
        paused.clear();
        *others = Levels::default();
        self.priority.set(Int::new(priority));
        self.mark.set(0);
    }

    pub fn lists_mut(&mut self) -> &mut Lists {
        self.lists.get_mut()
    }

    #[inline(always)]
    fn with<R>(&self, work: impl FnOnce(&mut Lists) -> R) -> R {
        // SAFETY: the agenda is not `Sync`, and no `work` in this file re-enters it.
        work(unsafe { &mut *self.lists.get() })
    }

    /// Adds a goal to the waiting list. False if the list would have to grow.
    ///
    /// # Safety
    /// If it succeeds, the caller writes a goal at `object` at once.
    #[inline(always)]
    pub unsafe fn try_note_waiting(&self, object: *mut Word) -> bool {
        self.with(|lists| try_push(&mut lists.waiting.goals, object))
    }

    /// As [`Self::try_note_waiting`], for the list of paused goals.
    ///
    /// # Safety
    /// As there.
    #[inline(always)]
    pub unsafe fn try_note_paused(&self, object: *mut Word) -> bool {
        self.with(|lists| try_push(&mut lists.paused, object))
    }

    #[inline(always)]
    pub fn note_waiting(&self, goal: Goal<'_>) {
        self.with(|lists| lists.waiting.goals.push(goal.object()));
    }
}

impl<'h> Cx<'h> {
    #[inline(always)]
    fn agenda(self) -> &'h Agenda {
        &self.heap().agenda
    }

    #[inline(always)]
    fn listed(self, object: *mut Word) -> Goal<'h> {
        // SAFETY: the agenda lists only goals of this heap, and the collector updates them (2).
        unsafe { Goal::at(object) }
    }

    /// The priority of the running goal, or the word for its context if it is in a group.
    #[inline(always)]
    pub(crate) fn priority(self) -> Int {
        self.agenda().priority.get()
    }

    /// Makes a goal the next to run at its priority.
    #[inline(always)]
    pub(crate) fn schedule(self, goal: Goal<'h>) {
        if goal.priority() == self.priority() {
            self.agenda().with(|lists| lists.ready.goals.push(goal.object()));
            self.node().preempt(Preemption::Woken, 0);
        } else {
            self.schedule_at_other_priority(goal);
        }
    }

    /// As [`Self::schedule`], for the fast path. False if that would need a function call.
    #[inline(always)]
    pub(super) fn try_schedule(self, goal: Goal<'h>) -> bool {
        let is_scheduled = goal.priority() == self.priority()
            && self.agenda().with(|lists| try_push(&mut lists.ready.goals, goal.object()));
        if is_scheduled {
            self.node().preempt(Preemption::Woken, 0);
        }
        is_scheduled
    }

    #[inline(never)]
    fn schedule_at_other_priority(self, goal: Goal<'h>) {
        if goal.priority() == AT_ONCE {
            return self.run_at_once(goal);
        }
        // Mostly it is the next priority to run. That case calls nothing.
        let is_next = goal.priority() < self.priority()
            && self.agenda().with(|lists| {
                let stack = lists.others.highest_stack(goal.priority());
                stack.is_some_and(|it| try_push(&mut it.goals, goal.object()))
            });
        if !is_next {
            self.schedule_anywhere(goal);
        }
    }

    #[inline(never)]
    fn schedule_anywhere(self, goal: Goal<'h>) {
        if goal.is_in_group() {
            return self.supervisor().expect("a group has a supervisor").schedule(self, goal);
        }
        self.agenda().with(|lists| lists.others.stack(goal.priority()).goals.push(goal.object()));
        if goal.priority() > self.real_priority() {
            self.node().overtake(Preemption::Outranked, 0);
        }
    }

    /// Stores a goal to run after those that the running goal has woken or paused so far.
    #[inline]
    pub(crate) fn pause(self, goal: Goal<'h>) {
        self.agenda().with(|lists| lists.paused.push(goal.object()));
        // With no preemption pending, the goal has paused in order to end the slice.
        let gives_way = self.node().preemption.get() != Preemption::None;
        self.node().overtake(if gives_way { Preemption::Yield } else { Preemption::Interrupt }, 0);
    }

    /// How many goals have been paused since the last were resumed.
    pub(crate) fn paused_count(self) -> usize {
        self.agenda().with(|lists| lists.paused.len())
    }

    /// Whether the running goal has woken another of its priority.
    #[inline(always)]
    pub(crate) fn has_woken(self) -> bool {
        self.agenda().with(|lists| lists.ready.goals.len()) > self.agenda().mark.get()
    }

    /// How many goals of the current priority are ready.
    #[inline(always)]
    pub(crate) fn ready_count(self) -> usize {
        self.agenda().with(|lists| lists.ready.goals.len())
    }

    /// How many of the ready goals the running goal has woken.
    #[inline(always)]
    pub(crate) fn woken_count(self) -> usize {
        self.ready_count().saturating_sub(self.agenda().mark.get())
    }

    /// Takes the next goal of the current priority, unless only `floor` of them are left.
    #[inline(always)]
    pub(crate) fn next_goal(self, floor: usize) -> Option<Goal<'h>> {
        let (goal, height) = self.agenda().with(|Lists { ready, .. }| {
            if ready.goals.len() <= floor {
                return None;
            }
            let goal = ready.goals.pop()?;
            ready.old = ready.old.min(ready.goals.len());
            Some((goal, ready.goals.len()))
        })?;
        self.agenda().mark.set(height);
        Some(self.listed(goal))
    }

    /// Calls `run` with the number of ready goals that lie beneath those just woken. Whatever it
    /// leaves above them still counts as woken by the goal that is running now.
    #[inline(always)]
    pub(crate) fn with_woken(self, run: impl FnOnce(usize)) {
        let mark = self.agenda().mark.get();
        run(mark);
        self.agenda().mark.set(mark);
    }

    /// As [`Self::resume_paused`], and quicker when there is none, or one that has woken one.
    #[inline(always)]
    pub(crate) fn resume_any_paused(self) {
        let mark = self.agenda().mark.get();
        let is_done = self.agenda().with(|Lists { ready, paused, .. }| match paused[..] {
            [] => true,
            [only] if ready.goals.len() == mark + 1 && ready.old <= mark => {
                let woken = ready.goals[mark];
                try_push(&mut ready.goals, woken) && {
                    ready.goals[mark] = only;
                    paused.clear();
                    true
                }
            }
            _ => false,
        });
        if !is_done {
            self.resume_paused();
        }
    }

    /// Makes the paused goals ready, beneath those woken. Returns the last and its position.
    #[inline(never)]
    pub(crate) fn resume_paused(self) -> Option<(Goal<'h>, usize)> {
        let mark = self.agenda().mark.get();
        self.agenda().with(|Lists { ready, paused, .. }| {
            let last = *paused.last()?;
            let (mark, goals) = (mark.min(ready.goals.len()), &mut ready.goals);
            // These are mostly a few words, for which loops are quicker than `splice`.
            let (mut woken_end, count) = (goals.len(), paused.len());
            goals.resize(woken_end + count, last);
            while woken_end > mark {
                woken_end -= 1;
                goals[woken_end + count] = goals[woken_end];
            }
            for index in 0..count {
                goals[mark + index] = paused[count - 1 - index];
            }
            paused.clear();
            ready.old = ready.old.min(mark);
            Some((self.listed(last), mark))
        })
    }

    /// Takes away the goals that have been paused since the last were resumed, the earliest first.
    pub(crate) fn take_paused(self) -> Vec<Goal<'h>> {
        let paused = self.agenda().with(|lists| mem::take(&mut lists.paused));
        paused.into_iter().map(|goal| self.listed(goal)).collect()
    }

    /// The length of the waiting list. It grows by one for each goal that begins to wait, and
    /// shrinks only in a collection.
    pub(crate) fn listed_waiting(self) -> usize {
        self.agenda().with(|lists| lists.waiting.goals.len())
    }

    /// The ready goal at a position, counted from the one that runs last.
    pub(crate) fn ready_goal(self, position: usize) -> Goal<'h> {
        self.listed(self.agenda().with(|lists| lists.ready.goals[position]))
    }

    /// Moves a ready goal to a lower position.
    pub(crate) fn postpone(self, from: usize, to: usize) {
        self.agenda().with(|Lists { ready, .. }| {
            ready.goals[to..=from].rotate_right(1);
            ready.old = ready.old.min(to);
        });
    }

    /// Replaces the ready goals. The last runs first.
    pub(crate) fn replace_ready(self, goals: Vec<Goal<'h>>) {
        let goals = goals.into_iter().map(Goal::object).collect();
        self.agenda().with(|lists| lists.ready = Stack { goals, old: 0 });
    }

    /// Switches to the highest priority that has a ready goal. False if there is none.
    #[inline]
    pub(crate) fn choose_priority(self) -> bool {
        let agenda = self.agenda();
        agenda.with(|Lists { ready, others, .. }| {
            let outranks = |best| ready.goals.is_empty() || best > agenda.priority.get();
            if others.highest().is_some_and(outranks)
                && let Some((priority, stack)) = others.take_highest()
            {
                self.node().observers.leave_priority(agenda.priority.get());
                others.put(agenda.priority.replace(priority), mem::replace(ready, stack));
            }
            agenda.mark.set(ready.goals.len());
            !ready.goals.is_empty()
        })
    }

    /// The goals that wait and are not daemons, the earliest first.
    pub(crate) fn waiting_goals(self) -> Vec<Goal<'h>> {
        self.listed_since(0).into_iter().filter(|goal| goal.is_waiting()).collect()
    }

    /// Forgets every goal that is ready or paused, and stops counting those that wait.
    pub(crate) fn abandon_goals(self) {
        self.agenda().with(|lists| *lists = Lists::default());
    }
}

/// For the debugger.
impl<'h> Cx<'h> {
    /// The goals that have begun to wait since [`Self::listed_waiting`] gave `count`.
    pub(crate) fn listed_since(self, count: usize) -> Vec<Goal<'h>> {
        self.agenda().with(|lists| self.all_listed(&lists.waiting.goals[count..]))
    }

    /// The goals that have been paused since the last were resumed, the earliest first.
    pub(crate) fn paused_goals(self) -> Vec<Goal<'h>> {
        self.agenda().with(|lists| self.all_listed(&lists.paused))
    }

    fn all_listed(self, objects: &[*mut Word]) -> Vec<Goal<'h>> {
        objects.iter().map(|&goal| self.listed(goal)).collect()
    }

    /// The ready goals of the current priority, the next first.
    pub(crate) fn ready_goals(self) -> impl Iterator<Item = Goal<'h>> {
        (0..self.ready_count()).rev().map(move |position| self.ready_goal(position))
    }

    /// How many goals are ready at each other priority.
    pub(crate) fn heights(self) -> BTreeMap<Int, usize> {
        // Unlike `collect`, this needs no copy of a sort.
        let mut heights = BTreeMap::new();
        self.agenda().with(|lists| {
            heights.extend(lists.others.iter().map(|(level, stack)| (level, stack.goals.len())));
        });
        heights
    }

    /// The goals of other priorities that lie above these heights, the next first.
    pub(crate) fn ready_above(self, heights: &BTreeMap<Int, usize>) -> Vec<Goal<'h>> {
        self.agenda().with(|lists| {
            let above = lists.others.iter().flat_map(|(priority, stack)| {
                &stack.goals[heights.get(&priority).copied().unwrap_or(0)..]
            });
            above.rev().map(|&goal| self.listed(goal)).collect()
        })
    }

    /// Swaps a ready goal with the one that is next to run.
    pub(crate) fn bring_forward(self, position: usize) {
        self.agenda().with(|Lists { ready, .. }| {
            let last = ready.goals.len() - 1;
            ready.goals.swap(position, last);
            ready.old = ready.old.min(position);
        });
    }
}
