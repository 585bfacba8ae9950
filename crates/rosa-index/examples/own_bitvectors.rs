//! An index whose directory is made of another crate's bitvectors: those of `vers-vecs`.
//!
//! Any `rosa_blocks::StoredDirectory` goes in the same way, such as one that you write yourself.
//!
//! Usage: `cargo run --release -p rosa-index --example own_bitvectors -- FILE PATTERN`

use anyhow::{Context, Result, bail};
use rosa_bits::{VersBits, VersSparseBits};
use rosa_blocks::CondensedDirectory;
use rosa_index::{BuildOptions, Builder, DirectoryType, Index, OpenOptions};

/// The first type keeps the directory's two long bitvectors, and the second its wavelet tree.
type Ours = CondensedDirectory<VersSparseBits, VersBits>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, pattern] = &arguments[..] else { bail!("usage: own_bitvectors FILE PATTERN") };
    let text = std::fs::read(file).with_context(|| format!("cannot read {file}"))?;
    let [with, without] = count_both_ways(&text, pattern)?;
    println!("{pattern:?} occurs {with} times. A reader without our type finds {without}.");
    Ok(())
}

fn count_both_ways(text: &[u8], pattern: &str) -> Result<[u64; 2]> {
    // The index records this name, and each shard does too.
    let ours = DirectoryType::new::<Ours>("vers")?;

    let folder = tempfile::tempdir()?;
    let mut builder = Builder::new(folder.path(), BuildOptions::new().directory_type(ours))?;
    builder.add_document("text", text)?;
    builder.finish()?;

    let with = OpenOptions::new().directory_type(ours).open(folder.path())?;
    // This reader answers from the directory on disk, as the command would.
    let without = Index::open(folder.path())?;
    Ok([with.count(pattern)?, without.count(pattern)?])
}

#[test]
fn both_readers_count_rightly() -> Result<()> {
    let text = b"she sells sea shells. ".repeat(3000);
    assert_eq!(count_both_ways(&text, "ells")?, [6000; 2]);
    assert_eq!(count_both_ways(&text, "sea s")?, [3000; 2]);
    Ok(())
}
