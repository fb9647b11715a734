//! What the function for a public predicate does: from its arguments to its results.

use std::sync::Arc;
use std::vec;

use super::invocation;
use super::outlet::{Outlet, Reader};
use super::parcel::{Format, Incoming, Outgoing, Shape};
use super::session::{Operand, Query};
use super::typed::{Lend, Pack, Read};
use super::{Error, FromValue, Receiver, Reply, Runtime, Stream, ToValue};
use crate::base::{Frames, StackSize};
use crate::machine::{Mailbox, Predicate, Program};

/// What may be passed for an input of a public predicate: any [`ToValue`], or a [`Stream`].
#[diagnostic::on_unimplemented(
    message = "KL1 cannot receive a `{Self}`",
    note = "implement `kl1rt::ToValue` for it, or wrap it in `kl1rt::Serde`"
)]
pub trait Input: Sized {
    #[doc(hidden)]
    fn into_argument(self) -> Result<Argument, Error>;
}

/// What an output of a public predicate may be taken as.
///
/// | Type | The function returns |
/// |---|---|
/// | any [`FromValue`] | when the value is complete |
/// | [`Reply<T>`] | at once |
/// | [`Receiver<T>`] | at once, and the list is read as it grows |
///
/// With no [`Stream`], `Reply` or `Receiver` among its arguments, the function returns only when
/// every goal of the call has finished, and reports whatever went wrong until then.
#[diagnostic::on_unimplemented(
    message = "KL1 cannot give a `{Self}`",
    note = "implement `kl1rt::FromValue` for it, or wrap it in `kl1rt::Serde`",
    note = "if you have named no type for the result, name one, or give the predicate a `:- signature`"
)]
pub trait Output: Sized {
    #[doc(hidden)]
    const FORM: Form;
    #[doc(hidden)]
    fn read(reader: Reader) -> Result<Self, Error>;
}

/// Like [`Form`] and [`Reader`] it cannot be named outside the crate, which seals the traits.
pub enum Argument {
    Value(Incoming),
    Stream(Stream),
    Output(Form, Format),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Value,
    Reply,
    Receiver,
}

impl<T: ToValue> Input for T {
    fn into_argument(self) -> Result<Argument, Error> {
        self.to_value()?.checked().map(Incoming::Value).map(Argument::Value)
    }
}

impl Input for Stream {
    fn into_argument(self) -> Result<Argument, Error> {
        Ok(Argument::Stream(self))
    }
}

impl<T: FromValue> Output for T {
    const FORM: Form = Form::Value;

    fn read(reader: Reader) -> Result<Self, Error> {
        Reply::new(reader, Outgoing::convert).wait()
    }
}

impl<T: FromValue> Output for Reply<T> {
    const FORM: Form = Form::Reply;

    fn read(reader: Reader) -> Result<Self, Error> {
        Ok(Self::new(reader, Outgoing::convert))
    }
}

impl<T: FromValue> Output for Receiver<T> {
    const FORM: Form = Form::Receiver;

    fn read(reader: Reader) -> Result<Self, Error> {
        Ok(Self::new(reader, Outgoing::convert))
    }
}

/// A goal that is given its arguments one by one, in the order of the source.
#[must_use]
pub struct Goal {
    program: &'static Program,
    predicate: &'static Predicate,
    arguments: Vec<Argument>,
    frames: Frames,
}

impl Goal {
    /// A goal with no argument yet.
    #[inline]
    pub fn new(program: &'static Program, predicate: &'static Predicate) -> Self {
        let arguments = Vec::with_capacity(predicate.arity());
        Self { program, predicate, arguments, frames: Frames::of_caller() }
    }

    /// Adds an input.
    ///
    /// # Errors
    /// If KL1 cannot hold it.
    pub fn input(self, input: impl Input) -> Result<Self, Error> {
        Ok(self.with(input.into_argument()?))
    }

    /// Adds an output.
    pub fn output<T: Output>(self) -> Self {
        let format = if T::FORM == Form::Receiver { Format::VALUES } else { Format::VALUE };
        self.with(Argument::Output(T::FORM, format))
    }

    /// Adds an input of a declared type.
    ///
    /// # Errors
    /// If KL1 cannot hold it.
    pub fn given<T: Pack>(self, input: <T::Rust as Lend>::Lent<'_>) -> Result<Self, Error> {
        Ok(self.with(Argument::Value(T::incoming(input)?)))
    }

    /// Adds an output for [`Outputs::value`].
    pub fn value<T: Read>(self) -> Self {
        self.with(Argument::Output(Form::Value, Format::of::<T>(Shape::Whole)))
    }

    /// Adds an output for [`Outputs::reply`].
    pub fn reply<T: Read>(self) -> Self {
        self.with(Argument::Output(Form::Reply, Format::of::<T>(Shape::Whole)))
    }

    /// Adds an output for [`Outputs::receiver`].
    pub fn receiver<T: Read>(self) -> Self {
        self.with(Argument::Output(Form::Receiver, Format::of::<T>(Shape::Stream)))
    }

    fn with(mut self, argument: Argument) -> Self {
        self.arguments.push(argument);
        self
    }

    /// Starts the call, and waits for its end unless an argument is a stream, a reply or a
    /// receiver.
    ///
    /// # Errors
    /// If it cannot be started, or goes wrong meanwhile.
    pub fn run(self, runtime: &Runtime) -> Result<Outputs, Error> {
        let Self { program, predicate, mut arguments, frames } = self;
        let count = |is: fn(&Argument) -> bool| arguments.iter().filter(|it| is(it)).count();
        let outputs = count(|it| matches!(it, Argument::Output(..)));
        let is_live =
            count(|it| !matches!(it, Argument::Value(_) | Argument::Output(Form::Value, _))) > 0;
        let inlets = arguments.iter_mut().filter_map(|argument| match argument {
            Argument::Stream(stream) => stream.take_inlet(),
            _ => None,
        });
        let mailbox = Mailbox::new();
        let call = Arc::new(invocation::Call::new(mailbox.address(), inlets.collect(), outputs));

        let mut readers = Vec::with_capacity(outputs);
        let operands = arguments.into_iter().map(|argument| match argument {
            Argument::Value(value) => Operand::Input(value),
            Argument::Stream(_) => Operand::NextInlet,
            Argument::Output(_, format) => {
                let outlet = Outlet::new(&call.demand, format);
                readers.push(Reader::new(Arc::clone(&outlet), Some(Arc::clone(&call))));
                Operand::Output(format.shape, call.add_outlet(outlet))
            }
        });
        let query = Query { predicate, operands: operands.collect(), is_live };
        let stack_size = if is_live { StackSize::Small(frames) } else { StackSize::Large };
        runtime.start(program, &call, mailbox, stack_size, query)?;
        if !is_live {
            call.wait()?;
        }
        Ok(Outputs(readers.into_iter()))
    }
}

/// The outputs of a call, in the order of the source.
pub struct Outputs(vec::IntoIter<Reader>);

impl Outputs {
    /// The next output.
    ///
    /// # Errors
    /// If it is no `T`, or the call ends without it.
    pub fn take<T: Output>(&mut self) -> Result<T, Error> {
        T::read(self.reader()?)
    }

    /// The next output, which has a declared type.
    ///
    /// # Errors
    /// As for [`Self::take`].
    pub fn value<T: FromValue + 'static>(&mut self) -> Result<T, Error> {
        self.reply()?.wait()
    }

    /// As [`Self::value`], without waiting.
    ///
    /// # Errors
    /// If there is no further output.
    pub fn reply<T: FromValue + 'static>(&mut self) -> Result<Reply<T>, Error> {
        Ok(Reply::new(self.reader()?, Outgoing::downcast))
    }

    /// As [`Self::reply`], for a stream.
    ///
    /// # Errors
    /// As for [`Self::reply`].
    pub fn receiver<T: FromValue + 'static>(&mut self) -> Result<Receiver<T>, Error> {
        Ok(Receiver::new(self.reader()?, Outgoing::downcast))
    }

    fn reader(&mut self) -> Result<Reader, Error> {
        self.0.next().ok_or_else(Error::never_bound)
    }
}
