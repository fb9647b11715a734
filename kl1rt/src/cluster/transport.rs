//! How packets travel, and how they do so between threads.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::wire::Packet;
use crate::base::spin;
use crate::machine::{Address, Mailbox};

/// A node reports that it is idle only after waiting this long.
const BRIEF_WAIT: Duration = Duration::from_micros(500);

/// One node's connection to the others. It loses no packet, and keeps those from one node to
/// another in order.
pub(crate) trait Transport: Send {
    /// The number of this node, and how many there are.
    fn position(&self) -> (usize, usize);

    fn send(&self, to: usize, packet: Packet);

    /// A packet that has arrived, and its sender.
    fn receive(&self) -> Option<(usize, Packet)>;

    /// Nanoseconds since some time in the past.
    fn now(&self) -> u64;

    /// Waits a moment. True if there is now mail or a packet.
    fn wait_briefly(&self, mailbox: &Mailbox) -> bool;

    /// Sleeps until there is mail or a packet, or until a time.
    fn wait(&self, mailbox: &Mailbox, until: Option<u64>);
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The packets that have come for a node.
pub(crate) struct Inbox {
    packets: Mutex<VecDeque<(usize, Packet)>>,
    address: Address,
}

impl Inbox {
    pub fn new(address: Address) -> Self {
        Self { packets: Mutex::default(), address }
    }

    pub fn deliver(&self, from: usize, packet: Packet) {
        lock(&self.packets).push_back((from, packet));
        self.address.notify();
    }
}

/// A transport in real time, as opposed to a simulation. The function `send` delivers each packet
/// to its inbox.
pub(crate) struct RealTimeTransport {
    position: (usize, usize),
    inbox: Arc<Inbox>,
    send: Box<dyn Fn(usize, Packet) + Send>,
    origin: Instant,
}

impl RealTimeTransport {
    pub fn new(
        position: (usize, usize),
        inbox: Arc<Inbox>,
        send: impl Fn(usize, Packet) + Send + 'static,
    ) -> Self {
        Self { position, inbox, send: Box::new(send), origin: Instant::now() }
    }
}

impl Transport for RealTimeTransport {
    fn position(&self) -> (usize, usize) {
        self.position
    }

    fn send(&self, to: usize, packet: Packet) {
        (self.send)(to, packet);
    }

    fn receive(&self) -> Option<(usize, Packet)> {
        lock(&self.inbox.packets).pop_front()
    }

    fn now(&self) -> u64 {
        self.origin.elapsed().as_nanos() as u64
    }

    fn wait_briefly(&self, mailbox: &Mailbox) -> bool {
        let start = Instant::now();
        spin::briefly_until(|| mailbox.has_mail());
        mailbox.sleep_until(start + BRIEF_WAIT);
        mailbox.has_mail()
    }

    fn wait(&self, mailbox: &Mailbox, until: Option<u64>) {
        match until {
            Some(time) => mailbox.sleep_until(self.origin + Duration::from_nanos(time)),
            None => mailbox.sleep(),
        }
    }
}

/// A transport for each of these nodes, which are threads of this process.
pub(crate) fn connect_threads(addresses: Vec<Address>) -> Vec<Box<dyn Transport>> {
    let inboxes: Arc<[_]> = addresses.into_iter().map(|it| Arc::new(Inbox::new(it))).collect();
    let connect = |node: usize| -> Box<dyn Transport> {
        let all = inboxes.clone();
        let send = move |to: usize, packet| all[to].deliver(node, packet);
        Box::new(RealTimeTransport::new((node, inboxes.len()), inboxes[node].clone(), send))
    };
    (0..inboxes.len()).map(connect).collect()
}
