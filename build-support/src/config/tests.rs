//! What a build writes, and what it tells Cargo.

use std::fs::File;
use std::time::SystemTime;

use tempfile::TempDir;

use super::*;

struct Package(TempDir);

impl Package {
    fn new() -> Self {
        let package = Self(TempDir::new().unwrap());
        package.write("kl1/main.kl1", ":- module main.\nmain :- builtin:print(hello).\n");
        package
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn config(&self, input: &str) -> Config {
        Config::new().file(self.path(input)).out_dir(self.path("out")).clone()
    }

    fn output(&self) -> String {
        fs::read_to_string(self.path("out/kl1.rs")).unwrap()
    }

    fn watch(&self, name: &str) -> String {
        format!("rerun-if-changed={}", self.path(name).display())
    }
}

fn directives(config: &Config) -> Vec<String> {
    let mut directives = Vec::new();
    config.build(&mut |directive| directives.push(directive)).map_err(Error).unwrap();
    directives
}

fn failure(config: &Config) -> String {
    format!("{:?}", Error(config.build(&mut drop).unwrap_err()))
}

#[test]
fn a_folder_is_watched_and_its_modules_come_and_go() {
    let package = Package::new();
    package.write("kl1/deep/extra.kl1", ":- module extra.\nidle.\n");
    package.write("kl1/notes.txt", "not KL1");
    package.write("kl1/.backup.kl1", "not KL1");
    assert_eq!(directives(&package.config("kl1")), [package.watch("kl1")]);
    assert!(package.output().contains("mod extra"));

    fs::remove_file(package.path("kl1/deep/extra.kl1")).unwrap();
    directives(&package.config("kl1"));
    assert!(!package.output().contains("mod extra"));
}

#[test]
fn a_folder_that_holds_the_output_is_watched_file_by_file() {
    let package = Package::new();
    assert_eq!(directives(&package.config("")), [package.watch("kl1/main.kl1")]);
}

#[test]
fn watching_can_be_turned_off() {
    let package = Package::new();
    assert!(directives(package.config("kl1").emit_rerun_if_changed(false)).is_empty());
}

#[test]
fn an_unchanged_output_is_not_written() {
    let package = Package::new();
    let output = package.path("out/kl1.rs");
    directives(&package.config("kl1"));
    let file = File::options().write(true).open(&output).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    directives(&package.config("kl1"));
    assert_eq!(output.metadata().unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);
}

#[test]
fn an_error_shows_its_excerpt_and_removes_the_old_output() {
    let package = Package::new();
    directives(&package.config("kl1"));
    package.write("kl1/main.kl1", ":- module main.\nmain :- undefined(1).\n");
    let message = failure(&package.config("kl1"));
    assert!(message.contains("main.kl1:2"), "{message}");
    assert!(message.lines().any(|line| line.ends_with("main :- undefined(1).")), "{message}");
    assert_eq!(fs::read_dir(package.path("out")).unwrap().count(), 0);
}

#[test]
fn a_warning_goes_to_cargo_line_by_line() {
    let package = Package::new();
    package.write("kl1/main.kl1", ":- module main.\nmain :- X := 2**3, builtin:print(X).\n");
    let directives = directives(package.config("kl1").emit_rerun_if_changed(false));
    assert!(directives.len() > 1, "{directives:?}");
    assert!(directives.iter().all(|it| it.starts_with("warning=") && !it.contains('\n')));
}

#[test]
fn missing_input_is_named_and_not_watched() {
    let package = Package::new();
    let built = package.config("absent").build(&mut |directive| panic!("told {directive}"));
    assert!(matches!(built, Err(Cause::Read(path, _)) if path == package.path("absent")));
    assert!(failure(&package.config("out")).starts_with("there is no .kl1 file under"));
    assert!(failure(Config::new().out_dir(package.path("out"))).starts_with("no KL1 file"));
}

#[test]
fn a_file_of_the_users_is_not_overwritten() {
    let package = Package::new();
    package.write("out/kl1.rs", "// Mine.");
    assert!(failure(&package.config("kl1")).ends_with("kl1c did not write it"));
    assert_eq!(package.output(), "// Mine.");
}

#[cfg(unix)]
#[test]
fn links_that_loop_dangle_or_repeat_a_file_change_nothing() {
    let package = Package::new();
    directives(&package.config("kl1"));
    let plain = package.output();
    for (target, link) in [(".", "loop"), ("absent", "dangling"), ("main.kl1", "same.kl1")] {
        std::os::unix::fs::symlink(target, package.path("kl1").join(link)).unwrap();
    }
    directives(&package.config("kl1"));
    assert_eq!(package.output(), plain);
}

#[test]
fn a_target_that_is_not_a_unix_refuses_only_programs_that_need_one() {
    let package = Package::new();
    let config = Config { non_unix_target: Some("windows".into()), ..package.config("kl1") };
    directives(&config);
    for goal in ["unix:exit(0)", "klicio:klicio([])"] {
        package.write("kl1/main.kl1", &format!(":- module main.\nmain :- {goal}.\n"));
        assert!(failure(&config).contains("need a Unix, and the target is windows"), "{goal}");
    }
}
