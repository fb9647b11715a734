//! No call leaves anything behind for a later call, or for the host.

mod atoms;
#[cfg(target_os = "linux")]
mod process;
mod runtime;
#[cfg(target_os = "linux")]
mod scale;
mod servers;

use std::env;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use kl1rt::{Error, ErrorKind, Value};

mod kl1 {
    include!(concat!(env!("OUT_DIR"), "/independence/kl1.rs"));
}

mod placed {
    include!(concat!(env!("OUT_DIR"), "/independence-placed/kl1.rs"));
}

fn term(text: &str) -> Value {
    text.parse().unwrap()
}

#[track_caller]
fn assert_error<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

/// For what another thread or process does in its own time.
#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(50), "it never came to hold");
        thread::sleep(Duration::from_millis(2));
    }
}

/// Runs the current test again in a process of its own, after the shell commands `prelude`.
fn alone(prelude: &str, body: impl FnOnce()) {
    const MARK: &str = "KL1_TEST_IS_ALONE";
    if env::var_os(MARK).is_some() {
        return body();
    }
    let output = Command::new("/bin/sh")
        .args(["-c", &format!("{prelude} exec \"$0\" --exact \"$1\"")])
        .arg(env::current_exe().unwrap())
        .arg(thread::current().name().unwrap())
        .env(MARK, "1")
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let text = [output.stdout, output.stderr].concat();
    let text = String::from_utf8_lossy(&text);
    assert!(output.status.success() && text.contains("1 passed"), "{}\n{text}", output.status);
}

/// A line of `/proc/self/status`, without its unit.
fn status(key: &str) -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(':'));
    line.unwrap().split_whitespace().next().unwrap().to_owned()
}

fn descriptors() -> usize {
    std::fs::read_dir("/proc/self/fd").unwrap().count()
}
