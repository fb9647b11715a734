//! The standard order of terms, as far as their outermost parts settle it.

use std::cmp::Ordering;

use crate::machine::{Cx, Term, View};

impl View<'_> {
    /// The rank of this kind of term in the standard order.
    pub(crate) fn rank(&self) -> u8 {
        match self {
            Self::Unbound(_) => 0,
            Self::Int(_) => 1,
            Self::Atom(_) => 2,
            Self::Cons(..) => 3,
            Self::Compound(..) => 4,
            Self::Vector(_) => 5,
            Self::String(_) => 6,
            Self::Float(_) => 7,
            Self::Predicate(_) => 8,
            Self::Module(_) => 9,
        }
    }
}

impl<'h> Cx<'h> {
    /// The order of two resolved terms, if their outermost parts settle it.
    #[inline(never)]
    pub(crate) fn order_outermost(self, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
        match left.order_string(right) {
            Some(order) => order.is_ne().then_some(order),
            None => self.order_views(left, right),
        }
    }

    #[inline(never)]
    fn order_views(self, left: Term<'h>, right: Term<'h>) -> Option<Ordering> {
        let order = match (self.view(left), self.view(right)) {
            (View::Unbound(_), _) | (_, View::Unbound(_)) => return None,
            (View::Compound(f, a), View::Compound(g, b)) => {
                self.order_atoms(f, g).then(a.len().cmp(&b.len()))
            }
            (View::String(a), View::String(b)) => a.compare_bytes(self, b),
            (a, b) => a.rank().cmp(&b.rank()),
        };
        order.is_ne().then_some(order)
    }
}
