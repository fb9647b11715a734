//! Servers that drop replies, and requests that go wrong or take too long.

use std::thread;
use std::time::Duration;

use futures_util::FutureExt;
use kl1rt::ErrorKind::{Deadlock, Failure, Limit};
use kl1rt::{channel, Error, Receiver, Reply, Runtime, Sender, Stream, Value};

use crate::kl1::servers;
use crate::{assert_error, eventually, placed, term};

const BUDGET: u64 = 100_000;

fn start(server: fn(&Runtime, Stream) -> Result<(), Error>, runtime: &Runtime) -> Sender<Value> {
    let (sender, requests) = channel(256);
    server(runtime, requests).unwrap();
    sender
}

fn budgeted() -> Runtime {
    Runtime::new().max_reductions_per_request(BUDGET)
}

#[test]
fn an_ask_fails_if_its_reply_is_dropped_and_the_server_goes_on() {
    for runtime in [Runtime::new(), budgeted(), Runtime::new().trace(|_| ())] {
        let server = start(servers::serve, &runtime);
        server.send(term("add(5)")).unwrap();
        for request in ["ignore", "ignore(_, _)", "half"] {
            assert_error(server.ask::<Value>(term(request)), Deadlock, "dropped");
            assert_eq!(server.ask(term("get")), Ok(5));
        }
        assert_eq!(server.close().wait(), Ok(()));
    }
}

#[test]
fn a_reply_may_be_held_and_then_bound_or_dropped() {
    let server = start(servers::serve, &Runtime::new());
    let hold_until = |last: &str| {
        thread::scope(|scope| {
            let asker = scope.spawn(|| server.ask::<i64>(term("hold")));
            eventually(|| server.ask(term("holds")) == Ok(1));
            // This takes a search, which must spare the reply that is held.
            assert_error(server.ask::<()>(term("ignore")), Deadlock, "dropped");
            server.send(term(last)).unwrap();
            asker.join().unwrap()
        })
    };
    assert_eq!(hold_until("release(7)"), Ok(7));
    assert_error(hold_until("forget"), Deadlock, "dropped");
}

#[test]
fn a_dropped_reply_is_found_in_a_busy_server_and_on_another_node() {
    let busy = start(servers::poll, &Runtime::new());
    let remote = start(placed::servers::serve, &Runtime::new().nodes(2));
    for server in [busy, remote] {
        (0..3).for_each(|_| assert_error(server.ask::<()>(term("ignore")), Deadlock, "dropped"));
        assert_eq!(server.close().wait(), Ok(()));
    }
}

#[test]
fn the_outputs_of_a_server_fail_too_if_it_drops_them() {
    let (server, requests) = channel(1);
    let (reply, mut out): (Reply<Value>, Receiver<i64>) =
        servers::lose(&Runtime::new(), requests).unwrap();
    assert_error(reply.wait(), Deadlock, "dropped");
    assert_eq!(out.next(), Some(Ok(1)));
    assert_error(out.next().unwrap(), Deadlock, "dropped");
    assert_eq!(server.ask(term("get")), Ok(0));
}

#[test]
fn a_reply_that_only_deadlocked_goals_have_ends_the_call() {
    let server = start(servers::serve, &Runtime::new());
    assert_error(server.ask::<i64>(term("stick")), Deadlock, "2 goals wait for ever");
}

#[test]
fn an_ask_fails_if_its_goals_deadlock_on_other_nodes_or_under_the_tracer() {
    let three = Runtime::new().nodes(3);
    for runtime in [three.clone(), budgeted().nodes(3), three.trace(|_| ())] {
        let server = start(placed::servers::serve, &runtime);
        for node in 0..3 {
            assert_error(server.ask::<i64>(term(&format!("stick({node})"))), Deadlock, "for ever");
            assert_eq!(server.ask(term("work(1)")), Ok(0));
        }
        assert_error(server.close().wait(), Deadlock, "6 goals wait for ever");
    }
    let traced = start(servers::serve, &Runtime::new().trace(|_| ()));
    assert_error(traced.ask::<i64>(term("stick")), Deadlock, "for ever");
}

#[test]
fn a_reply_that_a_later_message_leads_to_is_not_taken_for_deadlocked() {
    let three = Runtime::new().nodes(3);
    for runtime in [three.clone(), budgeted().nodes(3), three.trace(|_| ())] {
        let server = start(placed::servers::relay, &runtime);
        let mut ask = Box::pin(server.ask_async::<i64>(term("hold")));
        assert!((&mut ask).now_or_never().is_none());
        // Long enough for the search to be made, though the test holds without it.
        thread::sleep(Duration::from_millis(300));
        server.send(term("putc(97)")).unwrap();
        thread::sleep(Duration::from_millis(300));
        assert_eq!(ask.now_or_never(), None);
        assert_eq!(server.close().wait(), Ok(()));
    }
}

#[test]
fn each_request_has_the_whole_budget_and_no_more() {
    let server = start(servers::serve, &budgeted());
    (0..50).for_each(|_| server.send(term("work(20000)")).unwrap());
    assert_eq!(server.ask(term("get")), Ok(0));
    (0..200).for_each(|_| server.send(term("add(1)")).unwrap());
    server.send(term("work(120000)")).unwrap();
    assert_error(server.ask::<i64>(term("get")), Limit, "a request");
}

#[test]
fn a_call_with_no_stream_is_one_request_and_both_limits_hold() {
    assert_error(servers::serve(&budgeted(), [term("work(120000)")]), Limit, "a request");
    let server = start(servers::serve, &budgeted().max_reductions(3 * BUDGET));
    let _ = (0..50).try_for_each(|_| server.send(term("work(20000)")));
    assert_error(server.close().wait(), Limit, "the call has made");
}

#[test]
fn the_budget_holds_on_other_nodes() {
    let server = start(placed::servers::serve, &budgeted().nodes(2));
    (0..20).for_each(|_| server.send(term("work(20000, _)")).unwrap());
    assert_eq!(server.ask(term("work(20000)")), Ok(0));
    assert_error(server.ask::<i64>(term("work(-1)")), Limit, "a request");
}

#[test]
fn a_server_that_runs_each_request_in_a_group_survives_bad_ones() {
    let plain = start(servers::serve, &Runtime::new());
    assert_error(plain.ask::<()>(term("unknown")), Failure, "unknown(_)");

    let server = start(servers::guarded, &budgeted());
    for (count, request) in (1..).zip(["unknown", "stick", "spin", "ignore", "spin"]) {
        server.send(term("add(1)")).unwrap();
        server.send(term("add(one)")).unwrap();
        assert_error(server.ask::<Value>(term(request)), Deadlock, "dropped");
        assert_eq!(server.ask(term("get")), Ok(count));
    }
    assert_eq!(server.close().wait(), Ok(()));
}

#[test]
fn a_group_that_passes_its_budget_on_another_node_is_aborted() {
    let server = start(placed::servers::guarded, &budgeted().nodes(2));
    for _ in 0..3 {
        assert_error(server.ask::<i64>(term("work(-1)")), Deadlock, "dropped");
        assert_eq!(server.ask(term("work(20000)")), Ok(0));
    }
}
