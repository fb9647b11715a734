//! Runs cases with readers and writers that are slow or gone. Their output must be delivered, or
//! the run must end with a status other than 0.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

use libtest_mimic::{Failed, Trial};
use tempfile::TempDir;

use super::{BINARY, CASES, Case, lossy};

/// How long a slow reader or writer does nothing. No result depends on it.
const PAUSE: Duration = Duration::from_millis(1200);
const BROKEN_PIPE: i32 = 141;
const FAULT: i32 = 255;

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Stdout,
    Stderr,
    Path,
    Socket,
}

/// The first argument of `cases/unix/delivery`, and where the output then goes.
type Route = (&'static str, Target);

const ROUTES: [Route; 9] = [
    ("print", Target::Stdout),
    ("io_stdout", Target::Stdout),
    ("unix_stdout", Target::Stdout),
    ("io_stderr", Target::Stderr),
    ("unix_stderr", Target::Stderr),
    ("io_file", Target::Path),
    ("unix_file", Target::Path),
    ("klicio_file", Target::Path),
    ("unix_socket", Target::Socket),
];

/// Its last argument, and the status when all is delivered.
const ENDINGS: [(&str, i32); 6] = [
    ("close", 0),
    ("exit", 0),
    ("close_and_exit", 0),
    ("low_exit", 0),
    ("failure", FAULT),
    ("deadlock", FAULT),
];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for case in CASES {
        if case.stem.ends_with("unix/filter") {
            trials.push(Trial::test(format!("{}::slow_input", case.name), || slow_input(case)));
        }
        for route in ROUTES.into_iter().filter(|_| case.stem.ends_with("unix/delivery")) {
            let mut add = |name: &str, test: fn(&Case, Route, &str, i32) -> Result<(), Failed>| {
                trials
                    .push(Trial::test(format!("{}::{}::{name}", case.name, route.0), move || {
                        for_each_ending(|ending, status| test(case, route, ending, status))
                    }));
            };
            add("slow_reader", slow_reader);
            add("closed_reader", closed_reader);
            if route.1 != Target::Socket {
                add("full_disk", full_disk);
            }
        }
    }
    trials
}

/// They run at the same time, since they mostly sleep.
fn for_each_ending(test: impl Fn(&str, i32) -> Result<(), Failed> + Sync) -> Result<(), Failed> {
    thread::scope(|scope| {
        let test = &test;
        let threads = ENDINGS.map(|(ending, status)| scope.spawn(move || test(ending, status)));
        threads.into_iter().try_for_each(|thread| thread.join().map_err(|_| "a test panicked")?)
    })
}

fn slow_reader(case: &Case, route: Route, ending: &str, status: i32) -> Result<(), Failed> {
    let (mut child, mut reader) = start(case, route, ending)?;
    thread::sleep(PAUSE);
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
    let rest = lossy(&bytes[zeros..]);
    let (written, report) = rest.split_at(rest.find("error: ").unwrap_or(rest.len()));
    assert_eq!((zeros, written), (1_000_000, "end"), "{ending}");
    assert_eq!(!report.is_empty(), route.1 == Target::Stderr && status == FAULT, "{ending}");
    assert_eq!(child.wait()?.code(), Some(status), "{ending}");
    Ok(())
}

fn closed_reader(case: &Case, route: Route, ending: &str, status: i32) -> Result<(), Failed> {
    let (child, reader) = start(case, route, ending)?;
    drop(reader);
    let output = child.wait_with_output()?;
    let (code, stderr) = (output.status.code(), lossy(&output.stderr));
    if matches!(route.1, Target::Stdout | Target::Stderr) {
        assert!(code == Some(BROKEN_PIPE) || status == FAULT && code == Some(FAULT), "{ending}");
    } else {
        assert_eq!(code, Some(FAULT), "{ending}");
        assert!(stderr.contains("cannot write a"), "{ending}: {stderr}");
    }
    Ok(())
}

fn full_disk(case: &Case, (route, target): Route, ending: &str, _: i32) -> Result<(), Failed> {
    let mut command = command(case, &[route, "/dev/full", ending]);
    match target {
        Target::Stderr => command.stderr(File::create("/dev/full")?),
        _ => command.stdout(File::create("/dev/full")?),
    };
    let output = command.output()?;
    let stderr = lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(FAULT), "{ending}");
    assert!(target == Target::Stderr || stderr.contains("No space left"), "{ending}: {stderr}");
    Ok(())
}

fn slow_input(case: &Case) -> Result<(), Failed> {
    for is_non_blocking in [false, true] {
        let (mut ours, theirs) = UnixStream::pair()?;
        theirs.set_nonblocking(is_non_blocking)?;
        let child = command(case, &[]).stdin(OwnedFd::from(theirs)).spawn()?;
        for line in case.text("in")?.split_inclusive('\n') {
            thread::sleep(PAUSE / 8);
            ours.write_all(line.as_bytes())?;
        }
        drop(ours);
        case.judge(&child.wait_with_output()?)?;
    }
    Ok(())
}

/// Starts the case, and gives the other end of its route. A standard file is non-blocking.
fn start(case: &Case, (route, target): Route, ending: &str) -> Result<(Child, File), Failed> {
    let folder = TempDir::new()?;
    let path = folder.path().join("target");
    let mut command = command(case, &[route, &path.to_string_lossy(), ending]);
    Ok(match target {
        Target::Stdout | Target::Stderr => {
            let (ours, theirs) = UnixStream::pair()?;
            theirs.set_nonblocking(true)?;
            let attach = if target == Target::Stdout { Command::stdout } else { Command::stderr };
            (attach(&mut command, OwnedFd::from(theirs)).spawn()?, OwnedFd::from(ours).into())
        }
        Target::Path => {
            assert!(Command::new("mkfifo").arg(&path).status()?.success());
            (command.spawn()?, File::open(path)?)
        }
        Target::Socket => {
            let listener = UnixListener::bind(path)?;
            (command.spawn()?, OwnedFd::from(listener.accept()?.0).into())
        }
    })
}

fn command(case: &Case, arguments: &[&str]) -> Command {
    let mut command = Command::new("timeout");
    command.args(["60", BINARY, case.name]).args(arguments);
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}
