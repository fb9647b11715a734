//! `gett` and `getwt`.

use kl1_syntax::{Clause, ClauseScanner, Kind, read_term};

use super::{Form, Notation};
use crate::base::{Ending, NativeError};
use crate::library::io_stream::Input;
use crate::library::variable::{Variables, Wrappers};
use crate::library::{StandardOutput, normal};
use crate::machine::{Cx, MAX_ARITY, Term};

/// How much of the line a report shows on each side of an error.
const CONTEXT_BYTES: usize = 60;

impl Notation {
    /// The next term that has no syntax error. `None` if such an error has ended the run.
    pub(in crate::library) fn read<'h>(
        &mut self,
        cx: Cx<'h>,
        input: &mut Input,
        lines: &mut i64,
        form: Form,
    ) -> Result<Option<Term<'h>>, NativeError> {
        let term = loop {
            let text = input.take_until(cx, |text| self.scanner.find_end(text))?;
            self.scanner = ClauseScanner::default();
            let lines_before = *lines;
            *lines += Input::count_lines(text);
            let clause = read_term(text, self.operators());
            match clause.and_then(|it| it.map(Clause::in_range).transpose()) {
                Ok(Some(clause)) => break build(cx, clause.term(), form)?,
                Ok(None) => break cx.intern("end_of_file").into(),
                Err(error) => report(text, &error, lines_before),
            }
            if let Some(status) = self.error_status {
                cx.node().end(Ending::Exit(status));
                return Ok(None);
            }
        };
        Ok(Some(if form == Form::Wrapped { normal(cx, &[term]) } else { term }))
    }
}

fn report(text: &[u8], error: &kl1_syntax::Error, lines_before: i64) {
    let (before, after) = text.split_at(error.span.start.min(text.len()));
    let within_line = |byte: &&u8| !matches!(byte, b'\n' | b'\r');
    let start =
        before.len() - before.iter().rev().take_while(within_line).take(CONTEXT_BYTES).count();
    let end = before.len() + after.iter().take_while(within_line).take(CONTEXT_BYTES).count();
    let line = lines_before + Input::count_lines(before) + 1;
    let context = String::from_utf8_lossy(&text[start..end]).replace(char::is_control, " ");
    let hint = error.hint.map(|hint| format!("  hint: {hint}\n")).unwrap_or_default();
    let report = format!("syntax error in line {line}: {error}\n  {}\n{hint}", context.trim());
    let _ = StandardOutput::Stderr.write(report.as_bytes());
}

fn build<'h>(cx: Cx<'h>, whole: kl1_syntax::Term<'_>, form: Form) -> Result<Term<'h>, NativeError> {
    let wrappers = (form == Form::Wrapped).then(|| Wrappers::of(cx));
    let wrap = |term| wrappers.as_ref().map_or(term, |it| it.wrap(cx, term));
    let (mut built, mut variables) = (Vec::new(), Variables::default());
    for term in whole.subterms() {
        let last = |count: usize| &built[built.len() - count..];
        let (term, parts) = match term.kind() {
            Kind::Variable(name) => match &wrappers {
                Some(wrappers) => (wrappers.variable(cx, name), 0),
                None => (variables.named(cx, name), 0),
            },
            Kind::Int(value) => (wrap(value.into()), 0),
            Kind::Float(value) => (wrap(cx.float_term(value)), 0),
            Kind::Atom(name) => (wrap(cx.intern(name).into()), 0),
            Kind::String(bytes) => (wrap(cx.literal_string(bytes)), 0),
            Kind::Vector(items) => (wrap(cx.vector(last(items.len()))), items.len()),
            Kind::Compound(_, args) if args.len() > MAX_ARITY => {
                return Err(NativeError::error("a functor in the input has too many arguments"));
            }
            Kind::Compound(name, args) => {
                (wrap(cx.structure(cx.intern(name), last(args.len()))), args.len())
            }
            Kind::List(items, _) => {
                let (items, tail) = (&last(items.len() + 1)[..items.len()], last(1)[0]);
                let list = match form {
                    Form::Plain => cx.list_from(items, tail),
                    Form::Wrapped => items.iter().rfold(tail, |tail, &it| wrap(cx.cons(it, tail))),
                };
                (list, items.len() + 1)
            }
        };
        built.truncate(built.len() - parts);
        built.push(term);
    }
    Ok(built[0])
}
