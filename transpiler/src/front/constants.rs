//! The constants of `:- with((Name = Value, ...))`.
//!
//! A variable means the last definition that ends before it in the file. That holds inside a
//! definition too, so one constant may use another and none can use itself.

use std::collections::BTreeMap;

use kl1_syntax::Term;

use super::{FileId, operands};
use crate::diagnostic::Diagnostic;

/// The most terms that a constant may take from others, which could double with each definition.
const MAX_BORROWED_TERMS: usize = 100_000;

#[derive(Default)]
pub struct Constants<'a> {
    by_name: BTreeMap<&'a [u8], Vec<Constant<'a>>>,
}

struct Constant<'a> {
    value: Term<'a>,
    /// The number of its terms once every constant in it is replaced.
    size: usize,
}

impl<'a> Constants<'a> {
    pub fn define(&mut self, file: FileId, list: Term<'a>, diagnostics: &mut Vec<Diagnostic>) {
        let definitions = operands(list, ",").into_iter();
        diagnostics.extend(definitions.filter_map(|it| self.define_one(file, it).err()));
    }

    /// The value of a term, if it names a constant.
    pub fn value_of(&self, term: Term<'_>) -> Option<Term<'a>> {
        self.find(term).map(|constant| constant.value)
    }

    fn define_one(&mut self, file: FileId, definition: Term<'a>) -> Result<(), Diagnostic> {
        let span = file.span_of(definition);
        let (name, value) = definition
            .arguments_of("=")
            .and_then(|[name, value]| Some((name.as_variable()?, value)))
            .ok_or_else(|| {
                Diagnostic::error("this does not define a constant")
                    .at(span, "")
                    .hint("write `:- with((Name = Value, Other = Value)).`")
            })?;
        let borrowed: usize = value.subterms().filter_map(|it| Some(self.find(it)?.size)).sum();
        if borrowed > MAX_BORROWED_TERMS {
            return Err(Diagnostic::error("this constant is too large")
                .at(span, format!("takes over {MAX_BORROWED_TERMS} terms from other constants"))
                .hint("build the value in a predicate, where its parts can be shared"));
        }
        if name != b"_" {
            let size = value.subterms().len() + borrowed;
            self.by_name.entry(name).or_default().push(Constant { value, size });
        }
        Ok(())
    }

    fn find(&self, term: Term<'_>) -> Option<&Constant<'a>> {
        let all = self.by_name.get(term.as_variable()?)?;
        all[..all.partition_point(|it| it.value.span().end <= term.span().start)].last()
    }
}
