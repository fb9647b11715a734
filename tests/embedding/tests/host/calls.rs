//! Calls that take values and return values.

use std::thread;

use kl1_embedding::kl1::{calls, rust_2, std as names};
use kl1_embedding::placed;
use kl1rt::ErrorKind::{Cancelled, Conversion, Deadlock, Exit, Failure, Limit};
use kl1rt::{Reply, Runtime, Value};

use crate::{assert_error, term};

#[test]
fn outputs_come_back_in_the_order_of_the_source() {
    let halves = calls::split(&Runtime::new(), [5, 1, 7, 2], 3);
    assert_eq!(halves, Ok((vec![1_u8, 2], vec![5_i64, 7])));
}

#[test]
fn whatever_goes_wrong_is_an_error_and_the_runtime_goes_on() {
    let runtime = Runtime::new();
    assert_error(calls::positive(&runtime, 0), Failure, &["calls:positive(0)", "calls.kl1:"]);
    assert_error(calls::late_failure::<i64>(&runtime), Failure, &["calls:positive(0)"]);
    assert_error(calls::plus::<i64>(&runtime, "one", 1), Failure, &["calls.kl1:8"]);
    assert_error(calls::stuck::<i64>(&runtime), Deadlock, &["2 goals", "calls.kl1:"]);
    assert_error(calls::unbound::<Value>(&runtime), Deadlock, &["without binding"]);
    assert_error(calls::plus::<String>(&runtime, 1, 2), Conversion, &["a string, but found 3"]);
    assert_error(calls::write_unread(&runtime, 1_000_000), Failure, &["cannot write a pipe"]);
    assert_error(calls::leave(&runtime), Exit(3), &[]);
    assert_eq!(calls::positive(&runtime, 1), Ok(()));
}

#[test]
fn a_term_that_cannot_be_copied_is_an_error() {
    let runtime = Runtime::new();
    assert_error(calls::cyclic::<Value>(&runtime, term("list")), Conversion, &["cyclic"]);
    assert_error(calls::cyclic::<Value>(&runtime, term("compound")), Conversion, &["cyclic"]);
    assert_error(calls::nested::<Value>(&runtime, 100_000), Conversion, &["deep"]);
    assert_error(calls::doubled::<Value>(&runtime, 60), Conversion, &["too large"]);
    assert_error(calls::code::<Value>(&runtime), Conversion, &["calls:plus/3"]);
}

#[test]
fn the_deepest_value_suits_a_small_stack() {
    let deepest: Value = calls::nested(&Runtime::new(), 1000).unwrap();
    assert_eq!(term(&deepest.to_string()), deepest.clone());
}

#[test]
fn limits_end_only_the_call_that_breaks_them() {
    let runtime = Runtime::new().max_reductions(100_000);
    assert_error(calls::spin::<()>(&runtime), Limit, &["reductions"]);
    assert_error(calls::count_down::<()>(&runtime, 120_000), Limit, &["reductions"]);
    for _ in 0..3 {
        assert_eq!(calls::count_down(&runtime, 80_000), Ok(term("done")));
    }
    let runtime = Runtime::new().max_heap(1 << 20);
    assert_error(calls::hoard::<()>(&runtime), Limit, &["heap"]);
    assert_eq!(calls::plus(&runtime, 1, 2), Ok(3));
}

#[test]
fn cancelling_ends_the_calls_of_one_runtime() {
    let (runtime, other) = (Runtime::new(), Runtime::new());
    let later: Reply<()> = calls::spin(&runtime).unwrap();
    thread::scope(|scope| {
        let blocked = scope.spawn(|| calls::spin::<()>(&runtime));
        assert_eq!(calls::plus(&runtime, 1, 2), Ok(3));
        runtime.cancel();
        assert_error(blocked.join().unwrap(), Cancelled, &[]);
    });
    assert_error(later.wait(), Cancelled, &[]);
    assert_error(calls::plus::<i64>(&runtime, 1, 2), Cancelled, &[]);
    assert_eq!(calls::plus(&other, 1, 2), Ok(3));
}

#[test]
fn threads_share_a_runtime_and_failures_stay_apart() {
    let runtime = &Runtime::new();
    thread::scope(|scope| {
        for base in 0..3 {
            scope.spawn(move || {
                (0..300).for_each(|n| assert_eq!(calls::plus(runtime, base, n), Ok(base + n)));
            });
        }
        (0..20).for_each(|_| assert_error(calls::positive(runtime, 0), Failure, &[]));
    });
}

#[test]
fn a_call_may_have_several_nodes() {
    let runtime = Runtime::new().nodes(3).max_reductions(1_000_000);
    assert_eq!(placed::calls::remote(&runtime, 10), Ok(13));
    assert_eq!(placed::calls::remote(&Runtime::new().nodes(1), 10), Ok(11));
    assert_error(placed::calls::remote::<i64>(&runtime, "ten"), Failure, &["placed.kl1"]);
    assert_error(placed::calls::stuck::<i64>(&runtime), Deadlock, &["placed.kl1"]);
    assert_error(placed::calls::spin::<i64>(&runtime), Limit, &[]);

    let (sender, input) = kl1rt::channel(16);
    thread::spawn(move || (0..5000).try_for_each(|n| sender.send(-n)));
    let sizes: kl1rt::Receiver<i64> =
        placed::calls::sizes(&Runtime::new().nodes(3), input).unwrap();
    assert!(sizes.eq((0..5000).map(Ok)));
}

#[test]
fn another_crate_of_the_build_has_its_own_program() {
    assert_eq!(algebra::Polynomial::X.at(7), Ok(7));
    assert_eq!(calls::plus(&Runtime::new(), 3, 4), Ok(7));
}

#[test]
fn any_legal_name_works() {
    let runtime = &Runtime::new();
    let answers: [Result<Value, _>; 11] = [
        names::type_(runtime),
        names::gen_(runtime),
        names::self_(runtime),
        names::plus(runtime, 1, 2),
        names::u65e5_u672c(runtime),
        names::foo_bar(runtime),
        names::p_1(runtime),
        names::p_2(runtime, ()),
        names::some(runtime, 0),
        names::wide(runtime, 1, 2, 3, 4, 5, (6, 7, 8)),
        rust_2::goal(runtime),
    ];
    let expected = "['Result', gen, self, 1+2, 日本, fooBar, 'p/1', 'p/2', \
                    'Some'(0), [1,2,3,4,5,6,7,8], rust]";
    assert_eq!(Value::List(answers.map(Result::unwrap).into()), term(expected));
}

#[test]
fn a_call_ends_only_after_its_ports_and_groups() {
    let runtime = Runtime::new();
    assert_eq!(calls::stuck_group(&runtime), Ok(term("deadlock")));
    assert_eq!(calls::port(&runtime), Ok(vec![7_i64]));
}
