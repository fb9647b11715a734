//! Buffered output, which is sent only between messages.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::mem;

use super::Protocol;
use super::Streams;
use super::device::{Device, Medium};
use super::standard::{StandardOutput, has_lost_reader};
use super::unsent::Remainder;
use super::watch::Watch;
use crate::base::{Ending, NativeError};
use crate::machine::{Cx, Node};

const FULL: usize = 32 << 10;

pub(in crate::library) struct Output {
    buffer: Vec<u8>,
    /// How much of the buffer a pipe or a socket has already taken.
    sent: usize,
    sink: Sink,
    /// From this buffer length on, each message is checked for whether it calls for a flush.
    eager_from: usize,
    /// Present while the device has no room for the rest of the buffer.
    watch: Option<Watch>,
    /// The run is over, so messages only add to the buffer.
    is_gathering: bool,
    health: Health,
}

enum Sink {
    Standard(StandardOutput, Option<File>),
    /// With the protocol of its stream.
    Device(Device, Protocol),
    Memory,
}

enum Health {
    Healthy,
    /// A write has failed, and the program has yet to ask for the status. If it never does, the run
    /// gets this ending.
    Unreported(Ending),
    /// A write has failed, and the program has been told, or else the run is ending.
    Broken,
}

impl Output {
    fn with(sink: Sink, eager_from: usize) -> Self {
        Self {
            buffer: Vec::new(),
            sent: 0,
            sink,
            eager_from,
            watch: None,
            is_gathering: false,
            health: Health::Healthy,
        }
    }

    pub(super) fn new(device: Device, protocol: Protocol) -> Self {
        Self::with(Sink::Device(device, protocol), FULL)
    }

    pub(super) fn memory() -> Self {
        Self::with(Sink::Memory, usize::MAX)
    }

    pub(super) fn standard(file: StandardOutput) -> Self {
        let is_by_line = file == StandardOutput::Stdout && io::stdout().is_terminal();
        Self::with(Sink::Standard(file, file.duplicate()), if is_by_line { 0 } else { FULL })
    }

    pub(super) fn device(&self) -> Option<&Device> {
        if let Sink::Device(device, _) = &self.sink { Some(device) } else { None }
    }

    pub(super) fn is_standard(&self) -> bool {
        matches!(self.sink, Sink::Standard(..))
    }

    pub(super) fn is_file(&self) -> bool {
        self.device().is_some_and(|it| it.medium == Medium::File)
    }

    pub(super) fn is_socket(&self) -> bool {
        self.device().is_some_and(Device::is_socket)
    }

    /// Whether the device has refused part of the buffer.
    pub(super) fn is_behind(&self) -> bool {
        self.watch.is_some()
    }

    pub(super) fn has_unreported_failure(&self) -> bool {
        matches!(self.health, Health::Unreported(_))
    }

    /// Whether a write has failed. The caller tells the program, which is then responsible for
    /// handling it.
    pub(super) fn report_failure(&mut self) -> bool {
        if self.has_unreported_failure() {
            self.health = Health::Broken;
        }
        matches!(self.health, Health::Broken)
    }

    /// Makes an unreported failure the run's ending, once the program can no longer ask for the
    /// status.
    pub(super) fn record_unreported_failure(&mut self, node: &Node) {
        if self.has_unreported_failure()
            && let Health::Unreported(ending) = mem::replace(&mut self.health, Health::Broken)
        {
            record_failure(node, ending);
        }
    }

    pub(super) fn unsent_in_file(&self) -> usize {
        if self.is_file() { self.buffer.len() - self.sent } else { 0 }
    }

    /// Flushes a full buffer, and waits while a pipe or a socket cannot take it.
    #[inline]
    pub(super) fn make_room(&mut self, cx: Cx<'_>) -> Result<(), NativeError> {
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
            self.flush_quietly(node);
        }
        result
    }

    /// Adds bytes while there are any, and [`Self::append`] would do no more than add them.
    #[inline]
    pub(super) fn append_quietly(&mut self, mut next: impl FnMut() -> Option<u8>) {
        while self.buffer.len() + 1 < self.eager_from
            && let Some(byte) = next()
        {
            self.buffer.push(byte);
        }
    }

    /// Sends as much as can be sent now. The rest follows when there is room.
    #[inline]
    pub(in crate::library) fn flush_quietly(&mut self, node: &Node) {
        if !self.buffer.is_empty()
            && let Err(problem) = self.send(node)
        {
            self.handle_write_error(node, &problem);
        }
    }

    /// Sends everything, waiting if need be.
    pub(super) fn flush(&mut self, cx: Cx<'_>) -> Result<(), NativeError> {
        self.flush_quietly(cx.node());
        self.wait_if_behind(cx)
    }

    /// As [`Self::flush`], for a program that asks for the status and so handles a failure itself.
    pub(super) fn try_flush(&mut self, cx: Cx<'_>) -> Result<bool, NativeError> {
        match (self.send(cx.node()), &self.sink) {
            (Ok(()), _) => self.wait_if_behind(cx)?,
            (Err(problem), Sink::Standard(StandardOutput::Stdout, _)) => {
                self.handle_write_error(cx.node(), &problem);
            }
            (Err(_), _) => self.health = Health::Broken,
        }
        Ok(!self.report_failure())
    }

    /// Returns the text, if it was kept in memory.
    pub(super) fn close(&mut self, cx: Cx<'_>) -> Result<Vec<u8>, NativeError> {
        self.flush(cx)?;
        if self.is_gathering {
            // It closes once the remainder has been delivered.
            return Err(NativeError::Wait);
        }
        self.record_unreported_failure(cx.node());
        self.device().into_iter().for_each(Device::end_output);
        Ok(mem::take(&mut self.buffer))
    }

    /// From now on nothing is sent, and no message waits. [`Self::take_remainder`] gets it all.
    pub(super) fn begin_gathering(&mut self, node: &Node) {
        self.record_unreported_failure(node);
        (self.is_gathering, self.watch) = (true, None);
    }

    /// Ends the thread that waits for room, until the next attempt to send.
    pub(super) fn stop_watching(&mut self) {
        self.watch = None;
    }

    /// Removes and returns the output that the device has not yet accepted.
    pub(super) fn take_remainder(&mut self) -> Option<Remainder> {
        let device = self.device().filter(|_| !self.buffer.is_empty())?.clone();
        self.watch = None;
        Some(Remainder {
            device,
            bytes: mem::take(&mut self.buffer),
            sent: mem::take(&mut self.sent),
        })
    }

    /// In the child of a fork: what the parent has written is for the parent to deliver.
    pub(super) fn leave_to_parent(&mut self) {
        self.take_remainder();
        self.report_failure();
    }

    fn wait_if_behind(&mut self, cx: Cx<'_>) -> Result<(), NativeError> {
        self.watch.as_mut().map_or(Ok(()), |watch| Err(watch.wait(cx)))
    }

    /// Empties the buffer, unless the output is kept in memory or the device is not ready for the
    /// rest.
    fn send(&mut self, node: &Node) -> io::Result<()> {
        let outcome = match &self.sink {
            _ if self.is_gathering => return Ok(()),
            Sink::Memory => return Ok(()),
            Sink::Standard(file, duplicate) => file.write_through(duplicate.as_ref(), &self.buffer),
            Sink::Device(device, _) => match device.write_from(&self.buffer, &mut self.sent) {
                Ok(()) if self.sent < self.buffer.len() => match self.watch(node, device.clone()) {
                    Ok(()) => return Ok(()),
                    failure => failure,
                },
                outcome => outcome,
            },
        };
        self.buffer.clear();
        (self.sent, self.watch) = (0, None);
        outcome
    }

    fn watch(&mut self, node: &Node, device: Device) -> io::Result<()> {
        if self.watch.as_ref().is_none_or(Watch::is_over) {
            self.watch = Some(Watch::start(node, device)?);
        }
        Ok(())
    }

    /// A failed write ends the run. But a server must outlive a client that disconnects, so a
    /// program that can ask about a pipe or a socket has until it closes the stream to do so.
    #[cold]
    fn handle_write_error(&mut self, node: &Node, problem: &io::Error) {
        let (ending, may_ask) = match &self.sink {
            Sink::Standard(file, _) => (file.failure(problem), false),
            Sink::Device(device, protocol) => (
                device.failure(problem),
                *protocol != Protocol::Io && (device.is_socket() || has_lost_reader(problem)),
            ),
            Sink::Memory => return,
        };
        if !may_ask {
            self.health = Health::Broken;
            record_failure(node, ending);
            node.end(Ending::Finished);
        } else if let Health::Healthy = self.health {
            self.health = Health::Unreported(ending);
        }
    }
}

/// Records a failure separately from the node's ending, where an earlier `unix:exit(0)` would hide
/// it.
fn record_failure(node: &Node, ending: Ending) {
    if let Some(streams) = Streams::existing(node) {
        streams.failure.borrow_mut().get_or_insert(ending);
    }
}
