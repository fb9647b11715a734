//! The module `io`: plain streams on the standard files and on named ones.

use super::stream::{Access, Dialect, Stream, Streams, open_file};
use super::{abnormal, normal};
use crate::heap::{Cx, Term};
use crate::native::Stop;
use crate::program::{Args, Predicate};

fn standard<'h>(
    cx: Cx<'h>,
    args: Args<'_, 'h>,
    attach: fn(Stream, &Streams) -> Stream,
) -> Result<(), Stop> {
    let [messages] = args.unpack();
    attach(Stream::new(Dialect::Io), cx.streams()).serve(cx, messages);
    Ok(())
}

/// `io:outstream/1`
pub static OUTSTREAM_1: Predicate =
    Predicate::native("io", "outstream", 1, |cx, args| standard(cx, args, Stream::on_stdout))
        .ordered();

/// `io:errstream/1`
pub static ERRSTREAM: Predicate =
    Predicate::native("io", "errstream", 1, |cx, args| standard(cx, args, Stream::on_stderr))
        .ordered();

/// `io:instream/1`
pub static INSTREAM_1: Predicate =
    Predicate::native("io", "instream", 1, |cx, args| standard(cx, args, Stream::on_stdin))
        .ordered();

fn open_or_fail<'h>(cx: Cx<'h>, args: Args<'_, 'h>, access: Access) -> Result<(), Stop> {
    let [path, messages] = args.unpack();
    let name = cx.brief(path);
    open_file(cx, path, access, Dialect::Io, messages, move |cx, opened| match opened {
        Ok(stream) => Ok(stream.start(cx)),
        Err(problem) => Err(Stop::error(format!("cannot open {name}: {problem}"))),
    })
    .map(drop)
}

/// Replies `normal(Stream)` or `abnormal`.
pub(super) fn open<'h>(
    cx: Cx<'h>,
    [path, reply]: [Term<'h>; 2],
    access: Access,
    dialect: Dialect,
) -> Result<super::Next<'h>, Stop> {
    open_file(cx, path, access, dialect, reply, |cx, opened| {
        Ok(opened.map_or_else(|_| abnormal(cx), |stream| normal(cx, &[stream.start(cx)])))
    })
}

/// `io:outstream/2`
pub static OUTSTREAM_2: Predicate =
    Predicate::native("io", "outstream", 2, |cx, args| open_or_fail(cx, args, Access::Write))
        .ordered();

/// `io:instream/2`
pub static INSTREAM_2: Predicate =
    Predicate::native("io", "instream", 2, |cx, args| open_or_fail(cx, args, Access::Read))
        .ordered();

/// `io:outstreamq/2`
pub static OUTSTREAMQ: Predicate = Predicate::native("io", "outstreamq", 2, |cx, args| {
    open(cx, args.unpack(), Access::Write, Dialect::Io).map(drop)
})
.ordered();

/// `io:instreamq/2`
pub static INSTREAMQ: Predicate = Predicate::native("io", "instreamq", 2, |cx, args| {
    open(cx, args.unpack(), Access::Read, Dialect::Io).map(drop)
})
.ordered();
