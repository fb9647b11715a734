//! Compiles several programs, since not all are to have several nodes or the same Rust functions.

fn main() -> Result<(), kl1_build::Error> {
    let out_dir = std::path::PathBuf::from(std::env::var_os("OUT_DIR").unwrap_or_default());
    kl1_build::Config::new().file("placed.kl1").out_dir(out_dir.join("placed")).compile()?;
    kl1_build::Config::new().file("functions.kl1").out_dir(out_dir.join("functions")).compile()?;
    for (input, name) in [("kl1", "independence"), ("placed.kl1", "independence-placed")] {
        let input = format!("tests/independence/{input}");
        kl1_build::Config::new().file(input).out_dir(out_dir.join(name)).compile()?;
    }
    kl1_build::compile("kl1")
}
