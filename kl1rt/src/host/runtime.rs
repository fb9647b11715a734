//! The settings with which calls are made.

use std::fmt;
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::Error;
use super::invocation::Call;
use super::pool::{Job, Pool};
use super::session::Query;
use crate::base::{Contexts, MOST_NODES, Options, ReductionLimits, StackSize, TraceSink};
use crate::machine::{Mailbox, Program};

/// Runs calls of public predicates, of any number of KL1 programs.
///
/// Every call that is under way has a thread and a heap of its own, so calls run in parallel, and
/// none can harm or affect another. The runtime keeps the threads for a moment, for later calls.
/// Dropping it lets the calls that are under way run on.
///
/// Clones share the threads, and are cancelled together. Each has its own settings.
///
/// ```
/// let runtime = kl1rt::Runtime::new().max_heap(64 << 20);
/// let impatient = runtime.clone().max_reductions(1_000_000);
/// ```
#[derive(Clone, Default)]
pub struct Runtime {
    pool: Arc<Pool>,
    max_heap: Option<usize>,
    max_reductions: Option<u64>,
    max_reductions_per_request: Option<u64>,
    nodes: Option<NonZeroUsize>,
    contexts: Contexts,
    trace: Option<TraceSink>,
}

impl Runtime {
    /// A runtime with no limits. It starts no thread before the first call.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends a call when the live data of one of its nodes exceeds `bytes`, counting every atom that
    /// the call has made. This is checked at each collection, so a heap may first grow by a few
    /// megabytes more.
    #[must_use]
    pub fn max_heap(mut self, bytes: usize) -> Self {
        self.max_heap = Some(bytes);
        self
    }

    /// Ends a call when one of its nodes has made about `count` reductions.
    ///
    /// The count is checked every few thousand. A short loop that calls nothing counts as one.
    #[must_use]
    pub fn max_reductions(mut self, count: u64) -> Self {
        self.max_reductions = Some(count);
        self
    }

    /// As [`Self::max_reductions`], but the count starts again at each message that Rust sends to
    /// the call. So a server may run for ever, though no request may.
    ///
    /// The call then gets each message only when it has done all that it can with those before. If
    /// the limit is passed in a group, only that group is aborted.
    #[must_use]
    pub fn max_reductions_per_request(mut self, count: u64) -> Self {
        self.max_reductions_per_request = Some(count);
        self
    }

    /// Gives each call `count` nodes for `@node`, up to 1024; zero asks for the default. That is
    /// one for each core if the program uses `@node`, and else one.
    #[must_use]
    pub fn nodes(mut self, count: usize) -> Self {
        self.nodes = NonZeroUsize::new(count.min(MOST_NODES));
        self
    }

    /// Lends `value` to each Rust function that is declared with `context`, and whose first
    /// parameter is a `&T`. A runtime holds one value of each type.
    #[must_use]
    pub fn context<T: Send + Sync + 'static>(mut self, value: T) -> Self {
        self.contexts.insert(value);
        self
    }

    /// Passes each line of a trace of every call to `take_line`, on the call's own thread.
    ///
    /// The lines are those of a program's option `-t`. A traced call runs one reduction at a time,
    /// and so is much slower.
    ///
    /// ```
    /// let traced = kl1rt::Runtime::new().trace(|line| eprintln!("{line}"));
    /// ```
    #[must_use]
    pub fn trace(mut self, take_line: impl FnMut(&str) + Send + 'static) -> Self {
        self.trace = Some(TraceSink::new(take_line));
        self
    }

    /// Ends every call of this runtime and its clones that is under way, and refuses all later ones.
    pub fn cancel(&self) {
        self.pool.cancel();
    }

    /// Runs a call whose address is that of `mailbox`.
    pub(super) fn start(
        &self,
        program: &'static Program,
        call: &Arc<Call>,
        mailbox: Mailbox,
        stack_size: StackSize,
        query: Query,
    ) -> Result<(), Error> {
        let (per_call, per_request) = (self.max_reductions, self.max_reductions_per_request);
        let limits = ReductionLimits { per_call, per_request };
        let options = Options {
            most_heap_bytes: self.max_heap.unwrap_or(usize::MAX),
            most_reductions: per_call.or(per_request).map(|_| limits),
            nodes: self.nodes,
            contexts: self.contexts.clone(),
            embedding: Some(Arc::clone(&call.embedding)),
            stack_size,
            trace: self.trace.is_some(),
            trace_sink: self.trace.clone(),
            ..Options::default()
        };
        let job = Job { call: Arc::clone(call), program, options, mailbox, query };
        self.pool.start(Box::new(job)).inspect_err(|_| call.end(&Err(Error::closed())))
    }
}

// A panic of the caller cannot leave a runtime half changed, whatever its contexts are.
impl UnwindSafe for Runtime {}
impl RefUnwindSafe for Runtime {}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").finish_non_exhaustive()
    }
}
