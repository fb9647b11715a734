//! A project from `kl1c new`, and its build script as the project changes.

use std::fs;

use crate::{Folder, fails_with, succeeds};

#[test]
fn a_folder_that_is_in_use_is_refused() {
    let folder = Folder::new();
    fails_with(folder.put("fresh/notes", "Mine.").kl1c("new fresh"), &["exists already"]);
    assert_eq!(fs::read_dir(folder.path("fresh")).unwrap().count(), 1);
}

/// One test, since each project builds the compiler anew.
#[test]
fn a_new_project_works_and_follows_its_sources() {
    let folder = Folder::new();
    succeeds(folder.kl1c("new fresh"));
    let cargo = |words| folder.cargo("fresh", words);
    let log = succeeds(cargo("test"));
    assert!(log.contains("1 passed") && !log.contains("warning"), "{log}");
    assert_eq!(succeeds(cargo("run --quiet")), "[1, 4, 9]\n");
    succeeds(cargo("fmt --all --check"));

    // The build helper leaves out the command's crates, and the runtime the compiler's.
    assert!(!succeeds(cargo("tree --edges=build,normal")).contains("clap"));
    assert!(!succeeds(cargo("tree --edges=normal")).contains("kl1c v"));

    // A second build does nothing, and an edit is noticed.
    assert!(!succeeds(cargo("build")).contains("Compiling"));
    folder.edit("fresh/kl1/numbers.kl1", "N * N", "N * N * N");
    assert_eq!(succeeds(cargo("run --quiet")), "[1, 8, 27]\n");

    // So is a new file. An error shows its excerpt, as often as one builds.
    folder.put("fresh/kl1/extra.kl1", ":- module extra.\np :- undefined(1).\n");
    for _ in 0..2 {
        fails_with(cargo("build"), &["kl1/extra.kl1:2:6", "2 | p :- undefined(1).\n"]);
    }

    // A Rust function must suit its declaration.
    let declared =
        ":- module extra.\n:- public p/1.\n:- rust(f(+, -), \"crate::f\").\np(X) :- f(2, X).";
    folder.put("fresh/kl1/extra.kl1", declared);
    let main = folder.text("fresh/src/main.rs");
    for (function, complaint) in [
        ("fn f(a: u8, b: u8) -> u8 { a + b }", "takes 2 arguments"),
        ("fn f(_: std::fs::File) -> u8 { 0 }", "KL1 cannot pass a `File`"),
        ("fn f(_: u8) -> std::fs::File { todo!() }", "cannot return a `File` to KL1"),
    ] {
        folder.put("fresh/src/main.rs", &format!("{main}{function}"));
        fails_with(cargo("build"), &[complaint]);
    }

    // A public predicate that nothing calls is no warning.
    folder.put("fresh/src/main.rs", &format!("{main}fn f(n: u8) -> u8 {{ n }}"));
    let log = succeeds(cargo("build"));
    assert!(!log.contains("warning"), "{log}");

    // A removed module is gone.
    fs::remove_file(folder.path("fresh/kl1/extra.kl1")).unwrap();
    folder.put("fresh/src/main.rs", &format!("{main}use kl1::extra;"));
    fails_with(cargo("build"), &["no `extra` in `kl1`"]);

    // A runtime of another release is named.
    folder.put("fresh/src/main.rs", &main);
    folder.edit(
        "fresh/vendor/kl1rt/Cargo.toml",
        &format!("\"{}\"", env!("CARGO_PKG_VERSION")),
        "\"9.0.0\"",
    );
    fails_with(cargo("build"), &["does not match this kl1rt"]);
}
