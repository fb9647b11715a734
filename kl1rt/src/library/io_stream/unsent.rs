//! The output that is left when a node stops.
//!
//! Invariant: all of it is delivered, or the run ends with a status other than 0 or is cancelled.

use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Streams;
use super::backoff::retry;
use super::device::Device;
use crate::base::{Embedding, Ending};
use crate::machine::{Cx, Service, Term};

/// The variables that will get the text of the string outputs that are still open.
pub(crate) fn unfinished_texts(cx: Cx<'_>) -> Vec<Term<'_>> {
    let mut texts = Vec::new();
    if let Some(streams) = Streams::existing(cx.node()) {
        streams.open.for_each(|it| texts.extend(it.borrow().text.iter().map(|pin| cx.pinned(pin))));
    }
    texts
}

#[derive(Default)]
pub(crate) struct Unsent {
    remainders: Vec<Remainder>,
    /// The first failed write that the program has not been told of.
    failure: Option<Ending>,
    embedding: Option<Arc<Embedding>>,
}

impl Unsent {
    /// Takes the unsent output of a node that runs no more goals.
    pub(crate) fn take(cx: Cx<'_>) -> Self {
        let Some(streams) = Streams::existing(cx.node()) else { return Self::default() };
        streams.open.for_each(|stream| stream.borrow_mut().handle_backlog(cx));
        streams.flush(cx.node());
        let mut remainders = Vec::new();
        streams.for_each_output(|output| {
            output.record_unreported_failure(cx.node());
            remainders.extend(output.take_remainder());
        });
        let embedding = cx.node().options.embedding.clone();
        Self { remainders, failure: streams.failure.take(), embedding }
    }

    /// Waits for the readers, for as long as they take. Drop the node first: a pipe that only the
    /// node could read then fails, where it would block for ever.
    pub(crate) fn deliver(mut self) -> Ending {
        while !self.remainders.is_empty() {
            let _ =
                retry(|| if self.advance() { Ok(()) } else { Err(ErrorKind::WouldBlock.into()) });
        }
        self.failure.unwrap_or(Ending::Finished)
    }

    /// Tries every device and closes those that are done, since one reader may read several in any
    /// order. False if none has accepted anything.
    fn advance(&mut self) -> bool {
        let before = self.bytes_left();
        if self.embedding.as_ref().is_some_and(|it| it.is_cancelled.load(Ordering::Relaxed)) {
            self.remainders.clear();
        }
        self.remainders.retain_mut(|remainder| {
            if let Err(failure) = remainder.send() {
                self.failure.get_or_insert(failure);
                return false;
            }
            remainder.bytes_left() > 0
        });
        self.bytes_left() < before
    }

    fn bytes_left(&self) -> usize {
        self.remainders.iter().map(Remainder::bytes_left).sum()
    }
}

/// A buffer that a device has taken only in part.
pub(super) struct Remainder {
    pub device: Device,
    pub bytes: Vec<u8>,
    pub sent: usize,
}

impl Remainder {
    fn send(&mut self) -> Result<(), Ending> {
        // A peer that replies as it reads would stop once its replies had filled the socket.
        if self.device.is_socket() {
            self.device.discard_input();
        }
        self.device.write_from(&self.bytes, &mut self.sent).map_err(|it| self.device.failure(&it))
    }

    fn bytes_left(&self) -> usize {
        self.bytes.len() - self.sent
    }
}
