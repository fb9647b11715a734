//! Symbolic algebra in KL1, behind an ordinary Rust API. The enum and the client come from the
//! declarations in `kl1/algebra.kl1`.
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

pub use kl1::algebra::{Polynomial, RequestClient};
pub use kl1rt::Error;
use kl1rt::Runtime;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(Runtime::new);

/// Starts a process that keeps a sum of polynomials. It ends when its last client is dropped.
///
/// # Errors
/// If no thread can be started.
pub fn accumulator() -> Result<RequestClient, Error> {
    kl1::algebra::accumulator(&RUNTIME)
}

impl Polynomial {
    /// The derivative with respect to `X`.
    ///
    /// # Errors
    /// If a number needs more than 60 bits.
    pub fn derivative(&self) -> Result<Self, Error> {
        kl1::algebra::derive(&RUNTIME, self)
    }

    /// The value where `X` is `point`.
    ///
    /// # Errors
    /// If a number needs more than 60 bits.
    pub fn at(&self, point: i64) -> Result<i64, Error> {
        kl1::algebra::evaluate(&RUNTIME, self, point)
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
    fn an_accumulator_keeps_its_sum_between_requests() -> Result<(), kl1rt::Error> {
        let sum = super::accumulator()?;
        sum.add(&X)?;
        sum.add(&Number(2))?;
        assert_eq!(sum.total()?, Sum(X.into(), Number(2).into()));
        assert_eq!(sum.value(40)?, 42);
        sum.close().wait()
    }

    #[test]
    fn a_number_too_large_is_an_error() {
        assert_eq!(X.at(i64::MAX).unwrap_err().kind(), kl1rt::ErrorKind::Conversion);
    }
}
