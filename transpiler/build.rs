//! Embeds the sources of our packages in the command, so that it works wherever it is installed.
//!
//! In a checkout they lie beside this package. `cargo package` follows the links in `bundled/`,
//! so an archive holds them too. Their manifests have another name there, since Cargo leaves out
//! any folder with a `Cargo.toml`.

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

    /// The other packages, and their folders in a checkout.
    const SIBLINGS: [(&str, &str); 3] =
        [("kl1rt", "kl1rt"), ("kl1-syntax", "syntax"), ("kl1-build", "build-support")];

    /// Each file's place in the bundle, and where it is now.
    type Files = BTreeMap<String, PathBuf>;

    pub fn write_table() -> io::Result<()> {
        let rows: String = files()?
            .iter()
            .map(|(name, path)| format!("({name:?}, include_bytes!({path:?})),\n"))
            .collect();
        let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
        fs::write(out_dir.join("bundle.rs"), format!("&[\n{rows}]\n"))
    }

    fn files() -> io::Result<Files> {
        let here = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("Cargo sets this"));
        let is_archive = here.join("Cargo.toml.orig").exists();
        let (root, manifest, pins, own_manifest) = if is_archive {
            (here.join("bundled"), "manifest", "pins", "Cargo.toml.orig")
        } else {
            (here.join(".."), "Cargo.toml", "Cargo.lock", "Cargo.toml")
        };
        let mut files = Files::new();
        files.insert("Cargo.toml".into(), root.join(manifest));
        files.insert("Cargo.lock".into(), root.join(pins));
        for (package, folder) in SIBLINGS {
            let folder = root.join(if is_archive { package } else { folder });
            files.insert(format!("{package}/Cargo.toml"), folder.join(manifest));
            add_sources(&mut files, package, &folder, "src")?;
        }
        files.insert("kl1c/Cargo.toml".into(), here.join(own_manifest));
        add_sources(&mut files, "kl1c", &here, "src")?;
        add_sources(&mut files, "kl1c", &here, "library")?;
        // A build script needs the compiler, but not the command.
        files.retain(|name, _| !name.starts_with("kl1c/src/cli") && name != "kl1c/src/main.rs");
        Ok(files)
    }

    fn add_sources(files: &mut Files, package: &str, folder: &Path, part: &str) -> io::Result<()> {
        println!("cargo::rerun-if-changed={}", folder.join(part).display());
        let entries = WalkDir::new(folder.join(part)).follow_links(true).into_iter();
        for entry in entries.filter_entry(|entry| {
            let name = entry.file_name().to_string_lossy();
            !name.starts_with('.') && name != "snapshots"
        }) {
            let entry = entry?;
            if entry.file_type().is_file() {
                let inside = entry.path().strip_prefix(folder).map_err(io::Error::other)?;
                let name = format!("{package}/{}", inside.display()).replace('\\', "/");
                files.insert(name, entry.into_path());
            }
        }
        Ok(())
    }
}
