//! From sources to the core language.
//!
//! 1. `kl1_syntax` reads each file into terms.
//! 2. [`outline`] groups them into modules and definitions.
//! 3. [`expand`] turns each clause into drafts that have no sugar but conditionals. It finds names
//!    through [`resolve`], which outlines a library module when it is first named.
//! 4. [`assemble`] makes predicates of the conditionals, has [`guard_order`] order each guard, and
//!    numbers everything.

mod assemble;
mod bindings;
mod call;
mod comments;
mod constants;
mod declarations;
mod draft;
mod expand;
mod guard_order;
pub mod hints;
mod lone_variables;
mod operations;
mod outline;
mod resolve;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use kl1_syntax::{File, Operators, Term};

use crate::diagnostic::Diagnostic;
use crate::ir::Program;
use crate::source::{Source, Span};
use resolve::{LibraryFile, Resolver};

/// The module of a query, from which a bare name leads to whichever module defines it.
pub(crate) const QUERY_MODULE: &str = "?-";

/// Reads a program, appending to `sources` the library files that it needs.
///
/// The result means nothing if an error was added to `diagnostics`. This recurses as deep as
/// [`MAX_DEPTH`](crate::ir::MAX_DEPTH), so it needs a large stack.
pub(crate) fn read(sources: &mut Vec<Source>, diagnostics: &mut Vec<Diagnostic>) -> Program {
    read_with_library(sources, crate::library::MODULES, diagnostics)
}

fn read_with_library(
    sources: &mut Vec<Source>,
    library: &[(&str, &str)],
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let files: Vec<File> = sources.iter().map(parse).collect();
    let library: Vec<_> = library
        .iter()
        .map(|&(name, text)| LibraryFile { name, text, parsed: OnceCell::new() })
        .collect();

    let mut resolver = Resolver::new(sources, &files, &library);
    let mut drafts = BTreeMap::new();
    while let Some((id, definition)) = resolver.next_reached() {
        drafts.insert(id, expand::definition(&mut resolver, definition));
    }
    let (modules, mut found) = resolver.finish();
    let predicates = assemble::predicates(drafts, &mut found);

    let in_library =
        |it: &Diagnostic| it.primary.as_ref().is_some_and(|at| at.span.file >= files.len());
    found.retain(|it| it.is_error() || !in_library(it));
    // Each copy of a clause with a guard disjunction reports the same faults.
    found.sort();
    found.dedup();
    diagnostics.append(&mut found);
    Program { modules, predicates, ..Program::default() }
}

fn parse(source: &Source) -> File {
    kl1_syntax::read_file(source.text(), &Operators::default())
}

/// The position of a file among the sources.
#[derive(Clone, Copy)]
struct FileId(usize);

impl FileId {
    fn span(self, Range { start, end }: Range<usize>) -> Span {
        Span { file: self.0, start, end }
    }

    fn span_of(self, term: Term<'_>) -> Span {
        self.span(term.span())
    }
}

/// The operands of a chain such as `a, b, c`, however it is bracketed.
fn operands<'a>(chain: Term<'a>, operator: &str) -> Vec<Term<'a>> {
    let (mut found, mut rest) = (Vec::new(), vec![chain]);
    while let Some(term) = rest.pop() {
        match term.arguments_of(operator) {
            Some([left, right]) => rest.extend([right, left]),
            None => found.push(term),
        }
    }
    found
}

/// A name as messages show it.
fn show(name: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(name)
}
