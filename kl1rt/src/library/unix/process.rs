//! Other processes, and the environment and the pipes that they get.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::{env, io};

use super::request::need_os_string;
use super::shell::{self, Shell};
use crate::base::NativeError;
use crate::library::blocking::BlockingCall;
use crate::library::io_stream::Streams;
use crate::library::io_stream::{Device, Medium, Protocol, Stream};
use crate::library::os::{self, ForkRefusal};
use crate::library::precedence::Precedence;
use crate::library::{Next, abnormal};
use crate::machine::{Cx, Service, Term};

/// A copy of the environment, since changing the real one is unsound while other threads run.
struct Environment(RefCell<BTreeMap<OsString, OsString>>);

impl Default for Environment {
    fn default() -> Self {
        Self(RefCell::new(env::vars_os().collect()))
    }
}

impl Service for Environment {}

pub(super) fn getenv<'h>(cx: Cx<'h>, name: Term<'h>) -> Result<Term<'h>, NativeError> {
    let (name, environment) = (need_os_string(cx, name)?, cx.service::<Environment>());
    Ok(environment.0.borrow().get(&name).map_or(0.into(), |value| cx.string(value.as_bytes())))
}

/// `NAME=VALUE` sets a variable, and `NAME` alone removes it.
pub(super) fn putenv(cx: Cx<'_>, setting: &[u8]) -> io::Result<()> {
    let mut parts = setting.splitn(2, |&byte| byte == b'=').map(OsStr::from_bytes);
    let name = parts.next().filter(|name| !name.is_empty() && !setting.contains(&0));
    let (name, environment) =
        (name.ok_or(io::ErrorKind::InvalidInput)?, cx.service::<Environment>());
    match parts.next() {
        Some(value) => environment.0.borrow_mut().insert(name.into(), value.into()),
        None => environment.0.borrow_mut().remove(name),
    };
    Ok(())
}

/// Replies with the raw wait status, or -1.
pub(super) fn system<'h>(
    cx: Cx<'h>,
    line: Term<'h>,
    reply: Term<'h>,
) -> Result<Next<'h>, NativeError> {
    let mut command = shell::command(cx, need_os_string(cx, line)?);
    command.env_clear().envs(&*cx.service::<Environment>().0.borrow());
    #[cfg(feature = "mpi")]
    if cx.node().options.is_rank {
        super::mpi_job::hide_job_from(&mut command);
    }
    cx.node().flush_services();
    let Ok(child) = command.spawn() else {
        cx.answer(reply, -1);
        return Ok(Next::AtOnce);
    };
    let (process, ends_with_node) = (child.id(), cx.node().options.embedding.is_some());
    let shell = RefCell::new(Shell { child, ends_with_node });
    let call = BlockingCall::start(Precedence::OverLower, move || os::await_exit(process))?;
    Ok(call.reply(cx, reply, move |_, ()| {
        let status = shell.borrow_mut().child.wait();
        Ok(status.map_or(-1, |status| i64::from(status.into_raw())).into())
    }))
}

/// The reading end and the writing end.
pub(super) fn pipe(protocol: Protocol) -> io::Result<[Stream; 2]> {
    let device = |end: OwnedFd| os::set_nonblocking(&end).map(|()| Device::new(end, Medium::Pipe));
    let (reader, writer) = io::pipe()?;
    let stream = || Stream::new(protocol).daemon();
    Ok([stream().reading(device(reader.into())?), stream().writing(device(writer.into())?)])
}

pub(super) fn fork(cx: Cx<'_>) -> Result<i64, NativeError> {
    let node = cx.node();
    cx.await_heap_threads();
    let forked = match node.mailbox.expects_mail() || node.options.embedding.is_some() {
        true => Err(ForkRefusal::OtherThreads),
        false => Streams::of(cx).across_fork(node, || os::fork(node)),
    };
    forked.map_err(|refusal| {
        NativeError::error(match refusal {
            ForkRefusal::OtherThreads => {
                "cannot fork while other threads run: for other nodes, signal streams, timers, \
                 waiting input or output, or the host program"
            }
            ForkRefusal::ThreadsUnknown => "cannot fork on a system that has no /proc/self/task",
        })
    })
}

pub(super) fn fork_with_pipes(cx: Cx<'_>, protocol: Protocol) -> Result<Term<'_>, NativeError> {
    let (Ok([child_in, parent_out]), Ok([parent_in, child_out])) = (pipe(protocol), pipe(protocol))
    else {
        return Ok(abnormal(cx));
    };
    Ok(match fork(cx)? {
        ..0 => abnormal(cx),
        0 => cx.structure(cx.intern("child"), &[child_in.start(cx), child_out.start(cx)]),
        child => cx.structure(
            cx.intern("parent"),
            &[child.into(), parent_in.start(cx), parent_out.start(cx)],
        ),
    })
}
