//! Buffered output, which is sent only between messages.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};
use std::{mem, thread};

use super::device::{self, Device, Direction, Medium};
use crate::heap::Cx;
use crate::native::Stop;
use crate::node::{Ending, Node};

const FULL: usize = 32 << 10;
/// What a shell reports for a program that `SIGPIPE` has ended.
const BROKEN_PIPE_STATUS: u8 = 141;
/// When the run is over, a reader that takes nothing for so long gets no more.
const LAST_CHANCE: Duration = Duration::from_secs(1);
const RETRY: Duration = Duration::from_millis(1);

pub(in crate::library) struct Output {
    buffer: Vec<u8>,
    /// How much of the buffer a pipe or a socket has already taken.
    sent: usize,
    sink: Sink,
    /// The length of the buffer from which a message may have to be sent as soon as it is whole.
    eager_from: usize,
    is_broken: bool,
}

enum Sink {
    Stdout(Option<Device>),
    Stderr,
    Device(Device),
    Memory,
}

impl Output {
    fn with(sink: Sink, eager_from: usize) -> Self {
        Self { buffer: Vec::new(), sent: 0, sink, eager_from, is_broken: false }
    }

    pub(super) fn new(device: Device) -> Self {
        Self::with(Sink::Device(device), FULL)
    }

    pub(super) fn memory() -> Self {
        Self::with(Sink::Memory, usize::MAX)
    }

    pub(super) fn stdout() -> Self {
        let device = device::duplicate(io::stdout()).map(Device::inherited);
        Self::with(Sink::Stdout(device), if io::stdout().is_terminal() { 0 } else { FULL })
    }

    pub(super) fn stderr() -> Self {
        Self::with(Sink::Stderr, FULL)
    }

    pub(super) fn device(&self) -> Option<&Device> {
        if let Sink::Device(device) = &self.sink { Some(device) } else { None }
    }

    pub(super) fn is_standard(&self) -> bool {
        matches!(self.sink, Sink::Stdout(_) | Sink::Stderr)
    }

    pub(super) fn is_file(&self) -> bool {
        self.device().is_some_and(|it| it.medium == Medium::File)
    }

    pub(super) fn is_socket(&self) -> bool {
        self.device().is_some_and(Device::is_socket)
    }

    pub(super) fn is_broken(&self) -> bool {
        self.is_broken
    }

    pub(super) fn unsent_in_file(&self) -> usize {
        if self.is_file() { self.buffer.len() - self.sent } else { 0 }
    }

    /// Waits while a pipe or a socket is behind.
    #[inline]
    pub(super) fn make_room(&mut self, cx: Cx<'_>) -> Result<(), Stop> {
        if self.buffer.len() >= FULL { self.flush(cx) } else { Ok(()) }
    }

    /// Adds the output of one message.
    #[inline]
    pub(in crate::library) fn append<R>(
        &mut self,
        node: &Node,
        write: impl FnOnce(&mut Vec<u8>) -> R,
    ) -> R {
        let start = self.buffer.len();
        let result = write(&mut self.buffer);
        if self.buffer.len() >= self.eager_from
            && (self.buffer.len() >= FULL || self.buffer[start..].contains(&b'\n'))
        {
            self.rest(node);
        }
        result
    }

    /// Sends as much as can be sent now.
    #[inline]
    pub(in crate::library) fn rest(&mut self, node: &Node) {
        if !self.buffer.is_empty()
            && let Err(problem) = self.send()
        {
            self.complain(node, &problem);
        }
    }

    /// Sends everything, waiting if need be.
    pub(super) fn flush(&mut self, cx: Cx<'_>) -> Result<(), Stop> {
        self.rest(cx.node());
        self.wait_if_behind(cx)
    }

    /// As [`Self::flush`], for a program that asks whether all went well and so sees to it itself.
    pub(super) fn try_flush(&mut self, cx: Cx<'_>) -> Result<bool, Stop> {
        if let Err(problem) = self.send()
            && self.is_standard()
        {
            self.complain(cx.node(), &problem);
        }
        self.wait_if_behind(cx).map(|()| !self.is_broken)
    }

    /// Returns the text, if it was kept in memory.
    pub(super) fn close(&mut self, cx: Cx<'_>) -> Result<Vec<u8>, Stop> {
        self.flush(cx)?;
        self.device().into_iter().for_each(Device::end_output);
        Ok(mem::take(&mut self.buffer))
    }

    fn wait_if_behind(&self, cx: Cx<'_>) -> Result<(), Stop> {
        match self.device() {
            Some(device) if !self.buffer.is_empty() => Err(device.wait(cx, Direction::Writing)),
            _ => Ok(()),
        }
    }

    /// Empties the buffer, unless it is the text itself or the device is not ready for the rest.
    fn send(&mut self) -> io::Result<()> {
        let outcome = match &self.sink {
            Sink::Memory => return Ok(()),
            Sink::Stdout(device) => write_stdout(device.as_ref(), &self.buffer),
            Sink::Stderr => io::stderr().write_all(&self.buffer),
            Sink::Device(device) => match write_from(device, &self.buffer, &mut self.sent) {
                Err(problem) if problem.kind() == ErrorKind::WouldBlock => return Ok(()),
                outcome => outcome,
            },
        };
        self.buffer.clear();
        self.sent = 0;
        self.is_broken |= outcome.is_err();
        outcome
    }

    /// That the other end of a pipe or a socket has gone is for the program to ask about.
    #[cold]
    fn complain(&self, node: &Node, problem: &io::Error) {
        let has_gone = matches!(problem.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset);
        node.end(match self.sink {
            Sink::Stdout(_) if has_gone => Ending::Exit(BROKEN_PIPE_STATUS),
            Sink::Stdout(_) => Ending::Fault(format!("cannot write standard output: {problem}")),
            Sink::Device(_) if !has_gone && !self.is_socket() => {
                Ending::Fault(format!("cannot write a file: {problem}"))
            }
            _ => return,
        });
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let mut progress = (self.sent, Instant::now());
        while self.device().is_some() && self.send().is_ok() && !self.buffer.is_empty() {
            if self.sent > progress.0 {
                progress = (self.sent, Instant::now());
            } else if progress.1.elapsed() > LAST_CHANCE {
                break;
            }
            thread::sleep(RETRY);
        }
    }
}

fn write_from(device: &Device, bytes: &[u8], sent: &mut usize) -> io::Result<()> {
    while *sent < bytes.len() {
        match device.write(&bytes[*sent..])? {
            0 => return Err(ErrorKind::WriteZero.into()),
            count => *sent += count,
        }
    }
    Ok(())
}

/// Holds Rust's lock, which keeps out other nodes and the host, but avoids Rust's buffer, which
/// would split the bytes at their last newline.
fn write_stdout(device: Option<&Device>, bytes: &[u8]) -> io::Result<()> {
    #[cfg(feature = "mpi")]
    if crate::cluster::mpi::relay_output(bytes) {
        return Ok(());
    }
    let mut stdout = io::stdout().lock();
    let Some(device) = device else { return stdout.write_all(bytes).and_then(|()| stdout.flush()) };
    stdout.flush()?;
    let mut sent = 0;
    loop {
        match write_from(device, bytes, &mut sent) {
            // The parent process may have left it in non-blocking mode.
            Err(problem) if problem.kind() == ErrorKind::WouldBlock => thread::sleep(RETRY),
            outcome => return outcome,
        }
    }
}
