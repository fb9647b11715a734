//! The way out of a call: replies and streams that Rust reads.

use std::future::{Future, poll_fn};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::{fmt, mem, vec};

use super::invocation::Call;
use super::monitor::{Monitor, block_on};
use super::parcel::{Format, Outgoing, Unwrap};
use super::{Error, FromValue};

/// A call pauses when one of its streams holds this many messages unread.
pub(super) const CAPACITY: usize = 1024;

/// How many of a set of outlets are empty and being waited for.
pub(super) type Demand = Monitor<usize>;

/// Values on their way from a node to one reader.
pub(super) struct Outlet {
    state: Monitor<State>,
    demand: Arc<Demand>,
    pub format: Format,
}

#[derive(Default)]
struct State {
    queue: Vec<Outgoing>,
    end: Option<Result<(), Error>>,
    is_awaited: bool,
}

impl Outlet {
    pub(super) fn new(demand: &Arc<Demand>, format: Format) -> Arc<Self> {
        Arc::new(Self { state: Monitor::default(), demand: Arc::clone(demand), format })
    }

    /// Adds values, and perhaps the end. After the end nothing more is taken.
    pub(super) fn put(&self, mut values: Vec<Outgoing>, end: Option<Result<(), Error>>) {
        self.state.change(|state| {
            if state.end.is_some() {
                return;
            } else if state.queue.is_empty() {
                state.queue = values;
            } else {
                state.queue.append(&mut values);
            }
            state.end = end;
            if mem::take(&mut state.is_awaited) {
                self.demand.with(|count| *count -= 1);
            }
        });
    }

    /// Ends with one value, or with an error.
    pub(super) fn settle(&self, result: Result<Outgoing, Error>) {
        match result {
            Ok(value) => self.put(vec![value], Some(Ok(()))),
            Err(error) => self.put(Vec::new(), Some(Err(error))),
        }
    }

    pub(super) fn poll_room(&self, task: &Context<'_>) -> Poll<()> {
        self.state.poll(task, |it| (it.queue.len() < CAPACITY || it.end.is_some()).then_some(()))
    }

    /// All the values that have come, or else the end.
    fn poll_take(&self, task: &Context<'_>) -> Poll<Result<Vec<Outgoing>, Error>> {
        let end = ready!(self.state.poll(task, |state| {
            if !state.queue.is_empty() {
                return Some(None);
            } else if state.end.is_none() && !mem::replace(&mut state.is_awaited, true) {
                self.demand.change(|count| *count += 1);
            }
            state.end.clone().map(Some)
        }));
        Poll::Ready(match end {
            Some(end) => end.map(|()| Vec::new()),
            None => Ok(self.state.change(|state| mem::take(&mut state.queue))),
        })
    }
}

/// The reading end of an outlet.
pub struct Reader {
    outlet: Arc<Outlet>,
    batch: vec::IntoIter<Outgoing>,
    has_ended: bool,
    /// The call, if this is one of its own outputs.
    call: Option<Arc<Call>>,
}

impl Reader {
    pub(super) fn new(outlet: Arc<Outlet>, call: Option<Arc<Call>>) -> Self {
        Self { outlet, batch: Vec::new().into_iter(), has_ended: false, call }
    }

    fn poll_next(&mut self, task: &Context<'_>) -> Poll<Option<Result<Outgoing, Error>>> {
        if self.batch.len() == 0 && !self.has_ended {
            let taken = ready!(self.outlet.poll_take(task));
            self.has_ended = !taken.as_ref().is_ok_and(|values| !values.is_empty());
            self.batch = taken?.into_iter();
        }
        Poll::Ready(self.batch.next().map(Ok))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let is_unfinished = self.outlet.state.with(|state| state.end.is_none());
        if is_unfinished {
            self.outlet.settle(Err(Error::cancelled()));
        }
        if let Some(call) = &self.call {
            call.drop_output(is_unfinished);
        }
    }
}

/// An output that may not be there yet. Wait for it, or `.await` it on any executor.
///
/// A call is cancelled once all its outputs are dropped, if any was unfinished.
#[must_use = "dropping the outputs of a call cancels it"]
pub struct Reply<T>(Reader, Unwrap<T>);

impl<T: FromValue> Reply<T> {
    pub(super) fn new(reader: Reader, unwrap: Unwrap<T>) -> Self {
        Self(reader, unwrap)
    }

    /// Blocks until the output has no variable left in it.
    ///
    /// # Errors
    /// If the call ends before that, or the value is no `T`.
    pub fn wait(mut self) -> Result<T, Error> {
        block_on(|task| self.poll_value(task))
    }

    fn poll_value(&mut self, task: &Context<'_>) -> Poll<Result<T, Error>> {
        let value = ready!(self.0.poll_next(task)).unwrap_or_else(|| Err(Error::closed()));
        Poll::Ready(value.and_then(self.1))
    }
}

impl<T: FromValue> Future for Reply<T> {
    type Output = Result<T, Error>;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        self.get_mut().poll_value(task)
    }
}

/// An output stream, read while the call runs.
///
/// As an iterator it blocks until the next message has no variable left in it, and ends when KL1
/// closes the stream. A message that is no `T` is an `Err`, and more may follow. If the call goes
/// wrong, that is an `Err` too, and the last item.
///
/// The call pauses while about a thousand messages lie unread, unless Rust is waiting for another
/// of its outputs. It is cancelled once all its outputs are dropped, if any was unfinished.
#[must_use = "dropping the outputs of a call cancels it"]
pub struct Receiver<T>(Reader, Unwrap<T>);

impl<T: FromValue> Receiver<T> {
    pub(super) fn new(reader: Reader, unwrap: Unwrap<T>) -> Self {
        Self(reader, unwrap)
    }

    /// As `next`, for async code on any executor. Dropping the future loses no message.
    pub async fn next_async(&mut self) -> Option<Result<T, Error>> {
        poll_fn(|task| self.poll_next(task)).await
    }

    /// As `next`, for making an async stream of any library's kind.
    pub fn poll_next(&mut self, task: &Context<'_>) -> Poll<Option<Result<T, Error>>> {
        self.0.poll_next(task).map(|next| next.map(|value| value.and_then(self.1)))
    }
}

impl<T: FromValue> Iterator for Receiver<T> {
    type Item = Result<T, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self.0.batch.next() {
            Some(Outgoing::Value(value)) => Some(T::from_value(value)),
            Some(typed) => Some(self.1(typed)),
            None => block_on(|task| self.poll_next(task)),
        }
    }
}

impl<T> fmt::Debug for Reply<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").finish_non_exhaustive()
    }
}
