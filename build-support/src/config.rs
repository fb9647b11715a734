//! The options of a build, and the build itself.

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::{env, fs, io, slice};

use kl1c::{Derive, Dialect, Options};

use crate::error::{Cause, Error};
use crate::sources;

/// The file that `kl1rt::include_kl1!` includes.
const OUTPUT: &str = "kl1.rs";

/// What to compile, and how. All the files together make one KL1 program.
///
/// ```no_run
/// kl1_build::Config::new().file("src/main.kl1").file("vendor/kl1").specialise(false).compile()?;
/// # Ok::<(), kl1_build::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Config {
    inputs: Vec<PathBuf>,
    options: Options,
    emit_rerun_if_changed: bool,
    out_dir: Option<PathBuf>,
    /// The operating system that Cargo builds for, if it is not a Unix.
    non_unix_target: Option<String>,
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    /// The default options, and no input yet.
    #[must_use]
    pub fn new() -> Self {
        Self {
            inputs: Vec::new(),
            options: Options::default(),
            emit_rerun_if_changed: true,
            out_dir: None,
            non_unix_target: non_unix_target(),
        }
    }

    /// Adds a KL1 file, or a folder that stands for the `.kl1` files under it.
    pub fn file(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.files([path])
    }

    /// Adds several files or folders.
    pub fn files(&mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> &mut Self {
        self.inputs.extend(paths.into_iter().map(|path| path.as_ref().to_owned()));
        self
    }

    /// Whether inferred modes and types shape the code. On by default.
    pub fn specialise(&mut self, specialise: bool) -> &mut Self {
        self.options.specialise = specialise;
        self
    }

    /// The kind of KL1 that the sources are in. KLIC's by default.
    pub fn dialect(&mut self, dialect: Dialect) -> &mut Self {
        self.options.dialect = dialect;
        self
    }

    /// Whether integer overflow is an error in a body and a failure in a guard. By default it wraps.
    pub fn overflow_checks(&mut self, checks: bool) -> &mut Self {
        self.options.overflow_checks = checks;
        self
    }

    /// Derives more traits for the enum of every `:- type`, beside `Clone`, `Debug` and `PartialEq`.
    ///
    /// ```no_run
    /// kl1_build::Config::new().file("kl1").derive("serde::Serialize, serde::Deserialize").compile()?;
    /// # Ok::<(), kl1_build::Error>(())
    /// ```
    pub fn derive(&mut self, traits: &str) -> &mut Self {
        self.options.derives.push(Derive { target: None, traits: traits.to_owned() });
        self
    }

    /// As [`Self::derive`], for one type. That is named as in KL1: `shape`, or `geometry:shape`.
    pub fn derive_for(&mut self, kl1_type: &str, traits: &str) -> &mut Self {
        let (target, traits) = (Some(kl1_type.to_owned()), traits.to_owned());
        self.options.derives.push(Derive { target, traits });
        self
    }

    /// Whether to tell Cargo to rerun the build script when an input changes. On by default.
    ///
    /// Once told of any path, Cargo no longer watches the whole package. Turn this off if the
    /// rest of your build script relies on that.
    pub fn emit_rerun_if_changed(&mut self, emit: bool) -> &mut Self {
        self.emit_rerun_if_changed = emit;
        self
    }

    /// Writes `kl1.rs` into this folder, rather than into `OUT_DIR`.
    pub fn out_dir(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.out_dir = Some(folder.as_ref().to_owned());
        self
    }

    /// Compiles the program, and passes its warnings to Cargo.
    ///
    /// # Errors
    ///
    /// Fails if the KL1 has an error or uses a module that the target lacks, or if a file cannot
    /// be read or written. The output of an earlier build is then removed.
    pub fn compile(&self) -> Result<(), Error> {
        self.build(&mut |directive| println!("cargo::{directive}")).map_err(Error)
    }

    fn build(&self, tell_cargo: &mut dyn FnMut(String)) -> Result<(), Cause> {
        let out_dir = self.out_dir.clone().or_else(|| env::var_os("OUT_DIR").map(PathBuf::from));
        let out_dir = out_dir.ok_or(Cause::NoOutDir)?;
        let output = out_dir.join(OUTPUT);
        let unwritable = |error| Cause::Write(output.clone(), error);
        fs::create_dir_all(&out_dir).map_err(unwritable)?;
        let earlier = read_generated(&output).map_err(unwritable)?;
        let built = self.generate(&out_dir, tell_cargo).and_then(|rust| {
            // An untouched file spares the crate a rebuild.
            let is_unchanged = earlier.is_some_and(|earlier| earlier == rust.as_bytes());
            if is_unchanged { Ok(()) } else { replace(&output, &rust).map_err(unwritable) }
        });
        // The first error is the one to report, whether or not there is a file to remove.
        built.inspect_err(|_| _ = fs::remove_file(&output))
    }

    fn generate(
        &self,
        out_dir: &Path,
        tell_cargo: &mut dyn FnMut(String),
    ) -> Result<String, Cause> {
        if self.inputs.is_empty() {
            return Err(Cause::NoInput);
        }
        let mut files = Vec::new();
        for input in &self.inputs {
            let found = sources::find(input)?;
            if self.emit_rerun_if_changed {
                // Watching a folder notices new files, but one that holds our output never rests.
                let watched = if holds(input, out_dir) { &found } else { slice::from_ref(input) };
                for path in watched {
                    tell_cargo(format!("rerun-if-changed={}", path.display()));
                }
            }
            files.extend(found);
        }
        let compilation = kl1c::compile(&sources::read(&files)?, &self.options);
        let diagnostics = compilation.diagnostics.render(false);
        let Some(rust) = compilation.rust else { return Err(Cause::Diagnostics(diagnostics)) };
        for line in diagnostics.trim_end().lines() {
            tell_cargo(format!("warning={line}"));
        }
        match &self.non_unix_target {
            Some(target) if rust.features().contains(&"unix") => {
                Err(Cause::NotUnix(target.clone()))
            }
            _ => Ok(rust.single_file()),
        }
    }
}

/// Outside a build script there is none, since Cargo has not set these variables.
fn non_unix_target() -> Option<String> {
    env::var("CARGO_CFG_TARGET_OS").ok().filter(|_| env::var_os("CARGO_CFG_UNIX").is_none())
}

fn holds(folder: &Path, inner: &Path) -> bool {
    matches!((folder.canonicalize(), inner.canonicalize()), (Ok(a), Ok(b)) if b.starts_with(&a))
}

/// The output of an earlier build. Any other file of that name is the user's, and an error.
fn read_generated(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Ok(text) if text.starts_with(b"// @generated by kl1c") => Ok(Some(text)),
        Ok(_) => Err(io::Error::other("it exists, and kl1c did not write it")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// Writes by renaming, so that a killed build leaves no partial file in use.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_extension("rs.kl1c-draft");
    fs::write(&draft, text)?;
    fs::rename(draft, path)
}
