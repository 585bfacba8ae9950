//! Text that would make too many blocks: long runs, periodic text and random bytes.

use std::sync::Arc;

use rosa_index::storage::MemoryStorage;
use rosa_index::{BuildOptions, Index, OpenOptions, Preload, Profile, VerifyDepth, verify};

use crate::checks::{Scan, build, build_in};
use crate::counted::build_counted;
use crate::texts::{block_layouts, layouts, noise, words};

fn assert_small_directory(index: &Index) {
    let info = index.info();
    assert!(info.directory_bytes * 100 < info.text_bytes * 6, "{info:?}");
}

#[test]
fn a_run_keeps_two_reads_up_to_256_bytes_and_stays_exact_beyond() {
    let length = 300_000;
    for options in block_layouts() {
        let (index, counters) = build_counted(&[vec![b'N'; length]], options);
        assert_small_directory(&index);
        assert_eq!((index.info().depth_limited_shards, index.info().blocks.oversized), (1, 1));
        for pattern in [1, 255, 256, 257, 1024, 1025, 4097, 70_000, length, length + 1] {
            let (count, reads) = counters.during(|| index.count(vec![b'N'; pattern]).unwrap());
            assert_eq!(count, (length + 1 - pattern) as u64);
            assert!(
                reads <= if pattern <= 256 { 2 } else { 80 },
                "{reads} reads for {pattern} bytes"
            );
        }
        assert!(index.locate("N").unwrap().map(|hit| hit.unwrap().offset).eq(0..length as u64));
    }
}

#[test]
fn repeats_among_ordinary_text_agree_with_a_scan() {
    let genome =
        [noise(1, b"ACGT", 3000), vec![b'N'; 6000], noise(2, b"ACGT", 1000), b"xy".repeat(3000)]
            .concat();
    let documents = [genome.clone(), vec![b'N'; 700]];
    let scan = Scan::new(&documents, false);
    for options in layouts() {
        let index = build(&documents, options.block_size(256));
        let info = index.info();
        assert_eq!(info.depth_limited_shards, u64::from(info.profile != Profile::Tiny));
        for (start, length) in
            [(2990, 400), (3000, 257), (3000, 701), (8500, 520), (10_000, 300), (10_001, 5000)]
        {
            scan.check_pattern(&index, &genome[start..start + length]);
            scan.check_pattern(&index, &[&genome[start..start + length], b"A"].concat());
        }
    }
}

#[test]
fn a_repeated_passage_or_motif_keeps_a_small_directory() {
    for (unit, times) in [(b"xy".to_vec(), 200_000), (words(1, 10_000), 50), (words(2, 100), 6000)]
    {
        let index = build(&[unit.repeat(times)], BuildOptions::new());
        assert_small_directory(&index);
        assert_eq!(index.count(&unit).unwrap(), times as u64);
        assert_eq!(index.count(unit.repeat(7)).unwrap(), times as u64 - 6);
    }
}

#[test]
fn ordinary_text_has_no_depth_limit() {
    let info = build(&[words(1, 300_000)], BuildOptions::new()).info();
    assert_eq!((info.depth_limited_shards, info.enlarged_block_shards), (0, 0));
}

/// Each pair of these 64 bytes occurs about 170 times, so blocks of 128 would be one for each triple.
#[test]
fn random_bytes_get_larger_blocks_and_exact_answers() {
    let text = noise(1, &(b'0'..b'0' + 64).collect::<Vec<u8>>(), 700_000);
    let scan = Scan::new(&[&text], false);
    for profile in [Profile::Fast, Profile::Tiny] {
        let storage = Arc::new(MemoryStorage::new());
        let options = BuildOptions::new().profile(profile).block_size(128);
        let loaded = build_in(storage.clone(), &[&text], options);
        let info = loaded.info();
        assert_eq!((info.block_size, info.enlarged_block_shards), (128, 1));
        assert_eq!((info.depth_limited_shards, info.blocks.oversized), (0, 0));
        assert_small_directory(&loaded);
        let unloaded = OpenOptions::new().preload(Preload::Never).open_storage(storage.clone());
        for index in [loaded, unloaded.unwrap()] {
            [2, 3, 30].iter().for_each(|&len| scan.check_pattern(&index, &text[9000..9000 + len]));
        }
        assert!(verify(storage, VerifyDepth::Deep).unwrap().problems.is_empty());
    }
}
