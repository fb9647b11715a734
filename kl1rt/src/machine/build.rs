//! Terms as Rust values, so that generated code can write one much as KL1 does.
//!
//! `[ev(T, 1)|Rest]` is `Cons(Ev(t, 1), rest)`. Such a value only describes the term, and goes on
//! the heap when it is sent, unified or given to [`Cx::term`].

use crate::base::{Atom, Int};
use crate::machine::{Cx, Receiver, Term};

/// Anything that describes a term.
pub trait Build<'h>: Copy {
    /// Puts it on the heap.
    fn build(self, cx: Cx<'h>) -> Term<'h>;
}

/// Several terms: an array if they have one type, and else a tuple.
pub trait Items<'h>: Copy {
    /// An array of as many terms.
    type Terms: TermArray<'h>;

    /// Builds each.
    fn terms(self, cx: Cx<'h>) -> Self::Terms;
}

/// An array of terms, of any length.
pub trait TermArray<'h>: AsRef<[Term<'h>]> {
    /// `[items...|tail]`
    fn before(self, cx: Cx<'h>, tail: Term<'h>) -> Term<'h>;

    /// `[items...|Tail]`, and the new variable `Tail`.
    fn before_new_tail(self, cx: Cx<'h>) -> (Term<'h>, Term<'h>);

    /// `name(items...)`
    fn under(self, cx: Cx<'h>, name: Atom) -> Term<'h>;
}

impl<'h, const N: usize> TermArray<'h> for [Term<'h>; N] {
    #[inline]
    fn before(self, cx: Cx<'h>, tail: Term<'h>) -> Term<'h> {
        cx.list(self, tail)
    }

    #[inline]
    fn before_new_tail(self, cx: Cx<'h>) -> (Term<'h>, Term<'h>) {
        cx.open_list(self)
    }

    #[inline]
    fn under(self, cx: Cx<'h>, name: Atom) -> Term<'h> {
        cx.compound(name, self)
    }
}

/// `[Head|Tail]`
#[derive(Clone, Copy)]
pub struct Cons<H, T>(pub H, pub T);

/// `[Items...]`
#[derive(Clone, Copy)]
pub struct List<I>(pub I);

/// `[Items...|Tail]`
#[derive(Clone, Copy)]
pub struct Prepend<I, T>(pub I, pub T);

/// `{Items...}`
#[derive(Clone, Copy)]
pub struct Vector<I>(pub I);

/// A compound with too many arguments for `functors!`.
#[derive(Clone, Copy)]
pub struct Compound<I>(pub Atom, pub I);

impl<'h> Cx<'h> {
    /// The term that a value describes.
    #[inline(always)]
    #[must_use]
    pub fn term(self, value: impl Build<'h>) -> Term<'h> {
        value.build(self)
    }
}

impl<'h, H: Build<'h>, T: Build<'h>> Build<'h> for Cons<H, T> {
    #[inline]
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        cx.cons(self.0.build(cx), self.1.build(cx))
    }
}

impl<'h, I: Items<'h>> Build<'h> for List<I> {
    #[inline]
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        self.0.terms(cx).before(cx, Term::NIL)
    }
}

impl<'h, I: Items<'h>, T: Build<'h>> Build<'h> for Prepend<I, T> {
    #[inline]
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        let tail = self.1.build(cx);
        self.0.terms(cx).before(cx, tail)
    }
}

impl<'h, I: Items<'h>> Build<'h> for Vector<I> {
    #[inline]
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        cx.vector(self.0.terms(cx).as_ref())
    }
}

impl<'h, I: Items<'h>> Build<'h> for Compound<I> {
    #[inline]
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        self.1.terms(cx).under(cx, self.0)
    }
}

impl<'h> Build<'h> for f64 {
    #[inline]
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        cx.float_term(self)
    }
}

/// A string of bytes, which updates copy. It is for constants.
impl<'h> Build<'h> for &str {
    fn build(self, cx: Cx<'h>) -> Term<'h> {
        cx.new_string(self.as_bytes()).into_literal(cx).term()
    }
}

macro_rules! build_by_conversion {
    ($($kind:ty),*) => {$(
        impl<'h> Build<'h> for $kind {
            #[inline(always)]
            fn build(self, _: Cx<'h>) -> Term<'h> {
                Term::from(self)
            }
        }
    )*};
}

build_by_conversion!(Term<'h>, Receiver<'h>, Atom, Int, i64);

impl<'h, T: Build<'h>, const N: usize> Items<'h> for [T; N] {
    type Terms = [Term<'h>; N];

    #[inline]
    fn terms(self, cx: Cx<'h>) -> Self::Terms {
        let (mut terms, mut index) = ([Term::NIL; N], 0);
        while index < N {
            terms[index] = self[index].build(cx);
            index += 1;
        }
        terms
    }
}

macro_rules! items_for_tuples {
    ($($count:literal: $($item:ident $index:tt),*;)*) => {$(
        impl<'h, $($item: Build<'h>),*> Items<'h> for ($($item,)*) {
            type Terms = [Term<'h>; $count];

            #[inline]
            fn terms(self, _cx: Cx<'h>) -> Self::Terms {
                [$(self.$index.build(_cx)),*]
            }
        }
    )*};
}

items_for_tuples! {
    0: ;
    2: A 0, B 1;
    3: A 0, B 1, C 2;
    4: A 0, B 1, C 2, D 3;
    5: A 0, B 1, C 2, D 3, E 4;
    6: A 0, B 1, C 2, D 3, E 4, F 5;
    7: A 0, B 1, C 2, D 3, E 4, F 5, G 6;
    8: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7;
    9: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8;
    10: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9;
    11: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10;
    12: A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7, I 8, J 9, K 10, L 11;
}
