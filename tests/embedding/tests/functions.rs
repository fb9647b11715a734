//! Rust functions that take a context from the host, block, or are async.

#![forbid(unsafe_code)]

mod kl1 {
    include!(concat!(env!("OUT_DIR"), "/functions/kl1.rs"));
}

use std::collections::HashMap;
use std::future::{pending, poll_fn};
use std::sync::{mpsc, Arc, RwLock};
use std::task::Poll;
use std::time::Duration;

use futures_util::StreamExt;
use kl1::functions;
use kl1rt::{Error, ErrorKind, Receiver, Reply, Runtime, Value};
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::task::JoinError;

type Prices = HashMap<&'static str, u32>;

fn price(prices: &Prices, name: &str) -> Option<u32> {
    prices.get(name).copied()
}

fn is_sold(prices: &Prices, name: &str) -> bool {
    prices.contains_key(name)
}

/// Where one function leaves a number for another.
type Slot = watch::Sender<Option<i64>>;

fn give(slot: &Slot, number: i64) {
    slot.send_replace(Some(number));
}

async fn take(slot: &Slot) -> Result<i64, watch::error::RecvError> {
    Ok(slot.subscribe().wait_for(Option::is_some).await?.unwrap_or_default())
}

fn take_blocking(slot: &Slot) -> Result<i64, watch::error::RecvError> {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(take(slot))
}

fn divide_blocking(dividend: i64, divisor: i64) -> Result<(i64, i64), &'static str> {
    assert!(divisor >= 0, "it is negative");
    Ok((dividend.checked_div(divisor).ok_or("the divisor is zero")?, dividend % divisor))
}

/// It wakes itself once, while it is being polled.
async fn divide(dividend: i64, divisor: i64) -> Result<(i64, i64), &'static str> {
    let mut is_first = true;
    poll_fn(|task| {
        task.waker().wake_by_ref();
        if std::mem::take(&mut is_first) {
            Poll::Pending
        } else {
            Poll::Ready(())
        }
    })
    .await;
    divide_blocking(dividend, divisor)
}

async fn nap(tokio: &Handle, millis: u64) -> Result<u64, JoinError> {
    tokio.spawn(async move { tokio::time::sleep(Duration::from_millis(millis)).await }).await?;
    Ok(millis)
}

/// Tells the test what its functions do.
#[derive(Clone)]
struct Witness {
    events: mpsc::Sender<&'static str>,
    slot: Slot,
    /// `hold` waits while the test has this locked.
    gate: Arc<RwLock<()>>,
}

struct Farewell<'a>(&'a Witness);

impl Drop for Farewell<'_> {
    fn drop(&mut self) {
        let _ = self.0.events.send("dropped");
    }
}

async fn never(witness: &Witness) -> i64 {
    let _farewell = Farewell(witness);
    witness.events.send("begun").unwrap();
    give(&witness.slot, 0);
    pending().await
}

fn hold(witness: &Witness) -> bool {
    witness.events.send("begun").unwrap();
    witness.gate.read().is_ok()
}

fn runtime() -> Runtime {
    Runtime::new().nodes(1).context(Slot::new(None))
}

fn witnessed() -> (Runtime, mpsc::Receiver<&'static str>, Arc<RwLock<()>>) {
    let ((events, heard), slot, gate) = (mpsc::channel(), Slot::new(None), Arc::default());
    let witness = Witness { events, slot: slot.clone(), gate: Arc::clone(&gate) };
    (runtime().context(slot).context(witness), heard, gate)
}

#[track_caller]
fn assert_failure(result: Result<Value, Error>, words: &[&str]) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Failure, "{error}");
    assert!(words.iter().all(|it| error.to_string().contains(it)), "{error}");
}

#[test]
fn a_function_gets_the_context_of_its_type() {
    let bare = runtime();
    assert_failure(functions::priced(&bare, "tea"), &["HashMap<&str, u32>", "Runtime::context"]);
    assert_failure(functions::stocked(&bare, "tea"), &["Runtime::context", "is_sold"]);
    let shop = bare.context(Prices::from([("tea", 3)]));
    assert_eq!(functions::priced(&shop, "tea"), Ok(Some(3)));
    assert_eq!(functions::stocked(&shop.clone().context(Prices::new()), "tea"), Ok(false));
    assert_eq!(functions::stocked(&shop, "tea"), Ok(true));
}

#[test]
fn other_goals_run_while_a_function_waits() {
    assert_eq!(functions::meet(&runtime(), 7), Ok(7));
    assert_eq!(functions::meet_blocking(&runtime(), 7), Ok(7));
    assert_eq!(functions::far(&runtime().nodes(3), 7), Ok(8));
}

#[test]
fn thousands_may_be_under_way() {
    let runtime = runtime();
    assert_eq!(functions::many(&runtime, 5000), Ok(5000 * 5001));
    assert_eq!(functions::many(&runtime, 2), Ok(6));
}

#[test]
fn an_err_a_panic_and_a_wrong_type_are_errors_of_the_goal() {
    let runtime = runtime();
    for (function, name, line) in [
        (functions::fails as fn(_, Value) -> _, "divide(1,", "functions.kl1:41"),
        (functions::fails_blocking, "divide_blocking(1,", "functions.kl1:42"),
    ] {
        assert_failure(function(&runtime, Value::Int(0)), &["the divisor is zero", name, line]);
        assert_failure(function(&runtime, Value::Int(-1)), &["panicked: it is negative", line]);
        assert_failure(function(&runtime, Value::Float(0.5)), &["but found 0.5", line]);
        assert_eq!(function(&runtime, Value::Int(1)), Ok(Value::Int(1)));
    }
    let text: String = functions::caught(&runtime).unwrap();
    assert!(text.contains("the divisor is zero"), "{text}");
}

#[test]
fn a_future_is_dropped_when_its_call_is_cancelled() {
    let (runtime, heard, _) = witnessed();
    let reply: Reply<i64> = functions::hang(&runtime).unwrap();
    assert_eq!(heard.recv(), Ok("begun"));
    drop(reply);
    assert_eq!(heard.recv(), Ok("dropped"));

    let reply: Reply<i64> = functions::hang(&runtime).unwrap();
    assert_eq!(heard.recv(), Ok("begun"));
    runtime.cancel();
    assert_eq!(reply.wait().unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(heard.recv(), Ok("dropped"));
}

#[test]
fn a_future_is_dropped_when_its_group_is_aborted_or_its_call_fails() {
    let (runtime, heard, _) = witnessed();
    assert_eq!(functions::abort_hang(&runtime), Ok(["aborted".to_owned()].to_vec()));
    assert_eq!([heard.recv(), heard.recv()], [Ok("begun"), Ok("dropped")]);
    assert_eq!(functions::hang_then_fail(&runtime).unwrap_err().kind(), ErrorKind::Failure);
    assert_eq!([heard.recv(), heard.recv()], [Ok("begun"), Ok("dropped")]);
}

#[test]
fn a_postmortem_goal_does_not_wait_for_the_futures_before_it() {
    let ((runtime, heard, _), slot) = (witnessed(), Slot::new(None));
    let ending = functions::tidy_after_hang(&runtime.context(slot.clone()));
    assert_eq!(ending.unwrap_err().kind(), ErrorKind::Failure);
    assert_eq!(*slot.borrow(), Some(1));
    assert_eq!([heard.recv(), heard.recv()], [Ok("begun"), Ok("dropped")]);
}

#[test]
fn blocking_calls_that_have_not_begun_are_cancelled() {
    let (runtime, heard, gate) = witnessed();
    let closed = gate.write().unwrap();
    let reply: Reply<Vec<bool>> = functions::queue(&runtime, 100).unwrap();
    assert_eq!(heard.iter().take(65).count(), 65, "there are 64 threads, and a last goal is async");
    drop((reply, runtime));
    assert_eq!(heard.recv(), Ok("dropped"));
    drop(closed);
    assert_eq!(heard.iter().count(), 0);
}

#[test]
fn a_tokio_program_lends_its_timers_and_reads_a_stream() {
    let tokio = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    tokio.block_on(async {
        let runtime = runtime().context(Handle::current());
        let slept: Receiver<u64> = functions::naps(&runtime, [30, 1, 20]).unwrap();
        assert_eq!(slept.into_stream().collect::<Vec<_>>().await, [Ok(30), Ok(1), Ok(20)]);

        let failing: Receiver<u64> = functions::naps(&runtime, [-1]).unwrap();
        let kinds = StreamExt::map(failing, |item| item.map_err(|error| error.kind()));
        assert_eq!(kinds.collect::<Vec<_>>().await, [Err(ErrorKind::Failure)]);
    });
}

fn with_frame<const BYTES: usize>(number: i64) -> i64 {
    let mut frame = std::mem::MaybeUninit::<[u8; BYTES]>::uninit();
    std::hint::black_box(&mut frame);
    number
}

fn is_positive(number: i64) -> bool {
    with_frame::<{ 64 << 10 }>(number) > 0
}

fn use_stack(number: i64) -> i64 {
    with_frame::<{ 3900 << 10 }>(number)
}

#[test]
fn functions_have_room_on_the_stack_of_a_live_call() {
    let runtime = Runtime::new().nodes(1);
    for depth in [100, 2_000, 20_000] {
        assert_eq!(functions::descend(&runtime, depth).and_then(Reply::wait), Ok(depth));
    }
}
