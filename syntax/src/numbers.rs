//! The values of numbers, and whether KL1 can hold them.

use std::ops::Range;

use crate::Error;
use crate::term::Shape;

/// The size of the least integer, which is one more than the greatest.
const INTEGER_LIMIT: u64 = 1 << 59;

/// The digits and the exponent that `putt` writes for the greatest float. They are rounded up, and
/// so lie just past it.
const GREATEST_FLOAT_AS_WRITTEN: (&str, i32) = ("1.797693134862316", 308);

/// A number as it is written, with no sign.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Number {
    Int {
        low_bits: i64,
        /// The value, or `u64::MAX` if it is greater.
        size: u64,
    },
    Float(f64),
}

impl Number {
    pub fn integer(digits: &[u8], base: u32) -> Option<Self> {
        let (mut low_bits, mut size) = (0_i64, 0_u64);
        for &digit in digits {
            let digit = char::from(digit).to_digit(base)?;
            low_bits = low_bits.wrapping_mul(base.into()).wrapping_add(digit.into());
            size = size.saturating_mul(base.into()).saturating_add(digit.into());
        }
        Some(Self::Int { low_bits, size })
    }

    /// Reads `Base'digits`.
    pub fn based_integer(text: &[u8]) -> Option<Self> {
        let (base, digits) = str::from_utf8(text).ok()?.split_once('\'')?;
        let base =
            base.parse().ok().filter(|base| (2..=36).contains(base) && !digits.is_empty())?;
        Self::integer(digits.as_bytes(), base)
    }

    pub fn character(code: u8) -> Self {
        Self::Int { low_bits: code.into(), size: code.into() }
    }

    pub fn float(text: &[u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok()?;
        let is_greatest = text.split_once(['e', 'E']).is_some_and(|(digits, exponent)| {
            exponent.parse().is_ok_and(|exponent| (digits, exponent) == GREATEST_FLOAT_AS_WRITTEN)
        });
        Some(Self::Float(if is_greatest { f64::MAX } else { text.parse().ok()? }))
    }

    /// The term. An integer that is too large wraps, and a float becomes infinite.
    pub(crate) fn shape(self, is_negative: bool) -> Shape {
        match self {
            Self::Int { low_bits, .. } if is_negative => {
                Shape::Int(wrap_integer(low_bits.wrapping_neg()))
            }
            Self::Int { low_bits, .. } => Shape::Int(wrap_integer(low_bits)),
            Self::Float(value) => Shape::Float(if is_negative { -value } else { value }),
        }
    }

    /// What is wrong with the number, if it is too large.
    pub fn range_error(self, is_negative: bool, span: Range<usize>) -> Option<Error> {
        match self {
            Self::Int { size, .. } if size >= INTEGER_LIMIT + u64::from(is_negative) => {
                Some(Error::integer_out_of_range(span))
            }
            Self::Float(value) if value.is_infinite() => {
                let error = Error::new("this number is too large for a float", span);
                Some(error.hint("the greatest float is about 1.8e308"))
            }
            _ => None,
        }
    }
}

impl Error {
    /// The error for an integer that KL1 cannot hold.
    pub fn integer_out_of_range(span: Range<usize>) -> Self {
        Self::new("this integer does not fit in 60 bits", span)
            .hint("integers are from -576460752303423488 to 576460752303423487")
    }
}

/// Wraps an integer to the 60 bits that KL1 integers have.
pub fn wrap_integer(value: i64) -> i64 {
    value << 4 >> 4
}
