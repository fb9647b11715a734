//! What each request does. One that has to wait has had no effect, and is tried again.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::PermissionsExt;
use std::{fs, io};

use super::socket::Sides;
use super::{files, process, signal, socket};
use crate::base::{FileSettings, NativeError};
use crate::library::io::open;
use crate::library::io_stream::{Access, Protocol, Stream, Streams};
use crate::library::{Next, abnormal, normal, os};
use crate::machine::{Cx, Term};

pub(super) fn need_os_string<'h>(cx: Cx<'h>, string: Term<'h>) -> Result<OsString, NativeError> {
    cx.need_bytes(string).map(OsString::from_vec)
}

fn status<'h>(outcome: io::Result<()>) -> Term<'h> {
    outcome.map_or(-1, |()| 0).into()
}

/// Gives `None` if there is no such request.
pub(in crate::library) fn perform<'h>(
    cx: Cx<'h>,
    protocol: Protocol,
    name: &[u8],
    args: &[Term<'h>],
) -> Result<Option<Next<'h>>, NativeError> {
    Ok(Some(match (name, args) {
        (b"read_open", &[path, reply]) => open(cx, [path, reply], Access::Read, protocol)?,
        (b"write_open", &[path, reply]) => open(cx, [path, reply], Access::Write, protocol)?,
        (b"append_open", &[path, reply]) => open(cx, [path, reply], Access::Append, protocol)?,
        (b"update_open", &[path, reply]) => open(cx, [path, reply], Access::Update, protocol)?,
        (b"connect", &[to, reply]) => socket::connect(cx, to, reply, protocol, Sides::Joined)?,
        (b"connect2", &[to, reply]) => socket::connect(cx, to, reply, protocol, Sides::Apart)?,
        (b"bind", &[address, reply]) => socket::bind(cx, address, reply, protocol)?,
        (b"system", &[command, reply]) => process::system(cx, command, reply)?,
        (b"umask", &[old, new]) => {
            cx.answer(old, i64::from(files::set_mask(cx, cx.need_int(new)?.get())));
            Next::AtOnce
        }
        (_, [inputs @ .., reply]) => {
            let Some(result) = result_of(cx, protocol, name, inputs)? else { return Ok(None) };
            cx.answer(*reply, result);
            Next::AtOnce
        }
        _ => return Ok(None),
    }))
}

/// The requests that are done at once, and whose last argument is their result.
fn result_of<'h>(
    cx: Cx<'h>,
    protocol: Protocol,
    name: &[u8],
    inputs: &[Term<'h>],
) -> Result<Option<Term<'h>>, NativeError> {
    let standard = |attach: fn(Stream, &Streams) -> Stream| {
        normal(cx, &[attach(Stream::new(protocol), Streams::of(cx)).start(cx)])
    };
    let path = |it| need_os_string(cx, it).map(|it| FileSettings::of(cx).locate(it));
    let int = |it| cx.need_int(it).map(|it| it.get());
    Ok(Some(match (name, inputs) {
        (b"sync", []) => 0.into(),
        (b"stdin", []) => standard(Stream::on_stdin),
        (b"stdout", []) => standard(Stream::on_stdout),
        (b"stderr", []) => standard(Stream::on_stderr),
        (b"stdio", []) => standard(|it, streams| it.on_stdin(streams).on_stdout(streams).daemon()),
        (b"pipe", []) => match process::pipe(protocol) {
            Ok(ends) => normal(cx, &ends.map(|end| end.start(cx))),
            Err(_) => abnormal(cx),
        },
        (b"signal_stream", &[number]) => signal::stream(cx, int(number)?)?,
        (b"getenv", &[name]) => process::getenv(cx, name)?,
        (b"putenv", &[setting]) => status(process::putenv(cx, &cx.need_bytes(setting)?)),
        (b"kill", &[process, signal]) => status(os::kill(int(process)?, int(signal)?)),
        (b"fork", []) => process::fork(cx)?.into(),
        (b"fork_with_pipes", []) => process::fork_with_pipes(cx, protocol)?,
        (b"cd", &[folder]) => status(files::change_folder(cx, &path(folder)?)),
        (b"unlink", &[file]) => status(fs::remove_file(path(file)?)),
        (b"mktemp", &[prefix]) => {
            cx.string(&files::make_temporary(cx, cx.need_bytes(prefix)?).unwrap_or_default())
        }
        (b"access", &[file, mode]) => status(os::access(&path(file)?, int(mode)?)),
        (b"chmod", &[file, mode]) => {
            status(fs::set_permissions(path(file)?, PermissionsExt::from_mode(int(mode)? as u32)))
        }
        (b"umask", []) => i64::from(files::mask(cx)).into(),
        _ => return Ok(None),
    }))
}
