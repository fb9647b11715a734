//! Races calls and streams against the standard library's channels, and declared types against
//! serde: `cargo bench -p kl1-embedding`.

use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use kl1_embedding::kl1::{calls, items, streams};
use kl1rt::{Receiver, Runtime, Serde};
use serde::{Deserialize, Serialize};

const CALLS: u32 = 20_000;
const MESSAGES: u32 = 4_000_000;
const SUM: u64 = MESSAGES as u64 * (MESSAGES as u64 - 1) / 2;
const ITEMS: u32 = 100_000;
const CAPACITY: usize = 1024;
const ROUNDS: usize = 9;

fn main() {
    let runtime = Runtime::new();
    println!("| | KL1, ns | `std`, ns | Ratio |\n|---|---|---|---|");
    race("A call", CALLS, &|| call(&runtime), &round_trips);
    race("An integer into KL1", MESSAGES, &|| stream_in(&runtime), &sync_channel);
    race("An integer out of KL1", MESSAGES, &|| stream_out(&runtime), &sync_channel);

    println!("\n| | Declared, ns | Serde, ns | Ratio |\n|---|---|---|---|");
    race_items(&runtime);
}

/// As the enum for the KL1 type `item`.
#[derive(Serialize, Deserialize)]
enum Item {
    Stocked { name: String, count: i64, price: f64 },
}

/// A list of structures goes into one call, and another comes out.
fn race_items(runtime: &Runtime) {
    let parts = || (0..ITEMS).map(|n| (format!("item {n}"), i64::from(n), f64::from(n)));
    let declared: Vec<_> =
        parts().map(|(name, count, price)| items::Item::Stocked { name, count, price }).collect();
    let own: Vec<_> =
        parts().map(|(name, count, price)| Item::Stocked { name, count, price }).collect();
    let typed = || assert_eq!(items::restock(runtime, &declared).unwrap().len(), own.len());
    let generic = || {
        let Serde::<Vec<Item>>(result) = items::restock_any(runtime, Serde(&own)).unwrap();
        assert_eq!(result.len(), own.len());
    };
    race("A structure of a list, into a call and out", ITEMS, &typed, &generic);
}

/// The two take turns, and each shows its median.
fn race(name: &str, count: u32, kl1: &dyn Fn(), rival: &dyn Fn()) {
    let time = |work: &dyn Fn()| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64() * 1e9 / f64::from(count)
    };
    let rounds: Vec<_> = (0..ROUNDS).map(|_| [time(kl1), time(rival)]).collect();
    let [kl1, rival] = [0, 1].map(|side| {
        let mut times: Vec<_> = rounds.iter().map(|round| round[side]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    println!("| {name} | {kl1:.1} | {rival:.1} | {:.2} |", kl1 / rival);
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
