//! The built-in merger.
//!
//! Each input is a goal that waits on that input alone, so the number of inputs costs nothing.
//! It runs inside the unification that wakes it, so messages come out in the order they went in.
//! An input counts what it carries, and after a whole turn others go first (see `rotation`).

use crate::base::{AT_ONCE, Atom, Int, NativeError, Place};
use crate::machine::{Args, Array, Cx, Predicate, Recv, Sender, Term, View};

/// The inputs share a private vector: the open end of the output, and how many of them are open.
const OUTPUT: usize = 0;
const OPEN_INPUTS: usize = 1;
/// At most so many messages move before the consumer sees them.
const LONGEST_RUN: i64 = 1 << 16;
/// In turns.
const LONGEST_BACKLOG: i64 = 4;

/// `merge/2`, called directly.
pub fn merge<'h>(cx: Cx<'h>, input: Term<'h>, output: Term<'h>, at: Place) {
    cx.run(&INPUT, &[input, cx.vector(&[output, 1.into()]), 0.into()], at);
}

/// `merge/2`
pub static MERGE: Predicate = Predicate::native("builtin", "merge", 2, |cx, args| {
    let [input, output] = args.unpack();
    merge(cx, input, output, cx.place());
    Ok(())
})
.ordered();

static INPUT: Predicate = Predicate::native("builtin", "merge", 3, forward).daemon();

fn forward<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [input, state, carried] = args.unpack();
    let shared = cx.need_vector(state)?;
    let (open, count) = (shared.slot(cx, OPEN_INPUTS).to_int(), carried.to_int());
    // Mostly an input has one message or none, and then waits or ends.
    let (message, rest, count) = match cx.view(input) {
        View::Cons(message, rest) => (Some(message), cx.resolved(rest), count + 1),
        _ => (None, cx.resolved(input), count),
    };
    match cx.unbound(rest) {
        Some(variable) if count < cx.turn() || open == 1 => {
            let goal = cx.goal(&INPUT, &[rest, state, count.into()], cx.place());
            goal.set_priority(AT_ONCE);
            cx.wait_for(variable, goal);
        }
        None if open > 1 && cx.is(rest, Term::NIL) => {
            shared.overwrite(cx, OPEN_INPUTS, (open - 1).into())
        }
        _ => return forward_all(cx, [input, state, carried], shared),
    }
    if let Some(message) = message {
        let ((list, tail), output) = (cx.open_list([message]), shared.slot(cx, OUTPUT));
        shared.overwrite(cx, OUTPUT, tail);
        cx.answer(output, list);
    }
    Ok(())
}

#[inline(never)]
fn forward_all<'h>(
    cx: Cx<'h>,
    [input, state, carried]: [Term<'h>; 3],
    shared: Array<'h>,
) -> Result<(), NativeError> {
    let mut open = shared.slot(cx, OPEN_INPUTS).to_int();
    let mut out = Sender::new(cx);
    let (mut next, mut others) = (Some((input, carried.to_int().get())), Term::NIL);
    let longest = LONGEST_RUN.min(cx.turn());
    let (mut budget, mut wants_rotation, mut outcome) = (longest, false, Ok(()));
    while let Some((input, carried)) = next.take().or_else(|| pop(cx, &mut others)) {
        cx.clear_blockers();
        let (mut input, allowed) = (cx.receiver(input), budget);
        while budget > 0
            && let Recv::Message(message, rest) = input.recv(cx)
        {
            out.send(cx, message);
            (input, budget) = (rest, budget - 1);
        }
        let (input, mut carried) = (Term::from(input), carried + allowed - budget);
        let view = cx.inspect(input);
        // The inputs of a vector inherit its count. They must not all be about to step back.
        let turn = if let View::Vector(_) = view { cx.turn() / 2 } else { cx.turn() };
        if carried >= turn
            && open > 1
            && let View::Cons(..) = view
        {
            carried = turn - short_backlog(cx, input).unwrap_or(0);
        }
        let ends_turn = carried >= turn && open > 1 && !matches!(view, View::Atom(_));
        let rest = || {
            let carried = if ends_turn { 0 } else { carried };
            cx.goal(&INPUT, &[input, state, carried.into()], cx.place())
        };
        match view {
            View::Atom(Atom::NIL) => open -= 1,
            View::Unbound(_) => {
                let goal = rest();
                goal.set_priority(AT_ONCE);
                cx.wait_for_blockers(goal);
            }
            View::Cons(..) | View::Vector(_) if budget == 0 || ends_turn => cx.schedule(rest()),
            View::Vector(inputs) => {
                open += inputs.len(cx) as i64 - 1;
                let carried = (carried + 1).min(turn);
                for index in 0..inputs.len(cx) {
                    others = cx.list([inputs.slot(cx, index), carried.into()], others);
                }
                budget -= 1;
            }
            _ => outcome = Err(cx.wait_or_type_error(input, "a stream or a vector of streams")),
        }
        wants_rotation |= ends_turn;
    }
    if wants_rotation {
        cx.request_rotation();
    }
    deliver(cx, shared, out, open, budget < longest);
    outcome
}

/// Takes an input, and what it has carried, from a list of such.
#[inline(always)]
fn pop<'h>(cx: Cx<'h>, list: &mut Term<'h>) -> Option<(Term<'h>, i64)> {
    let Recv::Message(input, rest) = cx.recv(*list) else { return None };
    let Recv::Message(carried, rest) = cx.recv(rest) else { return None };
    *list = rest;
    Some((input, carried.to_int().get()))
}

/// How many messages an input has ready, if that is at most a few turns. They are moved before the
/// turn ends, or the backlog of every producer would lie in memory at once.
#[cold]
fn short_backlog<'h>(cx: Cx<'h>, mut input: Term<'h>) -> Option<i64> {
    (0..=LONGEST_BACKLOG * cx.turn()).find(|_| match cx.view(input) {
        View::Cons(_, rest) => {
            input = rest;
            false
        }
        _ => true,
    })
}

/// The state is brought up to date first, since binding the output can run this merger again.
fn deliver<'h>(cx: Cx<'h>, shared: Array<'h>, out: Sender<'h>, open: Int, has_sent: bool) {
    let output = shared.slot(cx, OUTPUT);
    shared.overwrite(cx, OPEN_INPUTS, open.into());
    if open == 0 {
        cx.answer(output, out.close(cx));
    } else if has_sent {
        let tail = cx.var();
        shared.overwrite(cx, OUTPUT, tail);
        cx.answer(output, out.end_with(cx, tail));
    }
}
