//! The fast path for equality in guards. It covers trees of atoms, integers and strings.

use super::word::{Kind, Word};
use super::{Cx, Receiver, Term};

/// A term with more structures in it than this may be cyclic, and is left to the general path.
const MOST_STRUCTURES: usize = 1 << 16;
/// So is one that would take much of the stack.
const MOST_DEPTH: usize = 200;

impl Term<'_> {
    /// Whether the symbols of two terms, or their first arguments, already show that they differ.
    /// A search by key mostly ends here.
    #[inline(always)]
    pub(crate) fn differs_at_top(self, other: Self) -> bool {
        let (Some(left), true) = (self.object(Kind::COMPOUND), other.0.is_boxed()) else {
            return are_distinct_constants(self.0, other.0)
                || self.equals_string(other) == Some(false);
        };
        let right = other.0.header_address();
        // SAFETY: a boxed word points to a header, and a compound has an argument (1, 2, 3).
        unsafe {
            left.read() != right.read()
                || are_distinct_constants(left.add(1).read(), right.add(1).read())
        }
    }
}

/// Whether one is an atom or an integer, and the other is neither the same nor a variable.
#[inline(always)]
fn are_distinct_constants(left: Word, right: Word) -> bool {
    left != right
        && (!left.is_pointer() && !right.is_var() || !right.is_pointer() && !left.is_var())
}

impl<'h> Cx<'h> {
    /// Whether two terms are equal, or `None` if only the general path can tell.
    #[inline(always)]
    pub(crate) fn equal_plain(self, left: Term<'h>, right: Term<'h>) -> Option<bool> {
        self.equal_words(left.0, right.0, MOST_DEPTH, &mut { MOST_STRUCTURES })
    }

    /// Goes into the last part of a structure by a loop, and into the others by recursion.
    fn equal_words(
        self,
        mut left: Word,
        mut right: Word,
        depth: usize,
        structures: &mut usize,
    ) -> Option<bool> {
        let equal_parts = |left: Word, right: Word, structures: &mut usize| {
            if left.is_pointer() || right.is_pointer() {
                self.equal_words(left, right, depth.checked_sub(1)?, structures)
            } else {
                Some(left == right)
            }
        };
        loop {
            (left, right) = (self.resolved(Term::new(left)).0, self.resolved(Term::new(right)).0);
            if left.is_var() || right.is_var() {
                return None;
            } else if left == right {
                return Some(true);
            }
            *structures = structures.checked_sub(1)?;
            if left.is_boxed() && right.is_boxed() {
                let (first, second) = (left.header_address(), right.header_address());
                // SAFETY: a header counts its arguments, of which there is at least one (1, 2, 3).
                unsafe {
                    let header = first.read();
                    if header.kind() != Kind::COMPOUND {
                        return Term::new(left).equals_string(Term::new(right));
                    } else if header != second.read() {
                        return Some(false);
                    }
                    for slot in 1..header.size() {
                        if !equal_parts(
                            first.add(slot).read(),
                            second.add(slot).read(),
                            structures,
                        )? {
                            return Some(false);
                        }
                    }
                    (left, right) =
                        (first.add(header.size()).read(), second.add(header.size()).read());
                }
            } else if left.is_list() && right.is_list() {
                let (first, second) = (left.list_address(), right.list_address());
                // SAFETY: a list points to a message, and its run has a slot after that (3).
                unsafe {
                    if !equal_parts(first.read(), second.read(), structures)? {
                        return Some(false);
                    }
                    let tail = |slot: *mut Word| Term::from(Receiver::at(slot.add(1))).0;
                    (left, right) = (tail(first), tail(second));
                }
            } else {
                return Some(false);
            }
        }
    }
}
