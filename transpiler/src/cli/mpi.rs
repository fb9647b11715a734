//! Finds the user's MPI library, as the `mpi` crate does.

use std::process::Command;

use anyhow::{Context, Result};

use super::setting;

/// The flags that tell rustc where the library is.
pub fn library_folders() -> Result<Vec<String>> {
    let wrapper = setting("MPICC").unwrap_or_else(|| "mpicc".into());
    let shown = Command::new(&wrapper).arg("-show").output().ok().filter(|it| it.status.success());
    let shown = shown.with_context(|| {
        format!(
            "--mpi needs an MPI library, but `{} -show` does not work \
             (on Debian, install libopenmpi-dev, openmpi-bin and libclang-dev)",
            wrapper.display()
        )
    })?;
    let line = String::from_utf8_lossy(&shown.stdout);
    Ok(line.split_whitespace().filter(|word| word.starts_with("-L")).map(str::to_owned).collect())
}
