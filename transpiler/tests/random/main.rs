//! Random programs compile without a warning, and give the same results however they are run.
//!
//! `KL1_SEEDS=1000..3000` chooses other programs. The sources of those that fail stay in
//! `target/tmp/random/failures`.

mod builtins;
mod clause;
mod dice;
mod guards;
mod key;
mod program;
mod row;
mod table;
mod terms;
mod wild;

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, panic};

use kl1c::{Diagnostics, Dialect, Options, Source};

const QUICK_SEEDS: Range<u64> = 0..40;
/// So many programs share one binary, which spares rustc.
const BATCH: usize = 100;
/// Each has a name, and the options `specialise` and `debug`.
const FORMS: [(&str, bool, bool); 3] =
    [("specialised", true, false), ("general", false, false), ("debug", false, true)];
/// The run-time options that must not change what a program gives.
const SETTINGS: &[&[&str]] =
    &[&[], &["--stress"], &["--shuffle", "1"], &["--shuffle", "2", "--stress"]];

const MANIFEST: &str = r#"
[package]
name = "random"
edition = "2024"

[workspace]

[profile.dev]
debug = false
incremental = false

[dependencies]
"#;

#[test]
fn every_form_and_setting_agrees() {
    let seeds: Vec<_> = env::var("KL1_SEEDS")
        .map_or(QUICK_SEEDS, |text| {
            let (first, end) = text.split_once("..").expect("KL1_SEEDS is FIRST..END");
            first.parse().unwrap()..end.parse().unwrap()
        })
        .collect();
    let package = Package::new();
    let faults: usize = seeds.chunks(BATCH).map(|batch| package.try_batch(batch)).sum();
    assert_eq!(faults, 0, "see the messages above");
}

/// A Cargo package that holds one batch at a time.
struct Package(PathBuf);

impl Package {
    fn new() -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("random");
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
        _ = fs::remove_dir_all(folder.join("failures"));
        fs::create_dir_all(folder.join("failures")).unwrap();
        let runtime = root.join("kl1rt").display().to_string();
        let manifest = format!("{MANIFEST}kl1rt.path = {runtime:?}\n");
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    /// Prints each fault, and counts them.
    fn try_batch(&self, seeds: &[u64]) -> usize {
        _ = fs::remove_dir_all(self.0.join("src"));
        fs::create_dir_all(self.0.join("src")).unwrap();
        let compiled: Vec<_> =
            seeds.iter().copied().filter(|&seed| self.passes(seed, Self::translate)).collect();
        let (is_built, log) = self.build(&compiled);
        eprint!("{log}");
        assert!(is_built, "rustc rejects generated code");
        let agreed = compiled.iter().filter(|&&seed| self.passes(seed, Self::compare)).count();
        eprintln!("{agreed} of {} programs from seed {} agree", seeds.len(), seeds[0]);
        seeds.len() - agreed + usize::from(!log.is_empty())
    }

    fn passes(&self, seed: u64, trial: fn(&Self, u64) -> Result<(), String>) -> bool {
        let Err(fault) = trial(self, seed) else { return true };
        let path = self.0.join(format!("failures/{seed}.kl1"));
        fs::write(&path, program::generate(seed).text).unwrap();
        eprintln!("{}: {fault}", path.display());
        false
    }

    fn translate(&self, seed: u64) -> Result<(), String> {
        let program = program::generate(seed);
        let sources = [Source::new("random.kl1", program.text)];
        for (form, specialise, debug) in FORMS {
            let mut options = Options::default();
            (options.specialise, options.debug) = (specialise, debug);
            options.overflow_checks = program.checks_overflow;
            options.dialect = if program.is_pimos { Dialect::Pimos } else { Dialect::Klic };
            let compilation = panic::catch_unwind(|| kl1c::compile(&sources, &options))
                .map_err(|_| "the compiler panicked")?;
            let rust = compilation.rust.ok_or_else(|| errors(&compilation.diagnostics))?;
            fs::write(self.0.join(format!("src/{form}_{seed}.rs")), rust.single_file()).unwrap();
        }
        Ok(())
    }

    /// Builds with clippy in the place of rustc. Gives the errors and warnings.
    fn build(&self, seeds: &[u64]) -> (bool, String) {
        let (mut modules, mut arms) = (String::new(), String::new());
        for name in seeds.iter().flat_map(|seed| FORMS.map(|(form, ..)| format!("{form}_{seed}"))) {
            writeln!(modules, "mod {name}; const _: fn() -> ExitCode = {name}::run_main;").unwrap();
            writeln!(arms, "Some({name:?}) => {name}::PROGRAM.run_with(args),").unwrap();
        }
        let main = format!(
            "#![forbid(unsafe_code)]\nuse std::process::ExitCode;\n{modules}\
             fn main() -> ExitCode {{\nlet mut args = std::env::args_os();\n\
             match args.nth(1).unwrap().to_str() {{\n{arms}_ => ExitCode::FAILURE }} }}"
        );
        fs::write(self.0.join("src/main.rs"), main).unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--offline", "--target-dir", "target"]);
        // Lints only warn, so that the programs can still be compared.
        cargo.env("CLIPPY_ARGS", "--cap-lints=warn");
        cargo.env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver").current_dir(&self.0);
        let output = cargo.output().unwrap();
        (output.status.success(), String::from_utf8_lossy(&output.stderr).into_owned())
    }

    fn compare(&self, seed: u64) -> Result<(), String> {
        let mut first = None;
        for (form, ..) in FORMS {
            for setting in SETTINGS {
                let outcome = self.run(seed, form, setting)?;
                let expected = first.get_or_insert_with(|| outcome.clone());
                if outcome != *expected {
                    return Err(format!(
                        "{form} {setting:?} gives\n{outcome:?}, not\n{expected:?}"
                    ));
                }
            }
        }
        Ok(())
    }

    /// The lines printed, in no particular order, or `None` if a goal failed where one may.
    fn run(&self, seed: u64, form: &str, setting: &[&str]) -> Result<Option<Vec<String>>, String> {
        let mut command = Command::new(self.0.join("target/debug/random"));
        let output = command.arg(format!("{form}_{seed}")).args(setting).output().unwrap();
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        if output.status.success() {
            let mut lines: Vec<_> = stdout.lines().map(str::to_owned).collect();
            lines.sort();
            Ok(Some(lines))
        } else if output.status.code() == Some(255)
            && !stderr.contains("panicked")
            && program::generate(seed).may_fail
        {
            Ok(None)
        } else {
            Err(format!("{form} {setting:?} ends with {}:\n{stderr}", output.status))
        }
    }
}

/// Leaves out the warnings, of which a random program earns many.
fn errors(diagnostics: &Diagnostics) -> String {
    let text = diagnostics.render(false);
    text.split("\n\n").filter(|it| it.starts_with("error")).collect::<Vec<_>>().join("\n")
}
