//! Runs a program as a command: from its arguments to its exit status.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::{self, ExitCode};
use std::thread;

use crate::heap::Host;
use crate::library::system_control::begin_postmortem;
use crate::node::{Ending, Node};
use crate::options::{Options, USAGE};
use crate::pacing::Pacing;
use crate::program::Program;
use crate::scheduler::{self, MAIN_PRIORITY};

/// Far more than a slice may use, since it can overshoot by a tank of fuel. Untouched, it is free.
const STACK_BYTES: usize = 256 << 20;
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
        let options = match Options::parse(args) {
            Ok(options) => options,
            Err(problem) => {
                report(format_args!("error: {problem}\n{USAGE}"));
                return ExitCode::FAILURE;
            }
        };
        if options.show_version {
            report(format_args!("kl1rt {}", env!("CARGO_PKG_VERSION")));
        }
        let node = thread::Builder::new().name("kl1 node 0".to_owned()).stack_size(STACK_BYTES);
        let original = process::id();
        let run = move || {
            let status = conclude(self.run_node(options));
            // After `unix:fork` the child has this thread alone, and nobody to return to.
            if process::id() != original {
                process::exit(status.into());
            }
            status
        };
        ExitCode::from(match node.spawn(run).map(thread::JoinHandle::join) {
            Ok(Ok(status)) => status,
            Ok(Err(_)) => conclude(Ending::Fault("the runtime has panicked".to_owned())),
            Err(problem) => conclude(Ending::Fault(format!("cannot start a thread: {problem}"))),
        })
    }

    fn run_node(&'static self, options: Options) -> Ending {
        let Some(main) = self.find(b"main", b"main", 0) else {
            return Ending::Fault("the program has no main:main/0".to_owned());
        };
        let mut pacing = Pacing::new(&options);
        let nursery = options.nursery_bytes;
        let mut host = Host::new(Node::new(self, options), nursery, MAIN_PRIORITY);
        host.enter(|cx| cx.schedule(cx.goal(main, &[], main.place)));
        let mut ending = run_to_end(&mut host, &mut pacing);
        if host.enter(begin_postmortem) {
            pacing.forget_lost_goals();
            ending = ending.then(run_to_end(&mut host, &mut pacing));
        }
        if host.node().options.time_collections {
            report(format_args!(
                "{} collections in {} ms",
                pacing.collections,
                pacing.time.as_millis()
            ));
        }
        ending
    }
}

/// Writing what is left in the buffers may itself go wrong.
fn run_to_end(host: &mut Host, pacing: &mut Pacing) -> Ending {
    let ending = scheduler::run(host, pacing);
    host.node().rest_services();
    ending.then(host.node().ending.take().unwrap_or(Ending::Finished))
}

/// Reports a fault, and returns the exit status.
fn conclude(ending: Ending) -> u8 {
    match ending {
        Ending::Finished => 0,
        Ending::Exit(status) => status,
        Ending::Fault(fault) => {
            report(format_args!("error: {fault}"));
            FAULT_STATUS
        }
    }
}

/// There is nowhere to say that standard error is closed.
fn report(message: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "{message}");
}
