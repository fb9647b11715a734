//! What the library does for a program whose functors are vectors.
//!
//! The compiler has made a vector of each functor in such a program. So builtins read a vector
//! that starts with an atom as a functor, and [`Cx::structure`] builds one.

use crate::base::{Atom, Int};
use crate::machine::{Array, Cx, MAX_ARITY, Term, View, Width};

impl<'h> Cx<'h> {
    /// A view in which a functor is a compound, whatever the dialect.
    #[inline]
    pub(crate) fn with_functors(self, view: View<'h>) -> View<'h> {
        match view {
            View::Vector(vector) if self.is_pimos() => self.vector_as_functor(vector),
            _ => view,
        }
    }

    #[cold]
    #[inline(never)]
    fn vector_as_functor(self, vector: Array<'h>) -> View<'h> {
        match vector.get(self, Int::new(0)).map(|first| self.view(first)) {
            Some(View::Atom(name)) if (2..=MAX_ARITY).contains(&vector.len(self)) => {
                self.view(self.compound_from(name, &vector.to_terms(self)[1..]))
            }
            _ => View::Vector(vector),
        }
    }

    /// As [`Self::try_functor`], whatever the dialect.
    #[inline(always)]
    pub(crate) fn message(self, term: Term<'h>) -> Option<(Atom, &'h [Term<'h>])> {
        if self.is_pimos() { self.pimos_message(term) } else { self.try_functor(term) }
    }

    #[inline(never)]
    fn pimos_message(self, term: Term<'h>) -> Option<(Atom, &'h [Term<'h>])> {
        self.try_functor(term).or_else(|| match self.with_functors(self.view(term)) {
            View::Compound(name, args) => Some((name, args)),
            _ => None,
        })
    }

    /// A string of the width that literals have in the program's dialect.
    pub(crate) fn literal_string(self, bytes: &[u8]) -> Term<'h> {
        match self.is_pimos().then(|| str::from_utf8(bytes)) {
            Some(Ok(text)) => self.utf16_string(text).term(),
            _ => self.string(bytes),
        }
    }

    pub(crate) fn utf16_string(self, text: &str) -> Array<'h> {
        self.string_of(Width::Sixteen, &text.encode_utf16().map(u32::from).collect::<Vec<_>>())
    }
}
