//! Tests of the whole front end, and the helpers that they share.

mod diagnostics;
mod expansion;
mod print;

use super::read_with_library;
use crate::diagnostic::Diagnostic;
use crate::ir::Program;
use crate::source::Source;

const LIBRARY: &[(&str, &str)] = &[
    ("pile", ":- module pile. spare. make(S) :- helper:fill(S, Unused)."),
    ("helper", ":- module helper. fill(_, _). other."),
    ("builtin", ":- module builtin. twice(X) :- print(X), print(X)."),
];

fn read(text: &str) -> (Program, Vec<Diagnostic>, Vec<Source>) {
    let (mut sources, mut diagnostics) = (vec![Source::new("test.kl1", text)], Vec::new());
    (read_with_library(&mut sources, LIBRARY, &mut diagnostics), diagnostics, sources)
}

/// Like [`read`], on a stack as large as deep terms need.
fn diagnose(text: &str) -> (Vec<Diagnostic>, Vec<Source>) {
    let work = || {
        let (_, diagnostics, sources) = read(text);
        (diagnostics, sources)
    };
    let thread = std::thread::Builder::new().stack_size(16 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

/// The titles of the errors in some clauses of module `m`.
fn errors(clauses: &str) -> Vec<String> {
    let (diagnostics, _) = diagnose(&format!(":- module m.\n{clauses}"));
    diagnostics.into_iter().filter(Diagnostic::is_error).map(|it| it.title).collect()
}

#[test]
fn length_is_not_depth() {
    let many = |item: &str| item.repeat(5000);
    let (list, cells) = (many("a,"), format!("{}[]{}", many("[a|"), many("]")));
    let (tests, goals, pairs) = (many("X > 0,"), many("S += 1,"), many("-S"));
    let clauses = format!("p(X)-S :- {tests} true | {goals} X = [{list} {cells}]. q{pairs}.");
    assert_eq!(errors(&clauses), [""; 0]);
}

#[test]
fn deep_nesting_is_one_error() {
    let nest = |open: &str, inside: &str, close: &str| {
        format!("{}{inside}{}", open.repeat(3000), close.repeat(3000))
    };
    for clause in [
        format!("p({}).", nest("f(a,", "a", ")")),
        format!("p(X) :- X := {}.", nest("", "1", "+1")),
        format!("p :- {}.", nest("(true -> ", "true", ")")),
        format!("p :- {} | true.", nest("(true ; true, ", "true", ")")),
    ] {
        assert_eq!(errors(&clause), ["this is nested more than 1000 deep"]);
    }
}

#[test]
fn growth_is_refused() {
    let too_many = "disjunctions make more than 4096 copies of this clause";
    assert_eq!(
        errors(&format!("p(X) :- {} true | true.", "(X = a ; X = b),".repeat(30))),
        [too_many]
    );
    let nested = format!("p :- {} true {}.", "((true ; true) -> ".repeat(30), ")".repeat(30));
    assert_eq!(errors(&nested)[0], too_many);
    let wide = format!("f({}a)", "a,".repeat(65_535));
    assert_eq!(errors(&format!("{wide}. p({wide}).")), ["this has more than 65535 arguments"; 2]);
    let doubling = format!(":- with(A = a). {} p(A).", ":- with(A = f(A, A)). ".repeat(60));
    assert_eq!(errors(&doubling)[0], "this constant is too large");
}
