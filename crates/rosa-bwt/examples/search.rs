//! Indexes a file into `INDEX`, unless that exists, and searches it from the disk.
//!
//! `cargo run --release -p rosa-bwt --example search -- FILE INDEX PATTERN`

use std::error::Error;
use std::fs::{self, File};
use std::io::BufWriter;

use rosa_bwt::{FmIndex, Options};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [text, path, pattern] = &arguments[..] else {
        return Err("usage: search FILE INDEX PATTERN".into());
    };
    if !fs::exists(path)? {
        Options::new().write(&fs::read(text)?, BufWriter::new(File::create_new(path)?))?;
    }
    let index = FmIndex::open(File::open(path)?)?;
    print_sizes(&index)?;

    let Some(found) = index.find(pattern.as_bytes())? else {
        println!("{pattern:?} does not occur");
        return Ok(());
    };
    let offsets = found.locate()?;
    println!("{} hits, first at {:?}", found.count(), &offsets[..offsets.len().min(5)]);
    for (byte, longer) in found.children()? {
        println!("{:>10} go on with '{}'", longer.count(), byte.escape_ascii());
    }
    Ok(())
}

fn print_sizes(index: &FmIndex<File>) -> Result<(), Box<dyn Error>> {
    let (mut counts, mut symbols, mut samples) = (0, 0, 0);
    for number in 0..index.table().layout().pages() {
        let bits = index.with_page(number, |page| Ok(page.bits()))?;
        counts += bits.counts / 8;
        symbols += bits.symbols / 8;
        samples += bits.samples / 8;
    }
    let (file, memory) = (index.source().metadata()?.len(), index.table().memory_bytes());
    let parts = ["the file", "symbols", "counts", "samples", "in memory"];
    for (part, bytes) in parts.iter().zip([file, symbols, counts, samples, memory]) {
        println!("{part:>10}: {:.4} of the text", bytes as f64 / index.text_len().max(1) as f64);
    }
    Ok(())
}
