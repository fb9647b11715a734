//! What the command says of a program, as a user meets it.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const PIPELINE: &str = r#":- module main.
main :- upto(1, 9, Ns), sum(Ns, 0, Sum), show("a\"b", Sum).
upto(N, Last, Out) :- N > Last | Out = [].
upto(N, Last, Out) :- N =< Last | Out = [N|Rest], upto(~(N + 1), Last, Rest).
sum([], Acc, Sum) :- Sum = Acc.
sum([X|Xs], Acc, Sum) :- sum(Xs, ~(Acc + X), Sum).
show(Text, X) :- wait(X) | builtin:print(Text - X).
either(X, Y) :- wait(X) | Y = 1.
either(X, Y) :- wait(Y) | X = 1.
"#;

/// Whether the command succeeds on a file with this text, and its standard output and error.
fn kl1c(arguments: &str, text: impl AsRef<[u8]>) -> (bool, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.kl1"), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_kl1c"));
    let output = command.args(arguments.split(' ')).current_dir(&folder).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (output.status.success(), stdout, stderr)
}

fn transcript(commands: &[&str], text: &str) -> String {
    let run = |arguments: &&str| {
        let (_, stdout, stderr) = kl1c(arguments, text);
        format!("$ kl1c {arguments}\n{stderr}{stdout}\n")
    };
    format!("{text}\n{}", commands.iter().map(run).collect::<String>())
}

#[test]
fn modes() {
    insta::assert_snapshot!(transcript(&["check --modes a.kl1"], PIPELINE));
}

#[test]
fn graphs() {
    let commands = [
        "graph a.kl1",
        "graph a.kl1 --format mermaid",
        "graph a.kl1 --predicate upto/3 --format mermaid",
        "graph a.kl1 --predicate uptp",
        "graph a.kl1 --predicate main:sum --clause 3",
    ];
    insta::assert_snapshot!(transcript(&commands, PIPELINE));
}

#[test]
fn json() {
    let commands = ["run a.kl1 --message-format json", "check --message-format=json none.kl1"];
    let text = ":- module main.\rmain :- 'é\\t\"'(X).\rp.\rq.\rp.\r";
    insta::assert_snapshot!(transcript(&commands, text).replace('\r', "\n"));
}

#[test]
fn a_source_means_the_same_however_it_is_saved() {
    let text = "% 表\n:- module m.\np(X) :-\n    X = [日本, \"表\"].\n";
    let expected = kl1c("emit a.kl1", text);
    assert!(expected.0 && expected.2.is_empty());
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    let forms: [Vec<u8>; 7] = [
        utf16(text, u16::to_le_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
    ];
    forms.iter().for_each(|form| assert_eq!(kl1c("emit a.kl1", form), expected));
    for encoding in [encoding_rs::EUC_JP, encoding_rs::SHIFT_JIS] {
        let bytes = encoding.encode(text).0;
        assert_eq!(kl1c(&format!("emit a.kl1 --encoding {}", encoding.name()), &bytes), expected);
        let (_, _, stderr) = kl1c("check a.kl1", &bytes);
        assert!(stderr.contains("not in UTF-8\n --> a.kl1:4:10") && stderr.contains("--encoding"));
    }
}

#[test]
fn deep_arithmetic_compiles() {
    let text = format!(":- module m. p(X, Y) :- Y := {}X{}.", "-(".repeat(99), ")".repeat(99));
    assert!(kl1c("emit a.kl1", &text).0);
}

#[test]
fn monstrous_clauses_end_in_an_error_with_a_place() {
    let deep = format!("p({}a{}).", "f(".repeat(100_000), ")".repeat(100_000));
    let unclosed = format!("p({}.", "[{(f(".repeat(10));
    let disjunctions = format!("p(X) :- {}true | true.", "(X = a ; X = b), ".repeat(30));
    for clause in [deep, unclosed, disjunctions] {
        let (succeeded, _, stderr) = kl1c("emit a.kl1", format!(":- module m.\n{clause}\n"));
        assert!(!succeeded && stderr.starts_with("error: "), "{stderr}");
        assert!(stderr.contains("--> a.kl1:2:") && stderr.len() < 2000, "{stderr}");
    }
}
