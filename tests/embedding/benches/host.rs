//! Races calls and streams against the standard library's channels: `cargo bench -p kl1-embedding`.

use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use kl1_embedding::kl1::{calls, streams};
use kl1rt::{Receiver, Runtime};

const CALLS: u32 = 20_000;
const MESSAGES: u32 = 4_000_000;
const SUM: u64 = MESSAGES as u64 * (MESSAGES as u64 - 1) / 2;
const CAPACITY: usize = 1024;
const ROUNDS: usize = 9;

fn main() {
    let runtime = Runtime::new();
    println!("| | KL1, ns | `std`, ns | Ratio |\n|---|---|---|---|");
    race("A call", CALLS, &|| call(&runtime), &round_trips);
    race("An integer into KL1", MESSAGES, &|| stream_in(&runtime), &sync_channel);
    race("An integer out of KL1", MESSAGES, &|| stream_out(&runtime), &sync_channel);
}

/// The two take turns, and each shows its median.
fn race(name: &str, count: u32, kl1: &dyn Fn(), standard: &dyn Fn()) {
    let time = |work: &dyn Fn()| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1e9 / f64::from(count)
    };
    let rounds: Vec<_> = (0..ROUNDS).map(|_| [time(kl1), time(standard)]).collect();
    let [kl1, standard] = [0, 1].map(|side| {
        let mut times: Vec<_> = rounds.iter().map(|round| round[side]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    println!("| {name} | {kl1:.1} | {standard:.1} | {:.2} |", kl1 / standard);
}

fn call(runtime: &Runtime) {
    (0..CALLS).for_each(|n| assert_eq!(calls::plus(runtime, n, 1), Ok(n + 1)));
}

fn round_trips() {
    let ((ask, questions), (reply, answers)) = (mpsc::channel::<u32>(), mpsc::channel());
    thread::spawn(move || questions.iter().try_for_each(|n| reply.send(n + 1)));
    for n in 0..CALLS {
        ask.send(n).unwrap();
        assert_eq!(answers.recv(), Ok(n + 1));
    }
}

fn stream_in(runtime: &Runtime) {
    let (sender, input) = kl1rt::channel(CAPACITY);
    thread::spawn(move || (0..MESSAGES).try_for_each(|n| sender.send(n)));
    assert_eq!(streams::sum(runtime, input), Ok(SUM));
}

fn stream_out(runtime: &Runtime) {
    let numbers: Receiver<u64> = streams::upto(runtime, 0, MESSAGES).unwrap();
    assert_eq!(numbers.sum::<Result<u64, _>>(), Ok(SUM));
}

fn sync_channel() {
    let (sender, numbers) = mpsc::sync_channel(CAPACITY);
    thread::spawn(move || (0..u64::from(MESSAGES)).try_for_each(|n| sender.send(n)));
    assert_eq!(numbers.iter().sum::<u64>(), SUM);
}
