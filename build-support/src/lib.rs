//! Compiles KL1 to Rust from a build script.
//!
//! Name a KL1 file, or a folder of them, in `build.rs`:
//!
//! ```no_run
//! fn main() -> Result<(), kl1_build::Error> {
//!     kl1_build::compile("kl1")
//! }
//! ```
//!
//! Then `mod kl1 { kl1rt::include_kl1!(); }` brings the result into your crate, where each public
//! predicate is a function `kl1::module::name`, and `kl1::run_main()` runs `main:main`.
//! [`Config`] has the options.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod config;
mod error;
mod sources;

use std::path::Path;

pub use config::Config;
pub use error::Error;

/// Compiles a KL1 file, or the `.kl1` files under a folder, with the default options.
///
/// # Errors
///
/// As for [`Config::compile`].
pub fn compile(path: impl AsRef<Path>) -> Result<(), Error> {
    Config::new().file(path).compile()
}
