//! Why a predicate that is written in Rust stops early.

/// Why a native predicate cannot go on.
#[derive(Debug)]
pub enum NativeError {
    /// It has met an unbound variable, and noted it.
    Wait,
    /// What is wrong. The report adds the goal and its place.
    Error(Box<str>),
}

impl NativeError {
    #[cold]
    pub(crate) fn error(problem: impl Into<Box<str>>) -> Self {
        Self::Error(problem.into())
    }
}
