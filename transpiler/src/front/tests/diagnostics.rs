//! A snapshot of each diagnostic, under the source that causes it.

use super::diagnose;

fn report(lines: &[&str]) -> String {
    let text = lines.join("\n");
    let (diagnostics, sources) = diagnose(&text);
    let messages: Vec<_> = diagnostics.iter().map(|it| it.render(&sources, false)).collect();
    format!("{text}\n\n----\n\n{}", messages.join("\n\n"))
}

macro_rules! snapshots {
    ($($name:ident: $lines:expr;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(report(&$lines));
            });
        }
    )*};
}

snapshots! {
    syntax: [
        ":- module m.",
        "main :- a(1), b.",
        "a(X) :- f(X, [1, 2).",
        "b :- c",
        "c :- d().",
        "d :- e (1).",
        "e(X) :- X := 2 * -X.",
        "f(X) :- X := 7 mod 4 mod 2.",
        "g :- h(“text here”).",
        "h(8'9).",
        "i(\"open).",
    ];
    numbers: [
        ":- module m.",
        "fits([576460752303423487, -576460752303423488, -16#\"800000000000000\", 1.7e308]).",
        "p(576460752303423488, -1.0e999).",
        "q(16'ffffffffffffffff, 16#\"800000000000000\").",
    ];
    modules: [
        "early.",
        ":- module tools.",
        "p :- tool:p, nowhere:p.",
        ":- module tools.",
        ":- module(Name).",
        ":- with(n = 1).",
    ];
    undefined_predicates: [
        ":- module m.",
        "append(A, B, C) :- apend(A, B, C), append(A, B).",
        "p(X) :- far, X > 0, builtin:prnt(X).",
        "q(X) :- X = predicate#(m:missing/0).",
        ":- module other.",
        "far.",
    ];
    clause_layout: [
        ":- module m.",
        "p(1).",
        "otherwise.",
        "p(2, 2).",
        "p(3).",
        "p(4).",
        "m:q.",
        "3 :- true.",
        "add(_, _, _).",
    ];
    prolog_habits: [
        ":- module m.",
        "p(X) :- X is 1 + 2, !.",
        "q(X) :- \\+ p(X) | X.",
    ];
    guards: [
        ":- module m.",
        "p(X) :- p(X) | true.",
        "p(X) :- interger(X) | true.",
        "p(X) :- X > Limit | p(Limit).",
        "p(X) :- Y = f(X) | p(Y).",
        "p(X) :- inline:\"if (!isdigit(%0)) goto %f;\":[X+int] | true.",
    ];
    conditionals: [
        ":- module m.",
        "p(X) :- ( X > 0 -> true ; p(X) ).",
        "p(X) :- ( X > 0 -> true ; otherwise -> p(X) ).",
        "p(X) :- X = a ; X = b | true.",
        "p(_) :- ( otherwise ; otherwise ).",
    ];
    pragmas: [
        ":- module m.",
        "p :- p@fast.",
        "p :- p@node(1)@priority(2).",
        "p :- (_ = 1)@node(1).",
    ];
    generic_goals: [
        ":- module m.",
        "p(X) :- generic:new(vectr, X, 1).",
        "p(X) :- generic:new(string, X, 1).",
        "p(X) :- generic:new(X, _).",
        "p(X) :- generic:size, generic:size(X):_.",
    ];
    arithmetic: [
        ":- module m.",
        "p(X, Y) :- X := abs(Y), X := 1.5.",
        "p(X, Y) :- X $:= Y + 1.",
    ];
    limits: [
        ":- module m.",
        ":- with((A = [0, 0, 0, 0, 0, 0, 0, 0], B = {A, A, A, A, A, A, A, A, A, A})).",
        ":- with((C = {B, B, B, B, B, B, B, B, B, B}, D = {C, C, C, C, C, C, C, C, C, C})).",
        ":- with(E = {D, D, D, D, D, D, D, D, D, D}).",
        &format!("p :- {}true | true.", "(true;true), ".repeat(13)),
        &format!("q({}0{}).", "[".repeat(1000), "]".repeat(1000)),
    ];
    lone_variables: [
        ":- module m.",
        "p(Unused, Item0, Item1) :- p(_, _Spare, 0).",
        "p(Count, NewCount, _) :- NewCount := Cuont + 1.",
        "p(Result, f(Resullt), _).",
        "p(X, _, _) :- ( X = f(Ignored) -> p(X, X, Other) ).",
    ];
}
