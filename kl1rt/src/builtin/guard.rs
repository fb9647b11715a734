//! The builtins of guards.
//!
//! Each fails, with `false` or `None`, on a term of the wrong kind. It also does so on an unbound
//! variable, which it notes as a reason to wait.

use std::cmp::Ordering;

use crate::base::{Atom, Int};
use crate::machine::{Array, ArrayKind, Cx, Recv, Term, View};

/// `wait/1`
#[inline]
#[must_use]
pub fn wait<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    cx.unbound(cx.resolve_or_block(term)).is_none()
}

/// `atom/1`
#[inline]
#[must_use]
pub fn is_atom<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    cx.atom(term).is_some()
}

/// `atomic/1`
#[inline]
#[must_use]
pub fn is_atomic<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    cx.resolve_or_block(term).is_immediate()
}

/// `list/1`
#[inline]
#[must_use]
pub fn is_list<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    matches!(cx.recv(term), Recv::Message(..))
}

/// `generic:float/1`
#[must_use]
pub fn is_float<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    cx.float(term).is_some()
}

/// `generic:predicate/1`
#[must_use]
pub fn is_predicate<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    matches!(cx.inspect(term), View::Predicate(_))
}

/// `generic:module/1`
#[must_use]
pub fn is_module<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    matches!(cx.inspect(term), View::Module(_))
}

/// `same/2`
#[must_use]
pub fn same<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> bool {
    cx.same(left, right)
}

/// `\=`, which compares only the outermost symbols, and of objects only their classes.
#[inline]
#[must_use]
pub fn differ<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> bool {
    if left.is_immediate() && right.is_immediate() {
        left.identity() != right.identity()
    } else {
        symbols_differ(cx, left, right) == Some(true)
    }
}

/// The outermost part of a term, once it is bound.
#[inline(always)]
fn symbol<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<View<'h>> {
    cx.need(term).ok().map(|view| cx.with_functors(view))
}

fn symbols_differ<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> Option<bool> {
    Some(match (symbol(cx, left)?, symbol(cx, right)?) {
        (View::Int(a), View::Int(b)) => a != b,
        (View::Atom(a), View::Atom(b)) => a != b,
        (View::Compound(f, a), View::Compound(g, b)) => f != g || a.len() != b.len(),
        (a, b) => a.rank() != b.rank(),
    })
}

#[inline(always)]
fn array<'h>(cx: Cx<'h>, term: Term<'h>, kind: ArrayKind) -> Option<Array<'h>> {
    cx.resolve_or_block(term)
        .as_current(kind)
        .or_else(|| any_array(cx, term).filter(|array| array.kind() == kind))
}

#[inline(never)]
fn any_array<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<Array<'h>> {
    match cx.inspect(term) {
        View::Vector(array) | View::String(array) => Some(array),
        _ => None,
    }
}

/// `vector/1`
#[inline]
#[must_use]
pub fn is_vector<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    array(cx, term, ArrayKind::Vector).is_some()
}

/// `vector/2`
#[inline]
#[must_use]
pub fn vector_size<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<Int> {
    Some(Int::new(array(cx, term, ArrayKind::Vector)?.len(cx) as i64))
}

/// The elements of a vector that matches a pattern `{...}` of `N`.
#[inline]
#[must_use]
pub fn vector_items<'h, const N: usize>(cx: Cx<'h>, term: Term<'h>) -> Option<[Term<'h>; N]> {
    match cx.resolve_or_block(term).as_current(ArrayKind::Vector) {
        Some(vector) => items_of(cx, vector),
        None => items_of_any(cx, term),
    }
}

#[cold]
#[inline(never)]
fn items_of_any<'h, const N: usize>(cx: Cx<'h>, term: Term<'h>) -> Option<[Term<'h>; N]> {
    items_of(cx, array(cx, term, ArrayKind::Vector)?)
}

#[inline(always)]
fn items_of<'h, const N: usize>(cx: Cx<'h>, vector: Array<'h>) -> Option<[Term<'h>; N]> {
    if vector.len(cx) != N {
        return None;
    }
    let mut items = [Term::NIL; N];
    for (index, item) in (0..).zip(&mut items) {
        *item = vector.get(cx, Int::new(index))?;
    }
    Some(items)
}

/// `vector_element/3`
#[inline]
#[must_use]
pub fn vector_element<'h>(cx: Cx<'h>, vector: Term<'h>, index: Int) -> Option<Term<'h>> {
    match cx.resolve_or_block(vector).as_current(ArrayKind::Vector) {
        Some(vector) => vector.get(cx, index),
        None => element_of_kind(cx, vector, index, ArrayKind::Vector),
    }
}

/// `string_element/3`
#[inline]
#[must_use]
pub fn string_element<'h>(cx: Cx<'h>, string: Term<'h>, index: Int) -> Option<Int> {
    match cx.resolve_or_block(string).as_current(ArrayKind::String) {
        Some(string) => string.get(cx, index)?.as_int(),
        None => element_of_kind(cx, string, index, ArrayKind::String)?.as_int(),
    }
}

#[cold]
#[inline(never)]
fn element_of_kind<'h>(
    cx: Cx<'h>,
    term: Term<'h>,
    index: Int,
    kind: ArrayKind,
) -> Option<Term<'h>> {
    array(cx, term, kind)?.get(cx, index)
}

/// `generic:element/2`
#[must_use]
pub fn element<'h>(cx: Cx<'h>, term: Term<'h>, index: Int) -> Option<Term<'h>> {
    any_array(cx, term)?.get(cx, index)
}

/// `string/1`
#[inline]
#[must_use]
pub fn is_string<'h>(cx: Cx<'h>, term: Term<'h>) -> bool {
    array(cx, term, ArrayKind::String).is_some()
}

/// `string/2`
#[inline]
#[must_use]
pub fn string_size<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<Int> {
    Some(Int::new(array(cx, term, ArrayKind::String)?.len(cx) as i64))
}

/// `string/3`: the number of elements, and the bits in each.
#[inline]
#[must_use]
pub fn string_shape<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<(Int, Int)> {
    let string = array(cx, term, ArrayKind::String)?;
    Some((Int::new(string.len(cx) as i64), string.bits(cx)))
}

fn string_order<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
    Some(
        array(cx, left, ArrayKind::String)?.compare_bytes(cx, array(cx, right, ArrayKind::String)?),
    )
}

fn float_order<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
    cx.float(left)?.partial_cmp(&cx.float(right)?)
}

fn object_order<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
    float_order(cx, left, right).or_else(|| string_order(cx, left, right))
}

/// Declares tests that each apply one method of `Ordering` to the result of a comparison.
macro_rules! comparisons {
    ($($(#[$doc:meta])* $name:ident = $order:path, $question:ident;)*) => {$(
        $(#[$doc])*
        #[inline]
        #[must_use]
        pub fn $name<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> bool {
            $order(cx, left, right).is_some_and(Ordering::$question)
        }
    )*};
}

comparisons! {
    /// `string_less_than/2`
    string_less_than = string_order, is_lt;
    /// `string_not_less_than/2`
    string_not_less_than = string_order, is_ge;
    /// `generic:less_than/2`
    less_than = object_order, is_lt;
    /// `generic:not_less_than/2`
    not_less_than = object_order, is_ge;
    /// `generic:greater_than/2`
    greater_than = float_order, is_gt;
    /// `generic:not_greater_than/2`
    not_greater_than = float_order, is_le;
    /// `generic:equal/2`
    float_equal = float_order, is_eq;
    /// `generic:not_equal/2`
    float_not_equal = float_order, is_ne;
}

/// `compare/3`
#[inline]
#[must_use]
pub fn compare<'h>(cx: Cx<'h>, left: Term<'h>, right: Term<'h>) -> Option<Int> {
    Some(Int::new(cx.order(left, right)? as i64))
}

/// `functor/3`
#[inline]
#[must_use]
pub fn functor<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<(Term<'h>, Int)> {
    match term.as_compound() {
        Some((name, args)) => Some((name.into(), Int::new(args.len() as i64))),
        None if term.is_immediate() => Some((term, Int::new(0))),
        None => any_functor(cx, term),
    }
}

#[inline(never)]
fn any_functor<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<(Term<'h>, Int)> {
    Some(match symbol(cx, term)? {
        View::Compound(name, args) => (name.into(), Int::new(args.len() as i64)),
        View::Cons(..) => (Atom::DOT.into(), Int::new(2)),
        _ => (cx.resolved(term), Int::new(0)),
    })
}

/// `arg/3`
#[inline]
#[must_use]
pub fn arg<'h>(cx: Cx<'h>, position: Int, term: Term<'h>) -> Option<Term<'h>> {
    let index = (position.get() - 1) as usize;
    match term.as_compound() {
        Some((_, args)) => args.get(index).copied(),
        None => any_arg(cx, index, term),
    }
}

#[inline(never)]
fn any_arg<'h>(cx: Cx<'h>, index: usize, term: Term<'h>) -> Option<Term<'h>> {
    match symbol(cx, term)? {
        View::Compound(_, args) => args.get(index).copied(),
        View::Cons(head, tail) => [head, tail].get(index).copied(),
        _ => None,
    }
}

/// `hash/2`
#[must_use]
pub fn hash<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<Int> {
    cx.hash(term, i64::MAX)
}

/// `hash/3`
#[must_use]
pub fn hash_to_depth<'h>(cx: Cx<'h>, term: Term<'h>, depth: Int) -> Option<Int> {
    cx.hash(term, depth.get())
}

/// `current_priority/1`
#[must_use]
pub fn current_priority(cx: Cx<'_>) -> Option<Int> {
    Some(cx.real_priority())
}

/// `tag_and_value/3`: the tag and the rest of the word that holds a term.
#[must_use]
pub fn tag_and_value<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<(Int, Int)> {
    let word = cx.resolved(term).identity() as i64;
    Some((Int::new(word & 0b1111), Int::new(word >> 4)))
}

/// `generic:arity/1`
#[must_use]
pub fn arity<'h>(cx: Cx<'h>, term: Term<'h>) -> Option<Int> {
    let View::Predicate(predicate) = cx.inspect(term) else { return None };
    Some(Int::new(predicate.arity() as i64))
}

/// `generic:defined/3`
#[must_use]
pub fn defined<'h>(cx: Cx<'h>, module: Term<'h>, name: Term<'h>, arity: Int) -> bool {
    let View::Module(module) = cx.inspect(module) else { return false };
    let find =
        |name| cx.node().program.find(&cx.name(module), &cx.name(name), arity.get() as usize);
    cx.atom(name).and_then(find).is_some()
}
