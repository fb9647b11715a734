//! Open files, pipes and sockets, and how each may be waited for.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::backoff::retry;
use super::sigpipe::shielded;
use super::{Protocol, Stream};
use crate::base::{Ending, FileSettings, NativeError};
use crate::library::Next;
use crate::library::blocking::{self, BlockingCall, QUICK_CALL_TIME};
use crate::library::hangup::Hangup;
use crate::library::precedence::Precedence;
use crate::machine::{Cx, Term, View};

const READ_BYTES: usize = 64 << 10;
/// The limit on discarded input. It is more than a socket buffers, so only a peer that never stops
/// sending reaches it.
const MOST_DISCARDED: u64 = 64 << 20;

#[derive(Clone)]
pub(in crate::library) struct Device {
    file: Arc<File>,
    pub medium: Medium,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::library) enum Medium {
    /// Never keeps a reader or a writer waiting.
    File,
    /// May block, so it is read on another thread.
    Blocking,
    /// Non-blocking, as the sockets are.
    Pipe,
    Socket,
    /// A socket whose writing side has a stream of its own.
    HalfSocket,
}

#[derive(Clone, Copy)]
pub(in crate::library) enum Direction {
    Reading,
    Writing,
}

impl Device {
    pub(in crate::library) fn new(file: impl Into<File>, medium: Medium) -> Self {
        Self { file: Arc::new(file.into()), medium }
    }

    /// Wraps a file without changing its blocking mode, which other processes may share.
    pub(super) fn inherited(file: File) -> Self {
        let is_file = file.metadata().is_ok_and(|it| it.is_file());
        Self::new(file, if is_file { Medium::File } else { Medium::Blocking })
    }

    fn opened(file: File) -> Self {
        let device = Self::inherited(file);
        #[cfg(all(unix, feature = "unix"))]
        if device.medium == Medium::Blocking
            && crate::library::os::set_nonblocking(&device.file).is_ok()
        {
            return Self { file: device.file.clone(), medium: Medium::Pipe };
        }
        device
    }

    pub(super) fn is_socket(&self) -> bool {
        matches!(self.medium, Medium::Socket | Medium::HalfSocket)
    }

    /// Appends what one read gives, which is nothing only at the end.
    pub(super) fn read(&self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        let start = buffer.len();
        buffer.resize(start + READ_BYTES, 0);
        let count = uninterrupted(|| (&*self.file).read(&mut buffer[start..]));
        buffer.truncate(start + count.as_ref().map_or(0, |&count| count));
        count
    }

    /// What one read gives. It waits even if another process has made the file non-blocking.
    pub(super) fn read_blocking(&self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        retry(|| {
            self.read(&mut bytes).inspect_err(|problem| {
                if problem.kind() == io::ErrorKind::WouldBlock {
                    self.poll(Direction::Reading, None, &Hangup::default());
                }
            })
        })?;
        Ok(bytes)
    }

    /// As [`Self::read`], for a file that would block if nothing has come.
    pub(super) fn read_if_ready(&self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        match self.poll(Direction::Reading, Some(QUICK_CALL_TIME), &Hangup::default()) {
            true => self.read(buffer),
            false => Err(io::ErrorKind::WouldBlock.into()),
        }
    }

    /// Throws away what has arrived on a socket.
    pub(super) fn discard_input(&self) {
        let _ = io::copy(&mut (&*self.file).take(MOST_DISCARDED), &mut io::sink());
    }

    /// Writes the bytes from `sent` on, as far as there is room, and advances `sent`.
    pub(super) fn write_from(&self, bytes: &[u8], sent: &mut usize) -> io::Result<()> {
        shielded(|| {
            while *sent < bytes.len() {
                match uninterrupted(|| (&*self.file).write(&bytes[*sent..])) {
                    Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                    Ok(count) => *sent += count,
                    Err(problem) if problem.kind() == io::ErrorKind::WouldBlock => break,
                    Err(problem) => return Err(problem),
                }
            }
            Ok(())
        })
    }

    /// How a failed write ends the run.
    pub(super) fn failure(&self, problem: &io::Error) -> Ending {
        let noun = match problem.kind() {
            _ if self.is_socket() => "socket",
            io::ErrorKind::BrokenPipe => "pipe",
            _ => "file",
        };
        Ending::failure(format!("cannot write a {noun}: {problem}"))
    }

    pub(super) fn seek(&self, to: SeekFrom) -> Option<i64> {
        (&*self.file).seek(to).ok()?.try_into().ok()
    }

    /// Sleeps until a read or a write is worth trying. False if the time runs out first.
    #[cfg(all(unix, feature = "unix"))]
    pub(super) fn poll(
        &self,
        direction: Direction,
        limit: Option<Duration>,
        hangup: &Hangup,
    ) -> bool {
        crate::library::os::poll(&self.file, direction, limit, hangup.pipe())
    }

    #[cfg(not(all(unix, feature = "unix")))]
    pub(super) fn poll(&self, _: Direction, _: Option<Duration>, _: &Hangup) -> bool {
        true
    }

    /// Makes the running goal wait, after a read has returned `WouldBlock`.
    pub(super) fn wait_for_input(&self, cx: Cx<'_>) -> NativeError {
        let device = self.clone();
        blocking::wait_for(cx, Precedence::OverLower, move |hangup| {
            device.poll(Direction::Reading, None, hangup);
        })
    }

    /// Lets the other end see that no more will come.
    pub(super) fn end_output(&self) {
        #[cfg(all(unix, feature = "unix"))]
        if self.medium == Medium::HalfSocket {
            crate::library::os::shut_down_writing(&self.file);
        }
    }
}

/// To close a socket with unread input resets the connection, and TCP then drops the output that it
/// has yet to send. After a fork, though, the input may be for the other process.
#[cfg(all(unix, feature = "unix"))]
impl Drop for Device {
    fn drop(&mut self) {
        let is_last = Arc::strong_count(&self.file) == 1;
        if self.is_socket() && is_last && !crate::library::os::has_forked() {
            self.discard_input();
        }
    }
}

fn uninterrupted(mut call: impl FnMut() -> io::Result<usize>) -> io::Result<usize> {
    loop {
        match call() {
            Err(problem) if problem.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// A duplicate of a standard file, which bypasses the buffer that Rust keeps for it.
#[cfg(unix)]
pub(super) fn duplicate(standard: impl std::os::fd::AsFd) -> Option<File> {
    standard.as_fd().try_clone_to_owned().ok().map(File::from)
}

#[cfg(windows)]
pub(super) fn duplicate(standard: impl std::os::windows::io::AsHandle) -> Option<File> {
    standard.as_handle().try_clone_to_owned().ok().map(File::from)
}

#[cfg(not(any(unix, windows)))]
pub(super) fn duplicate<T>(_: T) -> Option<File> {
    None
}

#[derive(Clone, Copy)]
pub(in crate::library) enum Access {
    Read,
    Write,
    Append,
    Update,
}

impl Access {
    fn open(self, path: PathBuf, settings: &FileSettings) -> io::Result<File> {
        match self {
            Self::Read => File::open(path),
            Self::Write => settings.create(File::options().write(true).truncate(true), &path),
            Self::Update => File::options().read(true).write(true).open(path),
            Self::Append => {
                let mut file = settings.create(File::options().append(true), &path)?;
                // Only so that `ftell` is right from the start. A pipe has no end to go to.
                let _ = file.seek(SeekFrom::End(0));
                Ok(file)
            }
        }
    }

    fn precedence(self) -> Precedence {
        if let Self::Read = self { Precedence::OverLower } else { Precedence::OverEqual }
    }

    fn stream(self, protocol: Protocol, file: File) -> Stream {
        let (stream, device) = (Stream::new(protocol), Device::opened(file));
        match self {
            Self::Read => stream.reading(device),
            Self::Write | Self::Append => stream.writing(device),
            Self::Update => stream.reading(device.clone()).writing(device),
        }
    }
}

/// Opens a file, and unifies `reply` with what `finish` makes of that.
pub(in crate::library) fn open_file<'h>(
    cx: Cx<'h>,
    path: Term<'h>,
    access: Access,
    protocol: Protocol,
    reply: Term<'h>,
    finish: impl for<'a> Fn(Cx<'a>, io::Result<Stream>) -> Result<Term<'a>, NativeError> + 'static,
) -> Result<Next<'h>, NativeError> {
    let attach = move |file: io::Result<File>| file.map(|file| access.stream(protocol, file));
    let file = match cx.need(path)? {
        View::String(path) => {
            let settings = FileSettings::of(cx);
            let path = settings.locate(path_of(path.to_bytes(cx)));
            // A named pipe does not open until its other end does.
            if fs::metadata(&path).is_ok_and(|it| !it.is_file()) {
                let open = move || access.open(path, &settings);
                let call = BlockingCall::attempt(access.precedence(), open)?;
                return Ok(call.reply(cx, reply, move |cx, file| finish(cx, attach(file))));
            }
            access.open(path, &settings)
        }
        _ => Err(io::Error::other("its name is not a string")),
    };
    cx.answer(reply, finish(cx, attach(file))?);
    Ok(Next::AtOnce)
}

fn path_of(bytes: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&bytes).into_owned().into();
}
