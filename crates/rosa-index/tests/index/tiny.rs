//! What only the `tiny` profile promises. Its answers are checked with those of the others.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, DirectoryKind, Error, Index, OpenOptions, Preload, Profile, inspect,
};

use crate::checks::{Scan, build, build_in, pairs};
use crate::counted::build_counted;
use crate::texts::{noise, words};

fn tiny() -> BuildOptions {
    BuildOptions::new().profile(Profile::Tiny)
}

fn count_with_reads(index: &Index, pattern: &[u8]) -> (u64, u64) {
    let answer = &index.count_many_with_reads(&[pattern]).unwrap()[0];
    (answer.count, answer.reads)
}

#[test]
fn the_index_is_smaller_than_its_text() {
    for text in [words(1, 300_000), noise(1, b"ACGT", 300_000)] {
        let info = build(&[text], tiny()).info();
        assert!(info.total_bytes * 10 < info.text_bytes * 8, "{info:?}");
        assert_eq!(info.stored_pointers, 300_000 / 32 + 1);
    }
}

#[test]
fn a_count_reports_its_reads_which_are_one_a_byte_at_most_and_none_if_frequent() {
    let text = words(1, 200_000);
    let (index, counters) = build_counted(&[&text], tiny());
    for (start, length) in (0..).step_by(997).zip(1..150) {
        let pattern = &text[start..start + length];
        let ((count, reported), reads) = counters.during(|| count_with_reads(&index, pattern));
        assert_eq!(reported, reads);
        assert!(count <= 4096 || reads == 0);
        assert!(reads <= length.min(60) as u64, "{reads} reads for {length} bytes");
        assert_eq!(counters.during(|| index.count(pattern).unwrap()), (count, reads));
    }
    assert_eq!(counters.during(|| index.next_bytes("e").unwrap()).1, 0);
}

#[test]
fn a_long_pattern_is_compared_with_the_text_of_near_copies() {
    let genome = noise(1, b"ACGT", 40_000);
    let mutant = |copy: usize| {
        let mut mutant = genome.clone();
        mutant[[10, 45, 300, 20_000, 39_999][copy % 5]] = b'N';
        mutant
    };
    let documents: Vec<Vec<u8>> = (0..7).map(mutant).chain([genome[..30_000].to_vec()]).collect();
    let (scan, (index, counters)) =
        (Scan::new(&documents, false), build_counted(&documents, tiny()));
    for pattern in
        [&genome[..], &genome[..35_000], &genome[50..29_000], &documents[1], &genome[1..200]]
    {
        scan.check_pattern(&index, pattern);
        let (_, reads) = counters.during(|| index.count(pattern).unwrap());
        assert!(reads < 100, "{reads} reads for {} bytes", pattern.len());
    }
    assert!(counters.most_in_flight.load(Relaxed) > 3);
}

#[test]
fn runs_and_short_periods_take_few_reads_and_a_small_directory() {
    for unit in [&b"N"[..], b"TTAGGG"] {
        let times = 300_000 / unit.len();
        let index = build(&[unit.repeat(times)], tiny());
        assert!(index.info().directory_bytes < 10_000, "{:?}", index.info());
        for repeats in [1, 255, 256, 257, 4097, times - 20, times, times + 1] {
            let (count, reads) = count_with_reads(&index, &unit.repeat(repeats));
            assert_eq!(count, (times + 1 - repeats) as u64);
            assert!(reads < 400, "{reads} reads for {repeats} repeats");
        }
    }
}

#[test]
fn locate_steps_all_hits_together_and_scans_for_dense_ones() {
    let text = words(1, 20_000);
    let scan = Scan::new(&[&text], false);
    let (index, counters) = build_counted(&[&text], inspect::miniature(tiny()));
    let (hits, reads) = counters.during(|| pairs(index.locate("e ").unwrap()));
    assert_eq!(hits, scan.hits(b"e "));
    assert!(hits.len() > 100 && reads < hits.len() as u64, "{reads} reads, {} hits", hits.len());
    assert!(counters.most_in_flight.load(Relaxed) > 10);

    let (index, counters) = build_counted(&[&text], tiny());
    assert_eq!(counters.during(|| pairs(index.locate("e").unwrap())), (scan.hits(b"e"), 1));
}

#[test]
fn a_limit_keeps_the_same_hits_whether_or_not_the_text_was_compared() {
    let passage = words(1, 60);
    let documents: Vec<_> =
        (0..6).map(|seed| [words(seed + 2, 301), passage.clone()].concat()).collect();
    let storage = Arc::new(MemoryStorage::new());
    let loaded = build_in(storage.clone(), &documents, inspect::miniature(tiny()).block_size(1));
    let unloaded = OpenOptions::new().preload(Preload::Never).open_storage(storage).unwrap();
    let first_two = |index: &Index| pairs(index.locate(&passage).unwrap().limit(2));
    assert_eq!([first_two(&loaded), first_two(&unloaded)], [[(0, 301), (1, 301)]; 2]);
}

#[test]
fn the_blind_directory_is_refused_and_a_conversion_replaces_it() {
    let blind = BuildOptions::new().directory(DirectoryKind::BlindTree);
    let refusal = Builder::in_memory(blind.clone().profile(Profile::Tiny)).err().unwrap();
    assert!(matches!(refusal, Error::InvalidArgument { .. }), "{refusal}");

    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), &["banana"], blind);
    rosa_index::convert(storage.clone(), Profile::Tiny, &BuildOptions::new()).unwrap();
    let index = Index::with_storage(storage).unwrap();
    assert_eq!(
        (index.info().directory, index.count("ana").unwrap()),
        (DirectoryKind::CondensedBwt, 2)
    );
}

#[test]
fn the_block_size_decides_how_far_the_directory_leads() {
    let text = words(1, 100_000);
    let sizes = [1 << 20, 4096, 64];
    let [bare, coarse, fine] = sizes.map(|size| build(&[&text], tiny().block_size(size)));
    // Even a directory that takes no step has the fixed memory of its structures.
    let steps_bytes = |index: &Index| index.info().directory_bytes - bare.info().directory_bytes;
    assert!(steps_bytes(&fine) > 4 * steps_bytes(&coarse));
    let pattern = &text[500..510];
    assert!(count_with_reads(&fine, pattern).1 < count_with_reads(&coarse, pattern).1);
}
