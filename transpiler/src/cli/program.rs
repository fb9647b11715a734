//! Compiles generated Rust into an executable in the cache. Cargo is left out, for speed.

use std::env::consts::EXE_EXTENSION;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use anyhow::{Context, Result, ensure};
use kl1c::Rust;

use super::cache::{Cache, Kind};
use super::toolchain::{PROGRAM_FLAGS, Toolchain, log, output_of};
use super::{cannot, mpi, runtime};

const PREAMBLE: &str = r#"#![forbid(unsafe_code)]

mod kl1 {
    include!("kl1.rs");
}
"#;

/// What a program runs first.
#[derive(Clone, Copy)]
pub enum Start {
    Main,
    /// As `Main`, but on one node unless the user gives `-p`.
    MainOnOneNode,
    Query,
}

impl Start {
    fn source(self) -> String {
        let call = match self {
            Self::Main => "run_main()",
            // Of two `-p` options, the later counts.
            Self::MainOnOneNode => {
                r#"PROGRAM.run_with(["-p1".into()].into_iter().chain(std::env::args_os().skip(1)))"#
            }
            Self::Query => "PROGRAM.run_query()",
        };
        format!("{PREAMBLE}\nfn main() -> std::process::ExitCode {{\n    kl1::{call}\n}}\n")
    }
}

/// What the nodes of a program can be.
#[derive(Clone, Copy)]
pub enum Nodes {
    Threads,
    /// Threads, or the ranks of a job.
    Mpi,
}

/// Returns the executable, which stays in place for as long as `cache` is open.
pub fn build(rust: &Rust, start: Start, nodes: Nodes, cache: &Cache) -> Result<PathBuf> {
    ensure!(
        cfg!(unix) || !rust.features().contains(&"unix"),
        "the program uses the module `unix`, `klicio` or `unparser`, which need a Unix"
    );
    let toolchain = Toolchain::find(cache.root())?;
    let mpi = matches!(nodes, Nodes::Mpi).then(mpi::Library::find).transpose()?;
    let flags = mpi.as_ref().map_or_else(Vec::new, mpi::Library::folder_flags);
    let runtime = runtime::build(&rust.features(), mpi.as_ref(), &toolchain, cache)?;
    let (main, code) = (start.source(), rust.single_file());
    let entry = cache.entry(Kind::Program, (&main, &code, PROGRAM_FLAGS, &flags, &runtime));
    if !entry.is_ready() {
        entry.make(|folder| compile(&main, &code, &flags, &runtime, &toolchain, folder))?;
    }
    Ok(executable(&entry.path))
}

fn executable(folder: &Path) -> PathBuf {
    folder.join("program").with_extension(EXE_EXTENSION)
}

fn compile(
    main_text: &str,
    code: &str,
    flags: &[String],
    runtime: &Path,
    toolchain: &Toolchain,
    folder: &Path,
) -> Result<()> {
    let main = folder.join("program.rs");
    fs::write(&main, main_text)
        .and_then(|()| fs::write(folder.join("kl1.rs"), code))
        .with_context(|| cannot("write in", folder))?;
    let mut rustc = toolchain.rustc();
    rustc.args(PROGRAM_FLAGS).args(flags).args(["--extern", "kl1rt", "-L"]).arg(runtime);
    // The folder's random name would otherwise reach the executable.
    rustc.arg(format!("--remap-path-prefix={}=", folder.display()));
    let compiled = output_of(rustc.arg(main).arg("-o").arg(executable(folder)))?;
    ensure!(compiled.status.success(), "{}:\n{}", blame(&compiled), log(&compiled));
    Ok(())
}

fn blame(failure: &Output) -> String {
    let log = log(failure);
    if failure.status.code() != Some(1) {
        format!("rustc stopped unexpectedly ({})", failure.status)
    } else if log.contains("error: linker `") || log.contains("error: linking with `") {
        "cannot link the program".into()
    } else {
        "rustc rejected the generated code. This is a bug in kl1c, not in your program; \
         please report it with what follows"
            .into()
    }
}
