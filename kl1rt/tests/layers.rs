//! Each layer of the runtime uses only those below it, by imports and by method calls.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the bottom. The layers of one row do not know each other.
const LAYERS: [&[&str]; 9] = [
    &["base"],
    &["machine"],
    &["term"],
    &["scheduler"],
    &["builtin"],
    &["library"],
    &["cluster", "debug", "group"],
    &["launch"],
    &["host"],
];
/// Only these may add methods to the context, so that the others show their needs as imports.
const MAY_EXTEND_CX: [&str; 3] = ["machine", "term", "scheduler"];

struct File {
    path: String,
    layer: String,
    /// Without comments.
    code: String,
}

impl File {
    fn new(path: &str, text: &str) -> Self {
        let layer = path.split(['/', '.']).next().unwrap().to_owned();
        let lines = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        Self { path: path.to_owned(), layer, code: lines.collect::<Vec<_>>().join("\n") }
    }

    /// The name that follows each occurrence of `prefix`, and what follows that name.
    fn names_after<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.code.split(prefix).skip(1).map(split_name)
    }

    /// The type and the name of each method in an inherent `impl`. It relies on rustfmt's layout.
    fn methods(&self) -> Vec<(&str, &str)> {
        let (mut methods, mut current) = (Vec::new(), None);
        for line in self.code.lines() {
            if line.starts_with("impl") && !line.contains(" for ") {
                let generic = line.strip_prefix("impl<").and_then(|it| it.split_once("> "));
                current = Some(split_name(generic.map_or(&line["impl ".len()..], |it| it.1)).0);
            } else if line == "}" {
                current = None;
            } else if line.starts_with("    pub")
                && let Some((_, rest)) = line.split_once("fn ")
            {
                methods.extend(current.map(|owner| (owner, split_name(rest).0)));
            }
        }
        methods
    }
}

fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len()))
}

fn may_use(user: &str, used: &str) -> bool {
    let row = |layer| LAYERS.iter().position(|row| row.contains(&layer));
    user == used || row(used).is_some_and(|used| Some(used) < row(user))
}

/// A line for each use of a layer that is not below its user.
fn violations(files: &[File]) -> BTreeSet<String> {
    let mut homes = BTreeMap::<&str, BTreeSet<&str>>::new();
    for file in files {
        for (name, _) in file.names_after("struct ").chain(file.names_after("enum ")) {
            homes.entry(name).or_default().insert(&file.layer);
        }
    }
    let mut found = BTreeSet::new();
    for file in files {
        let File { path, layer, code } = file;
        for (used, _) in file.names_after("crate::").filter(|it| !may_use(layer, it.0)) {
            found.insert(format!("{path} names crate::{used}"));
        }
        if code.contains(&"super::".repeat(path.split('/').count())) && !code.contains("mod tests")
        {
            found.insert(format!("{path} leaves its layer by `super`"));
        }
        // A method that is added to a type of a lower layer needs no import.
        let is_foreign = |owner| homes.get(owner).is_some_and(|it| !it.contains(&**layer));
        for (owner, method) in file.methods().into_iter().filter(|it| is_foreign(it.0)) {
            if owner == "Cx" && !MAY_EXTEND_CX.contains(&&**layer) {
                found.insert(format!("{path} adds Cx::{method}"));
            }
            for user in files.iter().filter(|user| !may_use(&user.layer, layer)) {
                if calls(user, method, files) {
                    found.insert(format!("{} calls {owner}::{method} of {layer}", user.path));
                }
            }
        }
    }
    found
}

/// Whether a file calls a method of this name that no layer which it may use has.
fn calls(user: &File, method: &str, files: &[File]) -> bool {
    let is_call = |(name, rest): (&str, &str)| name == method && rest.starts_with(['(', ':']);
    let defines = |file: &File| file.names_after("fn ").any(|it| it.0 == method);
    user.code.contains(method)
        && user.names_after(".").chain(user.names_after("::")).any(is_call)
        && !files.iter().filter(|it| may_use(&user.layer, &it.layer)).any(defines)
}

fn read(root: &Path, folder: &Path, files: &mut Vec<File>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            read(root, &path, files);
        } else if path != root.join("lib.rs") {
            let name = path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/");
            files.push(File::new(&name, &fs::read_to_string(&path).unwrap()));
        }
    }
}

#[test]
fn no_layer_reaches_upward() {
    let (root, mut files) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new());
    read(&root, &root, &mut files);
    let layers: BTreeSet<_> = files.iter().map(|file| &*file.layer).collect();
    assert_eq!(layers, LAYERS.concat().into_iter().collect(), "every file belongs to a layer");
    assert_eq!(violations(&files), BTreeSet::new());
}

#[test]
fn each_way_of_reaching_upward_is_found() {
    let machine = "pub struct Cx;\nuse crate::term::Printer;\nfn fail(cx: Cx) { cx.brief(); }";
    let files = [
        File::new("machine/unify.rs", machine),
        File::new("term/print.rs", "impl<'h> Cx<'h> {\n    pub fn brief(self) {}\n}"),
        File::new("group.rs", "use crate::cluster::Cluster;\nuse crate::machine::Cx;"),
        File::new("library.rs", "use super::host::Value;\nimpl Cx {\n    pub fn streams() {}\n}"),
    ];
    let expected = [
        "group.rs names crate::cluster",
        "library.rs adds Cx::streams",
        "library.rs leaves its layer by `super`",
        "machine/unify.rs calls Cx::brief of term",
        "machine/unify.rs names crate::term",
    ];
    assert_eq!(Vec::from_iter(violations(&files)), expected);
}
