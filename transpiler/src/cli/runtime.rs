//! Builds the embedded runtime into the cache, as a folder of libraries for rustc.

use std::env::consts::DLL_EXTENSION;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use super::cache::{Cache, Kind};
use super::toolchain::{RUNTIME_FLAG, RUNTIME_PROFILE, Toolchain, log, output_of};
use super::{bundle, cannot, mpi, project, say};

/// Returns the folder that holds `kl1rt` with these features, and all that it depends on.
pub fn build(
    features: &[&str],
    mpi: Option<&mpi::Library>,
    toolchain: &Toolchain,
    cache: &Cache,
) -> Result<PathBuf> {
    let manifest = manifest(&[features, mpi.map(|_| "mpi").as_slice()].concat());
    let sources = bundle::originals(bundle::RUNTIME);
    let key = (sources, &manifest, RUNTIME_FLAG, &toolchain.version, mpi);
    let entry = cache.entry(Kind::Runtime, key);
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

/// An empty package that depends on the runtime.
fn manifest(features: &[&str]) -> String {
    format!(
        r#"[package]
name = "holder"
edition = "2024"

[workspace]
exclude = ["vendor"]

[dependencies]
kl1rt = {{ path = "vendor/kl1rt", default-features = false, features = {features:?} }}

[profile.kl1c]{RUNTIME_PROFILE}"#
    )
}

fn compile(manifest: &str, toolchain: &Toolchain, scratch: &Path, libraries: &Path) -> Result<()> {
    let holder = scratch.join("holder");
    unpack(manifest, &holder)?;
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

/// Writes the package that depends on the runtime, with the runtime's sources in it.
fn unpack(manifest: &str, holder: &Path) -> Result<()> {
    let mut files = bundle::vendor(bundle::RUNTIME, "")?;
    let own =
        [("Cargo.toml", manifest.as_bytes()), ("Cargo.lock", bundle::pins()?), ("src/lib.rs", b"")];
    files.extend(own.map(|(path, bytes)| (path.to_owned(), bytes.to_vec())));
    project::write_all(holder, &files)
}

/// Keeps what rustc will look for: the libraries, and the procedural macros that they used.
fn gather(target_dir: &Path, host: &str, libraries: &Path) -> io::Result<()> {
    for entry in WalkDir::new(target_dir) {
        let entry = entry?;
        let is_needed = match entry.path().extension().and_then(OsStr::to_str) {
            // Cargo may keep the metadata of a library in a file of its own.
            Some("rlib" | "rmeta") => entry.path().starts_with(target_dir.join(host)),
            extension => extension == Some(DLL_EXTENSION),
        };
        if is_needed {
            fs::copy(entry.path(), libraries.join(entry.file_name()))?;
        }
    }
    Ok(())
}
