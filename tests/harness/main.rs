//! Runs each case in both forms, with and without `--stress`, in an empty folder.
//!
//! Beside `NAME.out`, the exact standard output, a case may have:
//!
//! - `NAME.in`: its standard input;
//! - `NAME.args`: its arguments, quoted as for a shell;
//! - `NAME.status`: its exit status, or `fail` for any but 0;
//! - `NAME.err`: lines that must each appear in its standard error.

mod delivery;
mod nodes;
mod process;

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, ExitCode, Output};
use std::{fs, io};

use libtest_mimic::{Arguments, Failed, Trial};

const BINARY: &str = env!("CARGO_BIN_EXE_cases");

static CASES: &[Case] = include!(concat!(env!("OUT_DIR"), "/cases.rs"));

struct Case {
    name: &'static str,
    /// The path of its files within this package, without an extension.
    stem: &'static str,
    /// Why it did not compile.
    error: Option<&'static str>,
}

fn main() -> ExitCode {
    let trials = CASES.iter().flat_map(|case| {
        [
            Trial::test(format!("{}::plain", case.name), || case.check(&[])),
            Trial::test(format!("{}::stress", case.name), || case.check(&["--stress"])),
        ]
    });
    let trials = trials.chain(nodes::trials()).chain(delivery::trials());
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

impl Case {
    fn check(&self, options: &[&str]) -> Result<(), Failed> {
        self.check_with(Command::new(BINARY), options).map(drop)
    }

    /// `command` is the binary of cases, or something that starts it.
    fn check_with(&self, mut command: Command, options: &[&str]) -> Result<Output, Failed> {
        if let Some(error) = self.error {
            return Err(format!("does not compile:\n{error}").into());
        }
        let arguments = shlex::split(&self.text("args")?).ok_or("bad quoting in the .args file")?;
        command.arg(self.name).args(options).args(arguments);
        let output = process::run(command, &self.bytes("in")?)?;
        self.judge(&output).map_err(|fault| {
            let (fault, stderr) = (fault.message().unwrap_or_default(), lossy(&output.stderr));
            format!("{fault}\nstandard error:\n{stderr}")
        })?;
        Ok(output)
    }

    fn judge(&self, output: &Output) -> Result<(), Failed> {
        let stderr = lossy(&output.stderr);
        let Some(status) = output.status.code().filter(|_| !stderr.contains("panicked at")) else {
            return Err(format!("crashed ({})", output.status).into());
        };
        let status_is_right = match self.text("status")?.trim() {
            "" => status == 0,
            "fail" => status != 0,
            number => status == number.parse::<i32>()?,
        };
        if !status_is_right {
            return Err(format!("wrong exit status {status}").into());
        }
        if let Some(difference) = first_difference(&self.bytes("out")?, &output.stdout) {
            return Err(difference.into());
        }
        match self.text("err")?.lines().find(|line| !stderr.contains(line)) {
            Some(line) => Err(format!("standard error lacks {line:?}").into()),
            None => Ok(()),
        }
    }

    /// One of the case's files. A missing file counts as empty.
    fn bytes(&self, extension: impl AsRef<OsStr>) -> io::Result<Vec<u8>> {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(self.stem).with_extension(extension);
        if path.exists() { fs::read(path) } else { Ok(Vec::new()) }
    }

    fn text(&self, extension: &str) -> io::Result<String> {
        Ok(lossy(&self.bytes(extension)?))
    }
}

fn first_difference(expected: &[u8], actual: &[u8]) -> Option<String> {
    let lines = |bytes: &[u8]| -> Vec<String> {
        let lines = bytes.split_inclusive(|&byte| byte == b'\n');
        lines.map(|line| format!("\"{}\"", line.escape_ascii())).chain(["the end".into()]).collect()
    };
    let mut pairs = (1..).zip(lines(expected).into_iter().zip(lines(actual)));
    let (number, (expected, actual)) = pairs.find(|(_, (expected, actual))| expected != actual)?;
    Some(format!("output differs at line {number}\nexpected {expected}\n   found {actual}"))
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
