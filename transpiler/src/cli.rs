//! What each subcommand does. The library compiles; files and processes are handled here.

mod arguments;
mod bundle;
mod cache;
mod encoding;
mod inputs;
mod klic;
mod messages;
mod mpi;
mod object;
mod output;
mod package;
mod program;
mod project;
mod record;
mod repl;
mod runtime;
mod toolchain;
mod workspace;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::{self, ExitCode};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use kl1c::inspect::View;
use kl1c::{Options, Rust};

use arguments::{Arguments, Command, GraphFormat};
use cache::Cache;
use inputs::Input;
use package::Package;
use program::{Nodes, Start};

pub fn main() -> ExitCode {
    execute(env::args_os().collect()).unwrap_or_else(|error| {
        messages::show_failure(&error);
        ExitCode::FAILURE
    })
}

fn execute(mut words: Vec<OsString>) -> Result<ExitCode> {
    let mut start = Start::Main;
    if klic::is_klic_style(&words) {
        let translation = klic::translate(words)?;
        if !translation.ignored.is_empty() {
            say(format_args!("note: ignoring klic's {}", translation.ignored.join(" ")));
        }
        if let Some(option) = translation.stops_early {
            say(format_args!("note: with -{option} there is nothing to build"));
            return Ok(ExitCode::SUCCESS);
        }
        if !translation.is_parallel {
            start = Start::MainOnOneNode;
        }
        words = translation.words;
    }
    let Arguments {
        command,
        no_specialise,
        dialect,
        overflow_checks,
        debug,
        message_format,
        encoding,
    } = Arguments::parse_from(words);
    messages::choose(message_format);
    encoding.into_iter().for_each(encoding::choose);
    let mut options = Options::default();
    options.specialise = !no_specialise;
    options.dialect = dialect.into();
    options.overflow_checks = overflow_checks;
    options.debug = debug || command.watches_goals();
    options.needs_main = matches!(command, Command::Run { .. } | Command::Build { .. });
    options.entry_points = !options.needs_main;
    options.rust_functions =
        !options.needs_main && !matches!(command, Command::Emit { package: Some(_), .. });

    match command {
        Command::Run { files, arguments } => {
            let rust = compile(&inputs::read(&files.paths)?, &options)?;
            let cache = Cache::open()?;
            return run(&program::build(&rust, Start::Main, Nodes::Threads, &cache)?, &arguments);
        }
        Command::Build { files, output, objects: true, .. } => {
            write_objects(&inputs::read(&files.paths)?, output.as_deref())?;
        }
        Command::Build { files, output, objects: false, mpi } => {
            let nodes = if mpi { Nodes::Mpi } else { Nodes::Threads };
            let output = output.unwrap_or_else(|| "a.out".into());
            build(&inputs::read(&files.paths)?, &options, start, nodes, &output)?;
        }
        Command::Emit { files, package: Some(folder), check, .. } => {
            let inputs = inputs::read(&files.paths)?;
            let package = Package::new(&folder, &compile(&inputs, &options)?, &inputs, &options)?;
            if check {
                package.check()?;
            } else {
                package.write()?;
                note_rejection(&folder);
            }
        }
        Command::Repl { files, arguments } => {
            options.rust_functions = false;
            repl::run(&inputs::read(&files.paths)?, &options, &arguments)?;
        }
        Command::New { folder } => {
            anyhow::ensure!(
                options.specialise
                    && !options.overflow_checks
                    && options.dialect == Options::default().dialect,
                "`new` takes no options of the compiler; set them on `kl1_build::Config` in its build.rs"
            );
            project::create(&folder)?;
            say(format_args!("kl1c: made `{}`; try `cargo run` there", folder.display()));
        }
        Command::Emit { files, out_dir, .. } => {
            let rust = compile(&inputs::read(&files.paths)?, &options)?;
            match out_dir {
                Some(folder) => output::write_modules(&folder, &rust.files())?,
                None => output::print(&rust.single_file())?,
            }
        }
        Command::Check { files, modes } => {
            let view = if modes { View::Modes } else { View::Nothing };
            inspect(&inputs::read(&files.paths)?, &options, &view)?;
        }
        Command::Graph { files, predicate, clause, format } => {
            let view = View::Graph { predicate, clause, mermaid: format == GraphFormat::Mermaid };
            inspect(&inputs::read(&files.paths)?, &options, &view)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Compiles to Rust, and shows the diagnostics.
fn compile(inputs: &[Input], options: &Options) -> Result<Rust> {
    let sources: Vec<_> = inputs.iter().map(Input::source).collect();
    let compilation = kl1c::compile(&sources, options);
    messages::show(&compilation.diagnostics);
    compilation.rust.context("could not compile the program")
}

/// Shows the diagnostics, and prints a view of the program.
fn inspect(inputs: &[Input], options: &Options, view: &View) -> Result<()> {
    let sources: Vec<_> = inputs.iter().map(Input::source).collect();
    let (diagnostics, text) = kl1c::inspect::inspect(&sources, options, view);
    messages::show(&diagnostics);
    output::print(&text.context("stopped by the errors above")?)
}

fn build(
    inputs: &[Input],
    options: &Options,
    start: Start,
    nodes: Nodes,
    output: &Path,
) -> Result<()> {
    output::protect_sources(output, inputs)?;
    let rust = compile(inputs, options)?;
    let cache = Cache::open()?;
    let program = program::build(&rust, start, nodes, &cache)?;
    let bytes = fs::read(&program).with_context(|| cannot("read", &program))?;
    output::write(output, &bytes, output::Kind::Executable)
}

fn write_objects(inputs: &[Input], output: Option<&Path>) -> Result<()> {
    ensure!(output.is_none() || inputs.len() == 1, "-o with -c needs exactly one source file");
    for input in inputs {
        let path = output.map_or_else(|| input.path.with_extension("o"), Path::to_owned);
        output::protect_sources(&path, inputs)?;
        output::write(&path, &object::encode(&input.name, &input.text), output::Kind::Data)?;
    }
    Ok(())
}

/// Becomes the program, so that signals and the exit status are its own.
#[cfg(unix)]
fn run(program: &Path, arguments: &[OsString]) -> Result<ExitCode> {
    use std::os::unix::process::CommandExt;
    Err(process::Command::new(program).args(arguments).exec()).context(cannot("run", program))
}

#[cfg(not(unix))]
fn run(program: &Path, arguments: &[OsString]) -> Result<ExitCode> {
    let status = process::Command::new(program).args(arguments).status();
    process::exit(status.context(cannot("run", program))?.code().unwrap_or(1))
}

/// Writes a line to standard error. Unlike `eprintln!`, it survives a closed pipe.
fn say(line: impl Display) {
    _ = writeln!(io::stderr(), "{line}");
}

/// An emitted crate cannot have a `[workspace]` of its own, since the workspace around it could
/// then never depend on it.
fn note_rejection(package: &Path) {
    if let Some(workspace) = workspace::rejecting(package) {
        say(format_args!(
            "note: `{}` is inside the workspace of `{}`; before Cargo can build it, make it a \
             dependency of a member, or add it to `members` or `exclude` there",
            package.display(),
            workspace.display()
        ));
    }
}

fn cannot(verb: &str, path: &Path) -> String {
    format!("cannot {verb} `{}`", path.display())
}

/// An environment variable that is set and not empty.
fn setting(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}
