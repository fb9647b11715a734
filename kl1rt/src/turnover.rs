//! Lets the goals that a busy stream has kept waiting go first.
//!
//! Scheduling is depth first, so an endless producer would keep every goal beneath it from ever
//! running. A merger asks for a turnover each time one of its inputs has carried [`TURN`] messages.
//! The goals that have been ready since the turnover before then go ahead of the rest, in their
//! order, so the busy ones take turns.
//!
//! Programs for KLIC write `builtin:print(Sum)` after the goals that make the sum, however long
//! those take. So a goal whose turn can be seen goes ahead only if it has a part in some stream.

use std::cell::Cell;

use crate::heap::{Cx, Goal, View};
use crate::int::Int;
use crate::program::Predicate;

const TURN: i64 = 1 << 18;
/// Collecting after each step is too slow for a full turn.
const TURN_UNDER_STRESS: i64 = 1 << 9;
const FIRST_ALLOWANCE: usize = 8 << 20;
/// A goal that holds more parts than this is taken to hold a stream.
const MOST_PARTS: usize = 256;

#[derive(Default)]
pub(crate) struct Turnover {
    is_requested: Cell<bool>,
    /// How many bytes the node will have allocated when the next is due.
    due: Cell<Option<usize>>,
    /// How many turns have ended for what they allocated.
    overruns: Cell<u32>,
}

impl Turnover {
    #[inline]
    pub(crate) fn is_due(&self, allocated: usize) -> bool {
        self.due.get().is_some_and(|due| allocated >= due)
    }
}

static TURN_OVER: Predicate = Predicate::native("builtin", "turnover", 0, |cx, _| {
    if cx.node().turnover.is_requested.get() {
        cx.force_turnover();
    }
    Ok(())
});

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    KeepsBack,
    New,
    Overdue,
}

impl<'h> Cx<'h> {
    /// How many messages a stream may carry between two turnovers.
    pub(crate) fn turn(self) -> i64 {
        if self.node().options.stress { TURN_UNDER_STRESS } else { TURN }
    }

    /// The goals that are woken after this call go first, so a consumer catches up before the
    /// turnover. If they never stop, the next request does not wait for them.
    #[cold]
    pub(crate) fn request_turnover(self) {
        if self.node().turnover.is_requested.replace(true) {
            self.force_turnover();
        } else {
            self.schedule(self.goal(&TURN_OVER, &[], self.place()));
        }
    }

    fn force_turnover(self) {
        self.node().turnover.due.set(Some(0));
        self.node().interrupt();
    }

    /// Called between slices, when a turnover is due.
    #[cold]
    pub(crate) fn turn_over(self) {
        let Turnover { is_requested, due, overruns } = &self.node().turnover;
        let goals = (0..self.ready_count()).map(|position| self.ready_goal(position));
        // A merger's goal that has stepped back counts nothing until it runs again. Meanwhile a
        // turn is measured by what is allocated. That limit grows, so that a consumer can catch up.
        let was_requested = is_requested.take();
        let has_stepped_back = goals.clone().any(|goal| goal.predicate().is_daemon());
        overruns.set(if has_stepped_back { overruns.get() + u32::from(!was_requested) } else { 0 });
        let allowance = FIRST_ALLOWANCE << overruns.get().min(32);
        due.set(has_stepped_back.then(|| self.bytes_allocated() + allowance));
        if !was_requested && !has_stepped_back {
            return;
        }
        let standing = |goal: Goal<'h>| match goal.note_turnover() {
            false => Standing::New,
            true if self.may_go_ahead(goal) => Standing::Overdue,
            true => Standing::KeepsBack,
        };
        let mut goals: Vec<_> = goals.map(|goal| (standing(goal), goal)).collect();
        goals.sort_by(|a, b| a.0.cmp(&b.0));
        self.replace_ready(goals.into_iter().map(|it| it.1).collect());
    }

    fn may_go_ahead(self, goal: Goal<'h>) -> bool {
        let predicate = goal.predicate();
        // The ordered goals of this module take their arguments as they stand.
        !predicate.is_ordered || predicate.module != "builtin" && self.has_part_in_stream(goal)
    }

    /// Whether a goal holds an open list, or a variable that another goal waits for.
    fn has_part_in_stream(self, goal: Goal<'h>) -> bool {
        let mut pending = goal.args().to_vec();
        for _ in 0..MOST_PARTS {
            let Some(term) = pending.pop() else { return false };
            match self.view(term) {
                View::Unbound(variable) if variable.has_waiters() => break,
                View::Cons(_, tail) if self.unbound(self.resolved(tail)).is_some() => break,
                View::Cons(head, tail) => pending.extend([tail, head]),
                View::Compound(_, args) => pending.extend(args.iter().take(MOST_PARTS)),
                View::Vector(vector) => pending
                    .extend((0..MOST_PARTS as i64).map_while(|at| vector.get(self, Int::new(at)))),
                _ => {}
            }
        }
        true
    }
}
