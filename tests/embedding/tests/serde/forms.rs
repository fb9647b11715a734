//! Types that say what they expect.

use std::collections::BTreeMap;
use std::ffi::CString;

use serde_json::{json, Value as Json};

use crate::{assert_refused, data, is_refused, read, survives, through_kl1};

#[test]
fn variants_that_share_an_atom_are_refused() {
    data! {
        enum Size { Mb, MB, GB, #[serde(alias = "kb", alias = "KB")] Kb }
        enum Rate { Mb(u8), MB }
        enum Renamed { Mb, #[serde(rename = "megabyte")] MB, #[serde(rename = "[]")] Nil }
    }
    is_refused(&Size::Mb, "mb could stand for the variant `Mb` or `MB`");
    is_refused(&vec![Size::GB, Size::MB], "rename one");
    survives(&(Size::GB, Size::Kb), "{gb,kb}");
    assert_eq!(read("'MB'"), Ok(Size::MB));
    survives(&Rate::Mb(1), "mb(1)");
    is_refused(&Rate::MB, "rename one");
    survives(&vec![Renamed::Mb, Renamed::MB, Renamed::Nil], "[mb,megabyte,'[]']");
}

#[test]
fn an_alias_is_no_field() {
    data! {
        struct Pixel { #[serde(alias = "color")] colour: u8, #[serde(default)] depth: u8 }
        enum Draw { Dot { #[serde(alias = "r", alias = "size")] radius: u8 } }
    }
    survives(&Pixel { colour: 1, depth: 2 }, "pixel(1,2)");
    survives(&Draw::Dot { radius: 3 }, "dot(3)");
    assert_refused(read::<Pixel>("pixel(1)"), "an arity of 2 or more");
    assert_refused(read::<Pixel>("pixel(1, 2, 3)"), "an arity of 2, but found pixel(1,2,3)");
}

#[test]
fn other_takes_any_unknown_name() {
    data! { enum Event { Click(u8), Quit, #[serde(other)] Unknown } }
    assert_eq!(read("[scroll, drag(1, 2)]"), Ok([Event::Unknown, Event::Unknown]));
    survives(&vec![Event::Click(1), Event::Quit, Event::Unknown], "[click(1),quit,unknown]");
    assert_refused(read::<Event>("quit(1)"), "an arity of 0");
    assert_refused(read::<Event>("7"), "a variant of Event");
}

#[test]
fn an_array_is_read_from_a_list_too() {
    survives(&[1, 2], "{1,2}");
    assert_eq!(read(r#"[[1, 2], {3, 4}, 5 - 6, "ab"]"#), Ok([[1, 2], [3, 4], [5, 6], *b"ab"]));
    assert_eq!(read("[]"), Ok([0_u8; 0]));
    assert_refused(read::<[u8; 2]>("[1, 2, 3]"), "of 2, but found [1,2,3]");
}

#[test]
fn no_field_takes_the_place_of_a_skipped_one() {
    data! {
        struct Skip { first: u8, #[serde(skip)] cache: u8, last: u8 }
        struct Unwritten { #[serde(skip_serializing, default)] first: u8, #[serde(default)] last: u8 }
        struct Unread { #[serde(skip_deserializing)] first: u8, last: u8 }
        struct Sparse { #[serde(skip_serializing_if = "Option::is_none")] first: Option<u8> }
        struct Short(#[serde(skip_serializing_if = "Vec::is_empty", default)] Vec<u8>, #[serde(default)] Vec<u8>);
    }
    survives(&Skip { first: 1, cache: 0, last: 2 }, "skip(1,2)");
    is_refused(&Unwritten { first: 0, last: 2 }, "an arity of 2");
    is_refused(&Unread { first: 0, last: 2 }, "an arity of 1");
    survives(&Sparse { first: Some(1) }, "sparse(some(1))");
    is_refused(&Sparse { first: None }, "`first` cannot be left out");
    is_refused(&Short(vec![], vec![1]), "an arity of 2");
}

#[test]
fn plain_data_keeps_its_value() {
    survives(&vec![None, Some(None), Some(Some(()))], "[none,some(none),some(some([]))]");
    survives(&BTreeMap::from([(('é', true), BTreeMap::<u8, u8>::new())]), "[{{233,true},[]}]");
    survives(&CString::new([0xff, b'a']).unwrap(), r#""\377a""#);
    survives(&(-1_i128 << 59, (1_u128 << 59) - 1), "{-576460752303423488,576460752303423487}");
    is_refused(&u64::MAX, "60 bits");
    is_refused(&i128::MIN, "60 bits");
    assert_refused(read::<char>("16'd800"), "the code of a character");
    for float in [f64::NAN, f64::NEG_INFINITY, -0.0] {
        assert_eq!(through_kl1(&float).map(f64::to_bits), Ok(float.to_bits()));
    }
    assert!(through_kl1(&f32::NAN).unwrap().is_nan());
}

#[test]
fn json_is_itself() {
    survives(&json!({"a": true, "b": null}), r#"[{"a",true},{"b",null}]"#);
    survives(
        &json!([[], {}, null, [["a", 1]], "true", 1.0]),
        r#"[[],{},null,[["a",1]],"true",1.0]"#,
    );
    survives(&vec![Some(Box::new(json!({}))), None], "[some({}),none]");
    assert_eq!(read("[word, f(1), [{1, 2}]]"), Ok(json!(["word", [1], [[1, 2]]])));
    let nan = kl1rt::FromValue::from_value(kl1rt::Value::Float(f64::NAN));
    assert_refused::<kl1rt::Serde<Json>>(nan, "that JSON can hold");
}

#[test]
fn a_value_that_is_too_deep_is_not_written() {
    /// Lists within lists, without end.
    struct Endless;
    impl serde::Serialize for Endless {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_seq([Self])
        }
    }
    assert_refused(kl1rt::ToValue::to_value(&kl1rt::Serde(Endless)), "1000 deep");
}
