//! The user's Rust tools, and the flags that they are given.

use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Output};

use anyhow::{Context, Result, anyhow, ensure};

use super::{cannot, mpi, setting};

/// The Cargo profile of the runtime. It is spelt out, so that none of it comes from the user's
/// settings for `release`.
///
/// Several codegen units keep every core busy. Optimising across them afterwards would cost much of
/// what that saves, so what is hot in the runtime is marked `#[inline]` instead.
pub const RUNTIME_PROFILE: &str = r#"
inherits = "release"
opt-level = 3
panic = "abort"
codegen-units = 16
lto = "off"
debug = false
debug-assertions = false
overflow-checks = false
incremental = false
"#;

/// What rustc is told when it compiles the runtime, which then has no host API.
pub const RUNTIME_FLAG: &str = "--cfg=kl1_standalone";

/// What rustc is told when it compiles a program.
pub const PROGRAM_FLAGS: &[&str] =
    &["--edition=2024", "-Copt-level=3", "-Cpanic=abort", "-Cstrip=symbols", "-Awarnings"];

pub struct Toolchain {
    rustc: PathBuf,
    /// Where every tool starts, since rustup chooses a toolchain by the current folder.
    folder: PathBuf,
    /// What `rustc -vV` prints.
    pub version: String,
}

impl Toolchain {
    pub fn find(folder: &Path) -> Result<Self> {
        let rustc = tool("RUSTC", "rustc");
        let answer = output_of(Command::new(&rustc).current_dir(folder).arg("-vV"))?;
        ensure!(answer.status.success(), "`{} -vV` failed:\n{}", rustc.display(), log(&answer));
        let version = String::from_utf8_lossy(&answer.stdout).into_owned();
        Ok(Self { rustc, folder: folder.to_owned(), version })
    }

    pub fn host(&self) -> Result<&str> {
        let host = self.version.lines().find_map(|line| line.strip_prefix("host: "));
        host.with_context(|| format!("`{} -vV` names no host", self.rustc.display()))
    }

    pub fn rustc(&self) -> Command {
        let mut rustc = Command::new(&self.rustc);
        rustc.current_dir(&self.folder);
        rustc
    }

    /// Cargo, with the user's way of fetching crates but none of their flags or wrappers.
    pub fn cargo(&self, target_dir: &Path) -> Command {
        let mut cargo = Command::new(tool("CARGO", "cargo"));
        cargo.current_dir(&self.folder).env("RUSTC", &self.rustc);
        cargo.envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|name| (name, target_dir)));
        cargo.env("MPICC", mpi::wrapper());
        cargo.env("CARGO_ENCODED_RUSTFLAGS", RUNTIME_FLAG);
        // An empty variable overrides Cargo's configuration files, where an unset one would not.
        cargo.envs(["RUSTC_WRAPPER", "RUSTC_WORKSPACE_WRAPPER"].map(|name| (name, "")));
        cargo
    }
}

/// Runs a tool to its end. It is an error only if the tool cannot be started.
pub fn output_of(command: &mut Command) -> Result<Output> {
    let tool = PathBuf::from(command.get_program());
    command.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => anyhow!(
            "cannot find `{}`; kl1c needs Rust to build programs (see https://rustup.rs)",
            tool.display()
        ),
        _ => anyhow!(error).context(cannot("run", &tool)),
    })
}

/// What a tool wrote to standard error.
pub fn log(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).trim_end().to_owned()
}

/// The program that a variable names, in a form that can be run from any folder.
pub fn tool(variable: &str, default: &str) -> PathBuf {
    let tool = PathBuf::from(setting(variable).unwrap_or_else(|| default.into()));
    let is_bare_name = tool.components().count() == 1;
    if is_bare_name { tool } else { path::absolute(&tool).unwrap_or(tool) }
}
