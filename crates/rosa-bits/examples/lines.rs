//! Indexes where the lines of a file start, and finds the line and column of byte offsets.
//!
//! Usage: `cargo run --release --example lines -- FILE [OFFSET...]`

use rosa_bits::{EliasFanoBuilder, PlainBits, RrrBits, prelude::*};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().ok_or("usage: lines FILE [OFFSET...]")?;
    let text = std::fs::read(&file).map_err(|cause| format!("{file}: {cause}"))?;

    // One bit for each byte, set where a line ends.
    let breaks: PlainBits = text.iter().map(|&byte| byte == b'\n').collect();
    let compressed: RrrBits = breaks.iter().collect();

    // The same facts as a rising sequence: the offset at which each line starts.
    let mut starts = EliasFanoBuilder::new(breaks.count_ones() + 1, breaks.len());
    starts.push(0)?;
    for end in breaks.ones() {
        starts.push(end + 1)?;
    }
    let starts = starts.finish();

    println!("{} line breaks in {} bytes", breaks.count_ones(), breaks.len());
    println!("PlainBits takes {} bytes", breaks.memory_bytes());
    println!("RrrBits   takes {} bytes", compressed.memory_bytes());
    println!("EliasFano takes {} bytes", starts.memory_bytes());

    for offset in arguments {
        let offset: u64 = offset.parse().map_err(|cause| format!("offset {offset}: {cause}"))?;
        match starts.predecessor(offset).filter(|_| offset < breaks.len()) {
            Some((line, start)) => {
                assert_eq!(line, breaks.rank1(offset));
                println!("byte {offset} is in line {}, column {}", line + 1, offset - start + 1);
            }
            None => println!("byte {offset} is past the end"),
        }
    }
    Ok(())
}
