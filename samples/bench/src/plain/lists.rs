//! Building and sorting lists. Like the KL1, each step makes a new list.

use std::hint::black_box;

use super::{digest, noise};

pub fn nrev() -> i64 {
    fn reverse(list: &[i64]) -> Vec<i64> {
        let [first, rest @ ..] = list else { return Vec::new() };
        [&reverse(rest)[..], &[*first]].concat()
    }
    let list: Vec<i64> = (1..=black_box(400)).collect();
    (0..black_box(4000)).fold(0, |sum, _| reverse(black_box(&list)).into_iter().fold(sum, digest))
}

pub fn qsort() -> i64 {
    fn sort(list: &[i64], out: &mut Vec<i64>) {
        let [pivot, rest @ ..] = list else { return };
        let (low, high): (Vec<i64>, Vec<i64>) = rest.iter().partition(|&x| x < pivot);
        sort(&low, out);
        out.push(*pivot);
        sort(&high, out);
    }
    let list: Vec<i64> = noise().take(black_box(200_000)).collect();
    (0..black_box(10)).fold(0, |sum, _| {
        let mut sorted = Vec::new();
        sort(black_box(&list), &mut sorted);
        sorted.into_iter().fold(sum, digest)
    })
}

/// The derived order is KL1's standard order: integers come before strings.
#[derive(PartialEq, PartialOrd)]
enum Item {
    Integer(i64),
    String(Vec<u8>),
}

pub fn words() -> i64 {
    let items: Vec<Item> = noise().take(black_box(200_000)).map(item).collect();
    merge_sort(items.iter().collect()).into_iter().fold(0, |sum, item| match item {
        Item::Integer(x) => digest(sum, *x),
        Item::String(bytes) => bytes.iter().map(|&byte| i64::from(byte)).fold(sum, digest),
    })
}

fn item(mut x: i64) -> Item {
    if x % 4 == 0 {
        return Item::Integer(x);
    }
    let mut letters = Vec::new();
    while x > 0 {
        letters.push(b'a' + (x % 7) as u8);
        x /= 7;
    }
    Item::String(letters)
}

fn merge_sort(items: Vec<&Item>) -> Vec<&Item> {
    if items.len() < 2 {
        return items;
    }
    let [left, right] =
        [0, 1].map(|at| merge_sort(items[at..].iter().step_by(2).copied().collect()));
    let (mut left, mut right) = (&left[..], &right[..]);
    let mut out = Vec::with_capacity(items.len());
    while let ([a, after_a @ ..], [b, after_b @ ..]) = (left, right) {
        if a <= b {
            out.push(*a);
            left = after_a;
        } else {
            out.push(*b);
            right = after_b;
        }
    }
    out.extend(left.iter().chain(right));
    out
}
