//! Runs the KL1 program that `build.rs` compiled.

#![forbid(unsafe_code)]

mod kl1 {
    kl1rt::include_kl1!();
}

fn main() -> std::process::ExitCode {
    kl1::run_main()
}
