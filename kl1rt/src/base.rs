//! Plain data and small utilities, which know nothing of a node or its heap.

mod atom;
mod contexts;
mod embedding;
mod ending;
mod error;
mod int;
mod options;
mod place;
mod priority;
mod rng;
mod sort;
pub(crate) mod spin;
mod stack;

pub use atom::Atom;
pub use contexts::Contexts;
pub(crate) use embedding::{Embedding, FileSettings, ReductionLimits, TraceSink};
pub(crate) use ending::{Ending, FaultKind};
pub(crate) use error::NativeError;
pub use int::{Divisor, Int};
pub(crate) use options::{MOST_NODES, Options, USAGE};
pub use place::Place;
pub(crate) use priority::{AT_ONCE, MAIN_PRIORITY};
pub(crate) use rng::Rng;
pub(crate) use sort::sorted_by;
pub(crate) use stack::{Frames, Stack, StackSize};

/// Marks the calling branch as cold, so that it is laid out away from the hot path. With
/// `inline(always)` the call would be gone before rustc looks for it.
#[cold]
#[inline]
pub(crate) fn unlikely() {}
