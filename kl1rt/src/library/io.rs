//! The module `io`: plain streams on the standard files and on named ones.

use super::io_stream::{Access, Protocol, Stream, Streams, open_file};
use super::{abnormal, normal};
use crate::base::NativeError;
use crate::machine::{Args, Cx, Predicate, Term};

fn standard<'h>(
    cx: Cx<'h>,
    args: Args<'_, 'h>,
    attach: fn(Stream, &Streams) -> Stream,
) -> Result<(), NativeError> {
    let [messages] = args.unpack();
    attach(Stream::new(Protocol::Io), Streams::of(cx)).serve(cx, messages);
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

fn open_or_fail<'h>(cx: Cx<'h>, args: Args<'_, 'h>, access: Access) -> Result<(), NativeError> {
    let [path, messages] = args.unpack();
    let name = cx.brief(path);
    open_file(cx, path, access, Protocol::Io, messages, move |cx, opened| match opened {
        Ok(stream) => Ok(stream.start(cx)),
        Err(problem) => Err(NativeError::error(format!("cannot open {name}: {problem}"))),
    })
    .map(drop)
}

/// Replies `normal(Stream)` or `abnormal`.
pub(super) fn open<'h>(
    cx: Cx<'h>,
    [path, reply]: [Term<'h>; 2],
    access: Access,
    protocol: Protocol,
) -> Result<super::Next<'h>, NativeError> {
    open_file(cx, path, access, protocol, reply, |cx, opened| {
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
    open(cx, args.unpack(), Access::Write, Protocol::Io).map(drop)
})
.ordered();

/// `io:instreamq/2`
pub static INSTREAMQ: Predicate = Predicate::native("io", "instreamq", 2, |cx, args| {
    open(cx, args.unpack(), Access::Read, Protocol::Io).map(drop)
})
.ordered();
