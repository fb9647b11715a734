//! Runs a program as a command: from its arguments to its exit status.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;
use std::thread;

use crate::heap::Host;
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
        let ending = match node.spawn(move || self.run_node(options)).map(thread::JoinHandle::join)
        {
            Ok(Ok(ending)) => ending,
            Ok(Err(_)) => Ending::Fault("the runtime has panicked".to_owned()),
            Err(problem) => Ending::Fault(format!("cannot start a thread: {problem}")),
        };
        ExitCode::from(match ending {
            Ending::Finished => 0,
            Ending::Exit(status) => status,
            Ending::Fault(fault) => {
                report(format_args!("error: {fault}"));
                FAULT_STATUS
            }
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
        let ending = scheduler::run(&mut host, &mut pacing);
        host.node().rest_services();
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

/// There is nowhere to say that standard error is closed.
fn report(message: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "{message}");
}
