//! A compiler from KL1 to readable, safe Rust.

#![forbid(unsafe_code)]

mod builtins;
mod ir;
mod source;

pub use source::Source;
