//! The modules of KL1's library that are written in Rust.

// Much of what streams can do is reached only through the optional modules.
#![cfg_attr(not(all(unix, feature = "klicio")), allow(dead_code))]

mod atom_table;
mod blocking;
mod comparator;
pub(crate) mod console;
mod file_settings;
pub(crate) mod ground;
mod hangup;
mod io;
mod io_stream;
#[cfg(all(unix, feature = "klicio"))]
mod klicio;
#[cfg(all(unix, feature = "unix"))]
mod os;
mod precedence;
mod random_numbers;
mod stream_ops;
pub(crate) mod system_control;
mod table;
mod timer;
#[cfg(all(unix, feature = "unix"))]
mod unix;
mod variable;

#[cfg(feature = "mpi")]
pub(crate) use io_stream::{Relay, read_stdin, set_relay};
pub(crate) use io_stream::{StandardOutput, Unsent, report, shield_from_sigpipe, unfinished_texts};

use crate::base::NativeError;
use crate::machine::{Cx, Predicate, Recv, Term};

pub(crate) mod exports {
    /// `atom_table`
    pub mod atom_table {
        pub use crate::library::atom_table::*;
    }

    /// `comparator`
    pub mod comparator {
        pub use crate::library::comparator::*;
    }

    /// `builtin`
    pub mod console {
        pub use crate::library::console::*;
    }

    /// `io`
    pub mod io {
        pub use crate::library::io::*;
    }

    /// `klicio`
    #[cfg(all(unix, feature = "klicio"))]
    pub mod klicio {
        pub use crate::library::klicio::{DEFAULT_OPERATOR_TABLE, KLICIO, OUTPUT_STREAM};
    }

    /// The class `random_numbers`.
    pub mod random_numbers {
        pub use crate::library::random_numbers::*;
    }

    /// `streams`
    pub mod streams {
        pub use crate::library::stream_ops::*;
    }

    /// `system_control`
    pub mod system_control {
        pub use crate::library::system_control::*;
    }

    /// `timer`
    pub mod timer {
        pub use crate::library::timer::*;
    }

    /// `unix`
    #[cfg(all(unix, feature = "unix"))]
    pub mod unix {
        pub use crate::library::unix::*;
    }

    /// `unparser`
    #[cfg(all(unix, feature = "klicio"))]
    pub mod unparser {
        pub use crate::library::klicio::{UNPARSE, UNWPARSE};
    }

    /// `variable`
    pub mod variable {
        pub use crate::library::variable::*;
    }
}

/// What a server does after a request.
enum Next<'h> {
    AtOnce,
    /// The request is still under way, and binds this variable when it is done.
    After(Term<'h>),
}

/// Runs a server whose goal has the arguments `[requests, state...]`. If `handle_message` has to
/// wait, it gets the same request again. Gives true once the stream is closed.
fn serve_requests<'h>(
    cx: Cx<'h>,
    server: &'static Predicate,
    args: &[Term<'h>],
    handle_message: impl Fn(Term<'h>, &[u8], &[Term<'h>]) -> Result<Next<'h>, NativeError>,
) -> bool {
    let goal = |rest| cx.goal(server, &[&[rest], &args[1..]].concat(), cx.place());
    let mut requests = args[0];
    let error = loop {
        let (request, rest) = match cx.recv(requests) {
            Recv::Message(request, rest) => (request, rest),
            Recv::Closed => return true,
            Recv::Pending => break cx.wait_or_type_error(requests, "a stream"),
        };
        if !cx.step() {
            cx.pause(goal(requests));
            return false;
        }
        let Some((name, args)) = cx.message(request) else { break unknown_message(cx, request) };
        match handle_message(request, &cx.name(name), args) {
            Ok(Next::AtOnce) => requests = rest,
            Ok(Next::After(done)) => {
                requests = rest;
                break wait_on(cx, done);
            }
            Err(error) => break error,
        }
    };
    cx.handle_native_error(goal(requests), error);
    false
}

#[cold]
fn unknown_message<'h>(cx: Cx<'h>, message: Term<'h>) -> NativeError {
    cx.wait_or_type_error(message, "a message of this stream")
}

/// Makes an unbound variable the only reason to wait.
fn wait_on<'h>(cx: Cx<'h>, variable: Term<'h>) -> NativeError {
    cx.clear_blockers();
    cx.resolve_or_block(variable);
    NativeError::Wait
}

/// `normal(values...)`
fn normal<'h>(cx: Cx<'h>, values: &[Term<'h>]) -> Term<'h> {
    cx.structure(cx.intern("normal"), values)
}

fn abnormal(cx: Cx<'_>) -> Term<'_> {
    cx.intern("abnormal").into()
}

/// The arguments of a term that must be `name/N`.
fn need_compound<'h, const N: usize>(
    cx: Cx<'h>,
    term: Term<'h>,
    name: &str,
) -> Result<[Term<'h>; N], NativeError> {
    let found = cx.message(term).filter(|(own, _)| *cx.name(*own) == *name.as_bytes());
    let args = found.and_then(|(_, args)| args.try_into().ok());
    args.ok_or_else(|| cx.wait_or_type_error(term, &format!("of the form {name}/{N}")))
}
