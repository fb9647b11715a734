//! How much memory optimised programs take at their peak.

#![cfg(target_os = "linux")]

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// Runs `goals`, which are those of `memory/parts.kl1` and bind `R`.
#[track_caller]
fn check(goals: &str, result: &str, most_megabytes: usize) {
    let folder = TempDir::new().unwrap();
    let main = folder.path().join("main.kl1");
    fs::write(&main, format!(":- module main.\nmain :- {goals}, parts:report(R).\n")).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_kl1c"))
        .env("KL1C_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("kl1c-cache"))
        .args(["run", "tests/memory/parts.kl1"])
        .arg(main)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout).unwrap();
    let [.., printed, "VmHWM:", kilobytes, "kB"] = text.split_whitespace().collect::<Vec<_>>()[..]
    else {
        panic!("unexpected output: {text}");
    };
    assert_eq!(printed, result);
    let megabytes = kilobytes.parse::<usize>().unwrap() / 1024;
    assert!(megabytes <= most_megabytes, "took {megabytes} MB");
}

#[test]
fn a_pipeline_takes_constant_memory_in_either_order() {
    check("parts:upto(0, 20000002, A), parts:odd(A, B), parts:total(B, 0, R)", "1", 32);
    check("parts:total(B, 0, R), parts:odd(A, B), parts:upto(0, 20000002, A)", "1", 32);
}

#[test]
fn so_it_does_when_the_output_waits_for_its_result() {
    let pipeline = "parts:upto(0, 20000002, A), parts:odd(A, B), parts:total(B, 0, R)";
    check(&format!("io:outstream([print(R), nl]), {pipeline}"), "1", 32);
}

#[test]
fn a_difference_list_is_consumed_as_it_is_made() {
    check("parts:count(Xs, 0, R), parts:hanoi(23, Xs, [])", "8388607", 32);
    check("parts:hanoi(23, Xs, []), parts:count(Xs, 0, R)", "8388607", 40);
    check("parts:count(Xs, 0, R), parts:pieces(100, Xs, [])", "20000000", 32);
}

#[test]
fn a_client_does_not_run_far_ahead_of_its_server() {
    check("parts:client(3000000, 0, Requests, R), parts:server(Requests)", "770", 32);
}

#[test]
fn large_temporaries_are_collected() {
    check("parts:vectors(500, 0, R)", "500", 32);
    check("parts:strings(500, 0, R)", "500", 32);
}

#[test]
fn deep_recursion_stays_on_the_stack() {
    check("parts:upto(0, 3000000, Xs), parts:length(Xs, R)", "3000000", 250);
    check("parts:depth(3000000, R)", "3000000", 200);
}
