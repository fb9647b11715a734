//! The sources of our own packages, which the command carries since no registry has them.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use toml::{Table, Value};

/// The workspace's manifest and pins, and the files of each package under its name.
static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/bundle.rs"));

/// What generated code needs.
pub const RUNTIME: &[&str] = &["kl1rt", "kl1-syntax"];
/// With what a build script needs.
pub const EVERYTHING: &[&str] = &["kl1rt", "kl1-syntax", "kl1-build", "kl1c"];

/// The parts of a manifest that building the library does not need, and that name missing files.
const UNUSED: [&str; 6] =
    ["bin", "test", "bench", "example", "dev-dependencies", "build-dependencies"];

/// The contents of files, by their paths with `/` between the parts.
pub type Files = BTreeMap<String, Vec<u8>>;

/// The files of these packages and of the workspace, as they are.
pub fn originals(packages: &[&str]) -> Vec<(&'static str, &'static [u8])> {
    let is_wanted = |path: &str| path.split_once('/').is_none_or(|it| packages.contains(&it.0));
    FILES.iter().copied().filter(|file| is_wanted(file.0)).collect()
}

/// The workspace's `Cargo.lock`.
pub fn pins() -> Result<&'static [u8]> {
    original("Cargo.lock")
}

/// A folder `vendor/` in which these packages need no workspace. Each one's name gets `prefix`,
/// since Cargo refuses two packages of one name and version at different paths.
pub fn vendor(packages: &[&str], prefix: &str) -> Result<Files> {
    let root = parse(original("Cargo.toml")?)?;
    let workspace = root.get("workspace").context("the bundle has no workspace")?;
    let mut files = Files::new();
    for (path, bytes) in originals(packages) {
        let bytes = match path.split_once('/') {
            None => continue,
            Some((name, "Cargo.toml")) => {
                let manifest = standalone(name, parse(bytes)?, workspace, prefix);
                manifest.with_context(|| format!("`{path}` is malformed"))?.to_string().into()
            }
            Some(_) => bytes.to_vec(),
        };
        files.insert(format!("vendor/{path}"), bytes);
    }
    files.insert("vendor/rustfmt.toml".into(), b"disable_all_formatting = true\n".into());
    Ok(files)
}

fn original(path: &str) -> Result<&'static [u8]> {
    let file = FILES.iter().find(|file| file.0 == path);
    Ok(file.with_context(|| format!("the bundle has no `{path}`"))?.1)
}

fn parse(manifest: &[u8]) -> Result<Table> {
    Ok(str::from_utf8(manifest)?.parse()?)
}

fn standalone(name: &str, mut manifest: Table, workspace: &Value, prefix: &str) -> Option<Table> {
    manifest.retain(|key, _| !UNUSED.contains(&key));
    let package = manifest.get_mut("package")?.as_table_mut()?;
    for (key, value) in package.iter_mut().filter(|it| it.1.get("workspace").is_some()) {
        *value = workspace.get("package")?.get(key)?.clone();
    }
    package.insert("name".into(), format!("{prefix}{name}").into());
    package.insert("publish".into(), false.into());

    for (key, dependency) in manifest.get_mut("dependencies")?.as_table_mut()? {
        let Some(own) = dependency.as_table_mut() else { continue };
        if own.remove("workspace").is_some() {
            match workspace.get("dependencies")?.get(key)?.clone() {
                Value::Table(inherited) => own.extend(inherited),
                version => drop(own.insert("version".into(), version)),
            }
        }
        if own.contains_key("path") {
            own.insert("path".into(), format!("../{key}").into());
            own.insert("package".into(), format!("{prefix}{key}").into());
        }
    }

    let library_name = name.replace('-', "_");
    manifest.extend(toml::toml! {
        [lib]
        name = library_name
        test = false
        doctest = false
    });
    Some(manifest)
}
