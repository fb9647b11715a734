//! Search trees and expression trees.

mod interpreter;
mod symbolic;

use std::cmp::Ordering;
use std::hint::black_box;
use std::rc::Rc;

use super::{digest, noise};

pub use interpreter::interpreter;
pub use symbolic::symbolic;

type Tree = Option<Rc<Node>>;

struct Node {
    key: i64,
    value: i64,
    left: Tree,
    right: Tree,
}

/// Insertion copies the path and leaves the old tree whole, as in the KL1.
pub fn tree() -> i64 {
    let entries = noise().zip((1..=black_box(1_000_000)).rev());
    let tree = entries.fold(None, |tree, (key, value)| insert(&tree, key, value));
    let sum = weigh(&tree, 0);
    // The KL1 program does not free its tree either.
    std::mem::forget(tree);
    sum
}

fn insert(tree: &Tree, key: i64, value: i64) -> Tree {
    let Some(node) = tree.as_deref() else {
        return Some(Rc::new(Node { key, value, left: None, right: None }));
    };
    let (value, left, right) = match key.cmp(&node.key) {
        Ordering::Less => (node.value, insert(&node.left, key, value), node.right.clone()),
        Ordering::Greater => (node.value, node.left.clone(), insert(&node.right, key, value)),
        Ordering::Equal => (value, node.left.clone(), node.right.clone()),
    };
    Some(Rc::new(Node { key: node.key, value, left, right }))
}

fn weigh(tree: &Tree, sum: i64) -> i64 {
    tree.as_ref().map_or(sum, |node| weigh(&node.right, digest(weigh(&node.left, sum), node.value)))
}

/// What one process of `process_tree` holds. A process changes its own state, so this does too.
struct Counter {
    key: i64,
    count: i64,
    children: [Option<Box<Counter>>; 2],
}

pub fn process_tree() -> i64 {
    let (mut root, keys) = (None, black_box(5000));
    noise().take(black_box(400_000)).map(|x| count(&mut root, x % keys)).fold(0, digest)
}

fn count(place: &mut Option<Box<Counter>>, key: i64) -> i64 {
    let node =
        place.get_or_insert_with(|| Box::new(Counter { key, count: 0, children: [None, None] }));
    if key == node.key {
        node.count += 1;
        node.count
    } else {
        count(&mut node.children[usize::from(key > node.key)], key)
    }
}
