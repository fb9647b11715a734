//! What can go wrong between Rust and KL1.

use std::fmt;
use std::sync::Arc;

use super::Value;
use crate::base::{Ending, FaultKind};

/// The most characters of a value that a message quotes.
const LONGEST_QUOTATION: usize = 80;

/// Why a call or a conversion did not succeed.
///
/// Its text is the report that the program would print as a command, with the place in the KL1
/// source. `Debug` shows the same text, so `unwrap` and a failing `main` stay readable.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Arc<(ErrorKind, String)>);

/// The kinds of [`Error`].
#[non_exhaustive]
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ErrorKind {
    /// A value has the wrong type, or does not fit.
    Conversion,
    /// A goal or a unification failed, or a builtin or a Rust function reported an error.
    Failure,
    /// Goals wait for ever, or none is left that could bind an output or a reply.
    Deadlock,
    /// The call outgrew its heap, or it or one of its requests made too many reductions.
    Limit,
    /// The runtime was cancelled, or the call's outputs were dropped.
    Cancelled,
    /// Nothing reads this stream any more.
    Closed,
    /// The KL1 code called `unix:exit/1` with this status.
    Exit(u8),
}

impl Error {
    /// An error of the kind [`ErrorKind::Conversion`], for your own conversions.
    pub fn conversion(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Conversion, message.to_string())
    }

    /// What kind of error this is.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }

    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Arc::new((kind, message.into())))
    }

    #[cold]
    pub(super) fn expected(what: &str, found: &Value) -> Self {
        let mut found = found.to_string();
        if let Some((end, _)) = found.char_indices().nth(LONGEST_QUOTATION) {
            found.replace_range(end.., "...");
        }
        Self::conversion(format_args!("expected {what}, but found {found}"))
    }

    pub(super) fn closed() -> Self {
        Self::new(ErrorKind::Closed, "nothing reads this stream any more")
    }

    pub(super) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the call was cancelled")
    }

    pub(super) fn never_bound() -> Self {
        Self::new(ErrorKind::Deadlock, "the call has ended without binding all of this output")
    }

    pub(super) fn dropped() -> Self {
        Self::new(ErrorKind::Deadlock, "the call has dropped this reply without binding all of it")
    }

    pub(super) fn stranded() -> Self {
        Self::new(ErrorKind::Deadlock, "only goals that wait for ever have this reply")
    }

    /// What the end of a run means for its call.
    pub(super) fn check(ending: Ending) -> Result<(), Self> {
        Err(match ending {
            Ending::Finished => return Ok(()),
            Ending::Exit(status) => {
                Self::new(ErrorKind::Exit(status), format!("the call exited with status {status}"))
            }
            Ending::Fault(kind, report) => match kind {
                FaultKind::HeapLimit => {
                    Self::new(ErrorKind::Limit, "the call has outgrown its heap")
                }
                FaultKind::ReductionLimit => Self::new(ErrorKind::Limit, report),
                FaultKind::Deadlock => Self::new(ErrorKind::Deadlock, report),
                FaultKind::Failure => Self::new(ErrorKind::Failure, report),
            },
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
