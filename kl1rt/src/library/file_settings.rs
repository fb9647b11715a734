//! The working directory and the file mode mask, as a run sees them.
//!
//! Those of a command are its process's. A call from Rust starts with the host's, and keeps its
//! changes to itself, so they must be applied to each path and to each new file.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use super::blocking::lock;
use crate::base::FileSettings;
use crate::machine::Cx;

/// The mode of a new file before any mask is applied.
#[cfg(unix)]
const FILE_MODE: u32 = 0o666;

impl FileSettings {
    pub(super) fn of(cx: Cx<'_>) -> Self {
        let embedding = cx.node().options.embedding.as_ref();
        embedding.map(|it| lock(&it.files).clone()).unwrap_or_default()
    }

    /// The path by which the process finds what the program calls `path`.
    pub(super) fn locate(&self, path: impl Into<PathBuf>) -> PathBuf {
        let path = path.into();
        match &self.folder {
            Some(folder) if !path.as_os_str().is_empty() => folder.join(path),
            _ => path,
        }
    }

    /// Opens a file, and creates it if it is missing.
    pub(super) fn create(&self, options: &mut OpenOptions, path: &Path) -> io::Result<File> {
        options.create(true);
        #[cfg(unix)]
        if let Some(mask) = self.mask.filter(|_| !path.exists()) {
            use std::os::unix::fs::OpenOptionsExt;
            let file = options.mode(FILE_MODE & !mask).open(path)?;
            self.apply_mask(path, FILE_MODE);
            return Ok(file);
        }
        options.open(path)
    }

    /// Corrects the permissions of a file that has just been made with `mode`, and so with the mask
    /// of the process.
    #[cfg(unix)]
    pub(super) fn apply_mask(&self, path: &Path, mode: u32) {
        use std::os::unix::fs::PermissionsExt;
        if let Some(mask) = self.mask {
            // Some file systems have no permissions, and a mask means nothing there.
            let _ = std::fs::set_permissions(path, PermissionsExt::from_mode(mode & !mask));
        }
    }
}
