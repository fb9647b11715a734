//! The command line, and its help text.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::messages::Format;

const MORE_HELP: &str = "\
With no command, kl1c takes klic's options and builds: kl1c -o prog a.kl1 b.kl1

Environment:
  KL1C_CACHE    Where the compiled runtime and programs are kept
  RUSTC, CARGO  The Rust tools to use
  NO_COLOR      Turns off colour in diagnostics";

/// Compiles KL1 to readable, safe Rust, and runs it.
#[derive(Parser)]
#[command(name = "kl1c", version, after_help = MORE_HELP, args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Pass every argument as a plain term, whatever its mode and type
    #[arg(long, global = true)]
    pub no_specialise: bool,
    /// Keep every goal apart, for the run-time options -t, -s and --shuffle
    #[arg(long, global = true)]
    pub debug: bool,
    /// How to write errors and warnings
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: Format,
    /// The encoding of the sources, if not UTF-8: for instance euc-jp or shift_jis
    #[arg(long, global = true, value_name = "NAME", value_parser = super::encoding::parse)]
    pub encoding: Option<&'static encoding_rs::Encoding>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Build a program and run it
    Run {
        #[command(flatten)]
        files: Files,
        /// Run-time options and arguments for the program
        #[arg(last = true)]
        arguments: Vec<OsString>,
    },
    /// Build an optimised executable
    Build {
        #[command(flatten)]
        files: Files,
        /// The file to write [default: a.out]
        #[arg(short, long, value_name = "PROGRAM")]
        output: Option<PathBuf>,
        /// Write NAME.o for each NAME.kl1, to be built into a program later
        #[arg(short = 'c')]
        objects: bool,
        /// Make the program run a node in each process that mpirun starts
        #[arg(long)]
        mpi: bool,
    },
    /// Print the generated Rust
    Emit {
        #[command(flatten)]
        files: Files,
        /// Write mod.rs and a file for each KL1 module into this folder instead
        #[arg(long, value_name = "DIR")]
        out_dir: Option<PathBuf>,
        /// Write a whole Cargo package, which builds without kl1c, into this folder instead
        #[arg(long = "crate", value_name = "DIR", conflicts_with = "out_dir")]
        package: Option<PathBuf>,
        /// Write nothing, and fail if the package differs from what would be written
        #[arg(long, requires = "package")]
        check: bool,
    },
    /// Answer queries about a program, such as `lists:append([1], [2], X).`
    Repl {
        #[command(flatten)]
        files: Files,
        /// Run-time options and arguments for each query
        #[arg(last = true)]
        arguments: Vec<OsString>,
    },
    /// Start a Cargo project that calls KL1
    New {
        /// The folder to make, which also names the package
        #[arg(value_name = "NAME")]
        folder: PathBuf,
    },
    /// Report errors and warnings without building
    Check {
        #[command(flatten)]
        files: Files,
        /// Print the mode and type of each argument, and why any is left general
        #[arg(long)]
        modes: bool,
    },
    /// Draw the goals of a clause and the streams between them
    Graph {
        #[command(flatten)]
        files: Files,
        /// The predicate, as NAME, NAME/ARITY or MODULE:NAME/ARITY
        #[arg(long, default_value = "main")]
        predicate: String,
        /// Its clause, counted from 1 [default: the one with the most goals]
        #[arg(long, value_name = "N")]
        clause: Option<usize>,
        /// The language to draw in
        #[arg(long, default_value = "dot")]
        format: GraphFormat,
    },
}

impl Command {
    /// Whether it runs a program with an option that is best served by `--debug`.
    pub fn watches_goals(&self) -> bool {
        let (Self::Run { arguments, .. } | Self::Repl { arguments, .. }) = self else {
            return false;
        };
        let mut words = arguments.iter().map(|word| word.to_string_lossy());
        while let Some(word) = words.next() {
            match &*word {
                "-t" | "--trace-commands" | "-s" | "--shuffle" => return true,
                "-h" | "-H" | "-a" | "-i" | "-p" | "--timeline" | "--simulate" => _ = words.next(),
                // The rest are the program's own.
                word if word == "--" || !word.starts_with('-') => break,
                _ => {}
            }
        }
        false
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum GraphFormat {
    Dot,
    Mermaid,
}

#[derive(Args)]
pub struct Files {
    /// KL1 files, or folders that stand for the .kl1 files under them
    #[arg(required = true, value_name = "FILES")]
    pub paths: Vec<PathBuf>,
}
