//! The promises on the number of reads, as the storage sees them.

use std::sync::atomic::Ordering::Relaxed;

use proptest::prelude::*;
use rosa_index::{BuildOptions, DirectoryKind, Profile, inspect};

use crate::counted::build_counted;
use crate::texts::{block_layouts, documents, noise, patterns, recipes, seeded, words};

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_count_takes_two_reads_and_a_frequent_one_none(
        documents in documents(),
        recipes in recipes(),
        options in proptest::sample::select(block_layouts().collect::<Vec<_>>()),
        block_size in 1..20u32,
    ) {
        let (index, counters) = build_counted(&documents, rosa_index::inspect::miniature(options).block_size(block_size));
        for pattern in patterns(&documents, &recipes) {
            let (answers, reads) = counters.during(|| index.count_many_with_reads(&[&pattern]).unwrap());
            prop_assert_eq!(answers[0].reads, reads);
            prop_assert!(reads <= 2);
            prop_assert!(counters.during(|| index.longest_prefix(&pattern).unwrap()).1 <= 2);
            if answers[0].count > block_size.into() && index.info().directory == DirectoryKind::CondensedBwt {
                prop_assert_eq!(counters.during(|| index.count(&pattern).unwrap()).1, 0);
                prop_assert_eq!(counters.during(|| index.next_bytes(&pattern).unwrap()).1, 0);
            }
        }
    }
}

#[test]
fn a_cut_costs_no_read_for_a_pattern_of_256_bytes() {
    let text = b"abc".repeat(4000);
    for options in block_layouts() {
        let (index, counters) = build_counted(&[&text], options.shard_size(3000));
        let (count, reads) = counters.during(|| index.count(&text[..256]).unwrap());
        assert_eq!(count, (12_000 - 256) / 3 + 1);
        assert!(reads <= 2 * 4, "{reads} reads");
    }
}

#[test]
fn all_shards_are_asked_at_once() {
    let text = words(1, 32_000);
    let (index, counters) = build_counted(&[&text], BuildOptions::new().shard_size(2000));
    assert_eq!(index.count(&text[500..540]).unwrap(), 1);
    assert_eq!(counters.most_in_flight.load(Relaxed), 16);
}

#[test]
fn a_batch_keeps_reads_in_flight_and_its_order() {
    let text = words(1, 50_000);
    let (index, counters) = build_counted(&[&text], BuildOptions::new().block_size(64));
    let patterns: Vec<&[u8]> =
        (0..1000).map(|start| &text[start * 7..][..1 + start % 30]).collect();
    let one_by_one: Vec<u64> =
        patterns.iter().map(|pattern| index.count(pattern).unwrap()).collect();
    assert_eq!(index.count_many(&patterns).unwrap(), one_by_one);
    assert!(counters.most_in_flight.load(Relaxed) > 100);
}

#[test]
fn the_cost_of_locate_follows_its_limit() {
    let text = words(1, 400_000);
    for &profile in Profile::ALL {
        let (index, counters) =
            build_counted(&[&text], BuildOptions::new().profile(profile).block_size(64));
        let (hits, reads) = counters.during(|| index.locate("e").unwrap().limit(5).count());
        assert_eq!(hits, 5);
        // In `tiny` each hit takes up to 32 steps.
        assert!(reads <= if profile == Profile::Tiny { 5 * 32 } else { 10 }, "{reads} reads");
    }
}

#[test]
fn overlap_skips_where_no_span_can_start() {
    let (index, counters) = build_counted(&[words(1, 200_000)], BuildOptions::new());
    let (overlap, reads) =
        counters.during(|| index.overlap(noise(2, b"etaoin shrdlu", 10_000), 50).unwrap());
    assert_eq!((overlap.spans.len(), overlap.reads), (0, reads));
    assert!(reads < 1000, "{reads} reads");
}

#[test]
fn the_reads_of_a_sample_follow_its_size() {
    let text: Vec<u8> = std::iter::repeat_with({
        let mut random = fastrand::Rng::with_seed(5);
        move || random.u8(b'a'..=b'h')
    })
    .take(60_000)
    .collect();
    for profile in [Profile::Fast, Profile::Balanced] {
        let options = inspect::miniature(BuildOptions::new().profile(profile).block_size(8));
        let (index, counters) = build_counted(&[&text], options);
        let hits = || index.locate("ab").unwrap();
        let (drawn, reads) = counters.during(|| hits().sample(3, 7).unwrap().count());
        let (all, reads_for_all) = counters.during(|| hits().count());
        assert!(
            drawn == 3 && reads <= 3 && all > 800 && reads_for_all > 30,
            "{reads} {reads_for_all}"
        );
    }
}
