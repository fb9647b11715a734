//! What the generated text has.

use kl1c::{Derive, Options};

use crate::seeded::translate;

fn rust(kl1: &str) -> String {
    translate(kl1, &Options::default()).unwrap()
}

/// The text from `start` up to `end`.
fn part<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = &text[text.find(start).unwrap()..];
    &rest[..rest.find(end).unwrap()]
}

#[test]
fn the_sample_has_an_enum_a_client_and_concrete_functions() {
    let rust = rust(include_str!("../../../samples/typed/kl1/algebra.kl1"));
    insta::with_settings!({ omit_expression => true, snapshot_path => "../snapshots" }, {
        insta::assert_snapshot!("sample", part(&rust, "/// The types and public", "\nmod atom"));
    });
}

#[test]
fn a_signature_gives_a_public_predicate_the_code_of_a_private_one() {
    let code = |header: &str| {
        let rust = rust(&format!(
            ":- module main. :- type(point, [at(integer, float)]). {header}
            sum([], N, F, Out) :- Out = at(N, F).
            sum([at(I, X)|Rest], N, F, Out) :- M := N + I, G $:= F + X, sum(Rest, M, G, Out).
            main :- sum([at(1, 2.0)], 0, 0.0, _)."
        ));
        part(&rust, "pub fn sum<'h>", "\n    }\n").to_owned()
    };
    let signature = ":- public sum/4. :- signature(sum(+list(point), +integer, +float, -point)).";
    assert_eq!(code(signature), code(""));
    assert_ne!(code(":- public sum/4."), code(""));
}

#[test]
fn only_what_the_host_is_sure_to_pass_travels_as_a_number() {
    let parameter = |kind: &str| {
        let rust = rust(&format!(
            ":- module m. :- public p/2. :- signature(p(+{kind}, -term)).
            p(X, Y) :- q(X, Y). q(X, Y) :- Y $:= X * 2.0."
        ));
        part(&rust, " x: ", ")").trim().to_owned()
    };
    assert_eq!(parameter("float"), "x: f64");
    assert_eq!([parameter("integer"), parameter("term")], ["x: Term<'h>"; 2]);
}

#[test]
fn names_that_look_alike_are_given_out_in_the_order_written() {
    let rust = rust(":- module m. :- public foo_bar/0, fooBar/0. fooBar. foo_bar.");
    assert!(part(&rust, "Calls `fooBar`", "{").contains("pub fn foo_bar("));
    assert!(part(&rust, "Calls `foo_bar`", "{").contains("pub fn foo_bar_2("));
}

#[test]
fn a_name_with_its_arity_added_does_not_hide_one_that_is_written_so() {
    let rust = rust(":- module m. :- public p/1, p/2, p_2/1. p(1). p(1, 2). p_2(3).");
    for (call, name) in [("p(+arg1)", "p_1"), ("p(+arg1, +arg2)", "p_2"), ("p_2(+arg1)", "p_2_2")] {
        let function = part(&rust, &format!("Calls `{call}`"), "{");
        assert!(function.contains(&format!("pub fn {name}(")), "{function}");
    }
}

#[test]
fn traits_are_derived_for_all_types_or_for_one() {
    let with = |derives: &[(Option<&str>, &str)]| {
        let mut options = Options::default();
        let derive = |&(target, traits): &(Option<&str>, &str)| Derive {
            target: target.map(str::to_owned),
            traits: traits.to_owned(),
        };
        options.derives = derives.iter().map(derive).collect();
        translate(":- module m. :- type(a, [x]). :- type(b, [y]).", &options)
    };
    let rust = with(&[(None, "Eq, Debug"), (Some("m:b"), "Eq, some::Trait")]).unwrap();
    assert!(rust.contains("#[derive(Clone, Debug, PartialEq, Eq)]\n    pub enum A"), "{rust}");
    assert!(rust.contains("PartialEq, Eq, some::Trait)]\n    pub enum B"), "{rust}");
    assert!(with(&[(Some("c"), "Eq")]).unwrap_err().contains("no enum for `c`"));
    assert!(with(&[(None, "#[derive(Eq)]")]).unwrap_err().contains("not a list of traits"));
}
