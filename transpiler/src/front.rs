//! From sources to the core language.
//!
//! 1. `kl1_syntax` reads each file into terms.
//! 2. [`outline`] groups them into modules and definitions.
//! 3. [`expand`] turns each clause into drafts that have no sugar but conditionals. It finds names
//!    through [`resolve`], which outlines a library module when it is first named.
//! 4. [`assemble`] makes predicates of the conditionals, has [`guard_order`] order each guard, and
//!    numbers everything.
//! 5. [`types`] reads the declarations of types and signatures.

mod assemble;
mod bindings;
mod comments;
mod constants;
mod declarations;
mod draft;
mod expand;
mod goal_syntax;
mod guard_order;
pub mod hints;
mod lone_variables;
mod numbers;
mod operations;
mod outline;
mod resolve;
#[cfg(test)]
mod tests;
mod types;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use kl1_syntax::{File, Operators, Term};

use crate::Options;
use crate::diagnostic::Diagnostic;
use crate::ir::{MAX_ARITY, Program};
use crate::source::{Source, Span};
use resolve::{LibraryFile, Resolver};

/// The module of a query, from which a bare name leads to whichever module defines it.
pub(crate) const QUERY_MODULE: &str = "?-";

/// Reads a program, appending to `sources` the library files that it needs.
///
/// The result means nothing if an error was added to `diagnostics`. This recurses as deep as
/// [`MAX_DEPTH`](crate::ir::MAX_DEPTH), so it needs a large stack.
pub(crate) fn read(
    sources: &mut Vec<Source>,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    read_with_library(sources, crate::library::MODULES, options, diagnostics)
}

fn read_with_library(
    sources: &mut Vec<Source>,
    library: &[(&str, &str)],
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let files: Vec<File> = sources.iter().map(parse).collect();
    let library: Vec<_> = library
        .iter()
        .map(|&(name, text)| LibraryFile { name, text, parsed: OnceCell::new() })
        .collect();

    let legacy = sources.iter().zip(&files).enumerate();
    diagnostics.extend(legacy.filter_map(|(id, (text, file))| not_utf8(FileId(id), text, file)));
    diagnostics
        .extend((0..).zip(&files).flat_map(|(id, it)| numbers::out_of_range(FileId(id), it)));

    let mut resolver = Resolver::new(sources, &files, &library, options.dialect);
    let mut drafts = BTreeMap::new();
    while let Some((id, definition)) = resolver.next_reached() {
        drafts.insert(id, expand::definition(&mut resolver, definition));
    }
    let (modules, directives, mut found) = resolver.finish();
    let mut program = Program {
        modules,
        predicates: assemble::predicates(drafts, &mut found),
        dialect: options.dialect,
        checks_overflow: options.overflow_checks,
        ..Program::default()
    };
    // A clause or a directive that could not be read would make more errors here.
    if files.iter().all(|file| file.errors.is_empty()) {
        types::declare(&mut program, &directives, &mut found);
    }

    let in_library =
        |it: &Diagnostic| it.primary.as_ref().is_some_and(|at| at.span.file >= files.len());
    found.retain(|it| it.is_error() || !in_library(it));
    // Each copy of a clause with a guard disjunction reports the same faults.
    found.sort();
    found.dedup();
    diagnostics.append(&mut found);
    program
}

fn parse(source: &Source) -> File {
    kl1_syntax::read_file(source.text(), &Operators::default())
}

/// Warns of the first bytes outside a comment that are not UTF-8. They are kept, as in KLIC.
fn not_utf8(id: FileId, source: &Source, file: &File) -> Option<Diagnostic> {
    let mut end = 0;
    let mut invalid = source.text().utf8_chunks().map(|chunk| {
        end += chunk.valid().len() + chunk.invalid().len();
        end - chunk.invalid().len()..end
    });
    let is_in_comment = |at: usize| {
        let next = file.comments.partition_point(|comment| comment.end <= at);
        file.comments.get(next).is_some_and(|comment| comment.start <= at)
    };
    let bytes = invalid.find(|bytes| !bytes.is_empty() && !is_in_comment(bytes.start))?;
    let warning = Diagnostic::warning("this file is not in UTF-8")
        .at(id.span(bytes), "these bytes are taken as they are")
        .hint(
            "convert it, or name its encoding, as in `--encoding euc-jp` or `--encoding shift_jis`",
        );
    Some(warning)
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

fn too_wide(span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("this has more than {MAX_ARITY} arguments"));
    error.at(span, "").hint("a vector or a list may be of any length")
}

/// A name as messages show it.
fn show(name: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(name)
}
