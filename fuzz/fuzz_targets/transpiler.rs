//! Any bytes compile, in both forms, to an error with a place or to text that parses as Rust.

#![no_main]

use kl1c::{Options, Source};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for specialise in [true, false] {
        let mut options = Options::default();
        options.specialise = specialise;
        let compilation = kl1c::compile(&[Source::new("fuzz.kl1", text)], &options);
        let messages = compilation.diagnostics.render(false);
        let Some(rust) = compilation.rust else { return assert!(messages.contains(".kl1:")) };
        syn::parse_file(&rust.single_file()).expect("the output is Rust");
    }
});
