//! What the tests of programs made from seeds have in common.

mod package;
mod rng;

use std::ops::Range;
use std::{env, panic};

use kl1c::{Diagnostics, Options, Source};

pub use package::Package;
pub use rng::Rng;

/// The seeds that `KL1_SEEDS` names, or else the default ones.
pub fn seeds(default: Range<u64>) -> Vec<u64> {
    let range = env::var("KL1_SEEDS").map_or(default, |text| {
        let (first, end) = text.split_once("..").expect("KL1_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    range.collect()
}

/// Compiles a whole program to Rust.
pub fn translate(text: &str, options: &Options) -> Result<String, String> {
    let sources = [Source::new("random.kl1", text)];
    let compilation = panic::catch_unwind(|| kl1c::compile(&sources, options))
        .map_err(|_| "the compiler panicked")?;
    Ok(compilation.rust.ok_or_else(|| errors(&compilation.diagnostics))?.single_file())
}

/// Leaves out the warnings, of which a random program earns many.
fn errors(diagnostics: &Diagnostics) -> String {
    let text = diagnostics.render(false);
    text.split("\n\n").filter(|it| it.starts_with("error")).collect::<Vec<_>>().join("\n")
}
