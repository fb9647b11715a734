//! Runs a KL1 program that calls a crate, the standard library and a function of this file.

#![forbid(unsafe_code)]

mod kl1 {
    kl1rt::include_kl1!();
}

fn dots(count: usize) -> String {
    ".".repeat(count)
}

fn main() -> std::process::ExitCode {
    kl1::run_main()
}
