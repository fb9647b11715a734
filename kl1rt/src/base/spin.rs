//! Waiting a moment for another thread without going to sleep.

use std::cell::Cell;
use std::hint;
use std::time::{Duration, Instant};

/// An answer often comes sooner than a thread can fall asleep and be woken.
const LONGEST: Duration = Duration::from_micros(50);
/// After a spin times out, the thread skips this many spins, since the other thread may need its
/// core.
const SKIPPED: u8 = 15;

thread_local!(static TO_SKIP: Cell<u8> = const { Cell::new(0) });

/// Spins until `is_ready` holds or a short time has passed. It may return at once.
pub(crate) fn briefly_until(is_ready: impl Fn() -> bool) {
    if let Some(left) = TO_SKIP.get().checked_sub(1) {
        return TO_SKIP.set(left);
    }
    let start = Instant::now();
    while !is_ready() {
        if start.elapsed() >= LONGEST {
            return TO_SKIP.set(SKIPPED);
        }
        hint::spin_loop();
    }
}
