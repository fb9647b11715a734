//! Networks of processes, scheduled by hand. Every message passes through a buffer or a call.

use std::collections::VecDeque;
use std::hint::black_box;

use super::{digest, noise};

/// How many messages a stage handles before the next stage has its turn.
const BATCH: i64 = 4096;

fn total(sum: i64, messages: &[i64]) -> i64 {
    messages.iter().fold(sum, |sum, x| (sum + x) & 0xff_ffff)
}

/// Runs one stage: replaces what `buffer` holds, and keeps the stages from being fused.
fn pass(buffer: &mut Vec<i64>, messages: impl Iterator<Item = i64>) -> &[i64] {
    buffer.clear();
    buffer.extend(messages);
    black_box(buffer)
}

pub fn pipeline() -> i64 {
    let max = black_box(20_000_000);
    let [mut numbers, mut scrambled, mut odd] = [const { Vec::new() }; 3];
    (0..max).step_by(BATCH as usize).fold(0, |sum, start| {
        let numbers = pass(&mut numbers, start..max.min(start + BATCH));
        let scrambled = pass(&mut scrambled, numbers.iter().map(|x| (x ^ (x >> 3)) & 0xffff));
        total(sum, pass(&mut odd, scrambled.iter().copied().filter(|x| x & 1 == 1)))
    })
}

pub fn primes() -> usize {
    let mut numbers: Vec<i64> = (2..=black_box(150_000)).collect();
    let (mut kept, mut primes) = (Vec::new(), Vec::new());
    while let [prime, rest @ ..] = &numbers[..] {
        primes.push(*prime);
        pass(&mut kept, rest.iter().copied().filter(|x| x % prime != 0));
        (numbers, kept) = (kept, numbers);
    }
    primes.len()
}

pub fn merge() -> i64 {
    let (mut sent, mut merged) = (Vec::new(), Vec::new());
    (0..black_box(1000)).fold(0, |sum, _| {
        let sent = pass(&mut sent, (1..black_box(20_000) + 1).rev());
        total(sum, pass(&mut merged, sent.iter().copied()))
    })
}

pub fn ring() -> usize {
    let mut inboxes = vec![VecDeque::<i64>::new(); black_box(503)];
    inboxes[0].push_back(black_box(20_000_000));
    let mut holder = 0;
    while let Some(hops @ 1..) = inboxes[holder].pop_front() {
        holder = if holder + 1 == inboxes.len() { 0 } else { holder + 1 };
        inboxes[holder].push_back(hops - 1);
    }
    holder + 1
}

pub fn server() -> i64 {
    enum Request {
        Deposit(i64),
        Balance,
    }
    let (mut requests, mut balance, mut seen) = (VecDeque::new(), 0, 0);
    for _ in 0..black_box(10_000_000) {
        requests.push_back(Request::Deposit((seen & 7) + 1));
        requests.push_back(Request::Balance);
        while let Some(request) = requests.pop_front() {
            match request {
                Request::Deposit(amount) => balance = (balance + amount) & 0xf_ffff,
                Request::Balance => seen = balance,
            }
        }
    }
    seen
}

/// Iterators are Rust's demand-driven streams. Boxing keeps the stages apart.
pub fn demand() -> i64 {
    fn stage(stream: impl Iterator<Item = i64> + 'static) -> Box<dyn Iterator<Item = i64>> {
        black_box(Box::new(stream))
    }
    let odd = stage(stage(noise()).filter(|x| x & 1 == 1));
    let sums = stage(odd.scan(0, |sum, x| {
        *sum = (*sum + x) & 0xf_ffff;
        Some(*sum)
    }));
    sums.take(black_box(2_000_000)).fold(0, digest)
}
