//! The kinds of KL1 that can be compiled.

use std::fmt;

/// A kind of KL1.
#[non_exhaustive]
#[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
pub enum Dialect {
    /// The language of KLIC.
    #[default]
    Klic,
    /// The language of 1991: a functor is a vector that starts with its name, a string literal
    /// holds 16-bit characters, and only a `:- public` predicate is known outside its module.
    Pimos,
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Klic => "klic",
            Self::Pimos => "pimos",
        })
    }
}
