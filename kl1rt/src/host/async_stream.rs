//! An output stream as the `Stream` that async libraries share.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::{Error, FromValue, Receiver};

/// Needs the `futures` feature. It gives the same items as the iterator.
///
/// Both have methods such as `next` and `map`, so with a `StreamExt` in scope write
/// `StreamExt::map(receiver, ...)`, or call [`Receiver::into_stream`] first.
impl<T: FromValue> futures_core::Stream for Receiver<T> {
    type Item = Result<T, Error>;

    fn poll_next(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        Self::poll_next(self.get_mut(), task)
    }
}

impl<T: FromValue> Receiver<T> {
    /// This as a stream that is no iterator, so that `next` and `map` are those of `StreamExt`.
    /// Needs the `futures` feature.
    pub fn into_stream(self) -> impl futures_core::Stream<Item = Result<T, Error>> + Send + Unpin {
        self
    }
}
