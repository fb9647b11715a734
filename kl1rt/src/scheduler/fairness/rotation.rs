//! Lets the goals that a busy stream has kept waiting go first.
//!
//! Scheduling is depth first, so an endless producer would keep every goal beneath it from ever
//! running. A merger asks for a rotation each time one of its inputs has carried [`TURN`] messages.
//! The goals that have been ready since the rotation before then go ahead of the rest, in their
//! order, so the busy ones take turns.
//!
//! Programs for KLIC write `builtin:print(Sum)` after the goals that make the sum, however long
//! those take. So a goal whose turn can be seen goes ahead only if it has a part in some stream.

use crate::base::Int;
use crate::machine::{Cx, Goal, Predicate, RotationRequest, View};

const TURN: i64 = 1 << 18;
/// Collecting after each step is too slow for a full turn.
const TURN_UNDER_STRESS: i64 = 1 << 9;
const FIRST_ALLOWANCE: usize = 8 << 20;
/// A goal that holds more parts than this is taken to hold a stream.
const MOST_PARTS: usize = 256;

#[derive(Default)]
pub(super) struct Rotation {
    /// How many bytes the node will have allocated when the next is due without a request.
    due: Option<usize>,
    /// How many turns in a row have ended for what they allocated.
    overruns: u32,
}

static ROTATE: Predicate = Predicate::native("builtin", "rotate", 0, |cx, _| {
    if cx.node().rotation.get() == RotationRequest::Pending {
        force_rotation(cx);
    }
    Ok(())
});

fn force_rotation(cx: Cx<'_>) {
    cx.node().rotation.set(RotationRequest::Due);
    cx.node().interrupt();
}

/// In the order of the stack, from the bottom up.
enum Standing {
    KeepsBack,
    New,
    Overdue,
}

impl<'h> Cx<'h> {
    /// How many messages a stream may carry between two rotations.
    pub(crate) fn turn(self) -> i64 {
        if self.node().options.stress { TURN_UNDER_STRESS } else { TURN }
    }

    /// The goals that are woken after this call go first, so a consumer catches up before the
    /// rotation. If they never stop, the next request does not wait for them.
    #[cold]
    pub(crate) fn request_rotation(self) {
        if self.node().rotation.replace(RotationRequest::Pending) == RotationRequest::None {
            self.schedule(self.goal(&ROTATE, &[], self.place()));
        } else {
            force_rotation(self);
        }
    }
}

impl Rotation {
    /// Called between slices, with the bytes that the node had allocated before the last.
    #[inline]
    pub fn rotate_if_due(&mut self, cx: Cx<'_>, allocated: usize) {
        let is_forced = cx.node().rotation.get() == RotationRequest::Due;
        if is_forced || self.due.is_some_and(|due| allocated >= due) {
            self.rotate(cx);
        }
    }

    #[cold]
    fn rotate(&mut self, cx: Cx<'_>) {
        let goals = (0..cx.ready_count()).map(|position| cx.ready_goal(position));
        let was_requested =
            cx.node().rotation.replace(RotationRequest::None) != RotationRequest::None;
        let has_ready_merger = goals.clone().any(|goal| goal.predicate().is_daemon());
        self.plan_next(was_requested, has_ready_merger, cx.bytes_allocated());
        if !was_requested && !has_ready_merger {
            return;
        }
        let standing = |goal| match Goal::note_rotation(goal) {
            false => Standing::New,
            true if may_go_ahead(cx, goal) => Standing::Overdue,
            true => Standing::KeepsBack,
        };
        cx.replace_ready(rotated(goals.map(|goal| (standing(goal), goal)).collect()));
    }

    /// An input of a merger that has ended its turn counts nothing until it runs again. Meanwhile
    /// a turn is measured by what is allocated. That limit grows, so that a consumer can catch up.
    fn plan_next(&mut self, was_requested: bool, has_ready_merger: bool, allocated: usize) {
        self.overruns =
            if has_ready_merger { self.overruns + u32::from(!was_requested) } else { 0 };
        self.due = has_ready_merger.then(|| allocated + (FIRST_ALLOWANCE << self.overruns.min(32)));
    }
}

/// The goals in their new order, in which the last runs first.
fn rotated<T>(goals: Vec<(Standing, T)>) -> Vec<T> {
    let mut by_standing = [const { Vec::new() }; 3];
    goals.into_iter().for_each(|(standing, goal)| by_standing[standing as usize].push(goal));
    by_standing.into_iter().flatten().collect()
}

fn may_go_ahead<'h>(cx: Cx<'h>, goal: Goal<'h>) -> bool {
    let predicate = goal.predicate();
    // `builtin:print` and its like do not wait for their arguments, so they never run early.
    !predicate.is_ordered || predicate.module != "builtin" && has_part_in_stream(cx, goal)
}

/// Whether a goal holds an open list, or a variable that another goal waits for.
fn has_part_in_stream<'h>(cx: Cx<'h>, goal: Goal<'h>) -> bool {
    let mut pending = goal.args().to_vec();
    for _ in 0..MOST_PARTS {
        let Some(term) = pending.pop() else { return false };
        match cx.view(term) {
            View::Unbound(variable) if variable.has_waiters() => break,
            View::Cons(_, tail) if cx.unbound(cx.resolved(tail)).is_some() => break,
            View::Cons(head, tail) => pending.extend([tail, head]),
            View::Compound(_, args) => pending.extend(args.iter().take(MOST_PARTS)),
            View::Vector(vector) => {
                pending.extend((0..MOST_PARTS as i64).map_while(|at| vector.get(cx, Int::new(at))))
            }
            _ => {}
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::Standing::{KeepsBack, New, Overdue};
    use super::*;

    #[test]
    fn overdue_goals_go_first_and_keep_their_order() {
        let goals = vec![(Overdue, 'a'), (KeepsBack, 'b'), (Overdue, 'c'), (New, 'd'), (New, 'e')];
        assert_eq!(rotated(goals), ['b', 'd', 'e', 'a', 'c']);
    }

    #[test]
    fn turns_that_end_by_allocation_grow_until_no_merger_is_ready() {
        let mut rotation = Rotation::default();
        rotation.plan_next(true, true, 100);
        assert_eq!(rotation.due, Some(100 + FIRST_ALLOWANCE));
        rotation.plan_next(false, true, 100);
        assert_eq!(rotation.due, Some(100 + 2 * FIRST_ALLOWANCE));
        rotation.plan_next(false, false, 100);
        assert_eq!((rotation.due, rotation.overruns), (None, 0));
    }
}
