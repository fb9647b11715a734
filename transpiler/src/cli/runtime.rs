//! Builds the embedded runtime into the cache, as a folder of libraries for rustc.

use std::env::consts::DLL_EXTENSION;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use super::cache::{Cache, Kind};
use super::toolchain::{RUNTIME_PROFILE, Toolchain, log, output_of};
use super::{cannot, say};

/// The files of `kl1rt` and `kl1-syntax`, and the workspace's manifest and pins.
static SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/runtime_sources.rs"));

/// Returns the folder that holds `kl1rt` with these features, and all that it depends on.
pub fn build(features: &[&str], toolchain: &Toolchain, cache: &Cache) -> Result<PathBuf> {
    let manifest = manifest(features);
    let entry = cache.entry(Kind::Runtime, (SOURCES, &manifest, &toolchain.version));
    if entry.is_ready() {
        return Ok(entry.path);
    }
    let turn = cache.take_turn(|| say("kl1c: waiting while another kl1c builds the runtime"));
    let _turn = turn.with_context(|| cannot("lock", cache.root()))?;
    if !entry.is_ready() {
        say(format_args!("kl1c: building the runtime, once, into {}", entry.path.display()));
        entry
            .make(|libraries| compile(&manifest, toolchain, cache.scratch()?.path(), libraries))?;
    }
    Ok(entry.path)
}

/// An empty package that depends on the runtime. Through it Cargo takes the real manifests as
/// they are, and ignores their development dependencies. The patch serves packaged manifests,
/// which name no paths.
fn manifest(features: &[&str]) -> String {
    format!(
        r#"[package]
name = "holder"
edition = "2024"

[workspace]

[dependencies]
kl1rt = {{ path = "../sources/kl1rt", default-features = false, features = {features:?} }}

[patch.crates-io]
kl1-syntax = {{ path = "../sources/syntax" }}

[profile.kl1c]{RUNTIME_PROFILE}"#
    )
}

fn compile(manifest: &str, toolchain: &Toolchain, scratch: &Path, libraries: &Path) -> Result<()> {
    let holder = unpack(manifest, scratch).with_context(|| cannot("write in", scratch))?;
    let (host, target_dir) = (toolchain.host()?, scratch.join("target"));
    let cargo = |arguments: &[&str]| {
        let mut cargo = toolchain.cargo(&target_dir);
        cargo.args(arguments).args(["--quiet", "--target", host, "--manifest-path"]);
        output_of(cargo.arg(holder.join("Cargo.toml")))
    };
    if !cargo(&["fetch", "--offline"])?.status.success() {
        say("kl1c: downloading the crates that the runtime needs");
        let fetched = cargo(&["fetch"])?;
        ensure!(fetched.status.success(), "cannot fetch the runtime's crates:\n{}", log(&fetched));
    }
    let built = cargo(&["build", "--offline", "--profile=kl1c"])?;
    ensure!(built.status.success(), "cannot build the runtime:\n{}", log(&built));
    gather(&target_dir, host, libraries).with_context(|| cannot("write in", libraries))
}

/// Writes the sources and the package that depends on them, and returns the latter's folder.
fn unpack(manifest: &str, scratch: &Path) -> io::Result<PathBuf> {
    let write = |path: PathBuf, bytes: &[u8]| {
        fs::create_dir_all(path.parent().unwrap_or(scratch))?;
        fs::write(path, bytes)
    };
    let (sources, holder) = (scratch.join("sources"), scratch.join("holder"));
    SOURCES.iter().try_for_each(|(name, bytes)| write(sources.join(name), bytes))?;
    write(holder.join("Cargo.toml"), manifest.as_bytes())?;
    write(holder.join("src/lib.rs"), b"")?;
    fs::rename(sources.join("Cargo.lock"), holder.join("Cargo.lock"))?;
    Ok(holder)
}

/// Keeps what rustc will look for: the libraries, and the procedural macros that they used.
fn gather(target_dir: &Path, host: &str, libraries: &Path) -> io::Result<()> {
    for entry in WalkDir::new(target_dir) {
        let entry = entry?;
        let is_needed = match entry.path().extension().and_then(OsStr::to_str) {
            Some("rlib") => entry.path().starts_with(target_dir.join(host)),
            extension => extension == Some(DLL_EXTENSION),
        };
        if is_needed {
            fs::copy(entry.path(), libraries.join(entry.file_name()))?;
        }
    }
    Ok(())
}
