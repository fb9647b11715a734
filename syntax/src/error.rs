//! Syntax errors.

use std::fmt;
use std::ops::Range;

/// Why a clause could not be read.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Error {
    pub message: String,
    pub hint: Option<&'static str>,
    /// Where reading stopped.
    pub span: Range<usize>,
    /// The opening bracket that was still to be closed, where that may be the cause.
    pub unclosed: Option<Range<usize>>,
    /// All the text that was skipped because of the error.
    pub skipped: Range<usize>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        Self { message: message.into(), hint: None, skipped: span.clone(), span, unclosed: None }
    }

    pub(crate) fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
