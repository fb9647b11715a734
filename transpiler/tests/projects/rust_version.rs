//! The oldest Rust that we promise to work with. Clippy's `incompatible_msrv` checks our own code
//! against it, and these tests check the README and the locked dependencies.

use crate::{Folder, succeeds};

const PROMISED: &str = env!("CARGO_PKG_RUST_VERSION");

/// The dependencies that declare no `rust-version`. Each has been compiled with a Rust no later
/// than the promised one. Do the same for any new release before you list it.
const UNDECLARED: [&str; 9] = [
    "cfg_aliases v0.2.2",
    "core_detect v1.0.0",
    "rustyline v18.0.1",
    "same-file v1.0.6",
    "scopeguard v1.2.0",
    "simdutf8 v0.1.5",
    "ucd-trie v0.1.8",
    "utf8parse v0.2.2",
    "walkdir v2.5.1",
];

fn cargo(words: &str) -> String {
    succeeds(Folder::new().cargo(env!("CARGO_MANIFEST_DIR"), words))
}

/// `1.89` is the same as `1.89.0`.
fn numbers(version: &str) -> [u32; 3] {
    let mut parts = version.split('.').map(|part| part.parse().unwrap());
    [(); 3].map(|()| parts.next().unwrap_or(0))
}

#[test]
fn the_readme_promises_what_the_manifest_declares() {
    let readme = Folder::new().text(concat!(env!("CARGO_MANIFEST_DIR"), "/../README.md"));
    assert!(readme.contains(&format!("With Rust {PROMISED} or later")));
}

#[test]
fn no_dependency_needs_a_later_rust() {
    let metadata = cargo("metadata --quiet --locked --all-features --format-version=1");
    let metadata: serde_json::Value = serde_json::from_str(&metadata).unwrap();
    let built = cargo("tree --quiet -p kl1c -p kl1rt -p kl1-build --edges=no-dev --prefix=none");
    for package in metadata["packages"].as_array().unwrap() {
        let [name, version] = ["name", "version"].map(|key| package[key].as_str().unwrap());
        let release = format!("{name} v{version}");
        match package["rust_version"].as_str() {
            Some(needed) => assert!(numbers(needed) <= numbers(PROMISED), "{release}: {needed}"),
            None if built.lines().any(|line| line.trim_end_matches(" (*)") == release) => {
                assert!(UNDECLARED.contains(&&*release), "nobody has tried {release}");
            }
            None => {}
        }
    }
}
