//! Retrying calls that a non-blocking file refuses, where `poll` is not available.

use std::io::{self, ErrorKind};
use std::thread;
use std::time::Duration;

const FIRST_DELAY: Duration = Duration::from_micros(50);
const LONGEST_DELAY: Duration = Duration::from_millis(10);

/// Repeats a call, at growing intervals, until it is neither refused nor interrupted.
pub(super) fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut delay = FIRST_DELAY;
    loop {
        match call() {
            Err(problem) if problem.kind() == ErrorKind::Interrupted => {}
            Err(problem) if problem.kind() == ErrorKind::WouldBlock => {
                thread::sleep(delay);
                delay = LONGEST_DELAY.min(delay * 2);
            }
            outcome => return outcome,
        }
    }
}
