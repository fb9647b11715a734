//! Module `streams`: merging, distributing and arrays, each in constant time for a message.

mod bounded;
mod slots;

pub use bounded::BOUNDED_MERGE;

use super::unknown_message;
use crate::base::NativeError;
use crate::builtin::exports as builtin;
use crate::machine::{Args, Cx, Predicate, Recv, Term};
use slots::Slots;

/// `streams:merge/2`
pub static MERGE: Predicate = Predicate::native("streams", "merge", 2, |cx, args| {
    let ([requests, output], inputs) = (args.unpack(), cx.var());
    cx.run(&builtin::MERGE, &[inputs, output], cx.place());
    cx.run(&ADD_INPUTS, &[requests, inputs], cx.place());
    Ok(())
})
.ordered();

/// Holds one input of a built-in merger, and splits it for each request.
static ADD_INPUTS: Predicate = Predicate::native("streams", "merge", 2, |cx, args| {
    let add = |spare, input| {
        let more = cx.var();
        cx.answer(spare, cx.vector(&[more, input]));
        Ok(more)
    };
    if let Some(spare) = serve(cx, &ADD_INPUTS, args, add) {
        cx.answer(spare, Term::NIL);
    }
    Ok(())
})
.daemon();

/// `streams:distribute/2`
pub static DISTRIBUTE: Predicate = Predicate::native("streams", "distribute", 2, |cx, args| {
    let [messages, outputs] = args.unpack();
    cx.run(&COLLECT, &[messages, outputs, Slots::new(cx).term()], cx.place());
    Ok(())
});

/// Takes in the list of outputs as it grows.
static COLLECT: Predicate = Predicate::native("streams", "distribute", 3, |cx, args| {
    let [messages, mut outputs, state] = args.unpack();
    if let Err(error @ NativeError::Error(_)) = cx.need_list(outputs) {
        return Err(error);
    }
    let slots = Slots::of(cx, state)?;
    while let Recv::Message(output, rest) = cx.recv(outputs) {
        slots.push(output)?;
        outputs = rest;
    }
    if cx.is_blocked() {
        cx.wait_as(&COLLECT, &[messages, outputs, state]);
    } else {
        cx.run(&DISTRIBUTOR, &[messages, state], cx.place());
    }
    Ok(())
});

static DISTRIBUTOR: Predicate = Predicate::native("streams", "distribute", 2, |cx, args| {
    let slots = Slots::of(cx, args.0[1])?;
    let close_last = || slots.pop().map(|output| cx.answer(output, Term::NIL));
    let handle_message = |state, message| {
        let (name, args) = cx.message(message).ok_or_else(|| unknown_message(cx, message))?;
        match (&*cx.name(name), args) {
            (b",", &[index, item]) => {
                let (position, rest) = (slots.position(index)?, cx.var());
                let output = slots.get(position);
                slots.set(position, rest);
                cx.answer(output, cx.cons(item, rest));
            }
            (b"grow", &[output]) => slots.push(output)?,
            (b"shrink", []) => {
                close_last()
                    .ok_or_else(|| NativeError::error("there is no output left for shrink"))?;
            }
            _ => return Err(unknown_message(cx, message)),
        }
        Ok(state)
    };
    if serve(cx, &DISTRIBUTOR, args, handle_message).is_some() {
        while close_last().is_some() {}
    }
    Ok(())
});

/// `streams:array/2`
pub static ARRAY: Predicate = Predicate::native("streams", "array", 2, |cx, args| {
    let ([size, messages], slots) = (args.unpack(), Slots::new(cx));
    slots.resize(need_size(cx, size)?)?;
    cx.run(&ELEMENTS, &[messages, slots.term()], cx.place());
    Ok(())
});

static ELEMENTS: Predicate = Predicate::native("streams", "array", 2, |cx, args| {
    let slots = Slots::of(cx, args.0[1])?;
    serve(cx, &ELEMENTS, args, |state, message| {
        let (name, args) = cx.message(message).ok_or_else(|| unknown_message(cx, message))?;
        match (&*cx.name(name), args) {
            (b"read", &[index, value]) => cx.answer(value, slots.get(slots.position(index)?)),
            (b"write", &[index, value]) => slots.set(slots.position(index)?, value),
            (b"size", &[size]) => cx.answer(size, slots.len() as i64),
            (b"resize", &[size]) => slots.resize(need_size(cx, size)?)?,
            _ => return Err(unknown_message(cx, message)),
        }
        Ok(state)
    });
    Ok(())
});

fn need_size<'h>(cx: Cx<'h>, size: Term<'h>) -> Result<usize, NativeError> {
    usize::try_from(cx.need_int(size)?.get()).map_err(|_| cx.wait_or_type_error(size, "a size"))
}

/// Runs a goal with the arguments `[messages, state]`. If `handle_message` has to wait, it gets the
/// same message again. Gives the last state once the stream is closed.
#[inline(always)]
fn serve<'h>(
    cx: Cx<'h>,
    server: &'static Predicate,
    args: Args<'_, 'h>,
    handle_message: impl Fn(Term<'h>, Term<'h>) -> Result<Term<'h>, NativeError>,
) -> Option<Term<'h>> {
    let [mut messages, mut state] = args.unpack();
    let error = loop {
        if !cx.step_unless_observed() {
            cx.pause_as(server, &[messages, state]);
            return None;
        }
        match cx.recv(messages) {
            Recv::Message(message, rest) => match handle_message(state, message) {
                Ok(next) => (messages, state) = (rest, next),
                Err(error) => break error,
            },
            Recv::Closed => return Some(state),
            Recv::Pending => break cx.wait_or_type_error(messages, "a stream"),
        }
    };
    cx.handle_native_error(cx.goal(server, &[messages, state], cx.place()), error);
    None
}
