//! The one server behind the streams of `io`, `unix` and `klicio`.

mod backoff;
mod device;
mod input;
mod message;
mod output;
mod sigpipe;
mod standard;
mod unsent;
mod verb;
mod watch;

use std::cell::RefCell;
use std::rc::Rc;

pub(super) use device::{Access, Device, open_file};
#[cfg(all(unix, feature = "unix"))]
pub(super) use device::{Direction, Medium};
pub(super) use input::Input;
pub(super) use output::Output;
pub(crate) use sigpipe::shield_from_sigpipe;
#[cfg(feature = "mpi")]
pub(crate) use standard::{Relay, read_stdin, set_relay};
pub(crate) use standard::{StandardOutput, report};
pub(crate) use unsent::{Unsent, unfinished_texts};
pub(super) use verb::Protocol;

use super::table::Table;
use crate::base::{Ending, NativeError};
use crate::machine::{Args, Cx, Node, Pin, Predicate, Recv, Service, Term, Visibility};
use verb::Vocabulary;

type Shared<T> = Rc<RefCell<T>>;

fn shared<T>(value: T) -> Shared<T> {
    Rc::new(RefCell::new(value))
}

/// A node's open streams, and the buffers that those on the standard files share.
pub(super) struct Streams {
    pub(super) stdin: Shared<Input>,
    pub(super) stdout: Shared<Output>,
    stderr: Shared<Output>,
    open: Table<RefCell<Stream>>,
    vocabulary: Vocabulary,
    /// How the run must end, if output has been lost and the program not told.
    failure: RefCell<Option<Ending>>,
}

impl Streams {
    /// The streams of a node, if it has used any.
    fn existing(node: &Node) -> Option<&Self> {
        node.streams.get()?.downcast_ref()
    }

    /// The streams of this node, which are made on first use.
    #[inline]
    pub(super) fn of(cx: Cx<'_>) -> &Self {
        let streams = cx.node().streams.get_or_init(|| cx.service::<Self>());
        streams.downcast_ref().expect("only this function fills the slot")
    }
}

impl Default for Streams {
    fn default() -> Self {
        Self {
            stdin: shared(Input::stdin()),
            stdout: shared(Output::standard(StandardOutput::Stdout)),
            stderr: shared(Output::standard(StandardOutput::Stderr)),
            open: Table::default(),
            vocabulary: Vocabulary::default(),
            failure: RefCell::default(),
        }
    }
}

impl Drop for Streams {
    fn drop(&mut self) {
        standard::leave_unread(self.stdin.borrow().unread());
    }
}

impl Service for Streams {
    fn flush(&self, node: &Node) {
        self.stdout.borrow_mut().flush_quietly(node);
        self.for_each_output(|output| output.flush_quietly(node));
    }
}

impl Streams {
    /// Calls `fork`, which gives 0 in the child, so that no output is sent by both processes.
    pub(super) fn across_fork<E>(
        &self,
        node: &Node,
        fork: impl FnOnce() -> Result<i64, E>,
    ) -> Result<i64, E> {
        self.flush(node);
        self.for_each_output(Output::stop_watching);
        let forked = fork();
        if let Ok(0) = forked {
            self.for_each_output(Output::leave_to_parent);
            self.failure.take();
        }
        self.flush(node);
        forked
    }

    fn for_each_output(&self, mut visit: impl FnMut(&mut Output)) {
        self.open.for_each(|stream| {
            if let Some(output) = &stream.borrow().output {
                visit(&mut output.borrow_mut());
            }
        });
    }
}

pub(super) struct Stream {
    protocol: Protocol,
    server: &'static Predicate,
    input: Option<Shared<Input>>,
    output: Option<Shared<Output>>,
    /// The newlines read so far.
    lines: i64,
    /// What to unify with all the output, on closing.
    text: Option<Pin>,
    /// The messages that a slow reader has delayed. They are kept until the server has caught up.
    backlog: Option<Pin>,
    #[cfg(all(unix, feature = "klicio"))]
    notation: super::klicio::Notation,
}

static IO_STREAM: Predicate = server("io");
static KLICIO_STREAM: Predicate = server("klicio");
static UNIX_STREAM: Predicate = server("unix").daemon();

const fn server(module: &'static str) -> Predicate {
    Predicate::native(module, "stream", 2, serve).observing(Visibility::Stream)
}

impl Stream {
    pub(super) fn new(protocol: Protocol) -> Self {
        let server = match protocol {
            Protocol::Io => &IO_STREAM,
            Protocol::Unix => &UNIX_STREAM,
            Protocol::Klicio => &KLICIO_STREAM,
        };
        Self {
            protocol,
            server,
            input: None,
            output: None,
            lines: 0,
            text: None,
            backlog: None,
            #[cfg(all(unix, feature = "klicio"))]
            notation: Default::default(),
        }
    }

    /// Makes the server a daemon whatever its protocol, so that leaving the stream open is no
    /// deadlock.
    pub(super) fn daemon(self) -> Self {
        Self { server: &UNIX_STREAM, ..self }
    }

    pub(super) fn on_stdin(self, streams: &Streams) -> Self {
        Self { input: Some(streams.stdin.clone()), ..self }
    }

    pub(super) fn on_stdout(self, streams: &Streams) -> Self {
        Self { output: Some(streams.stdout.clone()), ..self }
    }

    pub(super) fn on_stderr(self, streams: &Streams) -> Self {
        Self { output: Some(streams.stderr.clone()), ..self }
    }

    pub(super) fn reading(self, device: Device) -> Self {
        Self { input: Some(shared(Input::new(device))), ..self }
    }

    pub(super) fn writing(self, device: Device) -> Self {
        Self { output: Some(shared(Output::new(device, self.protocol))), ..self }
    }

    pub(super) fn reading_text(self, text: Vec<u8>) -> Self {
        Self { input: Some(shared(Input::of_text(text))), ..self }
    }

    pub(super) fn writing_text(self, text: Pin) -> Self {
        Self { output: Some(shared(Output::memory())), text: Some(text), ..self }
    }

    pub(super) fn serve<'h>(self, cx: Cx<'h>, messages: Term<'h>) {
        let server = self.server;
        let handle = Streams::of(cx).open.insert(Box::new(RefCell::new(self)));
        cx.run(server, &[messages, handle], cx.place());
    }

    /// Serves a new variable, and returns it.
    pub(super) fn start(self, cx: Cx<'_>) -> Term<'_> {
        let messages = cx.var();
        self.serve(cx, messages);
        messages
    }

    /// Handles messages for as long as it can. True if that has closed the stream.
    #[inline]
    fn take_turn<'h>(&mut self, cx: Cx<'h>, mut messages: Term<'h>, handle: Term<'h>) -> bool {
        let vocabulary = &Streams::of(cx).vocabulary;
        let had_backlog = self.backlog.take().map(|pin| cx.unpin(pin)).is_some();
        let error = loop {
            messages = cx.resolved(messages);
            if let Some(variable) = cx.unbound(messages) {
                cx.wait_for(variable, cx.goal(self.server, &[messages, handle], cx.place()));
                return false;
            }
            match cx.recv(messages) {
                Recv::Message(..) if !self.step(cx) => {
                    self.backlog = had_backlog.then(|| cx.pin(messages));
                    cx.pause_as(self.server, &[messages, handle]);
                    return false;
                }
                Recv::Message(message, rest) => {
                    match self.handle_message(cx, vocabulary, message) {
                        Ok(()) if message.as_int().is_some() => messages = self.put_bytes(cx, rest),
                        Ok(()) => messages = rest,
                        Err(error) => break error,
                    }
                }
                Recv::Closed => match self.close(cx) {
                    Ok(()) => return true,
                    Err(error) => break error,
                },
                Recv::Pending => break cx.wait_or_type_error(messages, "a stream"),
            }
        };
        let is_behind = self.output.as_ref().is_some_and(|it| it.borrow().is_behind());
        self.backlog = is_behind.then(|| cx.pin(messages));
        cx.handle_native_error(cx.goal(self.server, &[messages, handle], cx.place()), error);
        false
    }

    /// When the run is over: adds the output of the delayed messages to the buffer. With a faster
    /// reader they would have been handled by now.
    fn handle_backlog(&mut self, cx: Cx<'_>) {
        let Some(mut messages) = self.backlog.take().map(|pin| cx.unpin(pin)) else { return };
        self.output.iter().for_each(|output| output.borrow_mut().begin_gathering(cx.node()));
        cx.clear_blockers();
        while let Recv::Message(message, rest) = cx.recv(messages)
            && self.handle_message(cx, &Streams::of(cx).vocabulary, message).is_ok()
        {
            messages = rest;
        }
    }

    /// Pays for one step. In KLIC a `unix` stream is not a goal, so it does not yield to the goals
    /// that its replies wake.
    #[inline]
    fn step(&self, cx: Cx<'_>) -> bool {
        if self.protocol == Protocol::Unix { cx.step_past_woken() } else { cx.step() }
    }
}

fn serve<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), NativeError> {
    let [messages, handle] = args.unpack();
    let streams = Streams::of(cx);
    let is_closed = streams.open.get(handle).borrow_mut().take_turn(cx, messages, handle);
    if is_closed {
        streams.open.remove(handle);
    }
    // Standard error is buffered only until the server stops.
    streams.stderr.borrow_mut().flush_quietly(cx.node());
    Ok(())
}
