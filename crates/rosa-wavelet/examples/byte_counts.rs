//! Counts the bytes in a part of a file, in a time that does not depend on the part's length.
//!
//! Usage: `cargo run --release --example byte_counts -- FILE [START END]`

use rosa_wavelet::{QuadWavelet, WaveletMatrix, prelude::*};
use std::cmp::Reverse;
use std::error::Error;

fn offset(text: &str) -> Result<u64, String> {
    text.parse().map_err(|cause| format!("offset {text}: {cause}"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (file, range) = match arguments.as_slice() {
        [file] => (file, 0..u64::MAX),
        [file, start, end] => (file, offset(start)?..offset(end)?),
        _ => return Err("usage: byte_counts FILE [START END]".into()),
    };
    let text = std::fs::read(file).map_err(|cause| format!("{file}: {cause}"))?;

    let tree = QuadWavelet::new(&text);
    println!("{} bytes of text take {} bytes as a tree", tree.len(), tree.memory_bytes());

    let mut found = tree.distinct(range.clone());
    found.sort_by_key(|byte| Reverse(byte.ranks().end - byte.ranks().start));
    for byte in found.iter().take(5) {
        let (symbol, ranks) = (byte.symbol(), byte.ranks());
        let first = tree.select(symbol, ranks.start).expect("it occurs in the range");
        let count = ranks.end - ranks.start;
        println!("'{}' occurs {count} times, first at {first}", symbol.escape_ascii());
    }

    // A matrix is larger, but knows the order of its values.
    let matrix = WaveletMatrix::new(&text);
    println!("{} bytes are digits", matrix.count_range(range.clone(), b'0'..=b'9'));
    let size = matrix.count_range(range.clone(), ..);
    if let Some(median) = matrix.quantile(range, size / 2) {
        println!("the median byte is '{}'", median.escape_ascii());
    }
    Ok(())
}
