//! Operations on whole terms: comparing, printing, arithmetic, and reading the arguments of
//! builtins.

mod arithmetic;
mod checked;
mod compare;
mod constant;
mod dialect;
mod fault;
mod labels;
mod native;
mod print;

pub(crate) use arithmetic::{Answer, Operand, Trap, is_arithmetic};
pub use checked::Checked;
pub(crate) use checked::guards as checked_guards;
pub use constant::Constant;
pub(crate) use fault::report_failure;
pub(crate) use labels::{Labels, Names};
pub(crate) use print::{Limits, Printer, float_text};
