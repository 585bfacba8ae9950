//! Builds that are too large for the quick tests. They need 24 GiB of memory, 25 GB of disk and
//! about 45 minutes:
//!
//! `cargo test --release --test slow -- --ignored --test-threads 1`

mod heap;
mod text;

use rosa_index::{BuildOptions, Builder, Index, Profile, SearchOptions};
use tempfile::TempDir;

use text::{END_MARKER, Text};

/// Enough to sort one shard of 2 GiB in memory.
const WHOLE_MACHINE: u64 = 23_500 << 20;
const MB: u64 = 1_000_000;

fn build(text: &Text, options: BuildOptions) -> (Index, TempDir) {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let mut builder = Builder::new(folder.path(), options).unwrap();
    builder.start_document("text").unwrap();
    text.chunks().for_each(|chunk| builder.push_text(chunk).unwrap());
    (builder.finish_and_open().unwrap(), folder)
}

/// Checks the end marker, and patterns of several lengths that straddle each of `places`.
fn check(index: &Index, text: &Text, places: &[u64]) {
    let marker_offset = text.len() - END_MARKER.len() as u64;
    let passages: Vec<_> =
        index.search(END_MARKER, &SearchOptions::new()).unwrap().map(Result::unwrap).collect();
    assert_eq!((passages.len(), passages[0].offset), (1, marker_offset));
    assert_eq!(passages[0].before, text.at(marker_offset - 40, 40));

    let around = |&place: &u64| [6, 14, 40, 600].map(|length| text.at(place - length / 2, length));
    let mut patterns: Vec<Vec<u8>> = places.iter().flat_map(around).collect();
    patterns.push(b"no such text".to_vec());
    for (pattern, expected) in patterns.iter().zip(text.scan(&patterns)) {
        let shown = pattern.escape_ascii();
        assert_eq!(index.count(pattern).unwrap(), expected.count, "{shown}");
        let hits = index.locate(pattern).unwrap().map(|hit| hit.unwrap().offset);
        assert!(hits.take(text::KEPT_HITS).eq(expected.first_hits), "{shown}");
    }
}

#[test]
#[ignore = "slow"]
fn one_shard_just_under_2_gib() {
    // The longest text that 32-bit positions hold. Runs sort quickly.
    let text = Text::words((1 << 31) - 2).with_run(50 * MB..2100 * MB, b"N");
    let (index, _folder) = build(&text, BuildOptions::new().memory(WHOLE_MACHINE));
    assert_eq!(index.info().shards, 1);
    check(&index, &text, &[MB, 50 * MB, 2100 * MB, text.len() - 400]);
}

#[test]
#[ignore = "slow"]
fn one_shard_just_over_2_gib() {
    let text = Text::words((1 << 31) + MB);
    let (index, _folder) = build(&text, BuildOptions::new().memory(WHOLE_MACHINE));
    assert_eq!(index.info().shards, 1);
    check(&index, &text, &[MB, 1 << 30, 1 << 31, text.len() - 400]);
}

#[test]
#[ignore = "slow"]
fn one_shard_over_4_gib_in_little_memory() {
    let text = Text::words((1 << 32) + 50 * MB);
    let (index, _folder) =
        build(&text, BuildOptions::new().profile(Profile::Tiny).memory(11 << 30));
    assert_eq!(index.info().shards, 1);
    check(&index, &text, &[MB, 1 << 31, 1 << 32, text.len() - 400]);
}

#[test]
#[ignore = "slow"]
fn one_document_over_4_gib() {
    let (text, shard) = (Text::words((1 << 32) + 50 * MB), 16 << 20);
    let (index, _folder) = build(&text, BuildOptions::new().shard_size(shard));
    assert_eq!(index.document_len(0).unwrap(), text.len());
    check(&index, &text, &[shard, 1 << 31, 1 << 32, text.len() - 400]);
}

#[test]
#[ignore = "slow"]
fn long_repeats_keep_a_small_directory_and_exact_answers() {
    let document = Text::words(2 * MB).chunks().flatten().collect::<Vec<u8>>();
    let whole = 0..100 * MB - 100;
    for (range, unit) in [
        (whole.clone(), &b"a"[..]),
        (whole.clone(), b"xy"),
        (whole, &document[..2 * MB as usize - 100]),
        (35 * MB..65 * MB, b"N"),
    ] {
        let text = Text::words(100 * MB).with_run(range, unit);
        let (index, _folder) = build(&text, BuildOptions::new());
        assert!(index.info().directory_bytes < 6 * MB, "{:?}", index.info());
        check(&index, &text, &[35 * MB]);
    }
}

#[test]
#[ignore = "slow"]
fn a_hundred_million_hits_stream() {
    let text = Text::words(100 * MB + 100).with_run(0..100 * MB, b"\0");
    let (index, _folder) = build(&text, BuildOptions::new());
    let (in_order, held) = heap::peak_during(|| {
        index.locate([0]).unwrap().map(|hit| hit.unwrap().offset).eq(0..100 * MB)
    });
    assert!(in_order);
    assert!(held < 100 * MB, "{held} bytes");
}
