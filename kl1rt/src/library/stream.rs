//! The one server behind the streams of `io`, `unix` and `klicio`.

mod device;
mod input;
mod message;
mod output;
mod verb;

use std::cell::RefCell;
use std::rc::Rc;

pub(super) use device::{Access, Device, open_file};
#[cfg(feature = "unix")]
pub(super) use device::{Direction, Medium};
pub(super) use input::Input;
pub(super) use output::Output;
pub(super) use verb::Dialect;

use super::table::Table;
use crate::heap::{Cx, Pin, Recv, Term};
use crate::native::Stop;
use crate::node::{Node, Service};
use crate::program::{Args, Predicate};
use verb::Vocabulary;

type Shared<T> = Rc<RefCell<T>>;

fn shared<T>(value: T) -> Shared<T> {
    Rc::new(RefCell::new(value))
}

/// A node's open streams, and the buffers that those on the standard files share.
pub(super) struct Streams {
    pub stdin: Shared<Input>,
    pub stdout: Shared<Output>,
    stderr: Shared<Output>,
    open: Table<RefCell<Stream>>,
    vocabulary: Vocabulary,
}

impl Default for Streams {
    fn default() -> Self {
        Self {
            stdin: shared(Input::stdin()),
            stdout: shared(Output::stdout()),
            stderr: shared(Output::stderr()),
            open: Table::default(),
            vocabulary: Vocabulary::default(),
        }
    }
}

impl Service for Streams {
    fn rest(&self, node: &Node) {
        self.stdout.borrow_mut().rest(node);
        self.open.for_each(|stream| {
            if let Some(output) = &stream.borrow().output {
                output.borrow_mut().rest(node);
            }
        });
    }
}

pub(super) struct Stream {
    dialect: Dialect,
    server: &'static Predicate,
    input: Option<Shared<Input>>,
    output: Option<Shared<Output>>,
    /// The newlines read so far.
    lines: i64,
    /// What to unify with all the output, on closing.
    text: Option<Pin>,
    #[cfg(feature = "klicio")]
    notation: super::klicio::Notation,
}

static IO_STREAM: Predicate = Predicate::native("io", "stream", 2, serve).ordered();
static KLICIO_STREAM: Predicate = Predicate::native("klicio", "stream", 2, serve).ordered();
static UNIX_STREAM: Predicate = Predicate::native("unix", "stream", 2, serve).ordered().daemon();

impl Stream {
    pub(super) fn new(dialect: Dialect) -> Self {
        let server = match dialect {
            Dialect::Io => &IO_STREAM,
            Dialect::Unix => &UNIX_STREAM,
            Dialect::Klicio => &KLICIO_STREAM,
        };
        Self {
            dialect,
            server,
            input: None,
            output: None,
            lines: 0,
            text: None,
            #[cfg(feature = "klicio")]
            notation: Default::default(),
        }
    }

    /// To leave it open is no deadlock, whatever its dialect.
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
        Self { output: Some(shared(Output::new(device))), ..self }
    }

    pub(super) fn reading_text(self, text: Vec<u8>) -> Self {
        Self { input: Some(shared(Input::of_text(text))), ..self }
    }

    pub(super) fn writing_text(self, text: Pin) -> Self {
        Self { output: Some(shared(Output::memory())), text: Some(text), ..self }
    }

    pub(super) fn serve<'h>(self, cx: Cx<'h>, messages: Term<'h>) {
        let server = self.server;
        let handle = cx.service::<Streams>().open.insert(shared(self));
        cx.run(server, &[messages, handle], cx.place());
    }

    /// Serves a new variable, and returns it.
    pub(super) fn start(self, cx: Cx<'_>) -> Term<'_> {
        let messages = cx.var();
        self.serve(cx, messages);
        messages
    }

    /// In KLIC a raw stream is no goal, so it does not give way to those that its replies wake.
    #[inline]
    fn step(&self, cx: Cx<'_>) -> bool {
        if self.dialect == Dialect::Unix { cx.step() } else { cx.step_in_turn() }
    }
}

fn serve<'h>(cx: Cx<'h>, args: Args<'_, 'h>) -> Result<(), Stop> {
    let [messages, handle] = args.unpack();
    let streams = cx.service::<Streams>();
    let stream = streams.open.get(handle);
    let stream = &mut *stream.borrow_mut();
    let mut rest = cx.receiver(messages);
    let outcome = loop {
        match rest.recv(cx) {
            Recv::Message(..) if !stream.step(cx) => {
                cx.pause_as(stream.server, &[rest.into(), handle]);
                break Ok(());
            }
            Recv::Message(message, more) => match stream.obey(cx, &streams.vocabulary, message) {
                Ok(()) => rest = more,
                Err(stop) => break Err(stop),
            },
            Recv::Closed => break stream.close(cx).map(|()| streams.open.remove(handle)),
            Recv::Pending => break Err(cx.unfit(rest.into(), "a stream")),
        }
    };
    // Standard error is buffered only within one turn.
    streams.stderr.borrow_mut().rest(cx.node());
    if let Err(stop) = outcome {
        cx.stop_native(cx.goal(stream.server, &[rest.into(), handle], cx.place()), stop);
    }
    Ok(())
}
