//! The runtime for Rust code compiled from KL1.
