//! Compiles the files under `kl1/`, and again whenever they change.

fn main() -> Result<(), kl1_build::Error> {
    kl1_build::Config::new()
        .file("kl1")
        .derive("Eq, serde::Serialize, serde::Deserialize")
        .compile()
}
