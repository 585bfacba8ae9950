use std::sync::Arc;

use proptest::prelude::*;
use rosa_index::storage::MemoryStorage;
use rosa_index::{OpenOptions, Preload, Profile, VerifyDepth, inspect, verify};

use crate::checks::{Scan, build, build_in};
use crate::texts::{
    all_bytes, documents, layouts, noise, options, patterns, recipes, seeded, words,
};

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn one_shard_agrees_with_a_scan(documents in documents(), recipes in recipes(), options in options(), fold: bool) {
        let storage = Arc::new(MemoryStorage::new());
        let index = build_in(storage.clone(), &documents, options.fold_case(fold));
        Scan::new(&documents, fold).check_all(&index, &patterns(&documents, &recipes));
        let on_disk = OpenOptions::new().preload(Preload::Never).open_storage(storage.clone()).unwrap();
        Scan::new(&documents, fold).check_all(&on_disk, &patterns(&documents, &recipes));
        let problems = verify(storage, VerifyDepth::Deep).unwrap().problems;
        prop_assert!(problems.is_empty(), "{problems:?}");
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_split_into_shards_agrees_with_a_scan(
        documents in documents(),
        recipes in recipes(),
        options in options(),
        fold: bool,
        shard_size in prop_oneof![1..8u64, 8..100u64],
    ) {
        let index = build(&documents, options.fold_case(fold).shard_size(shard_size));
        Scan::new(&documents, fold).check_all(&index, &patterns(&documents, &recipes));
    }
}

fn samples(text: &[u8]) -> Vec<Vec<u8>> {
    let starts = (1..).map(|number: usize| number * 104_729 % (text.len() - 20_000));
    let mut patterns: Vec<Vec<u8>> = starts
        .zip([1, 2, 3, 5, 8, 13, 40, 300, 17_000])
        .map(|(start, length)| text[start..start + length].to_vec())
        .collect();
    patterns.push([&patterns[6][..], b"?", &patterns[5][..]].concat());
    patterns
}

#[test]
fn text_with_a_dictionary_and_full_size_units_agrees_with_a_scan() {
    let documents = [words(1, 400_000), words(2, 200_000)];
    let scan = Scan::new(&documents, false);
    for options in layouts() {
        let index = build(&documents, options);
        scan.check_text(&index);
        samples(&documents[0]).iter().for_each(|pattern| scan.check_pattern(&index, pattern));
        let info = index.info();
        let dictionary = info.memory.iter().find(|part| part.name == "dictionary").unwrap();
        // On so short a text, a dictionary does not pay for the large frames of `tiny`.
        assert_eq!(dictionary.bytes > 0, ![Profile::Fast, Profile::Tiny].contains(&info.profile));
        assert_eq!(info.disk.iter().map(|part| part.bytes).sum::<u64>(), info.total_bytes);
    }
}

#[test]
fn a_thread_decodes_shards_with_different_dictionaries_in_turn() {
    let documents = [1, 2].map(|seed| noise(seed, b"abcdefgh", 700).repeat(800));
    let indexes = documents.each_ref().map(|text| build(&[text], Default::default()));
    for (index, text) in indexes.iter().zip(&documents).cycle().take(4) {
        assert!(index.info().memory.iter().any(|part| part.name == "dictionary" && part.bytes > 0));
        assert!(index.extract(0, ..).unwrap() == *text);
    }
}

#[test]
fn incompressible_text_is_stored_as_it_is() {
    let documents = [noise(3, &all_bytes(), 600_000)];
    let scan = Scan::new(&documents, false);
    for &profile in Profile::ALL {
        let index = build(&documents, rosa_index::BuildOptions::new().profile(profile));
        scan.check_text(&index);
        samples(&documents[0]).iter().for_each(|pattern| scan.check_pattern(&index, pattern));
        assert!(index.info().disk.iter().any(|part| part.name == "text" && part.bytes < 604_000));
    }
}

#[test]
fn overlap_of_a_long_text_agrees_with_a_scan() {
    let documents = [words(1, 1500), words(2, 1500)];
    let text =
        [&words(3, 900), &documents[0][100..1400], &words(4, 500), &documents[1][..700]].concat();
    for (options, min_length) in layouts().zip([2, 9, 14, 20, 50, 800].into_iter().cycle().skip(3))
    {
        let index = build(&documents, inspect::miniature(options).block_size(16).shard_size(1000));
        Scan::new(&documents, false).check_overlap(&index, &text, min_length);
    }
}

#[test]
fn long_patterns_across_cuts_count_once() {
    let documents = [[words(1, 2000), b"ab".repeat(700), words(2, 600)].concat()];
    let scan = Scan::new(&documents, false);
    for (options, shard_size) in
        layouts().zip([100, 255, 256, 257, 1000, 1999].into_iter().cycle().skip(4))
    {
        let index = build(&documents, options.shard_size(shard_size));
        for length in [255, 256, 257, 258, 600, 1300] {
            for start in [0, 743, 744, 999, 1744, 1990, 2400] {
                scan.check_pattern(&index, &documents[0][start..start + length]);
            }
        }
        scan.check_pattern(&index, &documents[0]);
    }
}

#[test]
fn documents_are_filtered_by_reading_them_when_that_is_cheaper() {
    let mut documents = vec![b"e".repeat(300); 200];
    documents.extend([
        b"rare e".to_vec(),
        b"rar".to_vec(),
        [&[b'-'; 140_000][..], b"rar E"].concat(),
    ]);
    for fold in [false, true] {
        let index = build(&documents, rosa_index::BuildOptions::new().fold_case(fold));
        let scan = Scan::new(&documents[200..], fold);
        let holders: Vec<u64> = scan.hits(b"e").iter().map(|hit| hit.0 + 200).collect();
        let query = rosa_index::DocumentQuery::all_of(["e", "rar"]);
        assert_eq!(
            index.documents(&query).unwrap(),
            if fold { [200, 202].to_vec() } else { [200].to_vec() }
        );
        let without =
            index.documents(&rosa_index::DocumentQuery::all_of(["rar"]).none_of(["e"])).unwrap();
        assert_eq!(without, (200..203).filter(|id| !holders.contains(id)).collect::<Vec<_>>());
    }
}
