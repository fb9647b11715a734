//! Starts a Cargo project that embeds KL1.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::bundle::{self, Files};
use super::{cannot, workspace};

/// Names that Cargo, rustc or our own packages have taken.
const TAKEN: &str = "alloc build core deps examples gen incremental kl1 kl1_build kl1_syntax kl1c \
    kl1rt proc_macro std test";

const OWN_WORKSPACE: &str = r#"
# Remove this table to make the project a member of the workspace around it.
[workspace]
exclude = ["vendor"]
"#;

const BUILD_SCRIPT: &str = r#"fn main() -> Result<(), kl1_build::Error> {
    kl1_build::compile("kl1")
}
"#;

const MODULE: &str = "\
:- module numbers.
:- public squares/2.

% Squares each number of a list. The signature gives the Rust function its types.
:- signature(squares(+numbers:list(integer), -list(integer))).
squares([], Squares) :- Squares = [].
squares([N|Numbers], Squares) :- Square := N * N, Squares = [Square|Rest], squares(Numbers, Rest).
";

const MAIN: &str = r#"mod kl1 {
    kl1rt::include_kl1!();
}

fn main() -> Result<(), kl1rt::Error> {
    let runtime = kl1rt::Runtime::new();
    let squares = kl1::numbers::squares(&runtime, &[1, 2, 3])?;
    println!("{squares:?}");
    Ok(())
}

#[test]
fn squares_each_number() {
    let squares = kl1::numbers::squares(&kl1rt::Runtime::new(), &[-4, 5]);
    assert_eq!(squares, Ok(vec![16, 25]));
}
"#;

/// Makes the project in a folder that is new or empty.
pub fn create(folder: &Path) -> Result<()> {
    let name = package_name(folder)?;
    let is_free = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none())
        || folder.symlink_metadata().is_err();
    ensure!(is_free, "`{}` exists already, and is not an empty folder", folder.display());
    fs::create_dir_all(folder).with_context(|| cannot("create", folder))?;
    // A workspace may hold several such projects, and its packages must have different names.
    let prefix = workspace::above(folder).map_or_else(String::new, |_| format!("{name}-"));
    let manifest = manifest(&name, &prefix);
    let own = [
        ("Cargo.toml", manifest.as_str()),
        (".gitignore", "/target\n"),
        ("build.rs", BUILD_SCRIPT),
        ("kl1/numbers.kl1", MODULE),
        ("src/main.rs", MAIN),
    ];
    let mut files = bundle::vendor(bundle::EVERYTHING, &prefix)?;
    files.extend(own.map(|(path, text)| (path.to_owned(), text.into())));
    write_all(folder, &files)?;
    if workspace::rejecting(folder).is_some() {
        let path = folder.join("Cargo.toml");
        fs::write(&path, manifest + OWN_WORKSPACE).with_context(|| cannot("write", &path))?;
    }
    Ok(())
}

/// `prefix` is that of the packages in `vendor/`.
fn manifest(name: &str, prefix: &str) -> String {
    let [runtime, builder] = ["kl1rt", "kl1-build"].map(|package| match prefix {
        "" => format!(r#"{package} = {{ path = "vendor/{package}" }}"#),
        _ => {
            format!(r#"{package} = {{ package = "{prefix}{package}", path = "vendor/{package}" }}"#)
        }
    });
    format!(
        r#"[package]
name = "{name}"
version = "0.1.0"
edition = "2024"

[dependencies]
{runtime}

[build-dependencies]
{builder}
"#
    )
}

/// Writes files into a folder that has none of them.
pub fn write_all(folder: &Path, files: &Files) -> Result<()> {
    files.iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, bytes))
            .with_context(|| cannot("write", &path))
    })
}

/// The folder's name, changed as far as a package needs.
pub fn package_name(folder: &Path) -> Result<String> {
    let whole = folder.canonicalize().or_else(|_| std::path::absolute(folder));
    let whole = whole.with_context(|| cannot("find", folder))?;
    Ok(valid_name(&whole.file_name().unwrap_or_default().to_string_lossy()))
}

pub fn valid_name(wish: &str) -> String {
    let mut name = String::new();
    for letter in wish.chars() {
        if letter.is_ascii_alphanumeric() {
            name.push(letter.to_ascii_lowercase());
        } else if name.ends_with(|last: char| last.is_ascii_alphanumeric()) {
            name.push(if letter == '_' { '_' } else { '-' });
        }
    }
    let name = name.trim_end_matches(['-', '_']);
    let library = name.replace('-', "_");
    let is_taken = TAKEN.split(' ').any(|taken| taken == library);
    match name {
        "" => "kl1-program".to_owned(),
        _ if is_taken || syn::parse_str::<syn::Ident>(&library).is_err() => format!("my-{name}"),
        _ => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::valid_name;

    #[test]
    fn any_folder_gives_a_name_that_cargo_takes() {
        let wishes = ["word_count", "My Crate!", "3d", "type", "kl1rt", "test", "日本", "a__b"];
        let names = [
            "word_count",
            "my-crate",
            "my-3d",
            "my-type",
            "my-kl1rt",
            "my-test",
            "kl1-program",
            "a_b",
        ];
        assert_eq!(wishes.map(valid_name), names);
        assert_eq!(names.map(valid_name), names);
    }
}
