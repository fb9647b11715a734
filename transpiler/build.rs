//! Embeds the runtime's sources in the command, so that it works wherever it is installed.

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "cli")]
    embed::write_table()?;
    Ok(())
}

#[cfg(feature = "cli")]
mod embed {
    use std::collections::BTreeMap;
    use std::path::{Path, PathBuf};
    use std::{env, fs, io};

    use walkdir::WalkDir;

    /// The parts of a package that building its library never reads.
    const UNUSED: [&str; 4] = ["tests", "benches", "examples", "target"];

    /// Each file's place in the unpacked sources, and where it is now.
    type Files = BTreeMap<String, PathBuf>;

    pub fn write_table() -> io::Result<()> {
        let rows: String = files()?
            .iter()
            .map(|(name, path)| format!("({name:?}, include_bytes!({path:?})),\n"))
            .collect();
        let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
        fs::write(out_dir.join("runtime_sources.rs"), format!("&[\n{rows}]\n"))
    }

    fn files() -> io::Result<Files> {
        let here = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("Cargo sets this"));
        let root = here.parent().unwrap_or(&here);
        let runtime = sibling(root, "kl1rt", "kl1rt")?;
        let mut files = Files::new();
        add_package(&mut files, "kl1rt", &runtime)?;
        add_package(&mut files, "syntax", &sibling(root, "syntax", "kl1-syntax")?)?;
        // A packaged crate has its own pins, and inherits nothing from a workspace.
        if runtime.join("Cargo.toml.orig").exists() {
            files.insert("Cargo.lock".into(), runtime.join("Cargo.lock"));
        } else {
            files.extend(["Cargo.toml", "Cargo.lock"].map(|name| (name.into(), root.join(name))));
        }
        Ok(files)
    }

    /// Finds another of our packages, among unpacked archives or in a checkout.
    fn sibling(root: &Path, folder: &str, package: &str) -> io::Result<PathBuf> {
        let unpacked = format!("{package}-{}", env!("CARGO_PKG_VERSION"));
        [&unpacked, package, folder]
            .into_iter()
            .map(|name| root.join(name))
            .find(|path| path.join("Cargo.toml").exists())
            .ok_or_else(|| {
                io::Error::other(format!("kl1c needs the sources of {unpacked} beside its own"))
            })
    }

    fn add_package(files: &mut Files, name: &str, package: &Path) -> io::Result<()> {
        let entries = WalkDir::new(package).min_depth(1).follow_links(true).into_iter();
        for entry in entries.filter_entry(|entry| {
            let name = entry.file_name().to_string_lossy();
            let unused = entry.depth() == 1 && UNUSED.contains(&&*name);
            !unused && !name.starts_with('.')
        }) {
            let entry = entry?;
            if entry.depth() == 1 {
                println!("cargo::rerun-if-changed={}", entry.path().display());
            }
            if entry.file_type().is_file() {
                let inside = entry.path().strip_prefix(package).map_err(io::Error::other)?;
                files.insert(format!("{name}/{}", inside.display()), entry.into_path());
            }
        }
        Ok(())
    }
}
