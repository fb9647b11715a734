//! The standard order of terms, and hashing.

use std::cmp::Ordering;

use crate::base::Int;
use crate::machine::{Cx, Pairs, Term, View};

/// Hashing looks at no more of a term than this, which also makes it end on a cyclic one.
const MOST_PARTS_HASHED: usize = 4096;

impl<'h> Cx<'h> {
    /// `None` if the answer depends on an unbound variable, which is noted as a reason to wait.
    #[inline]
    pub(crate) fn order(self, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
        match (left.as_int(), right.as_int()) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            _ => self.order_plain(left, right).or_else(|| self.order_structures(left, right)),
        }
    }

    #[inline(never)]
    fn order_structures(self, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
        let mut pairs = Pairs::default();
        let mut next = Some((left, right));
        while let Some((left, right)) = next {
            let left = self.resolve_or_block(left);
            let left_view = self.need(left).ok()?;
            let both @ (_, right) = (left, self.resolve_or_block(right));
            let order = match (left_view, self.need(right).ok()?) {
                _ if left.identity() == right.identity() => Ordering::Equal,
                (View::Int(a), View::Int(b)) => a.cmp(&b),
                (View::Atom(a), View::Atom(b)) | (View::Module(a), View::Module(b)) => {
                    self.order_atoms(a, b)
                }
                (View::Cons(a, b), View::Cons(c, d)) => {
                    next = pairs.descend(both, &[a, b], &[c, d]);
                    continue;
                }
                (View::Compound(f, a), View::Compound(g, b)) if f == g && a.len() == b.len() => {
                    next = pairs.descend(both, a, b);
                    continue;
                }
                (View::Compound(f, a), View::Compound(g, b)) => {
                    self.order_atoms(f, g).then(a.len().cmp(&b.len()))
                }
                (View::Vector(a), View::Vector(b)) => {
                    let (a, b) = (a.to_terms(self), b.to_terms(self));
                    pairs.push((a.len() as i64).into(), (b.len() as i64).into());
                    next = pairs.descend(both, &a, &b);
                    continue;
                }
                (View::String(a), View::String(b)) => a.compare_bytes(self, b),
                (View::Float(a), View::Float(b)) => {
                    a.partial_cmp(&b).unwrap_or_else(|| a.total_cmp(&b))
                }
                (View::Predicate(a), View::Predicate(b)) => {
                    (a.module, a.name, a.arity()).cmp(&(b.module, b.name, b.arity()))
                }
                (a, b) => a.rank().cmp(&b.rank()),
            };
            if order.is_ne() {
                return Some(order);
            }
            next = pairs.pop();
        }
        Some(Ordering::Equal)
    }

    /// A hash of the outer `depth` levels of a term. It fits the integers of a 32-bit KLIC too.
    pub(crate) fn hash(self, term: Term<'h>, depth: i64) -> Option<Int> {
        let mut hash = 0u64;
        let mut mix =
            |value: u64| hash = (hash.rotate_left(5) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut pending = Vec::new();
        let mut next = Some((term, depth));
        for _ in 0..MOST_PARTS_HASHED {
            let Some((term, depth)) = next.take().or_else(|| pending.pop()) else { break };
            let mut descend = |parts: &[Term<'h>]| {
                if depth > 1 {
                    pending.extend(
                        parts.iter().take(MOST_PARTS_HASHED).rev().map(|&part| (part, depth - 1)),
                    );
                }
            };
            let view = self.need(term).ok()?;
            mix(view.rank().into());
            match view {
                View::Int(value) => mix(value.get() as u64),
                View::Atom(name) | View::Module(name) => mix(self.atom_code(name)),
                View::Cons(head, tail) => descend(&[head, tail]),
                View::Compound(name, args) => {
                    mix(self.atom_code(name));
                    descend(args);
                }
                View::Vector(vector) => descend(&vector.to_terms(self)),
                View::String(string) => {
                    string.to_bytes(self).into_iter().for_each(|byte| mix(byte.into()))
                }
                // Adding zero turns -0.0 into 0.0, so that they hash alike.
                View::Float(value) => mix((value + 0.0).to_bits()),
                View::Predicate(_) | View::Unbound(_) => {}
            }
        }
        Some(Int::new((hash >> 37) as i64))
    }
}
