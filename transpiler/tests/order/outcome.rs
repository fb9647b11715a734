//! What a run of a program lets its user observe.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(30);

pub struct Outcome {
    /// Standard output, with `_` for each unbound variable.
    output: String,
    status: i32,
}

impl Outcome {
    /// Runs the command, with its output in files under `scratch`. A crash is an error.
    pub fn of(mut command: Command, scratch: &Path) -> Result<Self, String> {
        let paths = ["stdout", "stderr"].map(|name| scratch.join(name));
        let [stdout, stderr] = paths.each_ref().map(|path| File::create(path).unwrap());
        let mut child = command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn().unwrap();
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() && start.elapsed() < TIME_LIMIT {
            thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        let ending = child.wait().unwrap();
        let [output, errors] = paths.map(|path| fs::read_to_string(path).unwrap());
        match ending.code() {
            Some(status) if !errors.contains("panicked") => {
                Ok(Self { output: without_addresses(&output), status })
            }
            _ => Err(format!("ends after {:.1?} with {ending}\n{errors}", start.elapsed())),
        }
    }

    /// Describes the first difference, if there is one.
    pub fn check(&self, expected: &Self) -> Result<(), String> {
        if self.status != expected.status {
            return Err(format!("the status is {}, not {}", self.status, expected.status));
        }
        if self.output == expected.output {
            return Ok(());
        }
        let pairs = self.output.lines().zip(expected.output.lines());
        let agreed = pairs.take_while(|(ours, theirs)| ours == theirs).count();
        let [ours, theirs] =
            [self, expected].map(|it| it.output.lines().nth(agreed).unwrap_or("the end"));
        Err(format!("line {} is {ours}, not {theirs}", agreed + 1))
    }

    /// Makes a case of a source file.
    pub fn write_beside(&self, source: &Path) {
        fs::write(source.with_extension("out"), &self.output).unwrap();
        fs::write(source.with_extension("status"), format!("{}\n", self.status)).unwrap();
    }
}

/// The programs print no underscore other than the one that starts a variable.
fn without_addresses(output: &str) -> String {
    let mut pieces: Vec<_> = output.split('_').collect();
    for piece in &mut pieces[1..] {
        *piece = piece.trim_start_matches(|it: char| it.is_ascii_hexdigit());
    }
    pieces.join("_")
}
