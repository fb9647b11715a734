//! Random programs compile without a warning, and give the same results however they are run.
//!
//! `KL1_SEEDS=1000..3000` chooses other programs. The sources of those that fail stay in
//! `target/tmp/random/failures`.

mod builtins;
mod clause;
mod guards;
mod key;
mod program;
mod row;
#[path = "../seeded/mod.rs"]
mod seeded;
mod table;
mod terms;
mod wild;

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use kl1c::{Dialect, Options};

use crate::seeded::Package;

const QUICK_SEEDS: Range<u64> = 0..40;
/// So many programs share one binary, which spares rustc.
const BATCH: usize = 100;
/// Each has a name, and the options `specialise` and `debug`.
const FORMS: [(&str, bool, bool); 3] =
    [("specialised", true, false), ("general", false, false), ("debug", false, true)];
/// The run-time options that must not change what a program gives.
const SETTINGS: &[&[&str]] =
    &[&[], &["--stress"], &["--shuffle", "1"], &["--shuffle", "2", "--stress"]];

#[test]
fn every_form_and_setting_agrees() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("random");
    let failures = folder.join("failures");
    _ = fs::remove_dir_all(&failures);
    fs::create_dir_all(&failures).unwrap();
    let harness = Harness { package: Package::new(folder), failures };
    let seeds = seeded::seeds(QUICK_SEEDS);
    let faults: usize = seeds.chunks(BATCH).map(|batch| harness.try_batch(batch)).sum();
    assert_eq!(faults, 0, "see the messages above");
}

struct Harness {
    /// It holds one batch at a time.
    package: Package,
    failures: PathBuf,
}

impl Harness {
    /// Prints each fault, and counts them.
    fn try_batch(&self, seeds: &[u64]) -> usize {
        let (compiled, forms): (Vec<_>, Vec<_>) = seeds
            .iter()
            .filter_map(|&seed| Some((seed, self.report(seed, translate(seed))?)))
            .unzip();
        let (is_built, log) = self.build(&forms.concat());
        eprint!("{log}");
        assert!(is_built, "rustc rejects generated code");
        let agreed =
            compiled.iter().filter_map(|&seed| self.report(seed, self.compare(seed))).count();
        eprintln!("{agreed} of {} programs from seed {} agree", seeds.len(), seeds[0]);
        seeds.len() - agreed + usize::from(!log.is_empty())
    }

    /// Prints the fault if there is one, and keeps the source.
    fn report<T>(&self, seed: u64, result: Result<T, String>) -> Option<T> {
        if let Err(fault) = &result {
            let path = self.failures.join(format!("{seed}.kl1"));
            fs::write(&path, program::generate(seed).text).unwrap();
            eprintln!("{}: {fault}", path.display());
        }
        result.ok()
    }

    /// Builds with clippy in the place of rustc. Gives the errors and warnings.
    fn build(&self, programs: &[(String, String)]) -> (bool, String) {
        let mut cargo = self.package.build_command(programs);
        // Lints only warn, so that the programs can still be compared.
        cargo.env("CLIPPY_ARGS", "--cap-lints=warn");
        let output = cargo.env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver").output().unwrap();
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
        let mut command = self.package.run_command(&format!("{form}_{seed}"));
        let output = command.args(setting).output().unwrap();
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

/// The name and the Rust of each form of a program.
fn translate(seed: u64) -> Result<Vec<(String, String)>, String> {
    let program = program::generate(seed);
    let translate_form = |(form, specialise, debug)| {
        let mut options = Options::default();
        (options.specialise, options.debug) = (specialise, debug);
        options.overflow_checks = program.checks_overflow;
        options.dialect = if program.is_pimos { Dialect::Pimos } else { Dialect::Klic };
        Ok((format!("{form}_{seed}"), seeded::translate(&program.text, &options)?))
    };
    FORMS.into_iter().map(translate_form).collect()
}
