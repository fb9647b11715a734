//! The module `builtin`: printing and reading with no stream.

use std::cell::Cell;
use std::io::Write;
use std::time::Instant;

use super::StandardOutput;
use super::ground::{self, Extent};
use crate::builtin::guard;
use crate::library::io_stream::Streams;
use crate::machine::{Cx, Predicate, Service, Term, View};
use crate::term::Printer;

/// A text shorter than this needs no check for a cyclic term.
const SHORT_TEXT: usize = 64 << 10;

/// Appends a term as `print` writes it. A cyclic one is cut short.
pub(super) fn write_plain<'h>(cx: Cx<'h>, term: Term<'h>, out: &mut Vec<u8>) {
    match cx.view(term) {
        View::Int(value) => drop(write!(out, "{value}")),
        View::Atom(atom) => out.extend_from_slice(&cx.name(atom)),
        _ => {
            let (start, mut printer) = (out.len(), Printer::new(cx, term));
            if printer.write(out, start + SHORT_TEXT) {
            } else if ground::extent(cx, term) == Extent::Finite {
                printer.write(out, usize::MAX);
            } else {
                out.truncate(start);
                out.extend(cx.brief(term).bytes());
            }
        }
    }
}

pub(crate) fn show(cx: Cx<'_>, write: impl FnOnce(&mut Vec<u8>)) {
    Streams::of(cx).stdout.borrow_mut().append(cx.node(), write);
}

/// Sends what is in the buffer of standard output.
pub(crate) fn flush(cx: Cx<'_>) {
    Streams::of(cx).stdout.borrow_mut().flush_quietly(cx.node());
}

pub(crate) fn print<'h>(cx: Cx<'h>, term: Term<'h>, end: &[u8]) {
    show(cx, |out| {
        write_plain(cx, term, out);
        out.extend_from_slice(end);
    });
}

/// `builtin:print/1`
pub static PRINT_1: Predicate = Predicate::native("builtin", "print", 1, |cx, args| {
    let [term] = args.unpack();
    print(cx, term, b"\n");
    Ok(())
})
.ordered();

/// `builtin:print/2`
pub static PRINT_2: Predicate = Predicate::native("builtin", "print", 2, |cx, args| {
    let [term, done] = args.unpack();
    print(cx, term, b"");
    cx.answer(done, Term::NIL);
    Ok(())
})
.ordered();

/// `builtin:putc/2`
pub static PUTC: Predicate = Predicate::native("builtin", "putc", 2, |cx, args| {
    let [byte, done] = args.unpack();
    let byte = cx.need_int(byte)?.get() as u8;
    show(cx, |out| out.push(byte));
    cx.answer(done, Term::NIL);
    Ok(())
})
.ordered();

/// `builtin:readint/1`
pub static READINT: Predicate = Predicate::native("builtin", "readint", 1, |cx, args| {
    cx.node().flush_services();
    let _ = StandardOutput::Stderr.write(b"> ");
    cx.run(&READ_LINE, args.0, cx.place());
    Ok(())
})
.ordered();

/// It is separate from the prompt, since it restarts after each wait.
static READ_LINE: Predicate = Predicate::native("builtin", "readint", 1, |cx, args| {
    let [number] = args.unpack();
    let mut input = Streams::of(cx).stdin.borrow_mut();
    let line = input.take_until(cx, |text| Some(text.iter().position(|&it| it == b'\n')? + 1))?;
    cx.answer(number, leading_integer(line));
    Ok(())
})
.ordered();

/// As C's `atol`.
fn leading_integer(text: &[u8]) -> i64 {
    let (sign, digits) = match text.trim_ascii_start() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let digits = digits.iter().take_while(|it| it.is_ascii_digit());
    digits.fold(0, |sum: i64, it| sum.wrapping_mul(10).wrapping_add(sign * i64::from(it - b'0')))
}

/// `builtin:idle/0`
pub static IDLE: Predicate = Predicate::native("builtin", "idle", 0, |_, _| Ok(()));

#[derive(Default)]
struct Stopwatch(Cell<Option<Instant>>);

impl Service for Stopwatch {}

/// `builtin:start_measure/0`
pub static START_MEASURE: Predicate = Predicate::native("builtin", "start_measure", 0, |cx, _| {
    cx.service::<Stopwatch>().0.set(Some(Instant::now()));
    Ok(())
})
.ordered();

/// `builtin:report_measure/1`
pub static REPORT_MEASURE: Predicate =
    Predicate::native("builtin", "report_measure", 1, |cx, args| {
        let [result] = args.unpack();
        let start = cx.service::<Stopwatch>().0.get();
        let millis = start.map_or(0, |start| start.elapsed().as_millis() as i64);
        let report = format!("heap size = {} words\n{millis} ms total\n", cx.bytes_held() / 8);
        show(cx, |out| out.extend(report.bytes()));
        cx.answer(result, millis);
        Ok(())
    })
    .ordered();

/// `display_console/1` and `put_console/1`
#[must_use]
pub fn display_console<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    if !guard::wait(cx, term) {
        return false;
    } else if cx.node().has_promised.get() {
        // The term may hold a promised variable. The blocker keeps `otherwise` from being passed.
        cx.resolve_or_block(cx.var());
        cx.retry_after_unwinding();
        return false;
    }
    print(cx, term, b"\n");
    true
}
