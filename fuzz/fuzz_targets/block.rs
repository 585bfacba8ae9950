//! Any bytes as an encoded block and as a blind tree.
//!
//! The input is the code width, the window bits, eight bytes of pattern, and the block.

#![no_main]

use std::num::NonZeroU32;

use rosa_blocks::{
    BlindTree, BlockEncoder, BlockFormat, BlockKind, BlockView, Code, Guest, Partition, SortedText,
    classify,
};
use rosa_fuzz::support::{allocation, samples};
use rosa_suffix::SampledLcp;

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("block", seeds()), |input: &[u8]| {
    if let Some(([code_bits, window_bits, pattern @ ..], bytes)) = input.split_first_chunk::<10>() {
        search((*code_bits).into(), (*window_bits).into(), pattern, bytes);
    }
    allocation::assert_modest();
});

fn search(code_bits: u32, window_bits: u32, pattern: &[u8], bytes: &[u8]) {
    let leaves = pattern.iter().take(2).fold(0, |number, &byte| number << 8 | u64::from(byte));
    if let Ok(found) = BlindTree::new(bytes, 0, leaves, code_bits).search(pattern) {
        assert!(!found.is_empty() && found.end <= leaves);
    }
    let Ok(view) = BlockView::new(bytes, BlockFormat::new(code_bits).window_bits(window_bits))
    else {
        return;
    };
    assert!(view.header_bits() + view.pointer_bits() <= 8 * bytes.len() as u64);
    let guests = (0..32).filter_map(|id| view.guest(id, u64::from(pattern[7]) >> (id % 8)).ok());
    for region in guests.take(3).chain([view.whole()]) {
        for length in [0, 1, 3, pattern.len()] {
            if let Ok(found) = view.find(&region, &Code::of_all(&pattern[..length])) {
                assert!((1..=region.size()).contains(&found.size()));
                let listed = view.positions(&found).take(100).count();
                assert_eq!(listed as u64, found.size().min(100));
            }
        }
    }
}

/// The largest blocks of a text at several block sizes, so that every kind of node appears.
fn seeds() -> Vec<Vec<u8>> {
    let text = samples::prose(1, 2000);
    let mut rows: Vec<u64> = (0..=text.len() as u64).collect();
    rows.sort_by_key(|&start| &text[start as usize..]);
    let (sorted, lcp) = (SortedText::new(&text, &rows).unwrap(), SampledLcp::new(&text, &rows));
    let mut seeds = Vec::new();
    for (block_size, window_bits) in [(8, 0), (100, 3), (400, 0), (400, 11)] {
        let partition = Partition::new(&sorted, NonZeroU32::new(block_size).unwrap());
        let kinds = classify(&sorted, &partition).unwrap();
        let format = BlockFormat::new(sorted.code_bits()).window_bits(window_bits);
        let mut hosts: Vec<_> = partition.blocks().iter().enumerate().collect();
        hosts.retain(|&(host, _)| kinds[host] == BlockKind::Irreducible);
        hosts.sort_by_key(|(_, block)| block.size());
        for &(host, block) in hosts.iter().rev().take(4) {
            let reductions = kinds.iter().filter_map(|kind| match kind {
                BlockKind::Reducible(reduction) if reduction.host() == host => Some(*reduction),
                _ => None,
            });
            let guests: Vec<_> = (0..).zip(reductions).map(|(id, at)| Guest::new(id, at)).collect();
            let mut seed = vec![sorted.code_bits() as u8, window_bits as u8];
            seed.extend(b" the tid");
            seed.extend(BlockEncoder::new(&sorted, &lcp, format).encode(block, &guests).unwrap());
            seeds.push(seed);
        }
    }
    seeds
}
