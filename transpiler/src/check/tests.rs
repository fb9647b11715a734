//! A snapshot of each warning, and how many slips in real programs are noticed.

use std::fs;
use std::path::Path;

use kl1_syntax::{Operators, read_file};

use crate::{Diagnostics, Dialect, Options, Source};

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
    clashes_with_signatures: [
        MAIN,
        ":- type(shape, [dot, circle(radius:float), group(list(shape))]).",
        ":- signature(area(+shape, -float)).",
        "area(dot, Area) :- Area = 0.",
        "area(circle(R), Area) :- R > 0 | Area $:= R * R.",
        "area(cirlce(_), Area) :- Area = none.",
        "area(group(Parts), Area) :-",
        "    ( Parts = [] -> Area := 0 ; Parts = [_|Rest] -> Same = Rest, area(Same, Area) ).",
        "unit(Area) :- area(circle(1.0, 2.0), Area).",
    ];
    wrong_signs: [
        MAIN,
        ":- signature(double(-integer, +integer)).",
        "double(X, Y) :- X > 0 | Y := X * 2.",
        ":- type(request, [total(-integer)]).",
        ":- signature(serve(+stream(request), +integer)).",
        "serve([total(Sum)|Rest], Sum) :- serve(Rest, Sum).",
    ];
    untaken_constructors: [
        MAIN,
        ":- type(request, [add(integer), total(-integer), reset]).",
        ":- signature(serve(+stream(request))).",
        "serve(Requests) :- serve(Requests, 0).",
        "serve([], _).",
        "serve([Request|Rest], Sum) :- handle(Request, Sum, Next), serve(Rest, Next).",
        "handle(Request, Sum, Next) :- ( Request = add(N) -> Next := Sum + N ).",
    ];
    bad_types: [
        MAIN,
        ":- type(a, [x(int), y(list), z(T), w(geo:shape), 3, size:integer]).",
        ":- type(a, [again]).",
        ":- type(list, [nil]).",
        ":- type(b, (yes ; no)).",
        ":- type(c, [same, same, part(x:float, float)]).",
        ":- type(d, [fooBar, foo_bar(aB:atom, a_b:atom)]).",
        ":- type(e, [get(-integer), get_async]).",
        ":- type(e_client, [one]).",
        ":- type(tree(T), [leaf(T)]).",
        ":- signature(main).",
    ];
    bad_signatures: [
        MAIN,
        ":- signature(p(+shape, integer)).",
        ":- signature(p(+integer)).",
        ":- signature(q(+integer)).",
        ":- signature(q(+float)).",
        ":- mode r(-).",
        ":- signature(r(+integer)).",
        ":- signature(s(integer)).",
        ":- mode s(+integer).",
        "p(_, _). q(_). r(_). s(_).",
        ":- module geo.",
        ":- type(shape, [dot]).",
    ];
    unexpected_entry_points: [
        MAIN,
        ":- module myApi.",
        ":- module my_api.",
        ":- public fooBar/1, foo_bar/1, ask/1.",
        "fooBar(_).",
        "foo_bar(_).",
        ":- type(request, [get(-integer)]).",
        ":- signature(ask(-stream(request))).",
        "ask(Requests) :- Requests = [get(_)].",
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

#[test]
fn declarations_in_the_sense_of_another_tool_are_no_errors() {
    for directive in [
        "type(tree, [leaf, node(tree, int, tree)])",
        "type(tree(T), [leaf, node(T)])",
        "type(colour, (red ; green))",
        "type(list, [nil])). :- (type(list, [])",
        "type(main/0)",
        "type(p, in, out)",
        "signature(main, [])",
        "signature(p(int, int))",
        "signature(version)",
    ] {
        let text = format!("{MAIN} :- ({directive}).");
        let compiled = crate::compile(&[Source::new("test.kl1", &*text)], &Options::default());
        let rust =
            compiled.rust.unwrap_or_else(|| panic!("{}", compiled.diagnostics.render(false)));
        assert!(!rust.single_file().contains("enum"), "{directive}");
    }
}

#[test]
fn a_faulty_type_is_an_error_if_a_signature_of_another_module_leads_to_it() {
    let types = ":- module m. :- type(a, [a(list(b))]). :- type(b, [b(int)]).";
    let has_error = |text: String| diagnose(text).list.iter().any(|it| it.is_error());
    assert!(!has_error(format!("{MAIN} :- signature(p(+integer)). p(_). {types}")));
    assert!(has_error(format!("{MAIN} :- signature(p(+m:a)). p(_). {types}")));
}

#[test]
fn sound_programs_with_signatures_get_no_diagnostic() {
    let types = ":- type(colour, [red, green]). :- type(warm, [red]).
        :- type(request, [get(-colour), set(colour)]).
        :- signature(paint(+colour)). paint(red). paint(green).
        :- signature(serve(+stream(request))). serve([]). serve([_|Rest]) :- serve(Rest).";
    for clauses in [
        ":- signature(p(+term, +atom, +warm)). p(A, B, C) :- paint(A), paint(B), q(C).
         q(red) :- paint(red).",
        ":- signature(p(+warm, -atom)). p(Warm, Name) :- Name = Warm.",
        ":- signature(p(+term, -float)). p(X, Y) :- ( integer(X) -> Y $:= float(X) ; float(X) -> Y = X ).",
        ":- signature(p(+list(integer), -integer)). p(List, First) :- List = [First|_].",
        ":- signature(p(-stream(request))). p(Out) :- Out = {[get(C)], [set(C)]}.",
        ":- signature(p(+list(request))). p(In) :- serve(In).",
        ":- signature(p(+list(colour))). p([]). p([red, green|Rest]) :- p(Rest).",
        ":- signature(p(+colour)). p(red). otherwise. p(_).",
        ":- signature(p(+list(integer), -list(float))). p(In, Out) :- In = [] | Out = In.",
        ":- signature(p(+option(integer), -option(float))).
         p(In, Out) :- ( In = none -> In = Out ; In = some(_) -> Out = some(0.0) ).",
        ":- signature(q(+list(integer))). q(_). p :- Empty = [], q(Empty), serve(Empty).",
        ":- signature(p(+list(colour))). p(A) :- A = [red|B], B = [green|A] | true.",
        ":- signature(p(+option(bool), -vector(string))). p(none, V) :- V = {}. p(some(_), V) :- V = {\"s\"}.",
    ] {
        for dialect in [Dialect::Klic, Dialect::Pimos] {
            let source = Source::new("test.kl1", format!("{MAIN} {types} {clauses}"));
            let (_, diagnostics) =
                crate::read(&[source], &Options { dialect, ..Options::default() });
            assert!(diagnostics.is_empty(), "{}", diagnostics.render(false));
        }
    }
}
