//! A call leaves its process as it found it.

use std::io::{self, Read};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::{env, fs, process as host};

use kl1rt::ErrorKind::{Cancelled, Failure};
use kl1rt::{channel, Receiver, Reply, Runtime, Sender, Value};

use crate::kl1::process;
use crate::{alone, assert_error, descriptors, eventually, status, term};

const SIGUSR1: i64 = 10;
const SIGPIPE: i64 = 13;
const SIGTERM: i64 = 15;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

fn loopback() -> (TcpListener, u16) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    (listener, port)
}

#[test]
fn files_and_listeners_are_closed_when_the_call_returns() {
    alone("", || {
        let (runtime, before) = (Runtime::new(), descriptors());
        assert_eq!(process::leave_open(&runtime, "Cargo.toml", 1), Ok(1));
        assert_eq!(descriptors(), before);
        process::listen::<u16>(&runtime).unwrap();
        assert_eq!(descriptors(), before);
    });
}

#[test]
fn a_cancelled_call_stops_waiting_for_the_outside_world() {
    alone("", || {
        let ((listener, port), runtime) = (loopback(), Runtime::new());
        let before = (descriptors(), status("Threads"));
        let mut ports: Receiver<u16> = process::accept(&runtime).unwrap();
        let mut sleeper: Receiver<Value> = process::sleep(&runtime).unwrap();
        let byte: Reply<i64> = process::read_socket(&runtime, port).unwrap();
        let silent = listener.accept().unwrap();
        let _flood: Reply<()> = process::flood(&runtime, port).unwrap();
        let mut slow = listener.accept().unwrap().0;
        slow.read_exact(&mut [0]).unwrap();
        ports.next().unwrap().unwrap();
        sleeper.next().unwrap().unwrap();

        runtime.cancel();
        assert_error(byte.wait(), Cancelled, "");
        let peers: [TcpStream; 2] = [silent.0, slow];
        eventually(|| (descriptors() - peers.len(), status("Threads")) == before);
    });
}

#[test]
fn a_cancelled_call_kills_its_children() {
    let (folder, runtime) = (tempfile::tempdir().unwrap(), Runtime::new());
    let file = folder.path().join("numbers");
    let line = format!("sleep 600 & echo $$ $! > {0}.new; mv {0}.new {0}; wait", text(&file));
    let reply: Reply<i64> = process::system(&runtime, line).unwrap();
    eventually(|| file.exists());
    drop(reply);
    for number in fs::read_to_string(file).unwrap().split_whitespace() {
        // An orphan may stay a zombie, if the first process of a container reaps none.
        let state = || fs::read_to_string(format!("/proc/{number}/status"));
        eventually(|| state().map_or(true, |it| it.contains("zombie")));
    }
    assert_eq!(process::system(&runtime, "exit 3"), Ok(768));
}

#[test]
fn each_call_starts_with_the_environment_of_the_host() {
    alone("", || {
        let runtime = Runtime::new();
        process::putenv(&runtime, "KL1_FRUIT=pear").unwrap();
        assert_eq!(process::getenv(&runtime, "KL1_FRUIT"), Ok(0));
        env::set_var("KL1_FRUIT", "fig");
        assert_eq!(process::getenv(&runtime, "KL1_FRUIT"), Ok("fig".to_owned()));
    });
}

#[test]
fn a_call_has_a_working_directory_and_a_mask_of_its_own() {
    alone("umask 022;", || {
        let (runtime, home) = (Runtime::new(), env::current_dir().unwrap());
        let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
        for mask in [0o077, 0o002] {
            let folder = tempfile::tempdir().unwrap();
            let inner = folder.path().join("inner");
            fs::create_dir(&inner).unwrap();
            let temporary: String = process::work_in(&runtime, text(folder.path()), mask).unwrap();
            for name in ["written", "appended", "touched"] {
                assert_eq!(mode(&inner.join(name)), 0o666 & !mask, "{name}");
            }
            assert_eq!(mode(&inner.join("changed")), 0o400);
            assert!(temporary.starts_with("temporary") && inner.join(temporary).exists());
            assert!(!inner.join("removed").exists());

            assert_eq!((env::current_dir().unwrap(), &*status("Umask")), (home.clone(), "0022"));
            assert_eq!(process::umask(&runtime, 0), Ok(0o022));
            assert_eq!(process::leave_open(&runtime, "Cargo.toml", 1), Ok(1));
        }
    });
}

#[test]
fn a_call_cannot_fork_its_host() {
    alone("", || assert_error(process::fork::<i64>(&Runtime::new()), Failure, "cannot fork"));
}

/// Returns once the call catches the signals.
fn catch(signals: [i64; 2]) -> (Sender<()>, Receiver<i64>) {
    let (stop, until) = channel(1);
    let mut caught: Receiver<i64> = process::signals(&Runtime::new(), signals, until).unwrap();
    assert_eq!(caught.next(), Some(Ok(0)));
    (stop, caught)
}

#[test]
fn a_signal_goes_back_to_the_host_when_the_last_call_that_catches_it_ends() {
    alone("", || {
        let dispositions = || (status("SigCgt"), status("SigIgn"));
        let runtime = Runtime::new();
        process::putenv(&runtime, "FIRST=thread").unwrap();
        let before = dispositions();
        for _ in 0..2 {
            let (first, _unread) = catch([SIGTERM, SIGPIPE]);
            let (second, mut caught) = catch([SIGTERM, SIGUSR1]);
            first.close().wait().unwrap();
            process::kill(&runtime, host::id(), SIGTERM).unwrap();
            assert_eq!(caught.next(), Some(Ok(SIGTERM)));
            second.close().wait().unwrap();
            assert_eq!(dispositions(), before);
        }
    });
}

#[test]
fn a_write_to_a_closed_socket_raises_no_sigpipe() {
    alone("", || {
        let ((listener, port), runtime) = (loopback(), Runtime::new());
        let (_stop, mut caught) = catch([SIGPIPE, SIGUSR1]);
        let status: Reply<i64> = process::write_socket(&runtime, port, 1000).unwrap();
        drop(listener.accept());
        assert_eq!(status.wait(), Ok(-1));
        process::kill(&runtime, host::id(), SIGUSR1).unwrap();
        assert_eq!(caught.next(), Some(Ok(SIGUSR1)));
    });
}

#[test]
fn standard_input_that_one_call_has_read_ahead_goes_to_the_next() {
    alone("printf abc |", || {
        let bytes = [(); 4].map(|()| process::read_byte::<i64>(&Runtime::new()).unwrap());
        assert_eq!(bytes, [97, 98, 99, -1]);
    });
}

#[test]
fn a_cancelled_call_takes_no_more_of_standard_input() {
    alone("d=$(mktemp -d); mkfifo $d/in; exec 0<>$d/in; rm -r $d;", || {
        let threads = || status("Threads").parse::<u32>().unwrap();
        let (runtime, before) = (Runtime::new(), threads());
        let _byte: Reply<i64> = process::read_byte(&runtime).unwrap();
        // The second thread waits for the input.
        eventually(|| threads() == before + 2);
        runtime.cancel();
        eventually(|| threads() == before);
        fs::write("/proc/self/fd/0", "mine\n").unwrap();
        assert_eq!(io::stdin().lines().next().unwrap().unwrap(), "mine");
    });
}

#[test]
fn a_cancelled_server_runs_its_postmortem_goal_and_ends() {
    alone("", || {
        let (folder, before) = (tempfile::tempdir().unwrap(), status("Threads"));
        let (file, runtime) = (folder.path().join("last"), Runtime::new());
        let (server, requests) = channel(1);
        process::mourn(&runtime, text(&file), requests).unwrap();
        assert_eq!(server.ask(term("get")), Ok(0));
        runtime.cancel();
        eventually(|| file.exists() && status("Threads") == before);
    });
}
