//! Packages that kl1c writes inside a Cargo workspace of the user's.

use crate::{Folder, succeeds};

const MANIFEST: &str = "[workspace]\nmembers = ['app', 'crates/*']\nresolver = '3'\n";
/// Cargo checks who belongs to the workspace, and builds nothing.
const LOAD: &str = "metadata --no-deps --offline --format-version=1";

fn workspace() -> Folder {
    let folder = Folder::new();
    folder.put("Cargo.toml", MANIFEST).put("app/src/lib.rs", "");
    folder.put("app/Cargo.toml", "[package]\nname = 'app'\nedition = '2024'\n");
    folder
}

#[test]
fn cargo_accepts_a_new_project_whether_or_not_it_is_a_member() {
    let folder = workspace();
    for project in ["crates/first", "crates/second", "apart"] {
        succeeds(folder.kl1c(&format!("new {project}")));
        succeeds(folder.cargo(project, LOAD));
    }
    let members = succeeds(folder.cargo("", LOAD));
    assert!(members.contains("crates/second") && !members.contains("/apart/"), "{members}");
    assert_eq!(folder.text("Cargo.toml"), MANIFEST);
    assert_eq!(succeeds(folder.cargo("apart", "run --quiet")), "[1, 4, 9]\n");
}

#[test]
fn an_emitted_crate_says_how_to_join_until_it_has() {
    let folder = workspace();
    folder.put("m.kl1", ":- module m.\n:- public p/1.\np(X) :- X = 1.\n");
    assert_eq!(succeeds(folder.kl1c("emit m.kl1 --crate crates/member")), "");

    let emit = || succeeds(folder.kl1c("emit m.kl1 --crate apart"));
    assert!(emit().contains("make it a dependency of a member"));
    folder.edit("app/Cargo.toml", "'2024'", "'2024'\n[dependencies]\napart.path = '../apart'");
    assert_eq!(emit(), "");
    succeeds(folder.cargo("apart", LOAD));
}
