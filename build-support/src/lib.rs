//! Compiles KL1 to Rust from a build script.
