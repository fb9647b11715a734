//! A Cargo package whose one binary holds many generated programs, which spares rustc.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const MANIFEST: &str = r#"
[package]
name = "programs"
edition = "2024"

[workspace]

[profile.dev]
debug = false
incremental = false

[dependencies]
"#;

pub struct Package(PathBuf);

impl Package {
    pub fn new(folder: PathBuf) -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
        fs::create_dir_all(&folder).unwrap();
        let runtime = root.join("kl1rt").display().to_string();
        let manifest = format!("{MANIFEST}kl1rt.path = {runtime:?}\n");
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    /// Replaces the programs, given as names and Rust text. Returns the command that builds them.
    pub fn build_command(&self, programs: &[(String, String)]) -> Command {
        let (mut modules, mut arms) = (String::new(), String::new());
        for (name, _) in programs {
            writeln!(modules, "mod {name}; const _: fn() -> ExitCode = {name}::run_main;").unwrap();
            writeln!(arms, "Some({name:?}) => {name}::PROGRAM.run_with(args),").unwrap();
        }
        let main = format!(
            "#![forbid(unsafe_code)]\nuse std::process::ExitCode;\n{modules}\
             fn main() -> ExitCode {{\nlet mut args = std::env::args_os();\n\
             match args.nth(1).unwrap().to_str() {{\n{arms}_ => ExitCode::FAILURE }} }}"
        );
        self.build_with_main(programs, &main)
    }

    /// As [`Self::build_command`], with this text as `main.rs`.
    pub fn build_with_main(&self, programs: &[(String, String)], main: &str) -> Command {
        let sources = self.0.join("src");
        _ = fs::remove_dir_all(&sources);
        fs::create_dir_all(&sources).unwrap();
        for (name, rust) in programs {
            fs::write(sources.join(format!("{name}.rs")), rust).unwrap();
        }
        fs::write(sources.join("main.rs"), main).unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--offline", "--target-dir", "target"]);
        cargo.current_dir(&self.0);
        cargo
    }

    pub fn run_command(&self, program: &str) -> Command {
        let mut command = Command::new(self.0.join("target/debug/programs"));
        command.arg(program);
        command
    }
}
