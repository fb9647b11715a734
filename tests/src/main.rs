//! Every test case in one binary: `cases NAME [RUN-TIME OPTIONS AND ARGUMENTS]`.

#![forbid(unsafe_code)]

use std::env::{self, ArgsOs};
use std::process::ExitCode;

type Run = fn(ArgsOs) -> ExitCode;

include!(concat!(env!("OUT_DIR"), "/programs.rs"));

fn main() -> ExitCode {
    let mut args = env::args_os();
    let wanted = args.nth(1).unwrap_or_default();
    if let Some((_, run)) = PROGRAMS.iter().find(|(name, _)| wanted == *name) {
        return run(args);
    }
    eprintln!("The first argument must be one of:");
    for (name, _) in PROGRAMS {
        eprintln!("  {name}");
    }
    ExitCode::FAILURE
}
