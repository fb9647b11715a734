//! Conversions, each way.

use std::collections::BTreeMap;
use std::fmt::Debug;

use kl1_embedding::kl1::calls;
use kl1rt::ErrorKind::Conversion;
use kl1rt::{FromValue, Runtime, Serde, ToValue, Value};
use serde::{Deserialize, Serialize};

use crate::{assert_error, term};

/// KL1 sees `text`, and gives back what it was given.
#[track_caller]
fn round_trip<T: ToValue + FromValue + PartialEq + Debug>(value: T, text: &str) {
    let runtime = Runtime::new();
    assert_eq!(calls::same::<Value>(&runtime, &value).unwrap().to_string(), text);
    assert_eq!(calls::same(&runtime, term(text)), Ok(value));
}

#[test]
fn each_type_has_its_term() {
    round_trip((-(1_i64 << 59), (1_u64 << 59) - 1), "{-576460752303423488,576460752303423487}");
    round_trip(vec![1.5, -2.0, 1e100], "[1.5,-2.0,1.0e100]");
    round_trip((true, Some(false), None::<u8>, ()), "{true,some(false),none,[]}");
    round_trip("é\n\"\\\u{1}7".to_owned(), r#""é\n\"\\\0017""#);
    round_trip(Value::String(vec![0xff]), r#""\377""#);
    round_trip(term("[a, 'B c'|tail]"), "'.'(a,'.'('B c',tail))");
    round_trip(vec![Vec::<u8>::new(); 2], "[[],[]]");
    round_trip(Box::new(7), "7");
}

#[test]
fn length_is_not_depth() {
    let long: Vec<u32> = (0..300_000).collect();
    assert_eq!(calls::same(&Runtime::new(), &long), Ok(long));
}

#[test]
fn numbers_are_checked_both_ways() {
    let runtime = Runtime::new();
    assert_error(calls::same::<()>(&runtime, 1_i64 << 59), Conversion, &["60 bits"]);
    assert_error(calls::same::<()>(&runtime, [u128::MAX]), Conversion, &["60 bits"]);
    assert_error(calls::same::<()>(&runtime, Value::Int(i64::MIN)), Conversion, &["60 bits"]);
    assert_error(calls::same::<u8>(&runtime, 256), Conversion, &["u8", "256"]);
    assert_error(calls::same::<usize>(&runtime, -1), Conversion, &["usize"]);
    assert_error(calls::same::<f32>(&runtime, 1e300), Conversion, &["f32"]);
}

#[test]
fn text_that_is_no_value_is_refused() {
    let deep = format!("{}a{}", "f(".repeat(100_000), ")".repeat(100_000));
    for text in ["", "f(", "a. b", "a.", "X", &deep] {
        assert_error(text.parse::<Value>(), Conversion, &[]);
    }
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct OrderLine {
    id: Id,
    letter: char,
    stock: BTreeMap<String, (u8, Option<f64>)>,
    states: Vec<State>,
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Id(u32);

#[derive(Serialize, Deserialize, PartialEq, Debug)]
enum State {
    New,
    HeldUp(Box<State>),
    Sent { day: u8, paid: bool },
}

#[test]
fn structs_and_enums_are_compounds() {
    let line = OrderLine {
        id: Id(7),
        letter: 'a',
        stock: [("tea".to_owned(), (2, Some(0.5)))].into(),
        states: vec![State::HeldUp(State::New.into()), State::Sent { day: 3, paid: true }],
    };
    round_trip(
        Serde(line),
        r#"order_line(7,97,[{"tea",{2,some(0.5)}}],[held_up(new),sent(3,true)])"#,
    );

    let state = |text: &str| Serde::<State>::from_value(term(text));
    assert_error(state("lost"), Conversion, &["a variant of State", "lost"]);
    assert_error(state("sent(3)"), Conversion, &["an arity of 2"]);
    assert_error(state("sent(300, true)"), Conversion, &["300", "u8"]);
    let deep = format!("{}new{}", "held_up(".repeat(999), ")".repeat(999));
    assert_error(state(&deep), Conversion, &["depth"]);
}
