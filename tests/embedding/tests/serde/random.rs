//! Values made from seeds.

use std::collections::BTreeMap;
use std::ffi::CString;
use std::iter::repeat_with;

use fastrand::Rng;
use kl1rt::ErrorKind;
use serde_json::Value as Json;

use crate::guesses::{Circle, Either, Marker, Point, Square, Turn};
use crate::{data, through_kl1, Data};

trait Random: Data {
    /// `room` bounds the depth.
    fn random(rng: &mut Rng, room: usize) -> Self;
}

/// A value of each type is made by one of its closures. The first is taken when no room is left.
macro_rules! random {
    ($([$($generics:tt)*] $type:ty => [$($choice:expr),+];)*) => {$(
        impl<$($generics)*> Random for $type {
            fn random(rng: &mut Rng, room: usize) -> Self {
                let choices: &[fn(&mut Rng, usize) -> Self] = &[$($choice),+];
                choices[if room == 0 { 0 } else { rng.usize(..choices.len()) }](rng, room.max(1) - 1)
            }
        }
    )*};
}

fn any<T: Random>(rng: &mut Rng, room: usize) -> T {
    T::random(rng, room)
}

fn some<T: Random, C: FromIterator<T>>(rng: &mut Rng, room: usize) -> C {
    let count = rng.usize(..=room.min(2));
    repeat_with(|| any(rng, room)).take(count).collect()
}

/// Words that might be taken for something else.
fn word(rng: &mut Rng) -> &'static str {
    rng.choice(["", "a", "true", "none", "null", "hard_left", "[]", "抹茶"]).unwrap()
}

data! {
    #[serde(rename_all = "kebab-case")]
    enum Plain {
        Unit,
        #[serde(rename = "Odd Name", alias = "odd")]
        Numbers(i64, u128, f64, f32),
        Text { #[serde(alias = "string")] text: String, letter: char, bytes: CString },
        Nested(Option<Box<Option<Self>>>),
        Map(BTreeMap<(bool, char), Self>),
        Array([Turn; 2], (), Marker),
        Json(Vec<Json>),
    }
    #[serde(tag = "type")]
    enum Inner<T> { Empty, Fields { flag: bool, value: T }, Struct(Point) }
    #[serde(tag = "type", content = "data")]
    enum Adjacent<T> { Empty, One(T), Two(T, u8), Fields { value: T } }
    struct Flat<T> { id: u8, #[serde(flatten)] rest: Rest<T> }
    struct Rest<T> { value: T }
}

random! {
    [] () => [|_, _| ()];
    [] bool => [|rng, _| rng.bool()];
    [] u8 => [|rng, _| rng.u8(..)];
    [] i64 => [|rng, _| rng.i64(..) >> rng.u8(4..64)];
    [] f64 => [|rng, _| rng.f64(), |_, _| f64::INFINITY, |_, _| 1.0];
    [] char => [|rng, _| rng.char(..)];
    [] String => [|rng, _| word(rng).into()];
    [] CString => [|rng, _| Self::new(word(rng)).unwrap(), |_, _| c"\xff".into()];
    [] Marker => [|_, _| Self];
    [] Circle => [|rng, _| Self { radius: rng.u8(..) }];
    [] Square => [|rng, _| Self { side: rng.u8(..) }];
    [] Point => [|rng, _| Self { x: rng.u8(..), y: rng.u8(..) }];
    [] Turn => [|_, _| Self::HardLeft, |_, _| Self::None, |rng, _| Self::By(rng.u8(..))];
    [T: Random] Option<T> => [|_, _| None, |rng, room| Some(any(rng, room))];
    [T: Random] Box<T> => [|rng, room| Self::new(any(rng, room))];
    [T: Random] Vec<T> => [some::<T, _>];
    [K: Random + Ord, V: Random] BTreeMap<K, V> => [some::<(K, V), _>];
    [A: Random, B: Random] (A, B) => [|rng, room| (any(rng, room), any(rng, room))];
    [L: Random, R: Random] Either<L, R> => [
        |rng, room| Self::Left(any(rng, room)),
        |rng, room| Self::Right(any(rng, room))
    ];
    [] Json => [
        |_, _| Self::Null,
        |rng, _| rng.bool().into(),
        |rng, room| any::<i64>(rng, room).into(),
        |rng, _| rng.f64().into(),
        |rng, _| word(rng).into(),
        |rng, room| Self::Array(any(rng, room)),
        |rng, room| Self::Object(some::<(String, Self), _>(rng, room))
    ];
    [] Plain => [
        |_, _| Self::Unit,
        |rng, room| Self::Numbers(any(rng, room), rng.u128(..1 << 59), any(rng, room), rng.f32()),
        |rng, room| Self::Text { text: any(rng, room), letter: any(rng, room), bytes: any(rng, room) },
        |rng, room| Self::Nested(any(rng, room)),
        |rng, room| Self::Map(any(rng, room)),
        |rng, room| Self::Array([any(rng, room), any(rng, room)], (), Marker),
        |rng, room| Self::Json(any(rng, room))
    ];
    [T: Random] Inner<T> => [
        |_, _| Self::Empty,
        |rng, room| Self::Fields { flag: rng.bool(), value: any(rng, room) },
        |rng, room| Self::Struct(any(rng, room))
    ];
    [T: Random] Adjacent<T> => [
        |_, _| Self::Empty,
        |rng, room| Self::One(any(rng, room)),
        |rng, room| Self::Two(any(rng, room), rng.u8(..)),
        |rng, room| Self::Fields { value: any(rng, room) }
    ];
    [T: Random] Flat<T> => [|rng, room| Self { id: rng.u8(..), rest: Rest { value: any(rng, room) } }];
}

fn values<T: Random>(count: u64) -> impl Iterator<Item = T> {
    (0..count).map(|seed| any(&mut Rng::with_seed(seed), 8))
}

#[test]
fn types_that_say_what_they_expect_and_json_always_come_back() {
    values::<(Plain, Json)>(2000).for_each(|it| assert_eq!(through_kl1(&it), Ok(it)));
}

#[derive(Default, Debug)]
struct Tally {
    returned: usize,
    refused: usize,
    changed: Vec<String>,
}

impl Tally {
    fn add<T: Random>(&mut self) {
        // Serde itself confuses some variants, whatever the format: it takes an integer for a
        // float, for one.
        let is_distinct = |value: &T| {
            let again = serde_json::to_value(value).and_then(serde_json::from_value::<T>);
            again.is_ok_and(|again| again == *value)
        };
        for value in values(24).filter(is_distinct) {
            match through_kl1(&value) {
                Ok(again) if again == value => self.returned += 1,
                Err(error) if error.kind() == ErrorKind::Conversion => self.refused += 1,
                other => {
                    let name = std::any::type_name::<T>();
                    self.changed.push(format!("{value:?} came back as {other:?}, in {name}"));
                }
            }
        }
    }
}

/// Tries each type in each wrapper, and each pair of them as the variants of an untagged enum.
/// JSON takes everything, and so can only be the last variant.
macro_rules! combine {
    ($tally:ident: $($type:ty),*) => { combine!($tally [$($type,)* Json] $($type),*) };
    ($tally:ident $all:tt $($left:ty),*) => {$(
        $tally.add::<(Inner<$left>, Adjacent<$left>)>();
        $tally.add::<Vec<Flat<$left>>>();
        combine!(@pairs $tally $left, $all);
    )*};
    (@pairs $tally:ident $left:ty, [$($right:ty),*]) => { $($tally.add::<Either<$left, $right>>();)* };
}

#[test]
fn no_other_type_comes_back_changed() {
    let mut tally = Tally::default();
    combine!(tally: (), bool, i64, char, String, CString, Marker, Circle, Square, Turn, Option<u8>,
        Vec<u8>, Vec<(String, u8)>, BTreeMap<String, u8>);
    tally.add::<(Inner<Json>, (Adjacent<Json>, Flat<Json>))>();
    tally.add::<Vec<Either<Vec<Circle>, Either<Vec<Square>, Point>>>>();
    tally.add::<Flat<Inner<Either<Circle, Either<Square, bool>>>>>();
    assert!(tally.changed.is_empty(), "{}", tally.changed.join("\n"));
    assert!(tally.returned > tally.refused, "{tally:?}");
}
