//! Reads the files and folders that the command line names.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use kl1c::Source;
use walkdir::WalkDir;

use super::{cannot, encoding, object};

pub struct Input {
    pub path: PathBuf,
    /// What diagnostics call it: for an object, the name of its source.
    pub name: String,
    pub text: Vec<u8>,
}

impl Input {
    pub fn source(&self) -> Source {
        Source::new(self.name.clone(), self.text.clone())
    }
}

/// Reads each file once, however many names it has.
pub fn read(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let mut files = Vec::new();
    for path in paths {
        if path.is_dir() {
            files.extend(files_under(path)?);
        } else {
            files.push(path.clone());
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
    files.into_iter().map(read_file).collect()
}

pub fn is_kl1(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "kl1")
}

fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = WalkDir::new(folder).min_depth(1).follow_links(true).sort_by_file_name();
    let is_hidden = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    // A link that loops or dangles hides no source, unless it is named like one.
    let is_stray_link = |path: &Path| path.is_symlink() && (is_hidden(path) || !is_kl1(path));
    let mut files = Vec::new();
    for entry in entries.into_iter().filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_kl1(entry.path()) => {
                files.push(entry.into_path());
            }
            Err(error) if !error.path().is_some_and(is_stray_link) => bail!("{error}"),
            _ => {}
        }
    }
    ensure!(!files.is_empty(), "there is no .kl1 file under `{}`", folder.display());
    Ok(files)
}

fn read_file(path: PathBuf) -> Result<Input> {
    let bytes = fs::read(&path).with_context(|| cannot("read", &path))?;
    let shown = path.display();
    let (name, text) = match (object::decode(&bytes), path.extension().and_then(OsStr::to_str)) {
        (Some((name, text)), _) if encoding::is_converted(&text) => {
            return Ok(Input { path, name, text });
        }
        (Some(source), _) => source,
        (None, Some("o")) => bail!("`{shown}` was not made by `kl1c -c`; remake it from its KL1"),
        (None, Some("a" | "c" | "s" | "so")) => bail!("cannot link `{shown}`: it is not KL1"),
        (None, _) => (shown.to_string(), bytes),
    };
    let text = encoding::decode(&name, text)?;
    Ok(Input { path, name, text })
}
