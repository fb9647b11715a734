//! Runs a program that may never stop.

use std::fs::{self, File};
use std::process::{Command, Output};
use std::time::{Duration, Instant};
use std::{io, thread};

use tempfile::TempDir;

const TIME_LIMIT: Duration = Duration::from_secs(60);
const OUTPUT_LIMIT: u64 = 64 << 20;

/// Runs `command` in an empty folder. Its streams are files, which never fill up and block it.
pub fn run(mut command: Command, input: &[u8]) -> io::Result<Output> {
    let scratch = TempDir::new()?;
    let [folder, stdin, stdout, stderr] =
        ["folder", "stdin", "stdout", "stderr"].map(|name| scratch.path().join(name));
    fs::create_dir(&folder)?;
    fs::write(&stdin, input)?;
    command.current_dir(folder).stdin(File::open(stdin)?);
    let mut child =
        command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?).spawn()?;
    let start = Instant::now();
    let fault = loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Output { status, stdout: fs::read(stdout)?, stderr: fs::read(stderr)? });
        }
        if start.elapsed() > TIME_LIMIT {
            break "timed out";
        }
        if stdout.metadata()?.len() + stderr.metadata()?.len() > OUTPUT_LIMIT {
            break "wrote without end";
        }
        thread::sleep(Duration::from_millis(2));
    };
    child.kill()?;
    child.wait()?;
    Err(io::Error::other(fault))
}
