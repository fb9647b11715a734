//! The built-in merger.
//!
//! Each input is a goal that waits on that input alone, so the number of inputs costs nothing.
//! It runs inside the unification that wakes it, so messages come out in the order they went in.

use crate::heap::{Array, Cx, Recv, Sender, Term, View};
use crate::int::Int;
use crate::native::Stop;
use crate::program::{Args, Predicate};
use crate::scheduler::AT_ONCE;

/// The inputs share a private vector: the open end of the output, and how many of them are open.
const OUTPUT: usize = 0;
const OPEN_INPUTS: usize = 1;
/// An input moves at most so many messages before other goals get a turn.
const LONGEST_TURN: usize = 1 << 16;

/// `merge/2`
pub static MERGE: Predicate = Predicate::native("builtin", "merge", 2, |cx, args| {
    let [input, output] = args.unpack();
    cx.run(&INPUT, &[input, cx.vector(&[output, 1.into()])], cx.place());
    Ok(())
});

static INPUT: Predicate = Predicate::native("builtin", "merge", 2, forward).daemon();

fn forward<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), Stop> {
    let [input, state] = args.unpack();
    let shared = cx.need_vector(state)?;
    let mut out = Sender::new(cx);
    let (mut next, mut others) = (Some(input), Vec::new());
    let (mut budget, mut opened) = (LONGEST_TURN, 0);
    let mut outcome = Ok(());
    while let Some(input) = next.take().or_else(|| others.pop()) {
        cx.clear_blockers();
        let mut input = cx.receiver(input);
        while budget > 0
            && let Recv::Message(message, rest) = input.recv(cx)
        {
            out.send(cx, message);
            (input, budget) = (rest, budget - 1);
        }
        let input = Term::from(input);
        match cx.inspect(input) {
            View::Unbound(_) => {
                let goal = cx.goal(&INPUT, &[input, state], cx.place());
                goal.set_priority(AT_ONCE);
                cx.wait_for_blockers(goal);
            }
            View::Atom(crate::atom::Atom::NIL) => opened -= 1,
            View::Cons(..) | View::Vector(_) if budget == 0 => {
                cx.schedule(cx.goal(&INPUT, &[input, state], cx.place()));
            }
            View::Vector(inputs) => {
                opened += inputs.len(cx) as i64 - 1;
                others.extend(inputs.to_terms(cx));
                budget -= 1;
            }
            _ => outcome = Err(cx.unfit(input, "a stream or a vector of streams")),
        }
    }
    deliver(cx, shared, out, opened, budget < LONGEST_TURN);
    outcome
}

/// The state is brought up to date first, since binding the output can run this merger again.
fn deliver<'h>(cx: Cx<'h>, shared: Array<'h>, out: Sender<'h>, opened: i64, has_sent: bool) {
    let slot = |index: usize| shared.get(cx, Int::new(index as i64)).unwrap_or(Term::NIL);
    let (output, open) = (slot(OUTPUT), slot(OPEN_INPUTS).to_int() + opened);
    shared.overwrite(cx, OPEN_INPUTS, open.into());
    if open == 0 {
        cx.answer(output, out.close(cx));
    } else if has_sent {
        let tail = cx.var();
        shared.overwrite(cx, OUTPUT, tail);
        cx.answer(output, out.end_with(cx, tail));
    }
}
