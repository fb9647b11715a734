//! The fast path for ordering terms. It covers the usual case: small trees of atoms and integers.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

use super::word::{Kind, Word};
use super::{Cx, Receiver, Term};
use crate::base::{Atom, unlikely};

/// A term with more structures in it than this may be cyclic, and is left to the general path.
const MOST_STRUCTURES: usize = 64;

/// The parts of two structures that are still to be compared.
#[derive(Clone, Copy)]
struct Rest {
    left: *const Word,
    right: *const Word,
    /// How many arguments there are. Zero for two lists, whose tails start at these slots.
    count: usize,
}

impl<'h> Cx<'h> {
    /// The standard order, or `None` if only the general path can tell.
    #[inline(never)]
    pub(crate) fn order_plain(self, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
        let difference = self.first_difference(left.0, right.0);
        let order = difference.and_then(|(left, right)| self.order_parts(left, right));
        order.or_else(|| self.order_with_stack(left.0, right.0))
    }

    #[inline(never)]
    fn order_with_stack(self, left: Word, right: Word) -> Option<Ordering> {
        let (left, right) = self.difference(left, right);
        self.order_parts(left, right)
    }

    #[inline(always)]
    fn order_parts(self, left: Word, right: Word) -> Option<Ordering> {
        let names = if left.is_int() && right.is_int() {
            return Some((left.0 as i64).cmp(&(right.0 as i64)));
        } else if left.is_atom() && right.is_atom() {
            Some((Atom::new(left.atom_index()), Atom::new(right.atom_index())))
        } else {
            let name = |word| Some(Term::new(word).as_compound()?.0);
            name(left).zip(name(right)).filter(|(f, g)| f != g)
        };
        let order = names.and_then(|(f, g)| self.order_known_atoms(f, g));
        order.or_else(|| self.order_outermost(Term::new(left), Term::new(right)))
    }

    /// As [`Self::difference`], if that lies straight down: it goes into the first arguments that
    /// are not one word, and never comes back.
    #[inline(always)]
    fn first_difference(self, mut left: Word, mut right: Word) -> Option<(Word, Word)> {
        for _ in 0..MOST_STRUCTURES {
            if left.is_boxed() && right.is_boxed() {
                let (mut first, mut second) = (left.header_address(), right.header_address());
                // SAFETY: a header counts its arguments, of which there is at least one (1, 2, 3).
                unsafe {
                    let header = first.read();
                    if header != second.read() || header.kind() != Kind::COMPOUND {
                        return Some((left, right));
                    }
                    let mut count = header.size();
                    loop {
                        (first, second) = (first.add(1), second.add(1));
                        (left, right) = (first.read(), second.read());
                        if left != right || left.is_var() {
                            break;
                        }
                        count = Some(count - 1).filter(|&left| left > 0)?;
                    }
                }
            } else if left.is_var() || right.is_var() {
                (left, right) =
                    (self.resolved(Term::new(left)).0, self.resolved(Term::new(right)).0);
            } else {
                return (left != right && !(left.is_list() && right.is_list()))
                    .then_some((left, right));
            }
        }
        None
    }

    /// The first parts of two terms that are not the same, or two zeros. Stops at a variable, at
    /// an object that is no string and after too many structures, as if they differed.
    #[inline(always)]
    fn difference(self, mut left: Word, mut right: Word) -> (Word, Word) {
        let mut rests = [MaybeUninit::<Rest>::uninit(); MOST_STRUCTURES];
        let (mut height, mut structures) = (0usize, 0);
        // SAFETY: a header counts its arguments, and a message has a slot after it (1, 2, 3). The
        // entries of `rests` below `height` have been written.
        unsafe {
            loop {
                if left.is_var() || right.is_var() {
                    unlikely();
                    (left, right) =
                        (self.resolved(Term::new(left)).0, self.resolved(Term::new(right)).0);
                    if left.is_var() || right.is_var() {
                        return (left, right);
                    }
                }
                if left == right {
                    let Some(top) = height.checked_sub(1) else { return (Word::ZERO, Word::ZERO) };
                    let rest: &mut Rest = rests[top].assume_init_mut();
                    height -= usize::from(rest.count <= 1);
                    if rest.count == 0 {
                        let tail = |slot| Term::from(Receiver::at(slot)).0;
                        (left, right) = (tail(rest.left), tail(rest.right));
                    } else {
                        (left, right) = (rest.left.read(), rest.right.read());
                        *rest = Rest {
                            left: rest.left.add(1),
                            right: rest.right.add(1),
                            count: rest.count - 1,
                        };
                    }
                    continue;
                }
                let (first, second, count, has_rest) = if structures == MOST_STRUCTURES {
                    return (left, right);
                } else if left.is_boxed() && right.is_boxed() {
                    let (first, second) = (left.header_address(), right.header_address());
                    let header = first.read();
                    if header != second.read() || header.kind() != Kind::COMPOUND {
                        if Term::new(left).equals_string(Term::new(right)) != Some(true) {
                            return (left, right);
                        }
                        right = left;
                        continue;
                    }
                    (first.add(1), second.add(1), header.size() - 1, header.size() > 1)
                } else if left.is_list() && right.is_list() {
                    (left.address(), right.address(), 0, true)
                } else {
                    return (left, right);
                };
                rests[height].write(Rest { left: first.add(1), right: second.add(1), count });
                height += usize::from(has_rest);
                structures += 1;
                (left, right) = (first.read(), second.read());
            }
        }
    }
}
