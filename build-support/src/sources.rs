//! Finds and reads the KL1 files of a build.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use kl1c::Source;
use walkdir::WalkDir;

use crate::error::Cause;

/// The file itself, or the `.kl1` files under a folder, sorted and without the hidden ones.
pub fn find(path: &Path) -> Result<Vec<PathBuf>, Cause> {
    let metadata = path.metadata().map_err(|error| Cause::Read(path.into(), error))?;
    if !metadata.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = Vec::new();
    let walk = WalkDir::new(path).min_depth(1).follow_links(true).sort_by_file_name();
    for entry in walk.into_iter().filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => match error.path().unwrap_or(path) {
                // A link that loops or dangles matters only if it is named like a source.
                link if link.is_symlink() => files.push(link.into()),
                other => return Err(Cause::Read(other.into(), error.into())),
            },
        }
    }
    files.retain(|file| file.extension().is_some_and(|it| it == "kl1") && !is_hidden(file));
    if files.is_empty() { Err(Cause::EmptyFolder(path.into())) } else { Ok(files) }
}

/// Reads each file once. Names are relative to the package, wherever that is checked out.
pub fn read(files: &[PathBuf]) -> Result<Vec<Source>, Cause> {
    let package = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let mut seen = HashSet::new();
    let mut sources = Vec::new();
    for file in files {
        let unreadable = |error| Cause::Read(file.clone(), error);
        if seen.insert(file.canonicalize().map_err(unreadable)?) {
            let name = file.strip_prefix(&package).unwrap_or(file).display().to_string();
            sources.push(Source::new(name, fs::read(file).map_err(unreadable)?));
        }
    }
    Ok(sources)
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
