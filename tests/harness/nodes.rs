//! Runs cases on several nodes: on threads, in seeded simulations, and as MPI jobs.
//!
//! `KL1_SEEDS` sets how many seeds each simulated case gets.

use std::process::Command;
use std::{env, fs};

use libtest_mimic::{Failed, Trial};

use super::{BINARY, CASES, Case, lossy};

const SEEDS: u64 = 10;

/// Besides those about nodes, the cases whose goals may run anywhere and in any order.
const ORDER_FREE: [&str; 5] =
    ["samples/append", "samples/filter", "samples/primes", "samples/server", "samples/balance"];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for case in CASES {
        let mut add = |name: &str, test: fn(&Case) -> Result<(), Failed>| {
            trials.push(Trial::test(format!("{}::{name}", case.name), move || test(case)));
        };
        let is_about_nodes = ["nodes/", "samples/balance", "samples/dictionary"]
            .iter()
            .any(|it| case.stem.contains(it));
        if is_about_nodes {
            add("threads", on_threads);
        }
        if is_about_nodes && cfg!(feature = "mpi") {
            add("mpi", |case| case.check_with(mpirun(&["-np", "3", BINARY]), &[]).map(drop));
        }
        // These two ask where their goals run.
        let is_placed =
            ["nodes/placement", "nodes/priorities"].iter().any(|it| case.stem.ends_with(it));
        if is_about_nodes && !is_placed || ORDER_FREE.iter().any(|it| case.stem.ends_with(it)) {
            add("simulated", simulated);
        }
        if case.stem.ends_with("nodes/flood") {
            add("bounded", stays_bounded);
        }
        if case.name == "cases/groups/pipeline::specialised" {
            add("bounded", |case| check(case, &["-H", "256k", "large"]));
        }
        if case.stem.ends_with("groups/many") {
            add("long", |case| check(case, &["large"]));
        }
        if case.stem.ends_with("nodes/late_reader") {
            add("long", |case| check(case, &["-p", "2", "60000"]));
        }
        if case.name == "cases/nodes/requests::specialised" {
            add("measured", is_measured);
            if cfg!(feature = "mpi") {
                add("mpi_refuses_another_program", refuses_another_program);
            }
        }
    }
    trials
}

fn on_threads(case: &Case) -> Result<(), Failed> {
    ["1", "2", "3", "8"].into_iter().try_for_each(|nodes| check(case, &["-p", nodes]))
}

fn simulated(case: &Case) -> Result<(), Failed> {
    let seeds = env::var("KL1_SEEDS").map_or(Ok(SEEDS), |it| it.parse())?;
    // Cases differ in their seeds too.
    let first = case.name.bytes().map(u64::from).sum::<u64>() * 1000;
    (first..first + seeds).try_for_each(|seed| {
        check(case, &["-p", &(2 + seed % 4).to_string(), "--simulate", &seed.to_string()])
    })
}

fn check(case: &Case, options: &[&str]) -> Result<(), Failed> {
    case.check(options).map_err(|fault| {
        format!("with {}: {}", options.join(" "), fault.message().unwrap_or_default()).into()
    })
}

/// Without flow control, or if references were kept, the heap would be several times the limit.
fn stays_bounded(case: &Case) -> Result<(), Failed> {
    check(case, &["-p", "3", "-H", "2m", "3000000"])
}

fn is_measured(case: &Case) -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("trace.json");
    let options = ["-p", "2", "--stats", "--timeline", &path.to_string_lossy()];
    let stats = lossy(&case.check_with(Command::new(BINARY), &options)?.stderr);
    let counts = |row: &str| row.split_whitespace().skip(1).take(4).map(str::parse).collect();
    let rows: Vec<Vec<u64>> = stats.lines().skip(1).map(counts).collect::<Result<_, _>>()?;
    assert_eq!(rows.len(), 2, "{stats}");
    // The case makes 200 round trips, one after the other.
    assert!(rows.iter().flatten().all(|count| (150..2000).contains(count)), "{stats}");
    assert_eq!((rows[0][2], rows[0][3]), (rows[1][3], rows[1][2]), "{stats}");
    let trace = fs::read_to_string(&path)?;
    let is_served = |line: &str| line.contains(r#""tid":2"#) && line.contains("main:counter/");
    assert!(trace.contains("node 1") && trace.lines().any(is_served), "{trace}");
    Ok(())
}

fn refuses_another_program(case: &Case) -> Result<(), Failed> {
    let other = "cases/nodes/race::specialised";
    let job = mpirun(&["-np", "1", BINARY, case.name, ":", "-np", "1", BINARY, other]);
    let output = super::process::run(job, b"")?;
    assert!(!output.status.success() && output.stdout.is_empty());
    assert!(lossy(&output.stderr).contains("ranks 0 and 1 run different programs"));
    Ok(())
}

/// Open MPI, kept to this machine.
fn mpirun(arguments: &[&str]) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--allow-run-as-root", "--mca", "pml", "ob1"]);
    command
        .args(["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"])
        .args(arguments);
    command
}
