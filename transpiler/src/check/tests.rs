//! A snapshot of each warning, and how many slips in real programs are noticed.

use std::fs;
use std::path::Path;

use kl1_syntax::{Operators, read_file};

use crate::{Diagnostics, Options, Source};

fn diagnose(text: impl Into<Vec<u8>>) -> Diagnostics {
    let options = Options { needs_main: true, ..Options::default() };
    crate::read(&[Source::new("test.kl1", text)], &options).1
}

macro_rules! snapshots {
    ($($name:ident: $lines:expr;)*) => {$(
        #[test]
        fn $name() {
            let text = $lines.join("\n");
            let report = format!("{text}\n\n----\n\n{}", diagnose(&*text).render(false));
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(report);
            });
        }
    )*};
}

const MAIN: &str = ":- module main. main.";

snapshots! {
    no_main: [":- module main.", "main(_)."];
    never_bound: [
        MAIN,
        "tally([], _).",
        "tally([add(N)|Rest], Count) :- NewCount := Count + N, tally(Rest, NewCount).",
        "tally([show(Value)|Rest], Count) :- Value = Count, tally(Rest, NewCount).",
        "twice(Y) :- Y := X * X.",
    ];
    never_used: [
        MAIN,
        "upto(N, Last, Out) :- N > Last | Out = [].",
        "upto(N, Last, Out) :- N =< Last | Out = [N|Rest], N1 := N + 1, upto(N, Last, Rest).",
    ];
    bound_twice: [
        MAIN,
        "copy([], Out) :- Out = [].",
        "copy([X|Xs], Out) :- Out = [X|_], copy(Xs, Out).",
        "next(N) :- N := N + 1.",
    ];
    forgotten_output: [
        MAIN,
        "copy([], Out).",
        "copy([X|Xs], Out) :- Out = [X|Rest], copy(Xs, Rest).",
        "sign(X, S) :- ( X < 0 -> S = minus ; X >= 0 -> true ).",
    ];
    wrong_declarations: [
        MAIN,
        ":- mode double(-, -), half(+, +), same(+, -), half(+).",
        "double(X, Y) :- Y := X * 2.",
        "half(X, Y) :- Y := X / 2.",
        "same(X, Y) :- X = Y.",
    ];
    overlap: [
        MAIN,
        "p([_|_], _).",
        "otherwise.",
        "p([a, b], 1).",
        "q(X) :- X > 0 | true.",
        "q(X) :- X > 0, X < 9 | true.",
        "r(X) :- ( true -> true ; otherwise ; X = a -> true ).",
    ];
}

#[test]
fn unusual_but_correct_programs_are_quiet() {
    let clauses = "
        a(Y) :- same(X, 1), same(2, Z), Y := X + Z.
        same(X, Y) :- X = Y.
        b(V, Y) :- vector_element(V, 0, X), X := 1, Y = X.
        c(First) :- two(L), L = [First|_].
        two(L) :- L = [1, 2].
        d(X, X).
        otherwise.
        d(_, _).
        e(ok(X), Y, Status) :- Y := X + 1, Status = ok.
        e(Other, Y, Status) :- Other \\= ok(0) | Status = Other.";
    assert_eq!(diagnose(format!("{MAIN}{clauses}")).render(false), "");
}

/// Doubles the last letter, changes it, changes its case or adds a digit, by turns.
fn misspelt(name: &[u8], turn: usize) -> Vec<u8> {
    let (&last, stem) = name.split_last().unwrap();
    match turn % 4 {
        0 => [name, &[last.to_ascii_lowercase()]].concat(),
        1 => [stem, if stem.is_empty() { b"Q" } else { b"q" }].concat(),
        2 if last.is_ascii_lowercase() => [stem, &[last.to_ascii_uppercase()]].concat(),
        _ => [name, b"1"].concat(),
    }
}

/// The text with each slip in one occurrence of a variable that has several.
fn slips(text: &[u8]) -> Vec<Vec<u8>> {
    let mut slips = Vec::new();
    for clause in read_file(text, &Operators::default()).clauses {
        let named = clause.term().subterms().filter_map(|it| Some((it.as_variable()?, it.span())));
        let named: Vec<_> = named.filter(|it| it.0 != b"_").collect();
        let count = |name: &[u8]| named.iter().filter(|it| it.0 == name).count();
        for (name, span) in named.iter().filter(|it| count(it.0) > 1) {
            let wrong =
                (slips.len()..).map(|turn| misspelt(name, turn)).take(4).find(|it| count(it) == 0);
            slips.extend(wrong.map(|it| [&text[..span.start], &it, &text[span.end..]].concat()));
        }
    }
    slips
}

#[test]
fn the_samples_are_quiet_and_nearly_every_misspelling_in_them_is_not() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../samples");
    let entries =
        [samples.join("bench"), samples].into_iter().flat_map(|it| fs::read_dir(it).unwrap());
    let (mut made, mut noticed) = (0, 0);
    for path in entries.map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|it| it == "kl1") {
            let text = fs::read(&path).unwrap();
            assert_eq!(diagnose(&*text).render(false), "", "{}", path.display());
            let slips = slips(&text);
            made += slips.len();
            noticed += slips.into_iter().filter(|slip| !diagnose(&**slip).is_empty()).count();
        }
    }
    println!("{noticed} of {made} misspellings noticed");
    assert!(made > 1000 && noticed * 100 >= made * 95);
}
