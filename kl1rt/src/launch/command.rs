//! Runs a program as a command: from its arguments to its exit status.

use std::ffi::OsString;
use std::process::ExitCode;

use super::Run;
use crate::base::{Ending, Options, USAGE};
use crate::library::{StandardOutput, report};
use crate::machine::{Cx, Program};

const FAULT_STATUS: u8 = 255;

impl Program {
    /// Runs `main:main` with the arguments of this process.
    #[must_use]
    pub fn run_main(&'static self) -> ExitCode {
        self.run_with(std::env::args_os().skip(1))
    }

    /// Runs `main:main` with these run-time options and arguments.
    #[must_use]
    pub fn run_with(&'static self, args: impl IntoIterator<Item = OsString>) -> ExitCode {
        self.run_goal(args, begin_main)
    }

    /// Runs the goal that `begin` schedules.
    pub(super) fn run_goal(
        &'static self,
        args: impl IntoIterator<Item = OsString>,
        begin: fn(Cx<'_>),
    ) -> ExitCode {
        let options = match Options::parse(args) {
            Ok(options) => options,
            Err(problem) => {
                report(format_args!("error: {problem}\n{USAGE}"));
                return ExitCode::FAILURE;
            }
        };
        // With `panic = "abort"`, a panic such as that for a lack of memory would end the process
        // with a signal.
        #[cfg(panic = "abort")]
        std::panic::set_hook(Box::new(|panic| {
            report(format_args!("error: {panic}"));
            std::process::exit(FAULT_STATUS.into());
        }));
        if options.show_help {
            let written = StandardOutput::Stdout.write(format!("{USAGE}\n").as_bytes());
            let failure = written.err().map(|problem| StandardOutput::Stdout.failure(&problem));
            return ExitCode::from(failure.map_or(0, conclude));
        }
        if options.show_version {
            report(format_args!("kl1rt {}", env!("CARGO_PKG_VERSION")));
        }
        #[cfg(feature = "mpi")]
        if super::mpi::is_launched() {
            return ExitCode::from(conclude(super::mpi::run(self, options, begin)));
        }
        let run = Run::start(self, options, begin);
        ExitCode::from(conclude(run.map_or_else(|ending| ending, Run::wait)))
    }
}

fn begin_main(cx: Cx<'_>) {
    match cx.node().program.find(b"main", b"main", 0) {
        Some(main) => cx.schedule(cx.goal(main, &[], main.place)),
        None => cx.node().end(Ending::failure("the program has no main:main/0")),
    }
}

/// Reports a fault, and returns the exit status.
pub(super) fn conclude(ending: Ending) -> u8 {
    match ending {
        Ending::Finished => 0,
        Ending::Exit(status) => status,
        Ending::Fault(_, fault) => {
            report(format_args!("error: {fault}"));
            FAULT_STATUS
        }
    }
}
