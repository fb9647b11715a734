//! Very many calls, one after the other and at once.

use kl1rt::{channel, Runtime, Value};

use crate::kl1::{process, servers};
use crate::{alone, assert_error, descriptors, eventually, status, term};

const MOST_GROWTH_KB: usize = 4 << 10;

fn number(key: &str) -> usize {
    status(key).parse().unwrap()
}

#[test]
fn calls_with_fresh_atoms_and_open_files_keep_memory_and_descriptors_level() {
    alone("ulimit -n 64;", || {
        let runtime = Runtime::new();
        let call = |n: u32| {
            let name = Value::Atom(format!("{n:0100}"));
            assert_eq!(process::leave_open(&runtime, "Cargo.toml", &name), Ok(name));
        };
        (0..10_000).for_each(call);
        let (memory, open) = (number("VmRSS"), descriptors());
        (10_000..100_000).for_each(call);
        assert_eq!(descriptors(), open);
        assert!(number("VmRSS") < memory + MOST_GROWTH_KB, "{memory} to {}", number("VmRSS"));
    });
}

#[test]
fn two_thousand_idle_servers_take_a_thread_each_and_fit_in_32_gb() {
    // glibc reserves 512 MB for each core, whatever the threads do.
    alone("ulimit -v 31250000; export MALLOC_ARENA_MAX=32;", || {
        let (runtime, threads) = (Runtime::new(), number("Threads"));
        let start = |n| {
            let (server, requests) = channel(1);
            servers::serve(&runtime, requests).unwrap();
            server.send(term(&format!("add({n})"))).unwrap();
            server
        };
        let all: Vec<_> = (0..2000).map(start).collect();
        (0..).zip(&all).for_each(|(n, server)| assert_eq!(server.ask(term("get")), Ok(n)));
        assert_eq!(number("Threads"), threads + all.len());
        assert_eq!(servers::depth(&runtime, 10), Ok(10));
        assert_eq!(all.into_iter().try_for_each(|server| server.close().wait()), Ok(()));
        eventually(|| number("Threads") == threads);
    });
}

#[test]
fn dropped_replies_keep_memory_level() {
    alone("", || {
        let (server, requests) = channel(1);
        servers::serve(&Runtime::new(), requests).unwrap();
        let ask = |_| {
            assert_error(server.ask::<()>(term("ignore")), kl1rt::ErrorKind::Deadlock, "dropped");
        };
        (0..1000).for_each(ask);
        let memory = number("VmRSS");
        (0..20_000).for_each(ask);
        assert!(number("VmRSS") < memory + 1024, "{memory} to {}", number("VmRSS"));
    });
}
