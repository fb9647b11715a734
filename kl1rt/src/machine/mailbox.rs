//! How other threads hand work to a node, and how an idle node sleeps until they do.
//!
//! *Mail* is a callback that the node runs on its own thread, or just a notification.

use std::cell::Cell;
use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_utils::sync::{Parker, Unparker};

use crate::machine::Cx;

type Callback = Box<dyn for<'h> FnOnce(Cx<'h>) + Send>;

pub(crate) struct Mailbox {
    address: Address,
    parker: Parker,
    /// Tickets given out and not yet returned. The run does not end while there are any.
    expected: Cell<usize>,
    /// Counts the cancellations. A ticket from an earlier round is ignored.
    round: Cell<usize>,
}

/// Lets any thread post to a node.
#[derive(Clone)]
pub(crate) struct Address(Arc<Slot>);

impl PartialEq for Address {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

struct Slot {
    has_mail: AtomicBool,
    callbacks: Mutex<Vec<Callback>>,
    unparker: Unparker,
}

impl Address {
    /// Makes the node run `callback` between two of its goals, if it is still running by then.
    pub(crate) fn post(&self, callback: impl for<'h> FnOnce(Cx<'h>) + Send + 'static) {
        self.0.callbacks.lock().unwrap_or_else(PoisonError::into_inner).push(Box::new(callback));
        self.notify();
    }

    /// Makes the node end its slice, or wake if it sleeps, without posting a callback.
    pub(crate) fn notify(&self) {
        self.0.has_mail.store(true, Ordering::Release);
        self.0.unparker.unpark();
    }
}

/// The right to post one callback. The run does not end until the ticket is used or dropped.
pub(crate) struct Ticket(Option<Address>, usize);

impl Ticket {
    pub(crate) fn post(mut self, callback: impl for<'h> FnOnce(Cx<'h>) + Send + 'static) {
        self.redeem(callback);
    }

    fn redeem(&mut self, callback: impl for<'h> FnOnce(Cx<'h>) + Send + 'static) {
        if let Some(address) = self.0.take() {
            let round = self.1;
            address.post(move |cx| {
                if cx.node().mailbox.round.get() == round {
                    cx.node().mailbox.expected.update(|count| count - 1);
                    callback(cx);
                }
            });
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.redeem(|_| ());
    }
}

impl Mailbox {
    pub(crate) fn new() -> Self {
        let parker = Parker::new();
        let unparker = parker.unparker().clone();
        let slot = Slot { has_mail: AtomicBool::new(false), callbacks: Mutex::default(), unparker };
        Self {
            address: Address(Arc::new(slot)),
            parker,
            expected: Cell::new(0),
            round: Cell::new(0),
        }
    }

    pub(crate) fn address(&self) -> Address {
        self.address.clone()
    }

    pub(crate) fn ticket(&self) -> Ticket {
        self.expected.update(|count| count + 1);
        Ticket(Some(self.address()), self.round.get())
    }

    /// Stops waiting for the tickets given out so far, and ignores their callbacks.
    pub(crate) fn cancel_tickets(&self) {
        self.round.update(|round| round + 1);
        self.expected.set(0);
    }

    pub(crate) fn expects_mail(&self) -> bool {
        self.expected.get() > 0
    }

    #[inline]
    pub(crate) fn has_mail(&self) -> bool {
        self.address.0.has_mail.load(Ordering::Relaxed)
    }

    /// Runs the callbacks that have been posted.
    pub(crate) fn open(&self, cx: Cx<'_>) {
        if self.has_mail() && self.address.0.has_mail.swap(false, Ordering::Acquire) {
            self.take_callbacks().into_iter().for_each(|callback| callback(cx));
        }
    }

    /// Drops the callbacks that have been posted, and what they hold.
    pub(crate) fn discard_mail(&self) {
        drop(self.take_callbacks());
    }

    fn take_callbacks(&self) -> Vec<Callback> {
        mem::take(&mut self.address.0.callbacks.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Makes this node end its slice soon, as if there were mail.
    pub(crate) fn request_yield(&self) {
        if !self.has_mail() {
            self.address.0.has_mail.fetch_or(true, Ordering::Relaxed);
        }
    }

    /// Clears the flag that says there is mail, without running any callback.
    pub(crate) fn clear_mail_flag(&self) {
        self.address.0.has_mail.swap(false, Ordering::Acquire);
    }

    /// As [`Self::sleep`], but no longer than until `deadline`.
    pub(crate) fn sleep_until(&self, deadline: Instant) {
        while !self.has_mail() && Instant::now() < deadline {
            self.parker.park_deadline(deadline);
        }
    }

    /// Sleeps until another thread notifies this node, or for at most `limit`.
    /// [`Self::request_yield`] does not wake it.
    pub(crate) fn sleep_until_notified(&self, limit: Duration) {
        self.parker.park_timeout(limit);
    }

    /// Sleeps until there is mail.
    pub(crate) fn sleep(&self) {
        while !self.has_mail() {
            self.parker.park();
        }
    }
}
