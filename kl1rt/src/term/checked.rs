//! Integer arithmetic that notices overflow, for `--overflow-checks`.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Rem, Shl, Shr, Sub};

use crate::base::{Int, NativeError, Place};
use crate::machine::{Cx, Term};
use crate::term::{Answer, Operand, Trap};

/// An integer, or the first thing that went wrong in working it out.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Checked(Result<Int, Trap>);

impl Checked {
    /// A literal.
    #[inline(always)]
    #[must_use]
    pub fn new(value: i64) -> Self {
        Self::fit(Some(value))
    }

    /// `int(F)`
    #[inline]
    #[must_use]
    pub fn from_float(value: f64) -> Self {
        Self::fit((!value.is_nan()).then_some(value as i64))
    }

    #[inline(always)]
    fn fit(value: Option<i64>) -> Self {
        Self(value.filter(|&it| Int::new(it).get() == it).map(Int::new).ok_or(Trap::Overflow))
    }

    #[inline(always)]
    fn and_then(self, next: impl FnOnce(Int) -> Self) -> Self {
        Self(self.0.and_then(|value| next(value).0))
    }
}

impl From<Int> for Checked {
    #[inline(always)]
    fn from(value: Int) -> Self {
        Self(Ok(value))
    }
}

impl Default for Checked {
    fn default() -> Self {
        Self::new(0)
    }
}

/// Implements an operator between two `Checked`s, and between one and a literal.
macro_rules! operators {
    ($($trait:ident::$method:ident = $operation:expr;)*) => {$(
        impl $trait for Checked {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let operation: fn(Int, Int) -> Self = $operation;
                self.and_then(|a| other.and_then(|b| operation(a, b)))
            }
        }
        impl $trait<i64> for Checked {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: i64) -> Self {
                self.$method(Self::from(Int::new(other)))
            }
        }
    )*};
}

const DIVISION_BY_ZERO: Checked = Checked(Err(Trap::DivisionByZero));

operators! {
    Add::add = |a, b| Checked::fit(a.get().checked_add(b.get()));
    Sub::sub = |a, b| Checked::fit(a.get().checked_sub(b.get()));
    Mul::mul = |a, b| Checked::fit(a.get().checked_mul(b.get()));
    Div::div = |a, b| a.get().checked_div(b.get()).map_or(DIVISION_BY_ZERO, Checked::new);
    Rem::rem = |a, b| a.get().checked_rem(b.get()).map_or(DIVISION_BY_ZERO, Checked::new);
    BitAnd::bitand = |a, b| a.bitand(b).into();
    BitOr::bitor = |a, b| a.bitor(b).into();
    BitXor::bitxor = |a, b| a.bitxor(b).into();
    Shl::shl = |a, b| Checked::fit((a.shl(b).shr(b) == a).then(|| a.shl(b).get()));
    Shr::shr = |a, b| a.shr(b).into();
}

impl Neg for Checked {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.and_then(|value| Self::new(-value.get()))
    }
}

impl Not for Checked {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0.map(Not::not))
    }
}

impl Operand for Checked {
    #[inline(always)]
    fn ready(term: Term<'_>) -> Option<Self> {
        term.as_int().map(Self::from)
    }

    #[inline]
    fn need<'h>(cx: Cx<'h>, term: Term<'h>) -> Result<Self, NativeError> {
        cx.need_int(term).map(Self::from)
    }
}

impl Answer for Checked {
    #[inline(always)]
    fn term(self, _: Cx<'_>) -> Result<Term<'_>, Trap> {
        self.0.map(Term::from)
    }
}

impl<'h> Cx<'h> {
    /// As [`Self::eval`], and an overflow is an error.
    #[inline(always)]
    #[must_use]
    pub fn eval_checked<const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([Checked; N]) -> Checked,
    ) -> Term<'h> {
        self.evaluate(operands, at, formula)
    }

    /// As [`Self::eval_in_turn`], and an overflow is an error.
    #[inline(always)]
    #[must_use]
    pub fn eval_checked_in_turn<const N: usize>(
        self,
        operands: [Term<'h>; N],
        at: Place,
        formula: fn([Checked; N]) -> Checked,
    ) -> Term<'h> {
        self.evaluate_in_turn(operands, at, formula)
    }
}

/// Declares the tests that come before arithmetic in a guard.
macro_rules! fits {
    ($($name:ident = $operator:tt;)*) => {$(
        #[doc = concat!("Whether `a ", stringify!($operator), " b` has a value of 60 bits.")]
        #[inline]
        #[must_use]
        pub fn $name(_: Cx<'_>, a: Int, b: Int) -> bool {
            (Checked::from(a) $operator Checked::from(b)).0.is_ok()
        }
    )*};
}

pub(crate) mod guards {
    use super::{Checked, Cx, Int, Term};

    fits! {
        sum_fits = +;
        difference_fits = -;
        product_fits = *;
        quotient_fits = /;
        shift_fits = <<;
    }

    /// Whether `int(F)` has a value of 60 bits.
    #[must_use]
    pub fn int_fits<'h>(cx: Cx<'h>, float: Term<'h>) -> bool {
        cx.float(float).is_some_and(|value| Checked::from_float(value).0.is_ok())
    }
}

#[cfg(test)]
mod tests {
    use super::{Checked, Int, Trap};

    const MAX: i64 = (1 << 59) - 1;

    #[test]
    fn each_result_is_exact_or_an_overflow() {
        let edges = [0, 1, 2, 3, 58, 59, 60, 63, 1 << 30, 1 << 58, MAX];
        let values = || edges.into_iter().flat_map(|it| [it, -it]).chain([-MAX - 1]);
        let model = |exact: i128| {
            let fits = (i128::from(-MAX - 1)..=MAX.into()).contains(&exact);
            Checked(if fits { Ok(Int::new(exact as i64)) } else { Err(Trap::Overflow) })
        };
        for (a, b) in values().flat_map(|a| values().map(move |b| (a, b))) {
            let (checked, x, y) = (Checked::new(a), i128::from(a), i128::from(b));
            let found = [checked + b, checked - b, checked * b, -checked];
            assert_eq!(found, [x + y, x - y, x * y, -x].map(model), "{a} and {b}");
            assert!(b == 0 || checked / b == model(x / y), "{a} / {b}");
            assert!(!(0..64).contains(&b) || checked << b == model(x << y), "{a} << {b}");
        }
    }

    #[test]
    fn the_first_trap_stands() {
        assert_eq!(((Checked::new(MAX) + 1) / 0).0, Err(Trap::Overflow));
        assert_eq!((Checked::new(1) % 0 + MAX).0, Err(Trap::DivisionByZero));
        assert_eq!([1e18, f64::NAN].map(|it| Checked::from_float(it).0), [Err(Trap::Overflow); 2]);
    }
}
