//! Builds one benchmark in every way, and measures the builds in turn.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use wait4::Wait4;

use crate::{plain, tasks};

const FOLDER: &str = env!("CARGO_MANIFEST_DIR");
/// KLIC's speed depends on its heap size, so it gets the best of these.
const KLIC_HEAPS: [&[&str]; 3] = [&[], &["-h", "256k"], &["-h", "4m"]];

#[derive(Clone, Copy, PartialEq)]
pub enum Entrant {
    Kl1c,
    Klic,
    Plain,
    Tokio,
}

#[derive(Clone, Copy)]
pub struct Measure {
    pub seconds: f64,
    pub peak_bytes: u64,
}

pub struct Row {
    pub name: String,
    runs: Vec<(Entrant, Measure)>,
}

impl Row {
    /// The fastest run, if the entrant took part.
    pub fn best(&self, entrant: Entrant) -> Option<Measure> {
        let runs = self.runs.iter().filter(|(who, _)| *who == entrant);
        runs.map(|&(_, measure)| measure).min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }
}

/// The names of the benchmarks, leaving out those that measure several nodes.
pub fn benchmarks() -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(FOLDER)? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let name = file.strip_suffix(".kl1").filter(|name| !name.starts_with("nodes_"));
        names.extend(name.map(String::from));
    }
    names.sort();
    Ok(names)
}

pub struct Race {
    kl1c: PathBuf,
    klic: Option<PathBuf>,
    rounds: u32,
}

impl Race {
    pub fn prepare() -> Result<Self> {
        let rounds = env::var("ROUNDS").map_or(Some(3), |rounds| rounds.parse().ok());
        let rounds = rounds.filter(|&rounds| rounds > 0).context("ROUNDS must be 1 or more")?;
        let kl1c = tool("KL1C")?.map_or_else(build_kl1c, Ok)?;
        Ok(Self { kl1c, klic: tool("KLIC")?, rounds })
    }

    pub fn run(&self, name: &str) -> Result<Row> {
        eprintln!("timing {name}");
        let expected = fs::read(Path::new(FOLDER).join(format!("{name}.out")))?;
        let scratch = TempDir::new()?;
        let mut entrants = self.build(name, scratch.path())?;
        let mut runs = Vec::new();
        for _ in 0..self.rounds {
            for (entrant, command) in &mut entrants {
                runs.push((*entrant, measure(command, &expected)?));
            }
        }
        Ok(Row { name: name.into(), runs })
    }

    fn build(&self, name: &str, scratch: &Path) -> Result<Vec<(Entrant, Command)>> {
        let source = format!("{name}.kl1");
        fs::copy(Path::new(FOLDER).join(&source), scratch.join(&source))?;
        finish(command(&self.kl1c, &["build", &source, "-o", "kl1c.exe"]).current_dir(scratch))?;
        let mut entrants = vec![(Entrant::Kl1c, command(scratch.join("kl1c.exe"), &[]))];
        if let Some(klic) = &self.klic {
            finish(command(klic, &["-O2", "-n", "-o", "klic.exe", &source]).current_dir(scratch))?;
            let program = scratch.join("klic.exe");
            entrants.extend(KLIC_HEAPS.map(|heap| (Entrant::Klic, command(&program, heap))));
        }
        if plain::find(name).is_some() {
            entrants.push((Entrant::Plain, command(env::current_exe()?, &["--plain", name])));
        }
        if tasks::find(name).is_some() {
            entrants.push((Entrant::Tokio, command(env::current_exe()?, &["--tokio", name])));
        }
        Ok(entrants)
    }
}

/// The command that a variable names, in a form that works from any folder.
fn tool(variable: &str) -> Result<Option<PathBuf>> {
    Ok(match env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from) {
        Some(path) if path.components().count() > 1 => Some(path::absolute(path)?),
        bare_name => bare_name,
    })
}

fn build_kl1c() -> Result<PathBuf> {
    eprintln!("building kl1c");
    let root = Path::new(FOLDER).join("../..");
    let arguments = ["build", "--release", "--target-dir", "target"];
    finish(command(env!("CARGO"), &arguments).current_dir(&root))?;
    Ok(root.join("target/release/kl1c"))
}

fn command(program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null());
    command
}

fn finish(command: &mut Command) -> Result<()> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed:\n{log}");
    Ok(())
}

fn measure(command: &mut Command, expected: &[u8]) -> Result<Measure> {
    let start = Instant::now();
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let mut output = Vec::new();
    child.stdout.take().context("no pipe from the child")?.read_to_end(&mut output)?;
    let usage = child.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(usage.status.success() && output == expected, "wrong result from {command:?}");
    Ok(Measure { seconds, peak_bytes: usage.rusage.maxrss })
}
