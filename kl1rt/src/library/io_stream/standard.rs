//! The standard files. Each call blocks until it is done, even if the parent process has left the
//! file in non-blocking mode.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::mem;
use std::sync::Mutex;

use super::backoff::retry;
use super::device::{Device, duplicate};
use super::sigpipe::shielded;
use crate::base::Ending;
use crate::library::blocking::lock;

/// What a shell reports for a program that `SIGPIPE` has ended.
const BROKEN_PIPE_STATUS: u8 = 141;

/// How a process that is one rank of a job shares the job's standard files.
#[cfg(feature = "mpi")]
pub(crate) struct Relay {
    /// Passes these bytes to another process to write. False if this process must write them.
    pub output: fn(&[u8]) -> bool,
    /// The next input of the run, given what a read of this process's standard input has given.
    pub input: fn(Vec<u8>) -> io::Result<Vec<u8>>,
}

#[cfg(feature = "mpi")]
static RELAY: std::sync::OnceLock<Relay> = std::sync::OnceLock::new();

#[cfg(feature = "mpi")]
pub(crate) fn set_relay(relay: Relay) {
    RELAY.get_or_init(|| relay);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StandardOutput {
    Stdout,
    Stderr,
}

impl StandardOutput {
    pub(crate) fn write(self, bytes: &[u8]) -> io::Result<()> {
        self.write_through(self.duplicate().as_ref(), bytes)
    }

    /// How a failed write ends the run.
    pub(crate) fn failure(self, problem: &io::Error) -> Ending {
        match self {
            _ if has_lost_reader(problem) => Ending::Exit(BROKEN_PIPE_STATUS),
            Self::Stdout => Ending::failure(format!("cannot write standard output: {problem}")),
            Self::Stderr => Ending::failure(format!("cannot write standard error: {problem}")),
        }
    }

    pub(super) fn duplicate(self) -> Option<File> {
        match self {
            Self::Stdout => duplicate(io::stdout()),
            Self::Stderr => duplicate(io::stderr()),
        }
    }

    /// As [`Self::write`], for a caller that keeps the result of [`Self::duplicate`].
    pub(super) fn write_through(self, file: Option<&File>, bytes: &[u8]) -> io::Result<()> {
        match self {
            #[cfg(feature = "mpi")]
            Self::Stdout if RELAY.get().is_some_and(|relay| (relay.output)(bytes)) => Ok(()),
            Self::Stdout => write_locked(io::stdout().lock(), file, bytes),
            Self::Stderr => write_locked(io::stderr().lock(), file, bytes),
        }
    }
}

/// Writes a line on standard error. If that fails, there is nowhere to say so.
pub(crate) fn report(message: std::fmt::Arguments<'_>) {
    let _ = StandardOutput::Stderr.write(format!("{message}\n").as_bytes());
}

pub(super) fn has_lost_reader(problem: &io::Error) -> bool {
    matches!(problem.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset)
}

/// Holds Rust's lock, which keeps out other nodes and the host, but avoids Rust's buffer, which
/// would split the bytes at their last newline.
fn write_locked(mut lock: impl Write, file: Option<&File>, bytes: &[u8]) -> io::Result<()> {
    shielded(|| {
        retry(|| lock.flush())?;
        file.map_or_else(|| write_all(&mut lock, bytes), |file| write_all(file, bytes))
    })
}

fn write_all(mut writer: impl Write, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match retry(|| writer.write(bytes))? {
            0 => return Err(ErrorKind::WriteZero.into()),
            count => bytes = &bytes[count..],
        }
    }
    retry(|| writer.flush())
}

/// The standard input that ended runs have read ahead and not used.
static UNREAD: Mutex<Vec<u8>> = Mutex::new(Vec::new());

pub(super) fn leave_unread(bytes: &[u8]) {
    lock(&UNREAD).splice(..0, bytes.iter().copied());
}

pub(super) fn take_unread() -> Vec<u8> {
    mem::take(&mut lock(&UNREAD))
}

pub(super) fn stdin() -> Option<Device> {
    duplicate(io::stdin()).map(Device::inherited)
}

/// The next bytes of the run's standard input, given that of this process.
pub(super) fn read(stdin: &Device) -> io::Result<Vec<u8>> {
    let bytes = stdin.read_blocking();
    #[cfg(feature = "mpi")]
    let bytes = bytes.and_then(|own| match RELAY.get() {
        Some(relay) => (relay.input)(own),
        None => Ok(own),
    });
    bytes
}

/// What one read of this process's standard input gives, which is nothing only at the end.
#[cfg(feature = "mpi")]
pub(crate) fn read_stdin() -> io::Result<Vec<u8>> {
    stdin().map_or(Ok(Vec::new()), |device| device.read_blocking())
}
