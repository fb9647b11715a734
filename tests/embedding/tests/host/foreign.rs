//! Rust functions that KL1 calls.

use kl1_embedding::kl1::foreign;
use kl1rt::ErrorKind::Failure;
use kl1rt::Runtime;

use crate::{assert_error, term};

#[test]
fn a_body_goal_runs_once_its_inputs_are_ground() {
    let runtime = Runtime::new();
    assert_eq!(foreign::quotient(&runtime, 17, 5), Ok((3, 2)));
    assert_eq!(foreign::slow_total(&runtime, 100_000), Ok(4_999_950_000_i64));
    assert_eq!(foreign::constant(&runtime), Ok(42));
    assert_eq!(foreign::demand(&runtime, true), Ok(()));
}

#[test]
fn a_guard_waits_and_then_holds_or_fails() {
    let runtime = Runtime::new();
    assert_eq!(foreign::kind(&runtime, 4), Ok(term("even")));
    assert_eq!(foreign::kind(&runtime, 5), Ok(term("other")));
    assert_eq!(foreign::kind(&runtime, "no integer"), Ok(term("other")));
    assert_eq!(foreign::setting(&runtime, "depth=3"), Ok(Some(("depth".to_owned(), 3))));
    assert_eq!(foreign::setting(&runtime, "depth=deep"), Ok(None::<()>));
}

#[test]
fn an_err_a_panic_and_a_wrong_type_are_errors_with_a_place() {
    let runtime = Runtime::new();
    let words = ["the divisor is zero", "foreign:divide(_,1,0,_)", "foreign.kl1:12"];
    assert_error(foreign::quotient::<()>(&runtime, 1, 0), Failure, &words);
    let words = ["an integer that fits in i64, but found 0.5", "foreign.kl1:12"];
    assert_error(foreign::quotient::<()>(&runtime, 1, 0.5), Failure, &words);
    let words = ["panicked: it does not hold", "foreign.kl1:16"];
    assert_error(foreign::demand(&runtime, false), Failure, &words);
    let words = ["-2 is negative", "even(-2)", "foreign.kl1:8"];
    assert_error(foreign::kind::<()>(&runtime, -2), Failure, &words);
}
