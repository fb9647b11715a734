//! Cargo projects that kl1c makes or is part of, each in a folder outside the checkout.

#![cfg(unix)]

mod emitted;
mod install;
mod output;
mod rust_version;
mod started;
mod workspace;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::with_prefix("with space ").unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, text: &str) -> &Self {
        let path = self.path(name);
        path.parent().map(fs::create_dir_all).unwrap().unwrap();
        fs::write(path, text).map(|()| self).unwrap()
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn edit(&self, name: &str, old: &str, new: &str) {
        assert!(self.text(name).contains(old), "{name} has no {old}");
        self.put(name, &self.text(name).replacen(old, new, 1));
    }

    /// Runs a tool in a subfolder, and gives all that it wrote. Builds share one target folder.
    fn run(&self, inside: &str, tool: impl AsRef<Path>, words: &str) -> Result<String, String> {
        let shared = Path::new(env!("CARGO_TARGET_TMPDIR"));
        let mut command = Command::new(tool.as_ref());
        command.args(words.split(' ')).current_dir(self.path(inside));
        command.env("CARGO_TARGET_DIR", shared.join("projects")).env("CARGO_TERM_COLOR", "never");
        command.envs(["CARGO_INCREMENTAL", "CARGO_PROFILE_DEV_DEBUG"].map(|name| (name, "0")));
        let output = command.env("KL1C_CACHE", self.path("cache")).output().unwrap();
        let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() { Ok(log) } else { Err(log) }
    }

    fn kl1c(&self, words: &str) -> Result<String, String> {
        self.run("", env!("CARGO_BIN_EXE_kl1c"), words)
    }

    fn cargo(&self, inside: &str, words: &str) -> Result<String, String> {
        self.run(inside, "cargo", words)
    }
}

#[track_caller]
fn succeeds(outcome: Result<String, String>) -> String {
    outcome.unwrap_or_else(|log| panic!("it failed:\n{log}"))
}

#[track_caller]
fn fails_with(outcome: Result<String, String>, words: &[&str]) {
    let log = outcome.unwrap_err();
    assert!(words.iter().all(|it| log.contains(it)), "{words:?} are not all in:\n{log}");
}
