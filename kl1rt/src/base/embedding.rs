//! What a run has only if it is a call from Rust.

use std::fmt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};

/// The state that the nodes of one call share with each other and with the host.
#[derive(Default, Debug)]
pub(crate) struct Embedding {
    pub files: Mutex<FileSettings>,
    /// How many requests the call has begun, if their reductions are limited.
    pub requests: AtomicU64,
    pub is_cancelled: AtomicBool,
}

/// What `cd` and `umask` have set. A command changes its process, but a call must not.
#[derive(Clone, Default, Debug)]
pub(crate) struct FileSettings {
    pub folder: Option<PathBuf>,
    #[cfg(unix)]
    pub mask: Option<u32>,
}

/// The most reductions that each node may make.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ReductionLimits {
    pub per_call: Option<u64>,
    pub per_request: Option<u64>,
}

/// The host's function that takes the lines of a trace.
#[derive(Clone)]
pub(crate) struct TraceSink(Arc<Mutex<TakeLine>>);

type TakeLine = dyn FnMut(&str) + Send;

impl TraceSink {
    pub(crate) fn new(take_line: impl FnMut(&str) + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(take_line)))
    }

    /// The lines of one text stay together, whatever other calls are traced.
    pub(crate) fn write(&self, text: &str) {
        text.lines().for_each(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

impl fmt::Debug for TraceSink {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TraceSink").finish_non_exhaustive()
    }
}
