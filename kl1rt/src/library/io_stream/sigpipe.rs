//! Keeps the writes of a call from Rust from raising `SIGPIPE`, which its host may not ignore.
//!
//! The signal is blocked only during a write, since child processes would inherit the mask.

use std::cell::Cell;
use std::io;

thread_local!(static IS_SHIELDED: Cell<bool> = const { Cell::new(false) });

/// Holds for the later writes of this thread.
pub(crate) fn shield_from_sigpipe(is_shielded: bool) {
    IS_SHIELDED.set(is_shielded);
}

pub(super) fn shielded(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    #[cfg(all(unix, feature = "unix"))]
    if IS_SHIELDED.get() {
        return crate::library::os::without_sigpipe(write);
    }
    write()
}
