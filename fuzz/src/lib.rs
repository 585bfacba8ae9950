//! What the fuzz targets share.

pub mod featured;
#[path = "../../crates/rosa-index/tests/robustness/support/mod.rs"]
pub mod support;

use std::path::Path;

/// Writes a target's first inputs where `cargo fuzz run` looks for them.
pub fn write_seeds(target: &str, seeds: impl IntoIterator<Item = Vec<u8>>) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    std::fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in seeds.into_iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}
