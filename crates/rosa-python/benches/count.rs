//! The Rust side of `count.py`, which runs it as `count INDEX PATTERNS LENGTH`.
//!
//! For each line on standard input it counts every pattern once, and prints the nanoseconds that
//! took, and then the counts.

use std::error::Error;
use std::time::Instant;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [index, patterns, length] = &arguments[..] else {
        eprintln!("this benchmark is run by crates/rosa-python/benches/count.py");
        return Ok(());
    };
    let (index, patterns) = (rosa_index::Index::open(index)?, std::fs::read(patterns)?);
    let length = length.parse()?;
    for request in std::io::stdin().lines() {
        request?;
        let start = Instant::now();
        let counts: Result<Vec<u64>, _> =
            patterns.chunks(length).map(|pattern| index.count(pattern)).collect();
        let elapsed = start.elapsed().as_nanos();
        let counts: Vec<String> = counts?.iter().map(u64::to_string).collect();
        println!("{elapsed} {}", counts.join(" "));
    }
    Ok(())
}
