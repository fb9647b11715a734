//! Types with `untagged`, `tag` or `flatten`, which do not say what they expect.

use std::collections::BTreeMap;
use std::ffi::CString;

use serde_json::{json, Value as Json};

use crate::{data, is_refused, read, survives, through_kl1};

data! {
    #[serde(untagged)]
    pub enum Either<L, R> { Left(L), Right(R) }
    pub struct Circle { pub radius: u8 }
    pub struct Square { pub side: u8 }
    pub struct Point { pub x: u8, pub y: u8 }
    pub struct Marker;
    pub enum Turn { HardLeft, None, By(u8) }
}
use Either::{Left, Right};

fn second<L, R>(value: R) -> Either<L, R> {
    Right(value)
}

fn first<L, R>(value: L) -> Either<L, R> {
    Left(value)
}

#[test]
fn untagged_finds_the_variant_that_was_written() {
    data! { #[serde(untagged)] enum Cell { List(Vec<u8>), Text(String), Flag(bool), Empty } }
    let cells = vec![Cell::Flag(true), Cell::Text("true".into()), Cell::Empty, Cell::List(vec![])];
    survives(&cells, r#"[true,"true",null,[]]"#);
    survives(&second::<String, Option<u8>>(None), "none");
    survives(&second::<Vec<u8>, _>(Some(1)), "some(1)");
    survives(&second::<String, _>(Turn::HardLeft), "hard_left");
    survives(&second::<u8, _>(BTreeMap::from([(1, 2)])), "[{1,2}]");
    survives(&second::<u8, _>(vec![(1, 2)]), "[{1,2}]");
    survives(&second::<Circle, _>(Point { x: 1, y: 2 }), "point(1,2)");
    survives(&second::<Point, _>(Circle { radius: 1 }), "circle(1)");
    survives(&first::<_, Vec<u8>>(Point { x: 1, y: 2 }), "point(1,2)");
    survives(&first::<_, Json>(Point { x: 1, y: 2 }), "point(1,2)");
    survives(&second::<bool, _>(CString::from(c"a")), r#""a""#);
    survives(&first::<u8, Json>(97), "97");
    assert_eq!(
        read("[word, true]"),
        Ok([second::<u8, _>("word".to_owned()), Right("true".into())])
    );
}

#[test]
fn untagged_takes_a_term_that_only_one_variant_writes() {
    for bytes in [c"a", c"word", c"HardLeft"].map(CString::from) {
        let text = format!("{bytes:?}");
        survives(&second::<char, _>(bytes.clone()), &text);
        survives(&second::<Turn, _>(bytes.clone()), &text);
        survives(&first::<_, char>(bytes.clone()), &text);
        survives(&first::<_, Turn>(bytes), &text);
    }
    let letters = (b'a'..=b'z').map(|it| second::<char, _>(CString::new([it]).unwrap()));
    let letters: Vec<_> = letters.collect();
    assert_eq!(through_kl1(&letters), Ok(letters));
    survives(&first::<_, Square>(Circle { radius: 1 }), "circle(1)");
    survives(&first::<_, (u8, u8)>(Point { x: 1, y: 2 }), "point(1,2)");
    survives(&first::<_, Point>((1, 2)), "{1,2}");
}

#[test]
fn untagged_refuses_a_term_that_two_variants_take() {
    is_refused(&second::<Circle, _>(Square { side: 1 }), "square/1 could stand for either of two");
    is_refused(&second::<Circle, _>(Circle { radius: 1 }), "circle/1");
    is_refused(&second::<Point, _>((1, 2)), "either of two");
    is_refused(&second::<(u8, u8), _>([1, 2]), "either of two");
    is_refused(&second::<char, _>(second::<String, _>(CString::from(c"a"))), "text or bytes");
    is_refused(&second::<Vec<Circle>, _>(vec![Square { side: 1 }]), "square/1");
    is_refused(&second::<Vec<u8>, _>(Point { x: 1, y: 2 }), "a struct, a tuple or a list");
    is_refused(&second::<Point, _>(vec![1, 2]), "a struct, a tuple or a list");
    is_refused(&second::<Circle, _>(Turn::By(1)), "a variant or a struct");
    is_refused(&second::<Option<u8>, _>(Turn::None), "none could stand for a variant");
    is_refused(&second::<u32, _>('a'), "97 could stand for a number or a char");
    is_refused(&second::<String, _>(CString::from(c"a")), "text or bytes");
    is_refused(&second::<String, _>(Marker), "a unit struct or text");
    is_refused(
        &second::<Vec<u8>, _>(BTreeMap::<u8, u8>::new()),
        "[] could stand for a list or a map",
    );
    is_refused(&second::<BTreeMap<u8, u8>, _>(vec![(1, 2)]), "a list or a map");
}

#[test]
fn a_doubt_is_found_far_into_a_long_list() {
    let mut list: Vec<Either<u8, Either<Circle, Square>>> = (0..20_000).map(|_| Left(1)).collect();
    assert_eq!(through_kl1(&list).as_ref(), Ok(&list));
    list.push(Right(Right(Square { side: 1 })));
    is_refused(&list, "square/1");
}

#[test]
fn a_tag_is_the_first_argument() {
    data! {
        #[serde(tag = "type")]
        enum Inner { Stop, Go { is_fast: bool, turn: Turn, to: Option<Point> }, Type { key: char } }
        #[serde(tag = "type", content = "data")]
        enum Adjacent { Stop, Type(char), Go(u8, u8), Draw { radius: u8 }, Mb, MB, #[serde(other)] Other }
    }
    survives(&Inner::Stop, r#"inner("Stop")"#);
    let go = Inner::Go { is_fast: true, turn: Turn::HardLeft, to: Some(Point { x: 1, y: 2 }) };
    survives(&go, r#"inner("Go",true,hard_left,some(point(1,2)))"#);
    is_refused(&Inner::Type { key: 'a' }, "a `serde_json::Value` keeps them");
    survives(&Adjacent::Stop, "adjacent(stop)");
    survives(&Adjacent::Type('a'), "adjacent(type,97)");
    survives(&Adjacent::Go(1, 2), "adjacent(go,{1,2})");
    is_refused(&Adjacent::MB, "rename one");
    assert_eq!(read("adjacent(jump)"), Ok(Adjacent::Other));
    is_refused(&Adjacent::Draw { radius: 1 }, "no names of fields");
}

#[test]
fn a_struct_with_a_flattened_field_is_a_map() {
    data! {
        struct Sprite { id: u8, #[serde(flatten)] at: Point, #[serde(flatten)] more: BTreeMap<String, Json> }
    }
    let more = [("a".into(), json!([null, [], {}, false])), ("b".into(), json!({"c": 97}))].into();
    survives(
        &Sprite { id: 1, at: Point { x: 2, y: 3 }, more },
        r#"[{"id",1},{"x",2},{"y",3},{"a",[null,[],{},false]},{"b",[{"c",97}]}]"#,
    );
}
