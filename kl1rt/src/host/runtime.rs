//! The pool of runs that calls reuse.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::{fmt, ptr, thread};

use super::invocation::{Call, stop};
use super::monitor::Monitor;
use super::{Error, ErrorKind, session};
use crate::base::{Contexts, MOST_NODES, Options};
use crate::launch::Run;
use crate::machine::{Address, Program};

/// Each idle run holds a thread and a heap.
const MOST_IDLE_RUNS: usize = 16;

/// Runs calls of public predicates, of any number of KL1 programs.
///
/// Every call that is under way has a thread and a heap of its own, so calls run in parallel, and
/// one that fails harms no other. The runtime keeps the threads for later calls. Dropping it lets
/// the calls that are under way run on.
///
/// ```
/// let runtime = kl1rt::Runtime::new().max_heap(64 << 20).max_reductions(1_000_000);
/// ```
#[derive(Default)]
pub struct Runtime {
    pool: Arc<Pool>,
    max_heap: Option<usize>,
    max_reductions: Option<u64>,
    nodes: Option<NonZeroUsize>,
    contexts: Contexts,
}

impl Runtime {
    /// A runtime with no limits. It starts no thread before the first call.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends a call when the live data of one of its nodes exceeds `bytes`. This is checked at each
    /// collection, so a heap may first grow by a few megabytes more.
    #[must_use]
    pub fn max_heap(mut self, bytes: usize) -> Self {
        self.max_heap = Some(bytes);
        self.with_new_runs()
    }

    /// Ends a call when one of its nodes has made about `count` reductions.
    ///
    /// The count is checked every few thousand. A short loop that calls nothing counts as one.
    #[must_use]
    pub fn max_reductions(mut self, count: u64) -> Self {
        self.max_reductions = Some(count);
        self.with_new_runs()
    }

    /// Gives each call `count` nodes for `@node`, up to 1024; zero asks for the default. That is
    /// one for each core if the program uses `@node`, and else one.
    #[must_use]
    pub fn nodes(mut self, count: usize) -> Self {
        self.nodes = NonZeroUsize::new(count.min(MOST_NODES));
        self.with_new_runs()
    }

    /// Lends `value` to each Rust function that is declared with `context`, and whose first
    /// parameter is a `&T`. A runtime holds one value of each type.
    #[must_use]
    pub fn context<T: Send + Sync + 'static>(mut self, value: T) -> Self {
        self.contexts.insert(value);
        self.with_new_runs()
    }

    /// Ends every call that is under way, and refuses all later ones.
    pub fn cancel(&self) {
        let calls: Vec<_> = self.pool.0.with(|state| {
            state.is_cancelled = true;
            state.runs.iter().filter_map(|run| run.call.clone()).collect()
        });
        calls.iter().for_each(|call| call.cancel());
    }

    /// Retires the existing runs, which were started with other limits.
    fn with_new_runs(self) -> Self {
        self.pool.retire_runs();
        self
    }

    /// Makes a call for an idle run, or else for a new one.
    pub(super) fn assign(
        &self,
        program: &'static Program,
        call: impl FnOnce(Address) -> Call,
    ) -> Result<Arc<Call>, Error> {
        self.pool.0.with(|state| {
            if state.is_cancelled {
                return Err(Error::cancelled());
            }
            let suits = |run: &PooledRun| run.is_idle() && ptr::eq(run.program, program);
            let index = state.runs.iter().position(suits).unwrap_or(state.runs.len());
            if index == state.runs.len() {
                let address = self.start(program)?;
                state.runs.push(PooledRun { program, address, call: None, is_retired: false });
            }
            let run = &mut state.runs[index];
            Ok(Arc::clone(run.call.insert(Arc::new(call(run.address.clone())))))
        })
    }

    /// Starts a run, and a thread that waits for its end.
    fn start(&self, program: &'static Program) -> Result<Address, Error> {
        let options = Options {
            most_heap_bytes: self.max_heap.unwrap_or(usize::MAX),
            most_reductions: self.max_reductions,
            nodes: self.nodes,
            contexts: self.contexts.clone(),
            ..Options::default()
        };
        let run = Run::start(program, options, session::open);
        let run = run.map_err(|ending| Error::check(ending).err().unwrap_or_else(Error::closed))?;
        let (address, pool) = (run.address().clone(), Arc::clone(&self.pool));
        let watch = move || {
            let address = run.address().clone();
            let end = Error::check(run.wait());
            if let Some(call) = pool.remove(&address) {
                call.end(&end, || ());
            }
        };
        if let Err(problem) = thread::Builder::new().name("kl1 call".to_owned()).spawn(watch) {
            stop(&address);
            return Err(Error::new(
                ErrorKind::Failure,
                format!("cannot start a thread: {problem}"),
            ));
        }
        Ok(address)
    }

    pub(super) fn pool(&self) -> Arc<Pool> {
        Arc::clone(&self.pool)
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.pool.retire_runs();
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").finish_non_exhaustive()
    }
}

#[derive(Default)]
pub(super) struct Pool(Monitor<State>);

#[derive(Default)]
struct State {
    runs: Vec<PooledRun>,
    is_cancelled: bool,
}

struct PooledRun {
    program: &'static Program,
    address: Address,
    call: Option<Arc<Call>>,
    /// It gets no further call.
    is_retired: bool,
}

impl PooledRun {
    fn is_idle(&self) -> bool {
        self.call.is_none() && !self.is_retired
    }

    fn stop_if_unwanted(&self) {
        if self.is_retired && self.call.is_none() {
            stop(&self.address);
        }
    }
}

impl Pool {
    /// Takes back a run whose call has left nothing behind.
    pub(super) fn release(&self, address: &Address) {
        self.0.with(|State { runs, .. }| {
            let is_full = runs.iter().filter(|run| run.is_idle()).count() >= MOST_IDLE_RUNS;
            if let Some(run) = runs.iter_mut().find(|run| run.address == *address) {
                run.call = None;
                run.is_retired |= is_full;
                run.stop_if_unwanted();
            }
        });
    }

    fn remove(&self, address: &Address) -> Option<Arc<Call>> {
        self.0.with(|State { runs, .. }| {
            let index = runs.iter().position(|run| run.address == *address)?;
            runs.swap_remove(index).call
        })
    }

    fn retire_runs(&self) {
        self.0.with(|State { runs, .. }| {
            for run in runs {
                run.is_retired = true;
                run.stop_if_unwanted();
            }
        });
    }
}
