//! The tests that `--overflow-checks` puts before arithmetic in a guard. No program can name them.

use super::Scope::Bare;
use super::Value::{Int, Term};
use super::guard::test;
use super::{GuardBuiltin, Value};

const fn fits(inputs: &'static [Value], function: &'static str) -> GuardBuiltin {
    test(Bare, function, inputs, &[], function)
}

pub static SUM: GuardBuiltin = fits(&[Int, Int], "sum_fits");
pub static DIFFERENCE: GuardBuiltin = fits(&[Int, Int], "difference_fits");
pub static PRODUCT: GuardBuiltin = fits(&[Int, Int], "product_fits");
pub static QUOTIENT: GuardBuiltin = fits(&[Int, Int], "quotient_fits");
pub static SHIFT: GuardBuiltin = fits(&[Int, Int], "shift_fits");
pub static INT: GuardBuiltin = fits(&[Term], "int_fits");
