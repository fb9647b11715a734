//! The library modules that are written in KL1.

/// The name of each module, and the text of its file in `library/`.
pub const MODULES: &[(&str, &str)] = &[];
