//! Clones of a runtime, traces, and the smaller stack of a call that may lie idle.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::mpsc;

use kl1_embedding::kl1::calls;
use kl1rt::ErrorKind::{Cancelled, Conversion, Limit};
use kl1rt::{channel, Error, Reply, Runtime, Value};

use crate::kl1::{nesting, servers};
use crate::{assert_error, placed, term};

#[test]
fn clones_have_their_own_limits_and_are_cancelled_together() {
    fn shared<T: Clone + Send + Sync + UnwindSafe + RefUnwindSafe>(value: &T) -> T {
        value.clone()
    }
    let runtime = Runtime::new();
    let limited = shared(&runtime).max_reductions(10_000);
    assert_error(servers::depth::<i64>(&limited, 50_000), Limit, "reductions");
    assert_eq!(servers::depth(&runtime, 50_000), Ok(50_000));

    let (server, requests) = channel(1);
    servers::serve(&runtime.clone(), requests).unwrap();
    assert_eq!(server.ask(term("get")), Ok(0));
    limited.cancel();
    assert_error(server.ask::<i64>(term("get")), Cancelled, "");
    assert_error(servers::depth::<i64>(&runtime, 1), Cancelled, "");
}

#[test]
fn only_the_calls_of_a_traced_clone_are_traced() {
    let ((sink, lines), runtime) = (mpsc::channel(), Runtime::new());
    let traced = runtime.clone().trace(move |line| sink.send(line.to_owned()).unwrap());
    assert_eq!(servers::depth(&runtime, 7), Ok(7));
    assert_eq!(lines.try_iter().count(), 0);
    assert_eq!(servers::depth(&traced, 2), Ok(2));
    let trace: Vec<_> = lines.try_iter().collect();
    let calls = trace.iter().filter_map(|line| line.split_once(" CALL:servers:depth("));
    assert!(calls.map(|(_, args)| &args[..1]).eq(["2", "1", "0"]), "{trace:#?}");
}

#[test]
fn recursion_and_terms_may_be_deep_on_the_stack_of_a_live_call() {
    let runtime = Runtime::new();
    assert_eq!(servers::depth(&runtime, 1_000_000).and_then(Reply::wait), Ok(1_000_000));
    assert_eq!(servers::wide_depth(&runtime, 20_000).and_then(Reply::wait), Ok(20_000));
    assert_eq!(servers::deep_terms(&runtime, 200_000).and_then(Reply::wait), Ok(vec![0, 0, 0]));
    let nested = |depth| calls::nested::<Reply<Value>>(&runtime, depth).and_then(Reply::wait);
    assert_eq!(calls::same(&runtime, nested(1000).unwrap()).and_then(Reply::wait), nested(1000));
    assert_error(nested(100_000), Conversion, "deep");
    let remote = placed::servers::far_depth(&runtime.nodes(2), 200_000);
    assert_eq!(remote.and_then(Reply::wait), Ok(200_000));
}

#[test]
fn goals_may_nest_to_any_depth_on_the_stack_of_a_live_call() {
    let runtime = Runtime::new();
    let reaches = |depth: i64, call: fn(&Runtime, i64) -> Result<Reply<i64>, Error>| {
        assert_eq!(call(&runtime, depth).and_then(Reply::wait), Ok(depth));
    };
    reaches(200_000, nesting::wakes);
    reaches(200_000, nesting::mergers);
    reaches(200_000, nesting::sums);
    reaches(200_000, nesting::applies);
    reaches(10_000, nesting::groups);
    reaches(10_000, nesting::large);
}
