//! Prints a Markdown table of the benchmarks' times under kl1c, KLIC, plain Rust and tokio.
//!
//! ```text
//! cargo run --release --manifest-path samples/bench/Cargo.toml [-- NAME...]
//! ```
//!
//! `KLIC` names the `klic` command; without it that column is empty. `KL1C` names a `kl1c` to
//! use in place of building this checkout's. `ROUNDS` is how often each program runs (3).

#![forbid(unsafe_code)]

mod plain;
mod race;
mod table;
mod tasks;

use std::env;

use anyhow::{Context, Result, ensure};

use race::Race;

/// A Rust version of a benchmark, which returns the line that the KL1 program prints.
type Baseline = fn() -> String;

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    // Baselines run as processes of their own, to be measured as the others are.
    let baseline = match &arguments[..] {
        [flag, name] if flag == "--plain" => plain::find(name),
        [flag, name] if flag == "--tokio" => tasks::find(name),
        names => return print_table(names),
    };
    println!("{}", baseline.context("there is no such baseline")?());
    Ok(())
}

fn print_table(wanted: &[String]) -> Result<()> {
    let all = race::benchmarks()?;
    for name in wanted {
        ensure!(all.contains(name), "there is no benchmark `{name}`; try {}", all.join(", "));
    }
    let race = Race::prepare()?;
    let names = if wanted.is_empty() { &all } else { wanted };
    let rows = names.iter().map(|name| race.run(name)).collect::<Result<Vec<_>>>()?;
    print!("{}", table::render(&rows));
    Ok(())
}
