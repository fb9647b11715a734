//! Resumes a write that a pipe or a socket has taken only in part.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::device::{Device, Direction};
use crate::base::NativeError;
use crate::library::blocking::{self, Alarm};
use crate::library::hangup::Hangup;
use crate::library::io_stream::Streams;
use crate::library::precedence::Precedence;
use crate::machine::{Cx, Node, Service};

/// How soon the thread notices that its watch is gone. `fork` waits longer than this for it.
const CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// A thread that makes the node flush its buffers again when a device has room.
///
/// Unless a goal waits for it, it does not keep the run from ending, since the reader may be a
/// stream of this run that nothing will read.
pub(super) struct Watch {
    is_over: Arc<AtomicBool>,
    /// The goals to wake when the watch is dropped.
    alarms: Vec<Alarm>,
}

impl Watch {
    pub(super) fn start(node: &Node, device: Device) -> io::Result<Self> {
        let watch = Self { is_over: Arc::default(), alarms: Vec::new() };
        let (is_over, address) = (watch.is_over.clone(), node.mailbox.address());
        let hangup = Hangup::of(node)?;
        blocking::try_spawn(move || {
            // Locals are dropped in reverse, and the device must be closed first.
            let (hangup, device) = (hangup, device);
            while !device.poll(Direction::Writing, Some(CHECK_INTERVAL), &hangup) {
                if is_over.load(Ordering::Acquire) {
                    return;
                }
            }
            // The other end must see the close that may follow at once.
            drop(device);
            is_over.store(true, Ordering::Release);
            address.post(|cx| Streams::of(cx).flush(cx.node()));
        })?;
        Ok(watch)
    }

    pub(super) fn is_over(&self) -> bool {
        self.is_over.load(Ordering::Acquire)
    }

    /// Makes the running goal wait until it is worth trying to write again.
    pub(super) fn wait(&mut self, cx: Cx<'_>) -> NativeError {
        let (alarm, wait) = Alarm::waking(cx, Precedence::OverLower);
        self.alarms.push(alarm);
        wait
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Release);
        self.alarms.drain(..).for_each(Alarm::fire);
    }
}
