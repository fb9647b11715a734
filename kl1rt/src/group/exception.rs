//! The terms `exception(Kind, Culprit, Text)`.

use std::ptr;

use super::distributed::RAISE;
use crate::base::{Atom, Place};
use crate::machine::{Culprit, Cx, Goal, GroupId, Term, View};
use crate::term::is_arithmetic;

/// The copy of each argument of a culprit has at most about this many parts.
const MOST_PARTS: usize = 256;

/// Raises an exception. Like any failure, it is reported after the goals that were woken or paused
/// before it have run.
#[cold]
pub(super) fn raise<'h>(cx: Cx<'h>, id: GroupId, culprit: Culprit<'h>, text: &str, at: Place) {
    cx.pause(cx.goal(&RAISE, &[id.0.into(), exception_of(cx, culprit, text)], at));
}

/// The exception for a goal that will never run. If that goal was about to raise one itself, this
/// is that exception.
pub(super) fn of_deadlock<'h>(cx: Cx<'h>, goal: Goal<'h>) -> Term<'h> {
    if ptr::eq(goal.predicate(), &RAISE) {
        return goal.args()[1];
    }
    let (what, place) = (cx.describe(goal), cx.describe_place(goal.place()));
    exception(cx, "deadlock", goal_term(cx, goal), &format!("{what} waits for ever{place}"))
}

/// The exception for the goal that was running when its request ran out of reductions.
pub(super) fn of_limit<'h>(cx: Cx<'h>, goal: Goal<'h>, report: &str) -> Term<'h> {
    let (what, place) = (cx.describe(goal), cx.describe_place(goal.place()));
    exception(cx, "limit", goal_term(cx, goal), &format!("{report}, in {what}{place}"))
}

/// Unifies two terms, and returns the exception if that fails.
pub(super) fn unify<'h>(
    cx: Cx<'h>,
    left: Term<'h>,
    right: Term<'h>,
    at: Place,
) -> Option<Term<'h>> {
    (!cx.unifies(left, right)).then(|| {
        let text = cx.describe_mismatch(left, right) + &cx.describe_place(at);
        exception_of(cx, Culprit::Unification(left, right), &text)
    })
}

fn exception_of<'h>(cx: Cx<'h>, culprit: Culprit<'h>, text: &str) -> Term<'h> {
    let (kind, culprit) = match culprit {
        Culprit::Goal(goal) => ("failure", goal_term(cx, goal)),
        Culprit::Builtin(goal) => {
            let kind = if is_arithmetic(goal.predicate()) { "arithmetic" } else { "error" };
            (kind, goal_term(cx, goal))
        }
        Culprit::Test(test) => ("error", copy(cx, test, &mut { MOST_PARTS })),
        Culprit::Unification(left, right) => ("unification", copy_as(cx, "=", &[left, right])),
    };
    exception(cx, kind, culprit, text)
}

fn exception<'h>(cx: Cx<'h>, kind: &str, culprit: Term<'h>, text: &str) -> Term<'h> {
    let parts = [cx.intern(kind).into(), culprit, cx.string(text.as_bytes())];
    cx.structure(cx.intern("exception"), &parts)
}

fn goal_term<'h>(cx: Cx<'h>, goal: Goal<'h>) -> Term<'h> {
    let predicate = goal.predicate();
    if is_arithmetic(predicate)
        && let [_, operands @ .., _] = goal.args()
    {
        return copy_as(cx, "operands", operands);
    }
    let name = if predicate.is_conditional { "conditional" } else { predicate.name };
    let call = copy_as(cx, name, &predicate.source_order(goal.args()));
    cx.structure(cx.intern(":"), &[cx.intern(predicate.module).into(), call])
}

fn copy_as<'h>(cx: Cx<'h>, name: &str, args: &[Term<'h>]) -> Term<'h> {
    let args: Vec<_> = args.iter().map(|&arg| copy(cx, arg, &mut { MOST_PARTS })).collect();
    cx.structure(cx.intern(name), &args)
}

/// Copies a term with fresh variables. The compiler relies on knowing which goal binds the real
/// ones, and holding them would keep ports open and hide unreachable goals from the collector.
fn copy<'h>(cx: Cx<'h>, term: Term<'h>, parts_left: &mut usize) -> Term<'h> {
    let view = cx.view(term);
    let size = match view {
        View::Cons(..) => 2,
        View::Compound(_, args) => args.len(),
        View::Vector(vector) => vector.len(cx),
        _ => 0,
    };
    let Some(left) = parts_left.checked_sub(size) else { return cx.intern("...").into() };
    *parts_left = left;
    let mut copy_all = |parts: &[Term<'h>]| -> Vec<_> {
        parts.iter().map(|&part| copy(cx, part, parts_left)).collect()
    };
    match view {
        View::Unbound(_) => cx.var(),
        View::Atom(atom) => atom.into(),
        View::Cons(head, tail) => cx.structure(Atom::DOT, &copy_all(&[head, tail])),
        View::Compound(name, args) => cx.structure(name, &copy_all(args)),
        View::Vector(vector) => cx.vector(&copy_all(&vector.to_terms(cx))),
        _ => cx.resolved(term),
    }
}
