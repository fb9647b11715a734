//! Reads KL1 text into terms.
