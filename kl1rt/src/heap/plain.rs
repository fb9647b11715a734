//! The fast way to compare terms, for the small trees of symbols and integers that most are.

use std::cmp::Ordering;

use super::word::{Kind, Word};
use super::{Cx, Receiver, Term};
use crate::atom::Atom;

/// Past so many levels, or items of a list, a term may be cyclic and is left to the general way.
const DEEPEST: usize = 48;

/// The first parts of two terms that are not the same; both zero if there are none.
type Difference = (Word, Word);
const SAME: Difference = (Word::ZERO, Word::ZERO);

impl<'h> Cx<'h> {
    /// The standard order, or `None` if it takes the general way to tell.
    #[inline(never)]
    pub(crate) fn order_plain(self, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
        let (left, right) = self.difference(left.0, right.0, DEEPEST);
        if left.is_int() && right.is_int() {
            Some((left.0 as i64).cmp(&(right.0 as i64)))
        } else if left.is_atom() && right.is_atom() {
            Some(self.order_atoms(Atom::new(left.atom_index()), Atom::new(right.atom_index())))
        } else {
            self.order_outermost(Term::new(left), Term::new(right))
        }
    }

    /// Whether two terms are equal, or `None` if it takes the general way to tell.
    #[inline(never)]
    pub(crate) fn equal_plain(self, left: Term<'h>, right: Term<'h>) -> Option<bool> {
        let (left, right) = self.difference(left.0, right.0, DEEPEST);
        if left.is_pointer() && right.is_pointer() || left.is_var() || right.is_var() {
            self.order_outermost(Term::new(left), Term::new(right)).map(Ordering::is_eq)
        } else {
            Some(left == right)
        }
    }

    /// Stops at a variable, at an object and at a term that lies too deep, as if they differed.
    fn difference(self, mut left: Word, mut right: Word, mut depth: usize) -> Difference {
        loop {
            if left.is_var() || right.is_var() {
                (left, right) =
                    (self.resolved(Term::new(left)).0, self.resolved(Term::new(right)).0);
                if left.is_var() || right.is_var() {
                    return (left, right);
                }
            }
            if left == right {
                return SAME;
            }
            // SAFETY: a header counts its arguments, and a message has a slot after it (1, 2, 3).
            let (mut first, mut second, before_last) = unsafe {
                if left.is_boxed() && right.is_boxed() && depth > 0 {
                    let (first, second) = (left.header_address(), right.header_address());
                    let header = first.read();
                    if header != second.read() || header.kind() != Kind::COMPOUND {
                        return (left, right);
                    }
                    let arity = header.size();
                    (left, right) = (first.add(arity).read(), second.add(arity).read());
                    (first.add(1), second.add(1), arity - 1)
                } else if left.is_list() && right.is_list() && depth > 0 {
                    let (first, second) = (left.address(), right.address());
                    let tail = |slot: *mut Word| Term::from(Receiver::at(slot.add(1))).0;
                    (left, right) = (tail(first), tail(second));
                    (first, second, 1)
                } else {
                    return (left, right);
                }
            };
            depth -= 1;
            for _ in 0..before_last {
                // SAFETY: these are arguments or messages, counted above.
                let (a, b) = unsafe { (first.read(), second.read()) };
                if !(a.is_pointer() || b.is_pointer()) {
                    if a != b {
                        return (a, b);
                    }
                } else {
                    let difference = self.difference(a, b, depth);
                    if difference != SAME {
                        return difference;
                    }
                }
                (first, second) = (first.wrapping_add(1), second.wrapping_add(1));
            }
        }
    }
}
