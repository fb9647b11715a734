//! Printing on standard output.

use std::io::Write;

use crate::heap::{Cx, Recv, Term, View};
use crate::native::Stop;
use crate::print::Printer;
use crate::program::Predicate;

pub(crate) fn print<'h>(cx: Cx<'h>, term: Term<'h>, end: &[u8]) {
    let mut out = Vec::new();
    Printer::new(cx, term).write(&mut out, usize::MAX);
    out.extend(end);
    let _ = std::io::stdout().write_all(&out);
}

/// `builtin:print/1`
pub static PRINT_1: Predicate = Predicate::native("builtin", "print", 1, |cx, args| {
    let [term] = args.unpack();
    print(cx, term, b"\n");
    Ok(())
})
.ordered();

fn need_whole<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<(), Stop> {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match cx.need(term)? {
            View::Cons(head, tail) => pending.extend([tail, head]),
            View::Compound(_, args) => pending.extend(args),
            _ => {}
        }
    }
    Ok(())
}

/// `io:outstream/1`
pub static OUTSTREAM_1: Predicate = Predicate::native("io", "outstream", 1, |cx, args| {
    let [mut messages] = args.unpack();
    while let Recv::Message(message, rest) = cx.recv(messages) {
        let Some((name, args)) = cx.functor(message) else { break };
        match (&*cx.name(name), args) {
            (b"nl", []) => drop(std::io::stdout().write_all(b"\n")),
            (b"flush", []) => drop(std::io::stdout().flush()),
            (b"sync", &[done]) => cx.answer(done, 0),
            (b"print", &[term]) if need_whole(cx, term).is_err() => break,
            (b"print", &[term]) => print(cx, term, b""),
            _ => return Err(cx.unfit(message, "a message of this stream")),
        }
        messages = rest.into();
        cx.clear_blockers();
    }
    if cx.is_blocked() {
        cx.wait_as(&OUTSTREAM_1, &[messages]);
    }
    Ok(())
})
.ordered();
