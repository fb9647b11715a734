//! The module `unix`: a stream of requests, and a predicate for each of them.

mod files;
#[cfg(feature = "mpi")]
mod mpi_job;
mod process;
mod request;
mod shell;
mod signal;
mod socket;

pub(super) use request::perform;

use super::io_stream::Protocol;
use super::precedence::delays_exit;
use super::{os, serve_requests, unknown_message};
use crate::base::Ending;
use crate::machine::{Predicate, Term};

/// `unix:unix/1`
pub static UNIX: Predicate = Predicate::native("unix", "unix", 1, |cx, args| {
    serve_requests(cx, &UNIX, args.0, |request, name, args| {
        perform(cx, Protocol::Unix, name, args)?.ok_or_else(|| unknown_message(cx, request))
    });
    Ok(())
})
.ordered();

/// `unix:argc/1`
pub static ARGC: Predicate = Predicate::native("unix", "argc", 1, |cx, args| {
    let [count] = args.unpack();
    cx.answer(count, cx.node().options.arguments.len() as i64);
    Ok(())
});

/// `unix:argv/1`
pub static ARGV: Predicate = Predicate::native("unix", "argv", 1, |cx, args| {
    let [list] = args.unpack();
    let words = cx.node().options.arguments.iter().map(|it| cx.string(it.as_encoded_bytes()));
    cx.answer(list, cx.list_from(&words.collect::<Vec<_>>(), Term::NIL));
    Ok(())
});

/// `unix:exit/1`
pub static EXIT: Predicate = Predicate::native("unix", "exit", 1, |cx, args| {
    let [status] = args.unpack();
    let code = cx.need_int(status)?.get() as u8;
    if delays_exit(cx) {
        // It stays ready, so that the goals scheduled after it still never run.
        cx.sleep_in_goal();
        cx.pause_as(&EXIT, &[status]);
    } else {
        cx.node().end(Ending::Exit(code));
    }
    Ok(())
})
.ordered();

/// `unix:times/4`
pub static TIMES: Predicate = Predicate::native("unix", "times", 4, |cx, args| {
    args.0.iter().zip(os::times()).for_each(|(&result, millis)| cx.answer(result, millis));
    Ok(())
})
.ordered();

macro_rules! requests_as_predicates {
    ($($item:ident = $name:literal / $arity:literal,)*) => {$(
        #[doc = concat!("`unix:", $name, "/", $arity, "`")]
        pub static $item: Predicate = Predicate::native("unix", $name, $arity, |cx, args| {
            perform(cx, Protocol::Unix, $name.as_bytes(), args.0).map(drop)
        })
        .ordered();
    )*};
}

requests_as_predicates! {
    STDIN = "stdin" / 1,
    STDOUT = "stdout" / 1,
    STDERR = "stderr" / 1,
    STDIO = "stdio" / 1,
    READ_OPEN = "read_open" / 2,
    WRITE_OPEN = "write_open" / 2,
    APPEND_OPEN = "append_open" / 2,
    UPDATE_OPEN = "update_open" / 2,
    PIPE = "pipe" / 1,
    CONNECT = "connect" / 2,
    CONNECT2 = "connect2" / 2,
    BIND = "bind" / 2,
    SIGNAL_STREAM = "signal_stream" / 2,
    SYSTEM = "system" / 2,
    GETENV = "getenv" / 2,
    PUTENV = "putenv" / 2,
    KILL = "kill" / 3,
    FORK = "fork" / 1,
    FORK_WITH_PIPES = "fork_with_pipes" / 1,
    CD = "cd" / 2,
    UNLINK = "unlink" / 2,
    MKTEMP = "mktemp" / 2,
    ACCESS = "access" / 3,
    CHMOD = "chmod" / 3,
    UMASK_1 = "umask" / 1,
    UMASK_2 = "umask" / 2,
}
