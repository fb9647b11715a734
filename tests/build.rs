//! Compiles every case in both forms, and lists the results for the binary and the harness.
//!
//! A case is `NAME.kl1`, or a folder `NAME/` of such files, with `NAME.out` beside it. To build
//! fewer, set `KL1_CASES` to a part of their names, or to several parts with commas between.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io, panic};

use kl1c::{Options, Source};
use walkdir::WalkDir;

/// The folders that hold cases, and how deep in each to look.
const FOLDERS: [(&str, usize); 3] =
    [("conformance", usize::MAX), ("cases", usize::MAX), ("../samples", 1)];

const FORMS: [(&str, bool); 2] = [("specialised", true), ("general", false)];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=KL1_CASES");
    let wanted = env::var("KL1_CASES").unwrap_or_default();
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    let (mut modules, mut programs, mut cases) = (String::new(), String::new(), String::new());
    for stem in stems()? {
        let case = stem.to_string_lossy().replace('\\', "/").replace("../", "");
        if !wanted.split(',').any(|part| case.contains(part)) {
            continue;
        }
        let sources = sources(&stem)?;
        for (form, specialise) in FORMS {
            let name = format!("{case}::{form}");
            let compiled = compile(&sources, specialise);
            if let Ok(rust) = &compiled {
                let module = module_name(&name);
                fs::write(out_dir.join(format!("{module}.rs")), rust)?;
                writeln!(modules, "mod {module} {{ include!(\"{module}.rs\"); }}")?;
                // The binary passes its own arguments, so `run_main` would count as dead code.
                writeln!(modules, "const _: fn() -> ExitCode = {module}::run_main;")?;
                writeln!(programs, "({name:?}, |args| {module}::PROGRAM.run_with(args)),")?;
            }
            let error = compiled.err();
            writeln!(cases, "Case {{ name: {name:?}, stem: {stem:?}, error: {error:?} }},")?;
        }
    }
    let table = format!("{modules}\nstatic PROGRAMS: &[(&str, Run)] = &[\n{programs}];\n");
    fs::write(out_dir.join("programs.rs"), table)?;
    Ok(fs::write(out_dir.join("cases.rs"), format!("&[\n{cases}]\n"))?)
}

/// The path of each case, without an extension.
fn stems() -> io::Result<Vec<PathBuf>> {
    let mut stems = Vec::new();
    // An archive of this package has no samples beside it.
    if Path::new("Cargo.toml.orig").exists() {
        return Ok(stems);
    }
    for (folder, depth) in FOLDERS {
        println!("cargo::rerun-if-changed={folder}");
        stems
            .extend(files(Path::new(folder), depth, "out")?.iter().map(|it| it.with_extension("")));
    }
    Ok(stems)
}

fn sources(stem: &Path) -> io::Result<Vec<Source>> {
    let paths =
        if stem.is_dir() { files(stem, 1, "kl1")? } else { vec![stem.with_extension("kl1")] };
    let read = |path: &PathBuf| {
        let text = fs::read(path)
            .map_err(|error| io::Error::other(format!("{}: {error}", path.display())))?;
        Ok(Source::new(path.file_name().unwrap_or_default().to_string_lossy(), text))
    };
    paths.iter().map(read).collect()
}

fn files(folder: &Path, depth: usize, extension: &str) -> io::Result<Vec<PathBuf>> {
    let entries = WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter();
    let mut paths = entries.map(|entry| Ok(entry?.into_path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|it| it == extension));
    Ok(paths)
}

/// The Rust, or why there is none. Even a panic fails only the tests of this case.
fn compile(sources: &[Source], specialise: bool) -> Result<String, String> {
    let mut options = Options::default();
    options.specialise = specialise;
    options.needs_main = true;
    panic::catch_unwind(panic::AssertUnwindSafe(|| {
        let compilation = kl1c::compile(sources, &options);
        let rust = compilation.rust.ok_or_else(|| compilation.diagnostics.render(false))?;
        Ok(rust.single_file())
    }))
    .unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref::<&str>().copied());
        Err(format!("the compiler panicked: {}", message.unwrap_or_default()))
    })
}

fn module_name(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_ascii_lowercase()
}
