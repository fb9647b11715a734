//! The generated Rust, each snapshot with its KL1 above it.

use kl1c::{Options, Source};

fn rust(kl1: &str, specialise: bool) -> String {
    let mut options = Options::default();
    options.specialise = specialise;
    let compilation = kl1c::compile(&[Source::new("some/folder/test.kl1", kl1)], &options);
    let rust =
        compilation.rust.unwrap_or_else(|| panic!("{}", compilation.diagnostics.render(false)));
    rust.single_file()
}

fn check(name: &str, kl1: &str, specialise: bool) {
    insta::with_settings!({ omit_expression => true }, {
        insta::assert_snapshot!(name, format!("{}\n\n{}", kl1.trim(), rust(kl1.trim(), specialise)));
    });
}

const PRIMES: &str = include_str!("../../samples/bench/primes.kl1");

#[test]
fn streams_become_channels() {
    check("streams", PRIMES, true);
}

#[test]
fn the_general_form_has_only_terms() {
    check("general", PRIMES, false);
}

#[test]
fn an_output_in_tail_position_is_filled_through_a_hole() {
    check("holes", include_str!("../../samples/bench/tree.kl1"), true);
}

#[test]
fn floats_travel_unboxed() {
    check("floats", include_str!("../../samples/bench/mandel.kl1"), true);
}

#[test]
fn a_conditional_and_a_helper_that_calls_back_join_the_loop() {
    let kl1 = "
:- module lists.
:- public positive/3, remove/3.

% Keeps what is above zero.
positive([])-Out.
positive([X|Xs])-Out :- ( X > 0 -> Out <= X ; X =< 0 -> true ), positive(Xs)-Out.

remove([], _, Out) :- Out = [].
remove([X|Xs], Key, Out) :- compare(X, Key, Order) | keep(Order, X, Xs, Key, Out).

keep(0, _, Xs, _, Out) :- Out = Xs.
otherwise.
keep(_, X, Xs, Key, Out) :- Out = [X|Rest], remove(Xs, Key, Rest).";
    check("inline", kl1, true);
}

#[test]
fn the_parts_of_a_difference_list_go_to_one_sender() {
    let kl1 = "
:- module tree.
:- public values/2.

values(Tree, List) :- walk(Tree, List, []).

walk(leaf, S0, S) :- S0 = S.
walk(node(L, X, R), S0, S) :- walk(L, S0, [X|S1]), walk(R, S1, S).";
    check("difference_lists", kl1, true);
}

#[test]
fn a_request_is_sent_at_once() {
    check("requests", include_str!("../../samples/bench/server.kl1"), true);
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let kl1 = include_str!("../../samples/bench/interpreter.kl1");
    let first = rust(kl1, true);
    assert!(!first.contains("some/folder"));
    assert!((0..4).all(|_| rust(kl1, true) == first));
}

#[test]
fn the_bodies_of_very_many_clauses_are_compiled_apart() {
    let table = |count: usize| {
        let clause = |key| format!("p({key}, N, X) :- X = item({key}, N).\n");
        rust(
            &format!(
                ":- module table.\n:- public p/3.\n{}",
                String::from_iter((0..count).map(clause))
            ),
            true,
        )
    };
    assert_eq!(table(300).matches("cx.apart(").count(), 0);
    assert_eq!(table(301).matches("cx.apart(").count(), 301);
}

#[test]
fn a_loop_that_treats_every_message_alike_takes_a_run_at_a_turn() {
    check("runs", include_str!("../../samples/bench/pipeline.kl1"), true);
}

#[test]
fn a_difference_list_goes_in_batches_only_if_its_messages_are_complete() {
    let batches = |body: &str| {
        let kl1 = format!(
            ":- module main.
            main :- show(Xs), leaves(3, Xs, []).
            show([]).
            show([X|Xs]) :- builtin:print(X), show(Xs).
            square(N, M) :- M := N * N.
            leaves(0, S, T) :- S = T.
            leaves(N, S, T) :- N > 0 | M := N - 1, {body}, leaves(M, Rest, T)."
        );
        let rust = rust(&kl1, true);
        let (_, rest) = rust.split_once("pub static LEAVES").unwrap();
        rest.split_once(';').unwrap().0.contains(".batching()")
    };
    assert!(batches("square(N, X), leaves(M, S, [X|Rest])"));
    assert!(!batches("leaves(M, S, [X|Rest]), square(N, X)"));
}

/// Each block of KL1 in a page is from the program, and each block of Rust from its output.
fn check_page(page: &str, kl1: &str, file: &str) {
    let compilation = kl1c::compile(&[Source::new(file, kl1)], &Options::default());
    let unindented = |text: &str| Vec::from_iter(text.lines().map(str::trim_start)).join("\n");
    let rust = compilation.rust.unwrap().single_file();
    for (language, text) in [("```prolog\n", kl1), ("```rust\n", &rust)] {
        let blocks: Vec<_> =
            page.split(language).skip(1).filter_map(|it| it.split("```").next()).collect();
        assert!(!blocks.is_empty());
        for block in blocks {
            assert!(unindented(text).contains(&unindented(block)), "{block}\nis not in\n{text}");
        }
    }
}

#[test]
fn the_manual_shows_current_output() {
    let example = include_str!("../../samples/reading.kl1");
    check_page(include_str!("../../docs/reading.md"), example, "reading.kl1");
    check_page(include_str!("../../README.md"), PRIMES, "primes.kl1");
}

#[test]
fn clauses_are_flat_and_tables_have_a_line_for_each_fact() {
    let kl1 = "
:- module board.
:- public fit/2, flip/3, split/5, first/2.

fit([free, free, A, B, C|Rest], Board) :- A > 0 | Board = [taken, taken, A, B, C|Rest].
fit([[X, Y], cell(X, Y)], Board) :- Board = [].
otherwise.
fit(_, Board) :- Board = none.

flip(head, tail, Yes) :- Yes = yes.
flip(head, 0, Yes) :- Yes = yes.
flip(tail, head, Yes) :- Yes = yes.
flip(Side, _, Yes) :- ( Side = edge ; Side = rim ) | Yes = no.

split([], _, Less, Same, More) :- Less = [], Same = [], More = [].
split([X|Xs], Key, Less, Same, More) :- compare(X, Key, Order) | put(Order, X, Xs, Key, Less, Same, More).

put(0, X, Xs, Key, Less, Same, More) :- Same = [X|Rest], split(Xs, Key, Less, Rest, More).
otherwise.
put(_, _, Xs, Key, Less, Same, More) :- split(Xs, Key, Less, Same, More).

first(Old, Cell) :- fit(Old, [First|_]), Cell = First.
% The last word.";
    check("flat", kl1, true);
}

#[test]
fn no_line_is_too_wide_however_large_a_term_is() {
    let items = Vec::from_iter((0..40).map(|it| format!("item(X, \"a, (b\", [{it}, X|X])")));
    let rust =
        rust(&format!(":- module big.\np(X, Y) :-\nY = all([{}]).", items.join(",\n")), true);
    assert!(rust.lines().all(|line| line.len() <= 120), "{rust}");
    assert_eq!(rust.matches("Item(x, cx.literal(0, \"a, (b\"), Prepend((").count(), 40);
}

#[test]
fn a_helper_is_shown_twice_only_if_its_call_would_promise_a_result() {
    let copies = |found: &str| {
        let kl1 = format!(
            ":- module table.
            :- public find/5.
            find(Key, [K|Ks], [V|Vs], S, Rest) :- same(Key, K, R), found(R, Key, Ks, V, Vs, S, Rest).
            same(A, A, R) :- R = yes.
            otherwise.
            same(_, _, R) :- R = no.
            found(yes, _, _, V, Vs, S, Rest) :- {found}, Rest = Vs.
            found(no, Key, Ks, V, Vs, S, Rest) :- Rest = [V|More], find(Key, Ks, Vs, S, More)."
        );
        rust(&kl1, true).matches("// found(no,").count()
    };
    assert_eq!([copies("S = V"), copies("V = [get(S)]")], [1, 2]);
}
