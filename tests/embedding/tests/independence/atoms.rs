//! Atoms last as long as their call, and count towards its heap.

use kl1rt::ErrorKind::Limit;
use kl1rt::{channel, Runtime, Value};

use crate::kl1::atoms;
use crate::{assert_error, term};

#[test]
fn the_order_of_atoms_does_not_depend_on_earlier_calls() {
    let runtime = Runtime::new();
    for (left, right) in [("apple", "pear"), ("pear", "apple"), ("apple", "pear")] {
        assert_eq!(atoms::before(&runtime, term(left), term(right)), Ok(true));
    }
    let number = |name| atoms::number::<i64>(&runtime, term(name)).unwrap();
    assert_eq!(number("plum"), number("fig"));
}

#[test]
fn the_atoms_that_a_call_makes_count_towards_its_heap_alone() {
    let runtime = Runtime::new().max_heap(1 << 20);
    assert_error(atoms::make::<bool>(&runtime, 4000), Limit, "heap");
    assert_eq!(atoms::make(&Runtime::new(), 4000), Ok(true));
    for round in 0..50 {
        let names = (0..1000).map(|n| Value::Atom(format!("a{round}_{n}")));
        assert_eq!(atoms::sink(&runtime, names.collect::<Vec<_>>()), Ok(()));
    }
}

#[test]
fn so_do_the_atoms_that_a_server_is_sent() {
    let (sender, names) = channel(64);
    atoms::sink(&Runtime::new().max_heap(1 << 20), names).unwrap();
    let sent = (0..20_000).try_for_each(|n| sender.send(Value::Atom(format!("a{n}"))));
    assert_error(sent, Limit, "heap");
}
