//! The command line, and its help text.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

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
    },
    /// Report errors and warnings without building
    Check {
        #[command(flatten)]
        files: Files,
    },
}

#[derive(Args)]
pub struct Files {
    /// KL1 files, or folders that stand for the .kl1 files under them
    #[arg(required = true, value_name = "FILES")]
    pub paths: Vec<PathBuf>,
}
