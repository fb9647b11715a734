//! The benchmarks in plain Rust, with the same algorithms and data flow as the KL1.
//!
//! A list is a `Vec`, a shared tree is `Rc`, and the stages of a stream are separate passes over
//! buffers. Sizes go through `black_box`, so that nothing is worked out at compile time.

mod lists;
mod numbers;
mod streams;
mod trees;

use std::iter;

use crate::Baseline;

pub fn find(name: &str) -> Option<Baseline> {
    Some(match name {
        "demand" => || streams::demand().to_string(),
        "interpreter" => || trees::interpreter().to_string(),
        "mandel" => || numbers::mandel().to_string(),
        "merge" => || streams::merge().to_string(),
        "nrev" => || lists::nrev().to_string(),
        "pairs" => numbers::pairs,
        "pipeline" => || streams::pipeline().to_string(),
        "primes" => || streams::primes().to_string(),
        "process_tree" => || trees::process_tree().to_string(),
        "qsort" => || lists::qsort().to_string(),
        "queens" => || numbers::queens().to_string(),
        "ring" => || streams::ring().to_string(),
        "server" => || streams::server().to_string(),
        "symbolic" => || trees::symbolic().to_string(),
        "tak" => || numbers::tak().to_string(),
        "tree" => || trees::tree().to_string(),
        "vector" => || numbers::vector().to_string(),
        "words" => || lists::words().to_string(),
        _ => return None,
    })
}

/// The pseudo-random numbers that the KL1 programs use.
fn noise() -> impl Iterator<Item = i64> {
    let seed = std::hint::black_box(7);
    iter::successors(Some(seed), |seed| Some((seed * 101 + 12345) % 1_000_003)).skip(1)
}

/// One step of the checksum that the KL1 programs use.
fn digest(sum: i64, x: i64) -> i64 {
    (sum * 3 + x) % 1_000_003
}
