//! Blocks against the definitions, worked out slowly from a plainly sorted suffix array.

#[path = "../../../rosa-bits/tests/bits/allocator.rs"]
mod allocator;
mod directories;

use std::num::NonZeroU32;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rosa_blocks::{
    BlockEncoder, BlockError, BlockFormat, BlockKind, BlockView, Code, Guest, Partition,
    SortedText, classify,
};
use rosa_suffix::SampledLcp;

fn suffix_array(text: &[u8]) -> Vec<u32> {
    let mut rows: Vec<u32> = (0..=text.len() as u32).collect();
    rows.sort_by_key(|&start| &text[start as usize..]);
    rows
}

fn size(rows: u32) -> NonZeroU32 {
    NonZeroU32::new(rows).unwrap()
}

fn codes(pattern: &[u8]) -> Vec<u16> {
    pattern.iter().map(|&byte| u16::from(byte) + 1).collect()
}

fn texts() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        prop::collection::vec(0u8..2, 0..700),
        prop::collection::vec(any::<u8>(), 0..400),
        (prop::collection::vec(0u8..3, 1..40), 1usize..16).prop_map(|(motif, n)| motif.repeat(n)),
    ]
}

#[test]
fn the_papers_example_has_its_blocks_and_reductions() {
    let text = b"she#sells#shells";
    let rows = suffix_array(text);
    let sorted = SortedText::new(text, &rows).unwrap();
    let partition = Partition::new(&sorted, size(3));
    let starts: Vec<u64> = partition.blocks().iter().map(|block| block.rows().start).collect();
    assert_eq!(starts, [0, 1, 3, 6, 8, 10, 12, 13, 14, 15]);
    let describe = |kind: &BlockKind| match kind {
        BlockKind::Reducible(to) => format!("{}+{}>{}", to.host(), to.first_row(), to.shift()),
        other => format!("{other:?}")[..1].to_owned(),
    };
    let kinds: Vec<String> = classify(&sorted, &partition).unwrap().iter().map(describe).collect();
    assert_eq!(kinds, ["S", "I", "I", "9+0>1", "2+1>1", "2+1>2", "S", "S", "S", "I"]);
}

#[test]
fn only_a_long_run_limits_the_depth() {
    let run = vec![b'a'; 6000];
    let rows: Vec<u32> = (0..=6000).rev().collect();
    let sorted = SortedText::new(&run, &rows).unwrap();
    assert_eq!(Partition::new(&sorted, size(512)).blocks().len(), 5490);
    let bounded = Partition::bounded(&sorted, size(512));
    assert_eq!((bounded.depth_limit(), bounded.blocks().len()), (Some(256), 257));
    assert_eq!(classify(&sorted, &bounded).unwrap().last(), Some(&BlockKind::Oversized));

    let text = include_bytes!("main.rs");
    let rows = suffix_array(text);
    let sorted = SortedText::new(text, &rows).unwrap();
    assert_eq!(Partition::bounded(&sorted, size(8)).depth_limit(), None);
}

#[test]
fn rows_of_another_text_are_refused() {
    assert!(SortedText::new(b"ab", &[2u32, 0]).is_err());
    assert!(SortedText::new(b"ab", &[2u32, 0, 7]).is_err());
}

#[test]
fn a_symbol_without_a_code_is_refused() {
    assert_eq!(SortedText::new(&[Code::MAX_SYMBOL], &[1u32, 0]).unwrap().code_bits(), 16);
    let refused = SortedText::new(&[u16::MAX], &[1u32, 0]).unwrap_err();
    assert_eq!(refused, BlockError::LargeSymbol { symbol: 65_535 });
    assert!(SortedText::new(&[1u32 << 16], &[1u32, 0]).is_err());
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// The first irreducible block that hosts another, encoded, with a guest's id and size.
fn host_with_a_guest(text: &[u8], b: u32) -> Option<(Vec<u8>, BlockFormat, u64, u64)> {
    let rows = suffix_array(text);
    let sorted = SortedText::new(text, &rows).unwrap();
    let partition = Partition::new(&sorted, size(b));
    let (format, lcp) = (BlockFormat::new(sorted.code_bits()), SampledLcp::new(text, &rows));
    let kinds = classify(&sorted, &partition).unwrap();
    kinds.iter().zip(partition.blocks()).zip(0..).find_map(|((kind, guest), id)| {
        let BlockKind::Reducible(to) = kind else { return None };
        let host = &partition.blocks()[to.host()];
        let bytes = BlockEncoder::new(&sorted, &lcp, format).encode(host, &[Guest::new(id, *to)]);
        Some((bytes.unwrap(), format, id, guest.size()))
    })
}

#[test]
fn a_block_with_any_bit_changed_gives_an_error_or_rows_of_the_block() {
    let text = b"a rose is a rose is a rose; ".repeat(30);
    let (mut searched_guests, mut refused) = (0, 0);
    for b in [40, 100, 200] {
        let (sound, format, id, size) = host_with_a_guest(&text, b).unwrap();
        for bit in 0..8 * sound.len() {
            let mut bytes = sound.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            let Ok(view) = BlockView::new(&bytes, format) else { continue };
            for region in [view.guest(id, size), view.guest_at(0, size)].into_iter().flatten() {
                let Ok(found) = view.find(&region, &Code::of_all(&text[bit % 28..][..300])) else {
                    refused += 1;
                    continue;
                };
                assert!(found.size() <= region.size());
                assert_eq!(view.positions(&found).count() as u64, found.size());
                searched_guests += 1;
            }
        }
    }
    assert!(searched_guests > 1000 && refused > 10, "{searched_guests}, {refused}");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_block_has_the_shortest_rare_prefix(text in texts(), b in 1u32..40) {
        let rows = suffix_array(&text);
        let sorted = SortedText::new(&text, &rows).unwrap();
        let ended: Vec<u16> = codes(&text).into_iter().chain([0]).collect();
        let count = |prefix: &[u16]| (0..ended.len()).filter(|&at| ended[at..].starts_with(prefix)).count() as u64;
        let mut next_row = 0;
        for block in Partition::new(&sorted, size(b)).blocks() {
            prop_assert_eq!(block.rows().start, next_row);
            let prefix = &ended[rows[next_row as usize] as usize..][..block.depth() as usize];
            prop_assert_eq!(count(prefix), block.size());
            prop_assert!(block.size() <= u64::from(b));
            prop_assert!(prefix.is_empty() || count(&prefix[..prefix.len() - 1]) > u64::from(b));
            next_row = block.rows().end;
        }
        prop_assert_eq!(next_row, rows.len() as u64);
    }

    #[test]
    fn blind_search_finds_the_rows_of_every_pattern_that_occurs(
        text in texts(),
        b in prop_oneof![2u32..20, 100u32..800],
        length in 0usize..30,
    ) {
        let rows = suffix_array(&text);
        let sorted = SortedText::new(&text, &rows).unwrap();
        let partition = Partition::new(&sorted, size(b));
        let kinds = classify(&sorted, &partition).unwrap();
        let format = BlockFormat::new(sorted.code_bits());
        let lcp = SampledLcp::new(&text, &rows);
        let mut encoder = BlockEncoder::new(&sorted, &lcp, format);
        for (id, block) in partition.blocks().iter().enumerate() {
            let (host, guests) = match kinds[id] {
                BlockKind::Reducible(to) => (to.host(), vec![Guest::new(id as u64, to)]),
                _ => (id, vec![]),
            };
            prop_assert!(!matches!(kinds[host], BlockKind::Reducible(_)));
            let bytes = encoder.encode(&partition.blocks()[host], &guests).unwrap();
            let view = BlockView::new(&bytes, format).unwrap();
            let region = if host == id { view.whole() } else { view.guest(id as u64, block.size()).unwrap() };
            let starts = &rows[block.rows().start as usize..block.rows().end as usize];
            for &start in starts {
                let suffix = &text[start as usize..];
                let pattern = &suffix[..length.min(suffix.len())];
                let expected = starts.iter().filter(|&&other| text[other as usize..].starts_with(pattern));
                let found = view.find(&region, &Code::of_all(pattern)).unwrap();
                prop_assert!(view.positions(&found).eq(expected.map(|&start| u64::from(start))));
            }
        }
    }

    #[test]
    fn any_bytes_give_an_error_or_rows_of_the_block(
        bytes in prop::collection::vec(any::<u8>(), 0..200),
        pattern in prop::collection::vec(any::<u16>(), 0..20),
    ) {
        if let Ok(view) = BlockView::new(&bytes, BlockFormat::new(8)) {
            for region in [Ok(view.whole()), view.guest(1, 2)].into_iter().flatten() {
                if let Ok(found) = view.find(&region, &Code::of_all(&pattern)) {
                    prop_assert!(found.size() <= region.size());
                    prop_assert_eq!(view.positions(&found).count() as u64, found.size());
                }
            }
        }
    }
}
