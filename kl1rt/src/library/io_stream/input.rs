//! Buffered input that never blocks the node.

use std::io::{self, ErrorKind, SeekFrom};

use super::device::{Device, Medium};
use super::standard;
use crate::base::NativeError;
use crate::library::blocking::BlockingCall;
use crate::library::io_stream::Streams;
use crate::library::precedence::Precedence;
use crate::machine::Cx;

#[derive(Default)]
pub(in crate::library) struct Input {
    buffer: Vec<u8>,
    /// How much of the buffer has been taken.
    taken: usize,
    /// `None` for text in memory.
    device: Option<Device>,
    reading: Option<BlockingCall<io::Result<Vec<u8>>>>,
    has_ended: bool,
    is_standard: bool,
}

impl Input {
    pub(super) fn new(device: Device) -> Self {
        Self { device: Some(device), ..Self::default() }
    }

    pub(super) fn of_text(buffer: Vec<u8>) -> Self {
        Self { buffer, ..Self::default() }
    }

    pub(super) fn stdin() -> Self {
        Self { device: standard::stdin(), is_standard: true, ..Self::default() }
    }

    pub(super) fn is_standard(&self) -> bool {
        self.is_standard
    }

    pub(super) fn device(&self) -> Option<&Device> {
        self.device.as_ref()
    }

    pub(super) fn unread(&self) -> &[u8] {
        &self.buffer[self.taken..]
    }

    pub(in crate::library) fn count_lines(text: &[u8]) -> i64 {
        text.iter().filter(|&&byte| byte == b'\n').count() as i64
    }

    #[inline]
    pub(super) fn take_byte(&mut self, cx: Cx<'_>) -> Result<Option<u8>, NativeError> {
        if self.taken == self.buffer.len() && !self.fill(cx)? {
            return Ok(None);
        }
        self.taken += 1;
        Ok(Some(self.buffer[self.taken - 1]))
    }

    /// Takes `count` bytes, or fewer at the end. A socket gives what it has, as soon as it has any.
    pub(super) fn take(&mut self, cx: Cx<'_>, count: usize) -> Result<&[u8], NativeError> {
        let least = if self.is_socket() { count.min(1) } else { count };
        self.take_until(cx, |text| (text.len() >= least).then(|| count.min(text.len())))
    }

    /// Reads until `length` says how much of the unread text it wants, or else to the end.
    pub(in crate::library) fn take_until(
        &mut self,
        cx: Cx<'_>,
        mut length: impl FnMut(&[u8]) -> Option<usize>,
    ) -> Result<&[u8], NativeError> {
        let length = loop {
            match length(self.unread()) {
                Some(length) => break length,
                None if self.fill(cx)? => {}
                None => break self.unread().len(),
            }
        };
        self.taken += length;
        Ok(&self.buffer[self.taken - length..self.taken])
    }

    pub(super) fn put_back(&mut self, byte: u8) {
        if self.taken == 0 {
            self.buffer.insert(0, byte);
        } else {
            self.taken -= 1;
            self.buffer[self.taken] = byte;
        }
    }

    /// Whether a read has met the end, as in C. A socket looks ahead instead, as in KLIC.
    pub(super) fn is_at_end(&mut self, cx: Cx<'_>) -> Result<bool, NativeError> {
        if self.is_socket() && self.unread().is_empty() {
            self.fill(cx)?;
        }
        Ok(self.has_ended && self.unread().is_empty())
    }

    /// Drops what was read ahead, after a seek.
    pub(super) fn forget(&mut self) {
        self.buffer.clear();
        (self.taken, self.has_ended) = (0, false);
    }

    /// Seeks back over what was read ahead, so that a write lands where reading stopped.
    pub(super) fn give_back(&mut self) {
        if let (Some(device), unread @ 1..) = (&self.device, self.unread().len()) {
            device.seek(SeekFrom::Current(-(unread as i64)));
        }
        self.forget();
    }

    fn is_socket(&self) -> bool {
        self.device.as_ref().is_some_and(Device::is_socket)
    }

    /// Adds to the unread text. False at the end.
    #[cold]
    fn fill(&mut self, cx: Cx<'_>) -> Result<bool, NativeError> {
        let Some(device) = self.device.clone().filter(|_| !self.has_ended) else {
            self.has_ended = true;
            return Ok(false);
        };
        if self.is_standard {
            Streams::of(cx).stdout.borrow_mut().flush(cx)?;
        }
        self.buffer.drain(..std::mem::take(&mut self.taken));
        let left = if self.is_standard { standard::take_unread() } else { Vec::new() };
        let can_poll = cfg!(all(unix, feature = "unix"));
        let count = match device.medium {
            _ if !left.is_empty() => {
                self.buffer.extend(&left);
                Ok(left.len())
            }
            // A read on another thread could outlast the call, and take input meant for the host.
            Medium::Blocking if can_poll && cx.node().options.embedding.is_some() => {
                device.read_if_ready(&mut self.buffer)
            }
            Medium::Blocking => self.read_elsewhere(cx, &device)?,
            _ => device.read(&mut self.buffer),
        };
        self.has_ended = match count {
            Ok(count) => count == 0,
            Err(problem) => match problem.kind() {
                ErrorKind::WouldBlock => return Err(device.wait_for_input(cx)),
                ErrorKind::ConnectionReset => true,
                _ => return Err(NativeError::error(format!("cannot read: {problem}"))),
            },
        };
        Ok(!self.has_ended)
    }

    fn read_elsewhere(
        &mut self,
        cx: Cx<'_>,
        device: &Device,
    ) -> Result<io::Result<usize>, NativeError> {
        let call = match &self.reading {
            Some(call) => call,
            None => {
                let device = device.clone();
                let read = if self.is_standard { standard::read } else { Device::read_blocking };
                self.reading
                    .insert(BlockingCall::attempt(Precedence::OverLower, move || read(&device))?)
            }
        };
        let bytes = call.take(cx)?;
        self.reading = None;
        Ok(bytes.inspect(|bytes| self.buffer.extend_from_slice(bytes)).map(|bytes| bytes.len()))
    }
}
