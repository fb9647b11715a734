//! Finds the user's MPI library, as the `mpi` crate does.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result};

use super::setting;
use super::toolchain::tool;

/// If one of these is set, the `mpi` crate takes the library from there.
const OVERRIDES: [&str; 2] = ["MPI_PKG_CONFIG", "CRAY_MPICH_DIR"];

/// What tells one library from another. A runtime that is built for one suits no other.
#[derive(Hash)]
pub struct Library {
    wrapper: PathBuf,
    /// The words of the wrapper's command line for the C compiler.
    words: Vec<String>,
    overrides: [Option<OsString>; 2],
    /// These change when the library is replaced under the same name.
    files: Vec<FileVersion>,
}

#[derive(Hash)]
struct FileVersion {
    real_path: PathBuf,
    size: u64,
    modified: SystemTime,
}

impl Library {
    pub fn find() -> Result<Self> {
        let wrapper = wrapper();
        let shown =
            Command::new(&wrapper).arg("-show").output().ok().filter(|it| it.status.success());
        let shown = shown.with_context(|| {
            format!(
                "--mpi needs an MPI library, but `{} -show` does not work \
                 (on Debian, install libopenmpi-dev, openmpi-bin and libclang-dev)",
                wrapper.display()
            )
        })?;
        let line = String::from_utf8_lossy(&shown.stdout);
        let words: Vec<_> = line.split_whitespace().map(str::to_owned).collect();
        let files = named_files(&words).iter().filter_map(|path| FileVersion::of(path)).collect();
        Ok(Self { wrapper, words, overrides: OVERRIDES.map(setting), files })
    }

    /// The flags that tell rustc where the library is.
    pub fn folder_flags(&self) -> Vec<String> {
        self.words.iter().filter(|word| word.starts_with("-L")).cloned().collect()
    }
}

impl FileVersion {
    fn of(path: &Path) -> Option<Self> {
        let (real_path, metadata) = (path.canonicalize().ok()?, path.metadata().ok()?);
        Some(Self { real_path, size: metadata.len(), modified: metadata.modified().ok()? })
    }
}

/// The MPI library's wrapper around the C compiler.
pub fn wrapper() -> PathBuf {
    tool("MPICC", "mpicc")
}

/// Where a C compiler with these words would look for the header and the libraries.
fn named_files(words: &[String]) -> Vec<PathBuf> {
    let values = |flag| words.iter().filter_map(move |word| word.strip_prefix(flag));
    let mut files: Vec<_> = values("-I").map(|folder| Path::new(folder).join("mpi.h")).collect();
    for folder in values("-L").map(Path::new) {
        for name in values("-l") {
            files.extend(["so", "dylib", "a"].map(|it| folder.join(format!("lib{name}.{it}"))));
        }
    }
    files
}
