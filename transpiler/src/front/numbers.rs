//! Warnings of numbers that KL1 cannot hold. They are no errors, since KLIC accepts them.

use kl1_syntax::{Error, File};

use super::FileId;
use crate::diagnostic::Diagnostic;

/// A warning for each such number that the reader has found.
pub fn out_of_range(id: FileId, file: &File) -> impl Iterator<Item = Diagnostic> {
    file.clauses.iter().flat_map(|clause| clause.range_errors()).map(move |it| warning(id, it))
}

pub fn warning(file: FileId, error: &Error) -> Diagnostic {
    let label = "the program gets another value than this";
    let warning = Diagnostic::warning(&error.message).at(file.span(error.span.clone()), label);
    error.hint.into_iter().fold(warning, Diagnostic::hint)
}
