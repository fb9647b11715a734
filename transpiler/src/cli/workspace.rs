//! Finds out how a package that we write stands to a Cargo workspace around it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use toml::Table;

use super::toolchain::{log, tool};

/// The manifest of the nearest workspace above a folder that exists.
pub fn above(folder: &Path) -> Option<PathBuf> {
    let folder = folder.canonicalize().ok()?;
    let mut manifests = folder.ancestors().skip(1).map(|parent| parent.join("Cargo.toml"));
    manifests.find(|path| {
        let manifest = fs::read_to_string(path).ok().and_then(|text| text.parse::<Table>().ok());
        manifest.is_some_and(|manifest| manifest.contains_key("workspace"))
    })
}

/// The manifest of a workspace that neither includes nor excludes the package in `folder`, so
/// that Cargo refuses to work there. We ask Cargo, since patterns and path dependencies also make
/// members.
pub fn rejecting(folder: &Path) -> Option<PathBuf> {
    let workspace = above(folder)?;
    let mut cargo = Command::new(tool("CARGO", "cargo"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1", "--manifest-path"]);
    let answer = cargo.arg(folder.canonicalize().ok()?.join("Cargo.toml")).output().ok()?;
    log(&answer).contains("believes it's in a workspace").then_some(workspace)
}
