//! The run-time reports, the tracer, the counts, `--shuffle` and the repl, as a user meets them.

#![cfg(unix)]

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use insta::assert_snapshot;

fn kl1c(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kl1c"));
    command.args(arguments.split(' ')).stdin(Stdio::piped());
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/debugging"));
    command.env("KL1C_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("kl1c-cache"));
    command
}

/// Both outputs, as they would interleave on a terminal.
fn transcript(arguments: &str, input: &str) -> String {
    let (mut reader, writer) = io::pipe().unwrap();
    let mut child =
        kl1c(arguments).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    child.wait().unwrap();
    let is_progress = |line: &&str| line.starts_with("kl1c: ");
    text.lines().filter(|line| !is_progress(line)).flat_map(|line| [line, "\n"]).collect()
}

fn trace(commands: &str) -> String {
    transcript("run total.kl1 -- --trace-commands /dev/stdin", &commands.replace(';', "\n"))
}

/// Each query above what it prints.
fn ask(options: &str, queries: &[&str]) -> String {
    let input: String = queries.iter().map(|query| format!("{query}\nBreak = here.\n")).collect();
    let output = transcript(&format!("repl inverter.kl1 -- {options}"), &input);
    let answers: Vec<_> = output.split_terminator("Break = here\n").collect();
    assert_eq!(answers.len(), queries.len(), "{output}");
    queries.iter().zip(answers).map(|(query, answer)| format!("?- {query}\n{answer}\n")).collect()
}

#[test]
fn with_no_terminal_the_trace_is_a_log() {
    assert_snapshot!(transcript("run total.kl1 -- -t", ""));
}

#[test]
fn collections_do_not_change_a_trace() {
    let stressed = transcript("run total.kl1 -- -t --stress", "");
    assert_eq!(stressed, transcript("run total.kl1 -- -t", ""));
}

#[test]
fn spy_points() {
    assert_snapshot!(trace("S sum/3;S nothing;lp;l;l;l;l;N;l;"));
}

#[test]
fn skipping_and_untraced_subgoals() {
    assert_snapshot!(trace("n sum;c;2;- 7;c;s;"));
}

#[test]
fn ports_limits_and_dumps() {
    assert_snapshot!(trace("D susp;U call;U x;=;c;pl 1;pd 1;pd;Q;c;W;x;a;"));
}

#[test]
fn counts_for_each_predicate() {
    assert_snapshot!(transcript("run total.kl1 -- -s", ""));
}

#[test]
fn an_ordinary_build_counts_too_and_says_what_it_lacks() {
    let stats = transcript("run total.kl1 -- --stats", "");
    assert!(
        stats.contains("`--debug`") && stats.contains(" 3            0  main:upto/3"),
        "{stats}"
    );
}

#[test]
fn a_shuffle_repeats_and_makes_every_lawful_choice_and_no_other() {
    let run = |seed| transcript(&format!("run choice.kl1 -- --shuffle {seed}"), "");
    let runs: Vec<_> = (0..24).map(run).collect();
    assert_eq!(runs[..4], (0..4).map(run).collect::<Vec<_>>());
    let line =
        |index| runs.iter().map(|it| it.lines().nth_back(index).unwrap()).collect::<BTreeSet<_>>();
    assert_eq!(line(2), ["first", "second"].into());
    assert_eq!(line(0), ["[a,preferred]", "[b,preferred]", "[c,preferred]"].into());
}

#[test]
fn answers() {
    assert_snapshot!(ask(
        "-p 1",
        &[
            "inverter:not(1, X), inverter:not(X, Y).",
            "% A comment.\n?- nots([1, 0],\n Outs).",
            "not(0, 1).",
            "Y := X * 2 - 1, X = 4, F $:= sqrt(float(Y + 2)), T = f(~(Y mod 4)).",
            "X = Y, Z = g(Y, _, _Hidden, 'Two words', \"text\", {1}).",
            "X = [a|X].",
            "X = [k-1, (a + b) * -2].",
            "io:outstream([print(hello), nl]), new_vector(V, 2).",
            "queue:create([put(1), get(X)]).",
            "generic:call(predicate#(inverter:not/2), 0, X), not(X, Y)@lower_priority.",
        ]
    ));
}

#[test]
fn failures_and_mistakes() {
    assert_snapshot!(ask(
        "-p 1",
        &[
            "not(2, X).",
            "X = f(X, [1, 2, 3, 4, 5, 6, 7, 8, 9]), nots(X, _).",
            "not(0, 0).",
            "X := 1 / 0.",
            "unix:exit(3).",
            "nott(1, X).",
            "not(1 X).",
            "(1 > 0 -> X = a ; otherwise ; true -> X = b).",
        ]
    ));
}

#[test]
fn deadlocks_show_their_roots() {
    assert_snapshot!(ask(
        "-p 1",
        &[
            "not(C, D), not(B, C), not(A, B), E := D + 1.",
            "not(A, B), not(B, A), not(B, C).",
            "nots(Merged, _), merge({Xs, [1]}, Merged), nots(Ins, Xs).",
            "either(A, B), X := Y + 1.",
        ]
    ));
}

#[test]
fn answers_and_deadlocks_span_nodes() {
    assert_snapshot!(ask(
        "-p 2",
        &["nots([1, 0], Outs)@node(1).", "not(A, _B), nots([_], [A])@node(1)."]
    ));
}

#[test]
fn the_repl_survives_an_interrupt() {
    let mut command = kl1c("repl inverter.kl1");
    let mut repl = command.process_group(0).stdout(Stdio::piped()).spawn().unwrap();
    repl.stdin.take().unwrap().write_all(b"spin.\nnot(1, X)").unwrap();
    let mut lines = BufReader::new(repl.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "spinning");
    // As a terminal does it, to the whole group.
    let kill = format!("kill -s INT -- -{}", repl.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!(lines.collect::<Vec<_>>(), ["X = 0"]);
    assert!(repl.wait().unwrap().success());
}
