//! `kl1c emit --crate`.

use std::fs;

use crate::{Folder, fails_with, succeeds};

const MAIN: &str = ":- module main.\nmain :- lists:sum([1, 2], 0, Sum), builtin:print(Sum).\n";
const LISTS: &str = "\
% Things to do with [lists].
:- module lists.
:- public sum/3.

% For example:
%
%     sum([1], 0, Total)
sum([], SoFar, Total) :- Total = SoFar.
sum([N|Rest], SoFar, Total) :- More := SoFar + N, sum(Rest, More, Total).
";
const EMIT: &str = "emit kl1 --crate sums";
const CHECK: &str = "emit kl1 --crate sums --check";

fn emitted() -> Folder {
    let folder = Folder::new();
    succeeds(folder.put("kl1/main.kl1", MAIN).put("kl1/lists.kl1", LISTS).kl1c(EMIT));
    folder
}

#[test]
fn it_builds_alone_with_no_warning_and_beside_another() {
    let folder = emitted();
    for words in ["fmt --all --check", "clippy --all-targets -- -D clippy::pedantic", "doc", "test"]
    {
        let log = succeeds(folder.cargo("sums", words));
        assert!(!log.contains("warning"), "cargo {words}:\n{log}");
    }
    assert_eq!(succeeds(folder.cargo("sums", "run --quiet")), "3\n");
    succeeds(folder.kl1c(CHECK));

    succeeds(folder.kl1c("emit kl1/lists.kl1 --crate second"));
    assert!(!folder.path("second/src/main.rs").exists());
    let manifest = "[package]\nname = 'user'\nedition = '2021'\n\
                    [dependencies]\nsums.path = '../sums'\nsecond.path = '../second'";
    folder.put("user/Cargo.toml", manifest).put(
        "user/src/main.rs",
        "fn main() {
            let first: u8 = sums::lists::sum(&sums::kl1rt::Runtime::new(), [1, 2], 4).unwrap();
            let total: u8 = second::lists::sum(&Default::default(), [8], first).unwrap();
            println!(\"{total}\");
        }",
    );
    assert_eq!(succeeds(folder.cargo("user", "run --quiet")), "15\n");
}

#[test]
fn a_check_names_what_differs_and_writes_nothing() {
    let folder = emitted();
    fs::rename(folder.path("sums"), folder.path("moved")).unwrap();
    succeeds(folder.kl1c("emit kl1 --crate moved --check"));
    fails_with(folder.kl1c(CHECK), &["not an emitted crate"]);
    fs::rename(folder.path("moved"), folder.path("sums")).unwrap();
    fails_with(folder.kl1c(&format!("{CHECK} --no-specialise")), &["lists.rs is out of date"]);

    let before = folder.text("sums/src/kl1/lists.rs");
    folder.edit("kl1/lists.kl1", "SoFar + N", "SoFar - N");
    folder.edit("sums/kl1c.record", env!("CARGO_PKG_VERSION"), "0.0.1");
    fs::remove_file(folder.path("sums/vendor/kl1rt/src/lib.rs")).unwrap();
    fs::remove_file(folder.path("kl1/main.kl1")).unwrap();
    let differences = [
        "kl1c 0.0.1 wrote it",
        "lists.kl1 has changed",
        "main.kl1 is no longer a source",
        "src/kl1/lists.rs is out of date",
        "src/main.rs is no longer part of it",
        "vendor/kl1rt/src/lib.rs is missing",
    ];
    fails_with(folder.kl1c(CHECK), &differences);
    assert_eq!(folder.text("sums/src/kl1/lists.rs"), before);

    succeeds(folder.kl1c(EMIT));
    succeeds(folder.kl1c(CHECK));
    assert!(!folder.path("sums/src/main.rs").exists());
}

#[test]
fn no_file_of_the_users_is_overwritten() {
    let folder = emitted();
    folder.put("theirs/Cargo.toml", "# Mine.");
    fails_with(folder.kl1c("emit kl1 --crate theirs"), &["Cargo.toml was not written by kl1c"]);
    assert_eq!(fs::read_dir(folder.path("theirs")).unwrap().count(), 1);

    folder.put("sums/tests/mine.rs", "// Mine.");
    succeeds(folder.kl1c(CHECK));
    folder.edit("sums/src/lib.rs", "pub use kl1rt;", "// Mine.");
    for words in [CHECK, EMIT] {
        fails_with(folder.kl1c(words), &["src/lib.rs has been edited"]);
    }
    fs::remove_file(folder.path("sums/src/lib.rs")).unwrap();
    succeeds(folder.kl1c(EMIT));
    assert_eq!(folder.text("sums/tests/mine.rs"), "// Mine.");
}

#[test]
fn a_program_that_calls_rust_is_sent_to_cargo() {
    let folder = Folder::new();
    folder.put("main.kl1", ":- module main.\n:- rust(go, \"crate::go\").\nmain :- go.\n");
    for words in ["emit main.kl1 --crate out", "run main.kl1"] {
        fails_with(folder.kl1c(words), &["main.kl1:2", "kl1c new"]);
    }
}
