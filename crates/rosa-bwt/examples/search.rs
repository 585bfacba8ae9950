//! Indexes a file into `INDEX`, in place of any index that is there, and searches it from the disk.
//!
//! `cargo run --release -p rosa-bwt --example search -- FILE INDEX PATTERN`

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind};
use std::path::Path;

use rosa_bwt::{FmIndex, Options};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The bytes shown on each side of a hit.
const CONTEXT: u64 = 20;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [text, path, pattern] = &arguments[..] else {
        return Err("usage: search FILE INDEX PATTERN".into());
    };
    let text = fs::read(text).map_err(|cause| format!("{text}: {cause}"))?;
    let index = build(&text, path.as_ref()).map_err(|cause| format!("{path}: {cause}"))?;
    print_sizes(&index)?;

    let Some(found) = index.find(pattern.as_bytes())? else {
        println!("{pattern:?} does not occur");
        return Ok(());
    };
    println!("{} hits, among them:", found.count());
    for offset in found.hits().take(5) {
        let offset = offset?;
        let around = offset.saturating_sub(CONTEXT)..offset + found.depth() + CONTEXT;
        println!("{offset:>10}: {}", index.extract(around)?.escape_ascii());
    }
    for (byte, longer) in found.children()? {
        println!("{:>10} go on with '{}'", longer.count(), byte.escape_ascii());
    }
    Ok(())
}

/// Replaces `path` in one step, unless it holds something other than an index.
fn build(text: &[u8], path: &Path) -> Result<FmIndex<File>> {
    match File::open(path) {
        Ok(old) if old.metadata()?.len() > 0 => drop(FmIndex::open(old)?),
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
        _ => {}
    }
    let path = std::path::absolute(path)?;
    let new = tempfile::NamedTempFile::new_in(path.parent().ok_or("this is not a file")?)?;
    Options::new().write(text, BufWriter::new(&new))?;
    Ok(FmIndex::open(new.persist(path)?)?)
}

fn print_sizes(index: &FmIndex<File>) -> Result<()> {
    let (mut counts, mut symbols, mut samples) = (0, 0, 0);
    for number in 0..index.table().layout().pages() {
        let bits = index.with_page(number, |page| Ok(page.bits()))?;
        counts += bits.counts / 8;
        symbols += bits.symbols / 8;
        samples += bits.samples / 8;
    }
    let (file, memory) = (index.source().metadata()?.len(), index.memory_bytes());
    let parts = ["the file", "symbols", "counts", "samples", "in memory"];
    for (part, bytes) in parts.iter().zip([file, symbols, counts, samples, memory]) {
        println!("{part:>10}: {:.4} of the text", bytes as f64 / index.text_len().max(1) as f64);
    }
    Ok(())
}

#[test]
fn another_text_replaces_the_index_and_nothing_else_is_replaced() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("index");
    for text in [&b"old text"[..], b"new text", b"new text"] {
        build(text, &path)?;
        assert_eq!(FmIndex::open(File::open(&path)?)?.extract(..)?, text);
    }
    fs::write(&path, "some notes")?;
    assert!(build(b"text", &path).is_err());
    assert_eq!(fs::read(&path)?, b"some notes");
    Ok(())
}
