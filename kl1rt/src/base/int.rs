//! KL1's integers.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Rem, Shl, Shr, Sub};

const TAG_BITS: u32 = 4;

/// An integer of 60 bits, whose arithmetic wraps.
///
/// It is kept in the high bits of a word, so overflow wraps with no masking, and the word is
/// already a valid term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Int(i64);

impl Int {
    /// Keeps the low 60 bits.
    #[inline(always)]
    #[must_use]
    pub const fn new(value: i64) -> Self {
        Self(value << TAG_BITS)
    }

    /// The value.
    #[inline(always)]
    #[must_use]
    pub const fn get(self) -> i64 {
        self.0 >> TAG_BITS
    }

    #[inline(always)]
    pub(crate) const fn from_bits(bits: u64) -> Self {
        Self(bits as i64 & !0b1111)
    }

    #[inline(always)]
    pub(crate) const fn bits(self) -> u64 {
        self.0 as u64
    }

    /// `int(F)`, which rounds toward zero.
    #[inline]
    #[must_use]
    pub fn from_float(value: f64) -> Self {
        Self::new(value as i64)
    }

    /// `float(I)`
    #[inline]
    #[must_use]
    pub fn to_float(self) -> f64 {
        self.get() as f64
    }

    /// This integer, unless it is zero.
    #[inline(always)]
    #[must_use]
    pub fn nonzero(self) -> Option<Self> {
        if self.0 == 0 { None } else { Some(self) }
    }
}

/// An integer made ready for many divisions by it, which then take multiplications instead.
#[derive(Clone, Copy)]
pub struct Divisor {
    value: Int,
    /// 2^64 over the value, rounded up (Lemire, Kaser and Kurz, "Faster Remainder by Direct
    /// Computation"). That is exact for dividends below `limit`.
    reciprocal: u64,
    limit: u64,
}

impl Divisor {
    /// Prepares a divisor, at the cost of one division.
    #[inline]
    #[must_use]
    pub fn new(value: Int) -> Self {
        match u32::try_from(value.get()) {
            Ok(small @ 2..) => {
                Self { value, reciprocal: u64::MAX / u64::from(small) + 1, limit: 1 << 32 }
            }
            _ => Self { value, reciprocal: 0, limit: 0 },
        }
    }
}

#[inline(always)]
fn high_product(a: u64, b: u64) -> Int {
    Int::new(((u128::from(a) * u128::from(b)) >> 64) as i64)
}

impl Div<Divisor> for Int {
    type Output = Self;
    #[inline(always)]
    fn div(self, by: Divisor) -> Self {
        let dividend = self.get() as u64;
        if dividend < by.limit {
            high_product(by.reciprocal, dividend)
        } else {
            super::unlikely();
            self / by.value
        }
    }
}

impl Rem<Divisor> for Int {
    type Output = Self;
    #[inline(always)]
    fn rem(self, by: Divisor) -> Self {
        let dividend = self.get() as u64;
        if dividend < by.limit {
            high_product(by.reciprocal.wrapping_mul(dividend), by.value.get() as u64)
        } else {
            super::unlikely();
            self % by.value
        }
    }
}

/// Implements an operator between two `Int`s, and between an `Int` and a literal.
macro_rules! operator {
    ($trait:ident::$method:ident, |$a:ident, $b:ident| $bits:expr) => {
        impl $trait for Int {
            type Output = Int;
            #[inline(always)]
            fn $method(self, other: Int) -> Int {
                let ($a, $b) = (self, other);
                Int($bits)
            }
        }
        impl $trait<i64> for Int {
            type Output = Int;
            #[inline(always)]
            fn $method(self, other: i64) -> Int {
                self.$method(Int::new(other))
            }
        }
    };
}

operator!(Add::add, |a, b| a.0.wrapping_add(b.0));
operator!(Sub::sub, |a, b| a.0.wrapping_sub(b.0));
operator!(Mul::mul, |a, b| a.0.wrapping_mul(b.get()));
operator!(BitAnd::bitand, |a, b| a.0 & b.0);
operator!(BitOr::bitor, |a, b| a.0 | b.0);
operator!(BitXor::bitxor, |a, b| a.0 ^ b.0);
// Generated code tests a divisor before it divides.
operator!(Div::div, |a, b| Int::new(a.0.checked_div(b.0).unwrap_or(0)).0);
operator!(Rem::rem, |a, b| a.0.checked_rem(b.0).unwrap_or(0));
// A count that is negative or too large shifts every bit out.
operator!(Shl::shl, |a, b| a.0 << shift_count(b));
operator!(Shr::shr, |a, b| (a.get() >> shift_count(b)) << TAG_BITS);

#[inline(always)]
fn shift_count(count: Int) -> u64 {
    (count.get() as u64).min(63)
}

impl Neg for Int {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.wrapping_neg())
    }
}

impl Not for Int {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ -1
    }
}

impl PartialEq<i64> for Int {
    #[inline(always)]
    fn eq(&self, other: &i64) -> bool {
        self.0 == Self::new(*other).0
    }
}

impl PartialOrd<i64> for Int {
    #[inline(always)]
    fn partial_cmp(&self, other: &i64) -> Option<Ordering> {
        self.0.partial_cmp(&Self::new(*other).0)
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl<T> std::ops::AddAssign<T> for Int
where
    Self: std::ops::Add<T, Output = Self>,
{
    #[inline(always)]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<T> std::ops::SubAssign<T> for Int
where
    Self: std::ops::Sub<T, Output = Self>,
{
    #[inline(always)]
    fn sub_assign(&mut self, other: T) {
        *self = *self - other;
    }
}

#[cfg(test)]
mod tests {
    use super::{Divisor, Int};

    const MAX: i64 = (1 << 59) - 1;

    #[test]
    fn arithmetic_wraps_at_sixty_bits() {
        assert_eq!((Int::new(MAX) + 1).get(), -MAX - 1);
        assert_eq!((Int::new(MAX) * 2).get(), -2);
        assert_eq!((Int::new(-MAX - 1) / -1).get(), -MAX - 1);
        assert_eq!((-Int::new(-MAX - 1)).get(), -MAX - 1);
    }

    #[test]
    fn division_truncates() {
        assert_eq!(
            [Int::new(-7) / 2, Int::new(-7) % 2, Int::new(7) % -2].map(Int::get),
            [-3, -1, 1]
        );
    }

    #[test]
    fn a_prepared_divisor_divides_alike() {
        let edges =
            [0, 1, 2, 3, 7, 641, 65_537, 1 << 31, (1 << 32) - 1, 1 << 32, (1 << 32) + 1, MAX];
        let values = || edges.into_iter().flat_map(|it| [it, -it]).map(Int::new);
        for (a, b) in values().flat_map(|a| values().map(move |b| (a, b))) {
            assert_eq!((a / Divisor::new(b), a % Divisor::new(b)), (a / b, a % b), "{a} by {b}");
        }
    }

    #[test]
    fn shifts_keep_the_sign_and_take_any_count() {
        assert_eq!(
            [Int::new(-9) >> 1, Int::new(-9) >> 99, Int::new(9) << 64].map(Int::get),
            [-5, -1, 0]
        );
        assert_eq!((!Int::new(5)).get(), -6);
    }
}
