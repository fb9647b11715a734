//! Specialising changes neither the output nor the status of programs in which order shows.
//!
//! `KL1_SEEDS=1000..3000` chooses other programs. Those that differ stay in
//! `target/tmp/order/failures`, as cases that expect what `--no-specialise` gives.
//! `KL1_WRITE_CASES=FOLDER` writes every program as such a case, into a folder named by its
//! absolute path. For thousands of seeds use `--release`, or translating takes most of the time.

mod action;
mod body;
mod channel;
mod driver;
mod generator;
mod helper;
mod merger;
mod network;
mod outcome;
mod process;
#[path = "../seeded/mod.rs"]
mod seeded;

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use kl1c::Options;

use crate::outcome::Outcome;
use crate::seeded::Package;

const QUICK_SEEDS: Range<u64> = 0..60;
/// So many programs share one binary.
const BATCH: usize = 100;

#[test]
fn specialising_cannot_be_observed() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("order");
    let failures = folder.join("failures");
    _ = fs::remove_dir_all(&failures);
    let seeds = seeded::seeds(QUICK_SEEDS);
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    // Each worker builds the runtime for itself, so it must have at least a batch to do.
    let shares = seeds.chunks(seeds.len().div_ceil(cores).max(BATCH));
    let failed: Vec<_> = thread::scope(|scope| {
        let start = |(index, share)| {
            let worker = Worker::new(&folder.join(format!("worker{index}")), &failures);
            scope.spawn(move || worker.failing_seeds(share))
        };
        let workers: Vec<_> = shares.enumerate().map(start).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    let (count, total, failures) = (failed.len(), seeds.len(), failures.display());
    assert!(failed.is_empty(), "{count} of {total} seeds fail: {failed:?}\nSee {failures}");
}

struct Worker<'a> {
    package: Package,
    scratch: PathBuf,
    failures: &'a Path,
}

impl<'a> Worker<'a> {
    fn new(folder: &Path, failures: &'a Path) -> Self {
        Self { package: Package::new(folder.to_owned()), scratch: folder.to_owned(), failures }
    }

    fn failing_seeds(&self, seeds: &[u64]) -> Vec<u64> {
        seeds.chunks(BATCH).flat_map(|batch| self.try_batch(batch)).collect()
    }

    /// Prints each fault, and gives the seeds that have one.
    fn try_batch(&self, seeds: &[u64]) -> Vec<u64> {
        let translations: Vec<_> = seeds.iter().map(|&seed| translate(seed)).collect();
        let programs: Vec<_> = translations.iter().flatten().flatten().cloned().collect();
        let is_built = self.package.build_command(&programs).status().unwrap().success();
        assert!(is_built, "rustc rejects the code in {}", self.scratch.display());
        let mut failed = Vec::new();
        for (&seed, translation) in seeds.iter().zip(translations) {
            if let Err(fault) = translation.and_then(|_| self.compare(seed)) {
                eprintln!("{}: {fault}", write_source(self.failures, seed).display());
                failed.push(seed);
            }
        }
        failed
    }

    fn compare(&self, seed: u64) -> Result<(), String> {
        let expected = self.run(Form::General, seed)?;
        if let Some(folder) = env::var_os("KL1_WRITE_CASES") {
            expected.write_beside(&write_source(Path::new(&folder), seed));
        }
        let comparison = self.run(Form::Specialised, seed).and_then(|it| it.check(&expected));
        comparison.inspect_err(|_| expected.write_beside(&write_source(self.failures, seed)))
    }

    fn run(&self, form: Form, seed: u64) -> Result<Outcome, String> {
        Outcome::of(self.package.run_command(&form.name(seed)), &self.scratch)
            .map_err(|fault| format!("{} {fault}", form.name(seed)))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Specialised,
    General,
}

impl Form {
    fn name(self, seed: u64) -> String {
        match self {
            Self::Specialised => format!("specialised_{seed}"),
            Self::General => format!("general_{seed}"),
        }
    }
}

/// The name and the Rust of both forms. Each is compiled alone, as a whole program.
fn translate(seed: u64) -> Result<Vec<(String, String)>, String> {
    let text = generator::generate(seed);
    let translate_form = |form: Form| {
        let mut options = Options::default();
        options.specialise = form == Form::Specialised;
        Ok((form.name(seed), seeded::translate(&text, &options)?))
    };
    [Form::Specialised, Form::General].into_iter().map(translate_form).collect()
}

fn write_source(folder: &Path, seed: u64) -> PathBuf {
    let path = folder.join(format!("{seed}.kl1"));
    fs::create_dir_all(folder).unwrap();
    fs::write(&path, generator::generate(seed)).unwrap();
    path
}
