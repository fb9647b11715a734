//! Why a build failed, in words for the person who reads Cargo's output.

use std::path::PathBuf;
use std::{fmt, io};

/// A failure to compile KL1.
///
/// `Debug` shows the same text as `Display`, with source excerpts, because `Debug` is what
/// `unwrap` and a failing `main` print.
pub struct Error(pub(crate) Cause);

pub(crate) enum Cause {
    Diagnostics(String),
    Read(PathBuf, io::Error),
    Write(PathBuf, io::Error),
    EmptyFolder(PathBuf),
    NoInput,
    NoOutDir,
    NotUnix(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Cause::Diagnostics(text) => write!(f, "could not compile the KL1 program\n\n{text}"),
            Cause::Read(path, error) => write!(f, "cannot read `{}`: {error}", path.display()),
            Cause::Write(path, error) => write!(f, "cannot write `{}`: {error}", path.display()),
            Cause::EmptyFolder(path) => {
                write!(f, "there is no .kl1 file under `{}`", path.display())
            }
            Cause::NoInput => f.write_str("no KL1 file was given; name one with `Config::file`"),
            Cause::NoOutDir => {
                f.write_str("OUT_DIR is not set; outside a build script, use `Config::out_dir`")
            }
            Cause::NotUnix(target) => write!(
                f,
                "the KL1 program uses the module `unix`, `klicio` or `unparser`, which need a \
                 Unix, and the target is {target}"
            ),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
