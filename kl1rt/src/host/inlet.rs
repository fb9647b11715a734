//! The way into a running call: streams that Rust writes.

use std::future::poll_fn;
use std::marker::PhantomData;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::{fmt, mem};

use super::monitor::{Monitor, block_on};
use super::outlet::{Demand, Outlet, Reader};
use super::parcel::{Format, Incoming, Outgoing};
use super::{Error, FromValue, Reply, ToValue, Value, session};
use crate::machine::Address;

/// Makes a stream that Rust writes while a call reads it. Pass the [`Stream`] as an input.
///
/// Sending waits while `capacity` messages (at least one) are queued. Beyond the first thousand,
/// the call takes them only when it has run out of work, so a slow process slows its sender.
///
/// ```
/// let (sender, stream) = kl1rt::channel(64);
/// sender.send("queued until a call takes `stream`")?;
/// drop(stream);
/// assert_eq!(sender.send("late").unwrap_err().kind(), kl1rt::ErrorKind::Closed);
/// # Ok::<(), kl1rt::Error>(())
/// ```
#[must_use]
pub fn channel<T: ToValue>(capacity: usize) -> (Sender<T>, Stream) {
    let state = Monitor::new(State { senders: 1, ..State::default() });
    let inlet = Arc::new(Inlet { state, capacity: capacity.max(1), demand: Arc::default() });
    (Sender(Arc::clone(&inlet), PhantomData), Stream(Some(inlet)))
}

/// Messages on their way from any number of senders to a node.
pub(super) struct Inlet {
    state: Monitor<State>,
    capacity: usize,
    /// Counts the awaited replies to its questions, which are the messages sent with `ask`.
    pub demand: Arc<Demand>,
}

#[derive(Default)]
struct State {
    batch: Batch,
    senders: usize,
    reader: Option<Address>,
    /// The queue position at which a message must notify the node. Later messages need no further
    /// notification.
    awaited: usize,
    /// How the call ended.
    end: Option<Result<(), Error>>,
    awaiting_end: Vec<Arc<Outlet>>,
}

/// Marks a message that is not an integer. No KL1 integer has this value, since they have 60 bits.
pub(super) const OTHER: i64 = i64::MIN;

/// The reply to [`Sender::close`].
const NOTHING: Outgoing = Outgoing::Value(Value::Unbound);

#[derive(Default)]
pub(super) struct Batch {
    /// Each integer, and [`OTHER`] for any other message. Every cache line of it must go from one
    /// core to another and back, so it is kept small.
    pub messages: Vec<i64>,
    pub others: Vec<Incoming>,
    /// The position of each message that wants a reply, in order.
    pub questions: Vec<(usize, Arc<Outlet>)>,
}

impl Inlet {
    pub(super) fn attach(&self, reader: Address) {
        self.state.with(|state| state.reader = Some(reader));
    }

    /// Whether it is time to [`Self::take`]. A question blocks its own sender, so it need not wait
    /// until messages are wanted.
    pub(super) fn has_news(&self, wants_messages: bool) -> bool {
        self.state.with(|State { batch, senders, .. }| match batch.messages[..] {
            [] => *senders == 0,
            _ => wants_messages || !batch.questions.is_empty(),
        })
    }

    /// Runs `sleep` unless the queue is half full, or holds a question. Meanwhile the only plain
    /// message that notifies the node is the one that makes it half full, so the caller must check
    /// the queue afterwards. The other half keeps the sender busy while the node wakes.
    pub(super) fn gather(&self, sleep: impl FnOnce()) {
        let has_room = self.state.with(|state| {
            state.awaited = self.capacity / 2;
            let Batch { messages, questions, .. } = &state.batch;
            state.senders > 0 && questions.is_empty() && messages.len() <= state.awaited
        });
        if has_room {
            sleep();
        }
        self.state.with(|state| state.awaited = 0);
    }

    /// Exchanges an empty batch for the queue. True if that is the last of the stream.
    pub(super) fn take(&self, batch: &mut Batch) -> bool {
        self.state.change(|state| {
            mem::swap(&mut state.batch, batch);
            state.senders == 0
        })
    }

    /// Tells the senders that the call is over.
    pub(super) fn end(&self, end: &Result<(), Error>) {
        let (unread, awaiting_end) = self.state.change(|state| {
            state.end = Some(end.clone());
            (mem::take(&mut state.batch), mem::take(&mut state.awaiting_end))
        });
        unread.questions.iter().for_each(|(_, outlet)| outlet.settle(Err(refusal(end))));
        awaiting_end.iter().for_each(|outlet| outlet.settle(end.clone().map(|()| NOTHING)));
    }

    /// Takes the message out of its `Option` once there is room for it.
    #[inline]
    fn poll_send(
        &self,
        task: &Context<'_>,
        message: &mut Option<Incoming>,
        reply: Option<&Arc<Outlet>>,
    ) -> Poll<Result<(), Error>> {
        let sent = self.state.poll(task, |State { batch, reader, awaited, end, .. }| {
            let position = batch.messages.len();
            if let Some(end) = end {
                return Some(Err(refusal(end)));
            } else if position >= self.capacity {
                return None;
            }
            if let Some(Incoming::Value(Value::Int(int))) = *message {
                batch.messages.push(int);
            } else {
                batch.messages.push(OTHER);
                batch.others.extend(message.take());
            }
            batch.questions.extend(reply.map(|outlet| (position, Arc::clone(outlet))));
            Some(Ok(if position == *awaited || reply.is_some() { reader.clone() } else { None }))
        });
        sent.map_ok(announce)
    }

    #[inline]
    pub(super) fn send(&self, message: Incoming, reply: Option<&Arc<Outlet>>) -> Result<(), Error> {
        let mut message = Some(message);
        // There is usually room, and then no need to make a waker.
        match self.poll_send(&Context::from_waker(Waker::noop()), &mut message, reply) {
            Poll::Ready(sent) => sent,
            Poll::Pending => block_on(|task| self.poll_send(task, &mut message, reply)),
        }
    }

    pub(super) async fn send_async(
        &self,
        message: Incoming,
        reply: Option<&Arc<Outlet>>,
    ) -> Result<(), Error> {
        let mut message = Some(message);
        poll_fn(|task| self.poll_send(task, &mut message, reply)).await
    }

    fn question<R: FromValue>(
        &self,
        message: Value,
    ) -> Result<(Incoming, Arc<Outlet>, Reply<R>), Error> {
        let message = match message.checked()? {
            message if message.has_unbound() => message,
            Value::Atom(name) => Value::Compound(name, vec![Value::Unbound]),
            Value::Compound(name, mut args) => {
                args.push(Value::Unbound);
                Value::Compound(name, args)
            }
            other => return Err(Error::expected("an atom, a compound or a term with `_`", &other)),
        };
        let (outlet, reader) = self.reply_outlet(Format::VALUE);
        Ok((Incoming::Value(message), outlet, Reply::new(reader, Outgoing::convert)))
    }

    /// The outlet to send with a question, and its reading end.
    pub(super) fn reply_outlet(&self, format: Format) -> (Arc<Outlet>, Reader) {
        let outlet = Outlet::new(&self.demand, format);
        (Arc::clone(&outlet), Reader::new(outlet, None))
    }
}

#[inline]
fn announce(reader: Option<Address>) {
    if let Some(reader) = reader {
        reader.post(session::feed);
    }
}

#[cold]
fn refusal(end: &Result<(), Error>) -> Error {
    end.clone().err().unwrap_or_else(Error::closed)
}

/// The end of a [`channel`] that KL1 reads, as a list.
pub struct Stream(Option<Arc<Inlet>>);

impl Stream {
    pub(super) fn take_inlet(&mut self) -> Option<Arc<Inlet>> {
        self.0.take()
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        if let Some(inlet) = &self.0 {
            inlet.end(&Err(Error::closed()));
        }
    }
}

/// The end of a [`channel`] that Rust writes. Its clones write to the same stream, and dropping
/// the last of them closes it.
pub struct Sender<T>(pub(super) Arc<Inlet>, PhantomData<fn(T)>);

impl<T: ToValue> Sender<T> {
    /// Adds a message to the stream, and blocks while the queue is full.
    ///
    /// # Errors
    /// If KL1 cannot hold the message, or the call is over.
    #[inline]
    pub fn send(&self, message: T) -> Result<(), Error> {
        self.0.send(Incoming::Value(message.to_value()?.checked()?), None)
    }

    /// As [`Self::send`], for async code on any executor.
    ///
    /// # Errors
    /// As for [`Self::send`].
    pub async fn send_async(&self, message: T) -> Result<(), Error> {
        let message = Incoming::Value(message.to_value()?.checked()?);
        self.0.send_async(message, None).await
    }

    /// Sends an incomplete message, and blocks until the reply has no variable left in it.
    ///
    /// The variable for the reply is added as a last argument: `get` is sent as `get(Reply)`, and
    /// `find(Key)` as `find(Key, Reply)`. To put it elsewhere, write [`Value::Unbound`] there.
    /// The reply to a message with several of those is a tuple.
    ///
    /// # Errors
    /// As for [`Self::send`] and [`Reply::wait`].
    pub fn ask<R: FromValue>(&self, message: T) -> Result<R, Error> {
        let (message, outlet, reply) = self.0.question(message.to_value()?)?;
        self.0.send(message, Some(&outlet))?;
        reply.wait()
    }

    /// As [`Self::ask`], for async code on any executor.
    ///
    /// # Errors
    /// As for [`Self::ask`].
    pub async fn ask_async<R: FromValue>(&self, message: T) -> Result<R, Error> {
        let (message, outlet, reply) = self.0.question(message.to_value()?)?;
        self.0.send_async(message, Some(&outlet)).await?;
        reply.await
    }

    /// Drops this sender. The reply comes when the whole call has ended, and says how.
    pub fn close(self) -> Reply<()> {
        let (outlet, reader) = self.0.reply_outlet(Format::VALUE);
        self.0.state.with(|state| match &state.end {
            Some(end) => outlet.settle(end.clone().map(|()| NOTHING)),
            None => state.awaiting_end.push(Arc::clone(&outlet)),
        });
        Reply::new(reader, Outgoing::convert)
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.0.state.with(|state| state.senders += 1);
        Self(Arc::clone(&self.0), PhantomData)
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        announce(self.0.state.with(|state| {
            state.senders -= 1;
            state.reader.clone().filter(|_| state.senders == 0 && state.end.is_none())
        }));
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").finish_non_exhaustive()
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").finish_non_exhaustive()
    }
}
