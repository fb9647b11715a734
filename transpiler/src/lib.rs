//! A compiler from KL1 to readable, safe Rust.

#![forbid(unsafe_code)]

mod builtins;
mod diagnostic;
mod front;
mod ir;
mod library;
mod source;

pub use diagnostic::{Diagnostic, Severity};
pub use source::Source;
