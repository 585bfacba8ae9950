//! A two-level index made from this crate alone, on a suffix array from the standard sort.
//!
//! Usage: `cargo run --release --example two_level -- FILE PATTERN`

use std::collections::HashMap;
use std::error::Error;
use std::num::NonZeroU32;
use std::process::ExitCode;

use rosa_blocks::{
    Block, BlockEncoder, BlockFormat, BlockKind, BlockView, Code, Guest, Partition, SortedText,
    classify,
};
use rosa_suffix::SampledLcp;

const BLOCK_SIZE: NonZeroU32 = NonZeroU32::new(256).unwrap();

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, pattern] = arguments.as_slice() else {
        return Err("usage: two_level FILE PATTERN".into());
    };
    let text = std::fs::read(file).map_err(|cause| format!("{file}: {cause}"))?;
    let pattern = pattern.as_bytes();
    let mut rows: Vec<u64> = (0..=text.len() as u64).collect();
    rows.sort_unstable_by_key(|&start| &text[start as usize..]);

    let sorted = SortedText::new(&text, &rows)?;
    let partition = Partition::new(&sorted, BLOCK_SIZE);
    let kinds = classify(&sorted, &partition)?;
    let mut guests: HashMap<usize, Vec<Guest>> = HashMap::new();
    for (id, kind) in kinds.iter().enumerate() {
        if let BlockKind::Reducible(reduction) = kind {
            guests.entry(reduction.host()).or_default().push(Guest::new(id as u64, *reduction));
        }
    }

    let format = BlockFormat::new(sorted.code_bits());
    let lcp = SampledLcp::new(&text, &rows);
    let mut encoder = BlockEncoder::new(&sorted, &lcp, format);
    let mut disk = HashMap::new();
    for (id, block) in partition.blocks().iter().enumerate() {
        if kinds[id] == BlockKind::Irreducible {
            disk.insert(id, encoder.encode(block, guests.get(&id).map_or(&[], Vec::as_slice))?);
        }
    }
    let stored: usize = disk.values().map(Vec::len).sum();
    println!("{} blocks, {} of them stored, in {stored} bytes", kinds.len(), disk.len());

    // The simplest directory: look at every block's prefix.
    let first_start = |block: &Block| rows[block.rows().start as usize];
    let codes = Code::of_all(pattern);
    let mut count = 0;
    for (id, block) in partition.blocks().iter().enumerate() {
        let shared = pattern.len().min(block.depth() as usize);
        if !text[first_start(block) as usize..].starts_with(&pattern[..shared]) {
            continue;
        }
        let (size, candidate) = match kinds[id] {
            BlockKind::Irreducible => {
                let view = BlockView::new(&disk[&id], format)?;
                let found = view.find(&view.whole(), &codes)?;
                (found.size(), view.positions(&found).next())
            }
            BlockKind::Reducible(reduction) => {
                let view = BlockView::new(&disk[&reduction.host()], format)?;
                let found = view.find(&view.guest(id as u64, block.size())?, &codes)?;
                (found.size(), view.positions(&found).next())
            }
            _ => (1, Some(first_start(block))),
        };
        if candidate.is_some_and(|start| text[start as usize..].starts_with(pattern)) {
            count += size;
        }
    }
    println!("{count} occurrences");
    Ok(())
}
