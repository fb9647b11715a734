//! The writing ends of the input streams that a signature declares.

use std::fmt;

use super::{Lend, Pack, Packed, Read};
use crate::host::outlet::Reader;
use crate::host::parcel::{Format, Incoming, Outgoing, Shape};
use crate::host::{Error, Receiver, Reply, Sender, Stream, Value, channel};

/// How many messages may be queued.
const CAPACITY: usize = 1024;

/// Writes a message, with a variable for each reply.
pub trait Message: FnOnce(&mut Packed) -> &mut Packed {}

impl<F: FnOnce(&mut Packed) -> &mut Packed> Message for F {}

/// What the client for a type of messages is made of. Each method fails if KL1 cannot hold the
/// message, or the call is over.
#[derive(Clone, Debug)]
pub struct Client(Sender<Value>);

impl Client {
    /// A client, and the stream for the call.
    #[must_use]
    pub fn channel() -> (Self, Stream) {
        let (sender, stream) = channel(CAPACITY);
        (Self(sender), stream)
    }

    /// Sends a message that has no reply.
    pub fn send(&self, message: impl Message) -> Result<(), Error> {
        self.0.0.send(incoming(message)?, None)
    }

    /// As [`Self::send`].
    pub async fn send_async(&self, message: impl Message) -> Result<(), Error> {
        self.0.0.send_async(incoming(message)?, None).await
    }

    /// Sends a message, and waits for its reply.
    pub fn ask<T: Read>(&self, message: impl Message) -> Result<T::Rust, Error> {
        let reader = self.question(incoming(message)?, Format::of::<T>(Shape::Whole))?;
        Reply::new(reader, Outgoing::downcast).wait()
    }

    /// As [`Self::ask`].
    pub async fn ask_async<T: Read>(&self, message: impl Message) -> Result<T::Rust, Error> {
        let reader = self.question_async(incoming(message)?, Format::of::<T>(Shape::Whole)).await?;
        Reply::new(reader, Outgoing::downcast).await
    }

    /// Sends a message whose reply is a stream.
    pub fn subscribe<T: Read>(&self, message: impl Message) -> Result<Receiver<T::Rust>, Error> {
        let reader = self.question(incoming(message)?, Format::of::<T>(Shape::Stream))?;
        Ok(Receiver::new(reader, Outgoing::downcast))
    }

    /// As [`Self::subscribe`].
    pub async fn subscribe_async<T: Read>(
        &self,
        message: impl Message,
    ) -> Result<Receiver<T::Rust>, Error> {
        let reader =
            self.question_async(incoming(message)?, Format::of::<T>(Shape::Stream)).await?;
        Ok(Receiver::new(reader, Outgoing::downcast))
    }

    /// As [`Sender::close`].
    pub fn close(self) -> Reply<()> {
        self.0.close()
    }

    fn question(&self, message: Incoming, format: Format) -> Result<Reader, Error> {
        let (outlet, reader) = self.0.0.reply_outlet(format);
        self.0.0.send(message, Some(&outlet)).map(|()| reader)
    }

    async fn question_async(&self, message: Incoming, format: Format) -> Result<Reader, Error> {
        let (outlet, reader) = self.0.0.reply_outlet(format);
        self.0.0.send_async(message, Some(&outlet)).await.map(|()| reader)
    }
}

fn incoming(message: impl Message) -> Result<Incoming, Error> {
    Packed::of(message).map(Incoming::Packed)
}

/// The writing end of a `+stream(T)` in a signature. Its clones write to the same stream, and
/// dropping the last of them closes it.
///
/// It takes a message as the function of a predicate would: a number or a `bool` by value, `&str`
/// for a `String`, a slice for a `Vec`, and a reference to a declared type.
pub struct TypedSender<T: Lend> {
    client: Client,
    incoming: fn(T::Lent<'_>) -> Result<Incoming, Error>,
}

impl<T: Lend> TypedSender<T> {
    #[doc(hidden)]
    #[must_use]
    pub fn channel<K: Pack<Rust = T>>() -> (Self, Stream) {
        let (client, stream) = Client::channel();
        (Self { client, incoming: |message| K::incoming(message) }, stream)
    }

    /// Adds a message to the stream, and blocks while about a thousand are queued.
    ///
    /// # Errors
    /// If KL1 cannot hold the message, or the call is over.
    pub fn send(&self, message: T::Lent<'_>) -> Result<(), Error> {
        self.client.0.0.send((self.incoming)(message)?, None)
    }

    /// As [`Self::send`], for async code on any executor.
    ///
    /// # Errors
    /// As for [`Self::send`].
    pub async fn send_async(&self, message: T::Lent<'_>) -> Result<(), Error> {
        let message = (self.incoming)(message)?;
        self.client.0.0.send_async(message, None).await
    }

    /// Drops this sender. The reply comes when the whole call has ended, and says how.
    pub fn close(self) -> Reply<()> {
        self.client.close()
    }
}

impl<T: Lend> Clone for TypedSender<T> {
    fn clone(&self) -> Self {
        Self { client: self.client.clone(), incoming: self.incoming }
    }
}

impl<T: Lend> fmt::Debug for TypedSender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TypedSender").finish_non_exhaustive()
    }
}
