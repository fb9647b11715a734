//! Live streams, incomplete messages and async code.

use std::future::Future;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use kl1_embedding::kl1::{calls, streams};
use kl1rt::ErrorKind::{Cancelled, Closed, Conversion, Failure};
use kl1rt::{channel, Receiver, Reply, Runtime, Sender};

use crate::{assert_error, term};

/// The least that an executor can be.
fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);
    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }
    let (mut future, waker) = (pin!(future), Arc::new(Unpark(thread::current())).into());
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}

/// Sends until the call, given many turns to make room, takes no more. Returns how many it took.
fn fill(sender: &Sender<i64>) -> i64 {
    let (mut sent, mut refusals, other) = (0, 0, Runtime::new());
    while refusals < 200 && sent < 1_000_000 {
        if pin!(sender.send_async(2)).poll(&mut Context::from_waker(Waker::noop())).is_ready() {
            (sent, refusals) = (sent + 1, 0);
        } else {
            refusals += 1;
            calls::positive(&other, 1).unwrap();
        }
    }
    sent
}

#[test]
fn each_message_is_answered_before_the_next_is_sent() {
    let (sender, input) = channel(1);
    let mut halves: Receiver<i64> = streams::halves(&Runtime::new(), input).unwrap();
    for n in 0..200 {
        sender.send(2 * n).unwrap();
        assert_eq!(halves.next(), Some(Ok(n)));
    }
    drop(sender);
    assert_eq!(halves.next(), None);
}

#[test]
fn threads_feed_one_stream_and_the_last_closes_it() {
    let (sender, input) = channel(16);
    for sender in [sender.clone(), sender.clone(), sender] {
        thread::spawn(move || (1..=10_000).try_for_each(|n| sender.send(n)));
    }
    assert_eq!(streams::sum(&Runtime::new(), input), Ok(3 * 50_005_000));
}

#[test]
fn an_endless_producer_waits_for_its_reader() {
    let runtime = Runtime::new().max_reductions(2_000_000);
    let mut numbers: Receiver<i64> = streams::from(&runtime, 0).unwrap();
    // Unchecked, the producer would have spent its reductions long before this has.
    assert_eq!(calls::count_down(&Runtime::new(), 20_000_000), Ok(()));
    assert!(numbers.by_ref().take(50_000).eq((0..50_000).map(Ok)));
    runtime.cancel();
    assert_error(numbers.last().unwrap(), Cancelled, &[]);
}

#[test]
fn an_unread_output_holds_back_the_sender() {
    let (sender, input) = channel(64);
    let halves: Receiver<i64> = streams::halves(&Runtime::new(), input).unwrap();
    let sent = fill(&sender);
    assert!(sent < 3000, "{sent}");
    drop(sender);
    assert_eq!(halves.sum::<Result<i64, _>>(), Ok(sent));
}

#[test]
fn a_process_that_does_not_read_holds_back_the_sender() {
    let ((gate, opening), (sender, input)) = (channel(1), channel(64));
    let total: Reply<i64> = streams::after(&Runtime::new(), opening, input).unwrap();
    let sent = fill(&sender);
    assert!(sent < 2000, "{sent}");
    gate.send(()).unwrap();
    drop(sender);
    assert_eq!(total.wait(), Ok(2 * sent));
}

#[test]
fn a_process_that_never_rests_still_gets_its_messages() {
    let (sender, requests) = channel(1);
    let turns: Reply<i64> = streams::poll(&Runtime::new(), requests).unwrap();
    (0..10).for_each(|_| sender.send(term("nothing")).unwrap());
    assert!(sender.ask::<i64>(term("turns")).unwrap() > 0);
    drop(sender);
    assert!(turns.wait().unwrap() > 0);
}

#[test]
fn outputs_may_be_read_one_after_the_other() {
    let numbers: Vec<u32> = (0..20_000).collect();
    let (even, odd): (Receiver<u32>, Receiver<u32>) =
        streams::parity(&Runtime::new(), numbers).unwrap();
    assert!(odd.chain(even).eq((1..20_000).step_by(2).chain((0..20_000).step_by(2)).map(Ok)));
}

#[test]
fn an_incomplete_message_gets_its_reply() {
    let (counter, requests) = channel(8);
    streams::counter(&Runtime::new(), requests).unwrap();
    counter.send(term("add(5)")).unwrap();
    assert_eq!(counter.ask(term("get")), Ok(5));
    assert_eq!(counter.ask(term("around(_, 2, _)")), Ok((3, 7)));
    assert_error(counter.ask::<()>(term("7")), Conversion, &[]);
    let late = counter.clone();
    assert_error(counter.ask::<()>(term("reset")), Failure, &["reset(_)"]);
    assert_error(late.send(term("add(1)")), Failure, &["reset(_)"]);
    assert_error(late.close().wait(), Failure, &["reset(_)"]);
}

#[test]
fn a_failure_is_the_last_item_of_a_stream() {
    let runtime = Runtime::new();
    let mut halves: Receiver<u8> = streams::halves(&runtime, [2, 600, 4, 3]).unwrap();
    assert_eq!(halves.next(), Some(Ok(1)));
    assert_error(halves.next().unwrap(), Conversion, &["300"]);
    assert_eq!(halves.next(), Some(Ok(2)));
    assert_error(halves.next().unwrap(), Failure, &["streams.kl1:"]);
    assert_eq!(halves.next(), None);
    let mut no_list: Receiver<u8> = calls::same(&runtime, 1).unwrap();
    assert_error(no_list.next().unwrap(), Conversion, &["a stream"]);
}

#[test]
fn dropping_the_outputs_cancels_the_call() {
    let (sender, input) = channel(4);
    drop(streams::halves::<Receiver<i64>>(&Runtime::new(), input).unwrap());
    assert_error(sender.send(2), Cancelled, &[]);
}

#[test]
fn a_sender_learns_that_nothing_reads_any_more() {
    let (sender, input) = channel(4);
    let first: Reply<i64> = streams::first(&Runtime::new(), input).unwrap();
    assert_error((7..).try_for_each(|n| sender.send(n)), Closed, &[]);
    assert_eq!(first.wait(), Ok(7));
}

#[test]
fn async_code_uses_the_same_handles() {
    fn sendable<F: Future + Send>(future: F) -> F {
        future
    }
    let runtime = Runtime::new();
    block_on(sendable(async {
        assert_eq!(calls::plus::<Reply<i64>>(&runtime, 1, 2).unwrap().await, Ok(3));

        let mut numbers: Receiver<i64> = streams::upto(&runtime, 0, 100).unwrap();
        let (counter, requests) = channel(2);
        streams::counter(&runtime, requests).unwrap();
        while let Some(number) = numbers.next_async().await {
            counter.send_async(term(&format!("add({})", number.unwrap()))).await.unwrap();
        }
        assert_eq!(counter.ask_async(term("get")).await, Ok(4950));
        assert_eq!(counter.close().await, Ok(()));
    }));
}
