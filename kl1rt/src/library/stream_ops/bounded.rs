//! A merger whose consumer supplies the cells of the output.
//!
//! An input joins a queue as soon as it is bound. The first in the queue gives one message for the
//! next cell and joins again, so a waiting message is overtaken at most once by each other input.

use crate::base::{AT_ONCE, Atom, NativeError};
use crate::machine::{Args, Array, Cx, Predicate, Recv, Term, View};

/// The goals share a private vector: the two ends of the queue, the number of open inputs, and the
/// steps since the last rotation.
const FRONT: usize = 0;
const BACK: usize = 1;
const OPEN_INPUTS: usize = 2;
const STEPS: usize = 3;

/// `streams:bounded_merge/2`
pub static BOUNDED_MERGE: Predicate =
    Predicate::native("streams", "bounded_merge", 2, |cx, args| {
        let ([input, cells], queue) = (args.unpack(), cx.var());
        let shared = cx.new_vector(&[queue, queue, 1.into(), 0.into()]);
        join(cx, shared, input);
        cx.run(&FILL, &[shared.term(), cells], cx.place());
        Ok(())
    })
    .ordered();

static JOIN: Predicate = Predicate::native("streams", "bounded_merge", 2, |cx, args| {
    let [input, state] = args.unpack();
    cx.need_vector(state).map(|shared| join(cx, shared, input))
})
.daemon();

fn join<'h>(cx: Cx<'h>, shared: Array<'h>, input: Term<'h>) {
    if let Some(variable) = cx.unbound(cx.resolved(input)) {
        let goal = cx.goal(&JOIN, &[input, shared.term()], cx.place());
        goal.set_priority(AT_ONCE);
        cx.wait_for(variable, goal);
    } else {
        let (back, rest) = (shared.slot(cx, BACK), cx.var());
        shared.overwrite(cx, BACK, rest);
        cx.answer(back, cx.cons(input, rest));
    }
}

static FILL: Predicate = Predicate::native("streams", "bounded_merge", 2, fill).ordered().daemon();

fn fill<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [state, mut cells] = args.unpack();
    let shared = cx.need_vector(state)?;
    while cx.step() {
        match advance(cx, shared, cells) {
            Ok(Some(rest)) => cells = rest,
            Ok(None) => return Ok(()),
            Err(error) => {
                cx.handle_native_error(cx.goal(&FILL, &[state, cells], cx.place()), error);
                return Ok(());
            }
        }
    }
    cx.pause_as(&FILL, &[state, cells]);
    Ok(())
}

/// Serves the first input in the queue. Gives the cells that are left, or `None` at the end.
fn advance<'h>(
    cx: Cx<'h>,
    shared: Array<'h>,
    mut cells: Term<'h>,
) -> Result<Option<Term<'h>>, NativeError> {
    let (cell, later_cells) = match cx.recv(cells) {
        Recv::Message(cell, rest) => (cell, rest),
        Recv::Closed => return Ok(None),
        Recv::Pending => return Err(cx.wait_or_type_error(cells, "a list of cells")),
    };
    let mut open = shared.slot(cx, OPEN_INPUTS).to_int();
    if open == 0 {
        cx.answer(cell, cx.intern("end_of_stream"));
        return Ok(None);
    }
    let Recv::Message(input, queue) = cx.recv(shared.slot(cx, FRONT)) else {
        return Err(NativeError::Wait);
    };
    match cx.view(input) {
        View::Cons(message, rest) => {
            join(cx, shared, rest);
            cx.answer(cell, message);
            cells = later_cells;
        }
        View::Atom(Atom::NIL) => open -= 1,
        View::Vector(inputs) => {
            open += inputs.len(cx) as i64 - 1;
            inputs.to_terms(cx).into_iter().for_each(|input| join(cx, shared, input));
        }
        _ => return Err(cx.wait_or_type_error(input, "a stream or a vector of streams")),
    }
    let steps = (shared.slot(cx, STEPS).to_int() + 1) % cx.turn();
    if steps == 0 && open > 1 {
        cx.request_rotation();
    }
    shared.overwrite(cx, FRONT, queue);
    shared.overwrite(cx, OPEN_INPUTS, open.into());
    shared.overwrite(cx, STEPS, steps.into());
    Ok(Some(cells))
}
