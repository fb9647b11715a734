//! Symbolic algebra in KL1, behind an ordinary Rust API.
//!
//! ```
//! use algebra::Polynomial::{Product, Sum, X};
//!
//! let square = Product(X.into(), X.into());
//! assert_eq!(square.derivative()?, Sum(X.into(), X.into()));
//! assert_eq!(square.at(12)?, 144);
//! # Ok::<(), algebra::Error>(())
//! ```

#![forbid(unsafe_code)]

mod kl1 {
    kl1rt::include_kl1!();
}

use std::sync::LazyLock;

pub use kl1rt::Error;
use kl1rt::{Runtime, Serde};
use serde::{Deserialize, Serialize};

static RUNTIME: LazyLock<Runtime> = LazyLock::new(Runtime::new);

/// A polynomial in one variable. KL1 sees `Sum(a, b)` as `sum(A, B)`, and so on.
#[derive(Serialize, Deserialize, PartialEq, Eq, Debug)]
pub enum Polynomial {
    Number(i64),
    X,
    Sum(Box<Self>, Box<Self>),
    Product(Box<Self>, Box<Self>),
}

impl Polynomial {
    /// The derivative with respect to `X`.
    ///
    /// # Errors
    /// If a number needs more than 60 bits.
    pub fn derivative(&self) -> Result<Self, Error> {
        kl1::algebra::derive(&RUNTIME, Serde(self)).map(|Serde(derivative)| derivative)
    }

    /// The value where `X` is `point`.
    ///
    /// # Errors
    /// If a number needs more than 60 bits.
    pub fn at(&self, point: i64) -> Result<i64, Error> {
        kl1::algebra::evaluate(&RUNTIME, Serde(self), point)
    }
}

#[cfg(test)]
mod tests {
    use super::Polynomial::{Number, Product, Sum, X};

    #[test]
    fn a_line_has_its_slope_as_derivative() {
        let line = Sum(Product(Number(3).into(), X.into()).into(), Number(7).into());
        assert_eq!(line.at(5), Ok(22));
        assert_eq!(line.derivative(), Ok(Number(3)));
    }

    #[test]
    fn a_number_too_large_is_an_error() {
        assert_eq!(X.at(i64::MAX).unwrap_err().kind(), kl1rt::ErrorKind::Conversion);
    }
}
