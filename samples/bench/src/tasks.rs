//! The process benchmarks as tokio tasks and channels.
//!
//! They run on one thread, like a KL1 node, so that no message pays for waking another thread.

use std::hint::black_box;

use tokio::runtime::Builder;
use tokio::spawn;
use tokio::sync::mpsc::{self, Receiver};
use tokio::sync::oneshot;

use crate::Baseline;

const CAPACITY: usize = 1024;

pub fn find(name: &str) -> Option<Baseline> {
    Some(match name {
        "merge" => || run(merge()),
        "pipeline" => || run(pipeline()),
        "ring" => || run(ring()),
        "server" => || run(server()),
        _ => return None,
    })
}

/// A benchmark gives `None` if a channel closes early, which the check of its output reports.
fn run(benchmark: impl Future<Output = Option<i64>> + Send + 'static) -> String {
    let runtime = Builder::new_current_thread().build().expect("it needs no system resources");
    // A spawned task is cheaper to wake than the future that `block_on` polls.
    let result = runtime.block_on(runtime.spawn(benchmark)).ok().flatten();
    result.map(|result| result.to_string()).unwrap_or_default()
}

async fn total(mut input: Receiver<i64>) -> i64 {
    let mut sum = 0;
    while let Some(x) = input.recv().await {
        sum = (sum + x) & 0xff_ffff;
    }
    sum
}

fn filter(mut input: Receiver<i64>, step: fn(i64) -> Option<i64>) -> Receiver<i64> {
    let (out, output) = mpsc::channel(CAPACITY);
    spawn(async move {
        while let Some(x) = input.recv().await {
            if let Some(message) = step(x) {
                out.send(message).await.ok()?;
            }
        }
        Some(())
    });
    output
}

async fn pipeline() -> Option<i64> {
    let (out, numbers) = mpsc::channel(CAPACITY);
    spawn(async move {
        for n in 0..black_box(20_000_000) {
            out.send(n).await.ok()?;
        }
        Some(())
    });
    let scrambled = filter(numbers, |x| Some((x ^ (x >> 3)) & 0xffff));
    Some(total(filter(scrambled, |x| (x & 1 == 1).then_some(x))).await)
}

/// The channel is unbounded, like KL1's merger, so no sender queues for room.
async fn merge() -> Option<i64> {
    let (out, mut merged) = mpsc::unbounded_channel();
    for out in std::iter::repeat_n(out, black_box(1000)) {
        spawn(async move {
            for n in (1..=black_box(20_000_i64)).rev() {
                out.send(n).ok()?;
            }
            Some(())
        });
    }
    let mut sum = 0;
    while let Some(x) = merged.recv().await {
        sum = (sum + x) & 0xff_ffff;
    }
    Some(sum)
}

async fn ring() -> Option<i64> {
    let (mut outs, inputs): (Vec<_>, Vec<_>) =
        (0..black_box(503)).map(|_| mpsc::unbounded_channel::<i64>()).unzip();
    outs[0].send(black_box(20_000_000)).ok()?;
    outs.rotate_left(1);
    let (report, mut holders) = mpsc::unbounded_channel();
    for (id, (mut input, out)) in (1..).zip(inputs.into_iter().zip(outs)) {
        let report = report.clone();
        spawn(async move {
            while let hops @ 1.. = input.recv().await? {
                out.send(hops - 1).ok()?;
            }
            report.send(id).ok()
        });
    }
    holders.recv().await
}

async fn server() -> Option<i64> {
    enum Request {
        Deposit(i64),
        Balance(oneshot::Sender<i64>),
    }
    let (account, mut requests) = mpsc::unbounded_channel();
    spawn(async move {
        let mut balance = 0;
        while let Some(request) = requests.recv().await {
            match request {
                Request::Deposit(amount) => balance = (balance + amount) & 0xf_ffff,
                Request::Balance(reply) => reply.send(balance).ok()?,
            }
        }
        Some(())
    });
    let mut seen = 0;
    for _ in 0..black_box(10_000_000) {
        let (reply, answer) = oneshot::channel();
        account.send(Request::Deposit((seen & 7) + 1)).ok()?;
        account.send(Request::Balance(reply)).ok()?;
        seen = answer.await.ok()?;
    }
    Some(seen)
}
