//! What clauses come to in the core language.

use super::{print, read};
use crate::diagnostic::Diagnostic;
use crate::ir::Mode;

#[track_caller]
fn check(clauses: &str, expected: &[&str]) {
    let (program, diagnostics, _) = read(&format!(":- module m.\n{clauses}"));
    assert!(!diagnostics.iter().any(Diagnostic::is_error), "{diagnostics:#?}");
    assert_eq!(print::program(&program), expected);
}

#[test]
fn argument_pairs() {
    check(
        "p-S+X :- p(X)-S, S <= S, a => S.",
        &["p(S0, S1, X2) :- | p(X2, S0, S3), S3 = [S3|S4], S1 = [a|S4]"],
    );
    check(
        "p-S-T :- S += 1 | T <== S.",
        &["p(S0, S1, T2, T3) :- S4 := Int Add(S0, 1) | S1 = S4, T3 = S4"],
    );
    check("p-S :- (m:p-S)@node(S).", &["p(S0, S1) :- | p(S0, S1)@node(S1)"]);
}

#[test]
fn a_conditional_takes_only_what_it_shares() {
    check(
        "p(X, Y, _) :- ( X = f(A) -> Y = A ; otherwise ; true -> A = 1, ( A > 0 -> Y = _ ) ). q.",
        &[
            "p(X0, Y1, _2) :- | if1(X0, Y1)",
            "if1(X0, Y1) :- X0 = f(A3) | Y1 = A3",
            "Otherwise if1(X0, Y1) :- | A3 = 1, if2(Y1, A3)",
            "if2(Y1, A3) :- IntGreater(A3, 0) | Y1 = _4",
            "q() :- |",
        ],
    );
}

#[test]
fn only_the_pairs_of_the_head_pass_through_a_conditional() {
    check(
        "p-S :- N += 1, ( S > 0 -> S -= N ; S =< 0 -> true ), q(N). q(_).",
        &[
            "p(S0, S1) :- | N2 := Int Add(N3, 1), if1(S0, S1, N2), q(N3)",
            "if1(S0, S1, N2) :- IntGreater(S0, 0) | S1 := Int Subtract(S0, N2)",
            "if1(S0, S1, N2) :- IntLessOrEqual(S0, 0) | S1 = S0",
            "q(_0) :- |",
        ],
    );
}

#[test]
fn a_guard_disjunction_copies_the_clause() {
    check(
        "p(0). otherwise. p(X) :- ( X = f(Y) ; X = Y ), integer(Y) | p(Y).",
        &[
            "p(0) :- |",
            "Otherwise p(X0) :- X0 = f(Y1), Int(Y1) | p(Y1)",
            "p(X0) :- X0 = Y1, Int(Y1) | p(Y1)",
        ],
    );
}

#[test]
fn macros_and_constants() {
    check(
        r#"p(X, ~(X + 1)) :- p([#"a", key#lf, -16#"f", a#b, ``(~(X)), `(~X)], $~(-X))."#,
        &["p(X0, _1) :- _1 := Int Add(X0, 1) | _2 := Float Negate(X0), \
         p([97, 10, -15, #(a, b), ~(X0), X0|[]], _2)"],
    );
    check(
        ":- with((N = 2, M = [N])). p(M). :- with(N = N + 1). p(X) :- X > N | X = [N|M].",
        &["p([2|[]]) :- |", "p(X0) :- IntGreater(X0, Add(2, 1)) | X0 = [+(2, 1), 2|[]]"],
    );
}

#[test]
fn guard_equations() {
    check(
        "p(X) :- Y > 0, [Y, K|_] = [Z, 1], f(Z) = X, X = X, A = B | p(A), p(B).",
        &["p(X0) :- let K3 = 1, let _4 = [], X0 = f(Z2), Z2 = Y1, IntGreater(Y1, 0) \
         | A5 = B6, p(A5), p(B6)"],
    );
    check("p(X) :- f(X) = g(Y), Y > 0 | true.", &["p(X0) :- never |"]);
}

#[test]
fn guard_builtins() {
    check(
        r"p(X) :- X \= f(_), generic:string(X):N:8, add(N, 1, M), equal(M, 2), code(X, _, _, _) | true.",
        &["p(X0) :- differ(X0, f(0))(), string_shape(X0)(N1, 8), M2 := Int Add(N1, 1), \
         IntEqual(M2, 2), is_predicate(X0)() |"],
    );
    check("p(X) :- generic:fly(X) | true. p(X) :- X < a | true.", &["p(X0) :- never |"; 2]);
}

#[test]
fn body_arithmetic() {
    check(
        "p(X, Y) :- X := Y, X := +Y, X := 2**3, X $:= Y + 1, X := int(Y).",
        &["p(X0, Y1) :- | X0 = Y1, X0 := Int Y1, X0 = **(2, 3), _2 = 1, X0 := Float Add(Y1, _2), \
         X0 := Int ToInt(Y1)"],
    );
    check(
        "p(X) :- integer_arithmetics:minus(1, X), floating_point_power(X, 2.0, X).",
        &["p(X0) :- | X0 := Int Negate(1), X0 := Float Pow(X0, 2.0)"],
    );
}

#[test]
fn generic_goals() {
    check(
        "p(X) :- generic:new(vector, X, 2), generic:call(X, 1), generic:name(X, a), builtin#apply(X, {}).",
        &["p(X0) :- | $vector(X0, 2), $apply(X0, {1}), $generic(X0, name(a)), $apply(X0, {})"],
    );
}

#[test]
fn builtins_hide_predicates() {
    check(
        "merge(A, B) :- merge(A, B), m:merge(A, B), merge(A, B)@lower_priority.",
        &["merge(A0, B1) :- | $merge(A0, B1), merge(A0, B1), merge(A0, B1)@lower(1)"],
    );
}

#[test]
fn only_what_is_reached_of_the_library_is_kept() {
    check(
        "p :- ( true -> pile:make(predicate#(builtin:twice/1)) ). :- module helper. mine.",
        &[
            "p() :- | if1()",
            "if1() :- | make(<twice>)",
            "mine() :- |",
            "twice(X0) :- | $print(X0), $print(X0)",
            "make(S0) :- | fill(S0, Unused1)",
            "fill(_0, _1) :- |",
        ],
    );
    check(
        "p(X) :- X = module#helper.",
        &["p(X0) :- | X0 = <module helper>", "fill(_0, _1) :- |", "other() :- |"],
    );
    let (_, diagnostics, sources) = read(":- module m. p :- pile:make(_).");
    assert_eq!(diagnostics, []);
    assert_eq!(
        sources.iter().map(|it| it.name()).collect::<Vec<_>>(),
        ["test.kl1", "pile.kl1", "helper.kl1"]
    );
}

#[test]
fn comments_and_declarations() {
    let (program, diagnostics, _) = read(
        "/* About\n * m. */\n:- module m.\n:- public p/3, 7.\n%% About p.\n\
         :- mode m:p(+, out, ?), q(1).\np(_, % inside\n _, _). % first\n% second\np(_, _, _).\nq(_).",
    );
    assert_eq!(diagnostics, []);
    let [p, q] = &program.predicates[..] else { panic!("{program:?}") };
    assert_eq!(program.modules[0].comments, ["About", "m."]);
    assert_eq!(p.comments, ["About p."]);
    assert_eq!([&p.clauses[0].comments, &p.clauses[1].comments], [&["first"], &["second"]]);
    assert_eq!(p.declared.as_ref().unwrap().modes, [Some(Mode::In), Some(Mode::Out), None]);
    assert!(p.public && !q.public && q.declared.is_none());
}
