//! The modules `klicio` and `unparser`: streams that read and write terms.

mod operators;
mod read;
mod write;

use std::sync::LazyLock;

use kl1_syntax::{ClauseScanner, Operators};

pub(super) use write::write_term;

use super::ground::{Reach, need_ground};
use super::io_stream::{Protocol, Stream};
use super::{Next, need_compound, normal, serve_requests, unix, unknown_message};
use crate::base::NativeError;
use crate::machine::{Args, Cx, Predicate, Term};

static STANDARD_OPERATORS: LazyLock<Operators> = LazyLock::new(Operators::default);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Plain,
    Wrapped,
}

/// How one stream reads and writes terms.
#[derive(Default)]
pub(super) struct Notation {
    /// `None` until they differ from the standard ones.
    operators: Option<Operators>,
    scanner: ClauseScanner,
    /// The status with which a syntax error ends the run.
    error_status: Option<u8>,
}

impl Notation {
    pub(super) fn operators(&self) -> &Operators {
        self.operators.as_ref().unwrap_or(&STANDARD_OPERATORS)
    }

    fn own_operators(&mut self) -> &mut Operators {
        self.operators.get_or_insert_default()
    }

    pub(super) fn add<'h>(
        &mut self,
        cx: Cx<'h>,
        name: Term<'h>,
        kind: Term<'h>,
        priority: Term<'h>,
    ) -> Result<(), NativeError> {
        let operator = operators::need_operator(cx, kind, priority)?;
        self.own_operators().add(&cx.name(cx.need_atom(name)?), operator);
        Ok(())
    }

    pub(super) fn remove<'h>(
        &mut self,
        cx: Cx<'h>,
        name: Term<'h>,
        kind: Term<'h>,
    ) -> Result<(), NativeError> {
        let fixity = operators::need_type(cx, kind)?.fixity();
        self.own_operators().remove(&cx.name(cx.need_atom(name)?), fixity);
        Ok(())
    }

    pub(super) fn on_error<'h>(&mut self, cx: Cx<'h>, status: Term<'h>) -> Result<(), NativeError> {
        let status = cx.need_int(status)?.get();
        self.error_status = (status < 0).then_some(status as u8);
        Ok(())
    }
}

fn text_writer<'h>(cx: Cx<'h>, text: Term<'h>) -> Stream {
    Stream::new(Protocol::Klicio).writing_text(cx.pin(text))
}

/// `klicio:klicio/1`
pub static KLICIO: Predicate = Predicate::native("klicio", "klicio", 1, |cx, args| {
    serve_requests(cx, &KLICIO, args.0, |request, name, args| {
        let (reply, stream) = match (name, args) {
            (b"string_output", &[reply, text]) => (reply, text_writer(cx, text)),
            (b"string_input", &[reply, text]) => {
                (reply, Stream::new(Protocol::Klicio).reading_text(cx.need_bytes(text)?))
            }
            _ => {
                let next = unix::perform(cx, Protocol::Klicio, name, args)?;
                return next.ok_or_else(|| unknown_message(cx, request));
            }
        };
        cx.answer(reply, normal(cx, &[stream.start(cx)]));
        Ok(Next::AtOnce)
    });
    Ok(())
})
.ordered();

/// `klicio:output_stream/2`
pub static OUTPUT_STREAM: Predicate =
    Predicate::native("klicio", "output_stream", 2, |cx, args| {
        let [messages, text] = args.unpack();
        text_writer(cx, text).serve(cx, messages);
        Ok(())
    })
    .ordered();

/// `klicio:default_operator_table/1`
pub static DEFAULT_OPERATOR_TABLE: Predicate =
    Predicate::native("klicio", "default_operator_table", 1, |cx, args| {
        let [table] = args.unpack();
        cx.answer(table, operators::to_term(cx, &STANDARD_OPERATORS));
        Ok(())
    });

fn unparse<'h>(cx: Cx<'h>, args: Args<'_, 'h>, form: Form) -> Result<(), NativeError> {
    let [term, settings, messages, rest] = args.unpack();
    let [table, _] = need_compound(cx, settings, "s")?;
    need_ground(cx, cx.cons(term, table), Reach::Everywhere)?.need_finite()?;
    let mut text = Vec::new();
    write_term(cx, term, form, &operators::from_term(cx, table)?, &mut text)?;
    cx.answer(messages, cx.cons(cx.structure(cx.intern("fwrite"), &[cx.string(&text)]), rest));
    Ok(())
}

/// `unparser:unparse/4`
pub static UNPARSE: Predicate =
    Predicate::native("unparser", "unparse", 4, |cx, args| unparse(cx, args, Form::Plain));

/// `unparser:unwparse/4`
pub static UNWPARSE: Predicate =
    Predicate::native("unparser", "unwparse", 4, |cx, args| unparse(cx, args, Form::Wrapped));
