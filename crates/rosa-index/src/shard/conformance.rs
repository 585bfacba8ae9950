//! What every body must do beneath the public queries, checked against a scan of the shard's text.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::Shard;
use super::cursor::Cursor;
use super::text::original::Side;
use crate::storage::MemoryStorage;
use crate::storage::reads::{Reads, run};
use crate::{BuildOptions, Builder, OpenOptions, Preload, Profile, inspect};

const BYTES: &[u8] = b"ab\n";

/// The positions of `string` in the joined text, within one document.
fn scan(documents: &[Vec<u8>], string: &[u8]) -> Vec<u64> {
    let (mut positions, mut start) = (Vec::new(), 0);
    for text in documents {
        let offsets = (0..text.len()).filter(|&at| text[at..].starts_with(string));
        positions.extend(offsets.map(|offset| (start + offset) as u64));
        start += text.len() + 1;
    }
    positions
}

/// Walks the whole trie of the text down to `depth`, in steps of one byte and of several.
fn check_below(shard: &Shard, documents: &[Vec<u8>], cursor: &Cursor, depth: usize) {
    let reads = &Reads::default();
    let extend = |from: &Cursor, bytes: &[u8]| {
        let longer = run(shard.extend(from, bytes, reads)).unwrap();
        assert_eq!(longer.count(), scan(documents, longer.string()).len() as u64);
        longer
    };
    extend(cursor, b"abab");
    let mut children: Vec<Cursor> = b"\nabz".iter().map(|&byte| extend(cursor, &[byte])).collect();

    let mut expected: Vec<_> =
        children.iter().flat_map(|child| scan(documents, child.string())).collect();
    expected.sort_unstable();
    let mut located = shard.locate_all(&children, reads).unwrap();
    located.sort_unstable();
    assert_eq!(located, expected);

    children.retain(|child| child.count() > 0);
    let last_byte = |child: &Cursor| (*child.string().last().unwrap(), child.count());
    let expected: Vec<_> = children.iter().map(last_byte).collect();
    assert_eq!(run(shard.children(cursor, reads)).unwrap(), expected);
    if let Some(depth) = depth.checked_sub(1) {
        children.iter().for_each(|child| check_below(shard, documents, child, depth));
    }
}

fn check_lines(shard: &Shard, documents: &[Vec<u8>]) {
    let (joined, mut start) = (documents.join(&b'\n'), 0);
    for text in documents {
        for offset in 0..=text.len() {
            let range = start + offset..joined.len().min(start + offset + offset % 40);
            let wide = range.start as u64..range.end as u64;
            let lines = text[..offset].iter().filter(|&&byte| byte == b'\n').count() as u64;
            let found =
                run(shard.read_text_and_line(Side::Indexed, wide, &Reads::default())).unwrap();
            assert_eq!(found, (joined[range].to_vec(), Some(lines)));
        }
        start += text.len() + 1;
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(2013),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_cursor_and_the_line_counts_agree_with_a_scan(
        documents in vec(vec(select(BYTES), 0..130), 1..4),
        block_size in prop_oneof![1..12u32, Just(4096)],
        depth_limit in 2..8usize,
    ) {
        for &profile in Profile::ALL {
            let options = BuildOptions::new().profile(profile).block_size(block_size).threads(1);
            let options = inspect::depth_limit(inspect::miniature(options), depth_limit);
            let storage = std::sync::Arc::new(MemoryStorage::new());
            let mut builder = Builder::with_storage(storage.clone(), options).unwrap();
            documents.iter().for_each(|text| builder.add_document("", text).unwrap());
            builder.finish().unwrap();
            for preload in [Preload::Always, Preload::Never] {
                let index = OpenOptions::new().preload(preload).open_storage(storage.clone()).unwrap();
                let shard = &index.state.shards[0].shard;
                check_below(shard, &documents, &shard.root(), 3);
                check_lines(shard, &documents);
            }
        }
    }
}
