//! Decides which pending I/O `unix:exit` must wait for.
//!
//! In KLIC a read, a write or a child blocks every goal, so an exit of low priority comes after
//! all the work. Here other goals go on meanwhile, and it is the exit that waits.

use std::cell::RefCell;
use std::cmp::Ordering;

use crate::base::Int;
use crate::machine::{Cx, Goal, Pin, Service, Term};

/// The depth in a stream of the reply to its first message: in `[getc(C)|_]`, two levels.
const REPLY_DEPTH: usize = 2;

/// Which exits a wait delays, by their priority relative to that of the waiting goal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Precedence {
    /// For `accept`, which does not block in KLIC.
    None,
    OverLower,
    /// For opening a stream to which the program may already have sent output.
    OverEqual,
}

/// For each wait, the variable that is bound when it ends.
#[derive(Default)]
struct Waits(RefCell<Vec<(Pin, Precedence)>>);

impl Service for Waits {}

/// Notes that the running goal is about to wait until the outside world binds `variable`.
pub(super) fn note_wait<'h>(cx: Cx<'h>, variable: Term<'h>, precedence: Precedence) {
    if precedence != Precedence::None {
        forget_waits_if(cx, |variable| cx.unbound(cx.resolved(variable)).is_none());
        cx.service::<Waits>().0.borrow_mut().push((cx.pin(variable), precedence));
    }
}

pub(super) fn forget_waits_if<'h>(cx: Cx<'h>, is_over: impl Fn(Term<'h>) -> bool) {
    let waits = cx.service::<Waits>();
    for (variable, _) in waits.0.borrow_mut().extract_if(.., |(it, _)| is_over(cx.pinned(it))) {
        cx.unpin(variable);
    }
}

/// Whether an exit with the priority of the running goal must wait.
pub(super) fn delays_exit(cx: Cx<'_>) -> bool {
    let exit = cx.real_priority();
    cx.service::<Waits>().0.borrow().iter().any(|(variable, precedence)| {
        waiters(cx, cx.pinned(variable)).any(|server| match priority(cx, server).cmp(&exit) {
            Ordering::Greater => true,
            // A server has the priority of the goal that opened it, which its client may exceed.
            Ordering::Equal => {
                *precedence == Precedence::OverEqual
                    || server.args().iter().any(|&it| is_awaited_above(cx, it, exit, REPLY_DEPTH))
            }
            Ordering::Less => false,
        })
    })
}

/// Whether a goal above a priority waits for a variable in the top levels of a term.
fn is_awaited_above<'h>(cx: Cx<'h>, term: Term<'h>, floor: Int, depth: usize) -> bool {
    waiters(cx, term).any(|goal| priority(cx, goal) > floor)
        || depth > 0 && cx.parts(term).iter().any(|&it| is_awaited_above(cx, it, floor, depth - 1))
}

fn waiters<'h>(cx: Cx<'h>, term: Term<'h>) -> impl Iterator<Item = Goal<'h>> {
    cx.unbound(cx.resolved(term)).into_iter().flat_map(|variable| variable.waiters())
}

fn priority<'h>(cx: Cx<'h>, goal: Goal<'h>) -> Int {
    cx.priority_named(goal.priority())
}
