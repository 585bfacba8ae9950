//! Samples of hits: uniform, and the same for a seed.

use std::collections::BTreeMap;

use proptest::prelude::*;
use rosa_index::{BuildOptions, Hit, Index, Preload, Profile, Query, Scope, inspect};

use crate::support::{Layout, build, layouts, noise, seeded};

fn all(index: &Index, query: &Query) -> Vec<Hit> {
    index.locate(query).unwrap().map(Result::unwrap).collect()
}

fn sample(index: &Index, query: &Query, size: u64, seed: u64) -> Vec<Hit> {
    index.locate(query).unwrap().sample(size, seed).unwrap().map(Result::unwrap).collect()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_sample_is_some_of_the_hits_whatever_is_loaded(
        documents in prop::collection::vec("[ab]{0,150}", 1..4),
        layout in layouts().prop_filter("quick", |it| it.options.estimate(0).unwrap().shard_bytes > 8),
        pattern in "[ab]{1,3}",
        (size, seed) in (0..12u64, any::<u64>()),
    ) {
        let indexes = [Preload::Always, Preload::Never]
            .map(|preload| build(&documents, &Layout { preload, ..layout.clone() }));
        let some = Scope::new().globs(["*.x"]).unwrap();
        for query in [Query::new(&pattern), Query::new(&pattern).within(some)] {
            let (hits, drawn) = (all(&indexes[0], &query), sample(&indexes[0], &query, size, seed));
            prop_assert_eq!(drawn.len(), hits.len().min(size as usize));
            prop_assert!(drawn.is_sorted_by(|a, b| a < b) && drawn.iter().all(|it| hits.contains(it)));
            prop_assert_eq!(&drawn, &sample(&indexes[1], &query, size, seed));
            let total = indexes[0].locate(&query).unwrap().sample(size, seed).unwrap().total();
            prop_assert_eq!(total.unwrap(), hits.len() as u64);
        }
    }
}

#[test]
fn every_hit_is_as_likely_as_any_other() {
    // Dense and sparse stretches, in shards of unequal length, and hits across the cuts.
    let documents = [noise(1, b"ab", 150), noise(2, b"abcd", 300), b"ab".repeat(20)];
    for (&profile, ignore_case) in
        Profile::ALL.iter().zip([false; 4]).chain([(&Profile::Fast, true)])
    {
        let options = BuildOptions::new().profile(profile).block_size(8).shard_size(203).threads(1);
        let index = build(
            &documents,
            &Layout { options: inspect::miniature(options), ..Layout::default() },
        );
        let query = Query::new("ab").ignore_case(ignore_case).within(Scope::new().threads(1));
        let mut times: BTreeMap<Hit, f64> =
            all(&index, &query).into_iter().map(|it| (it, 0.0)).collect();
        let (size, seeds) = (12, 150);
        for hit in (0..seeds).flat_map(|seed| sample(&index, &query, size, seed)) {
            *times.get_mut(&hit).unwrap() += 1.0;
        }
        let (hits, expected) = (times.len() as f64, (size * seeds) as f64 / times.len() as f64);
        let chi_square: f64 =
            times.values().map(|times| (times - expected).powi(2) / expected).sum();
        assert!(
            chi_square < hits + 3.0 * (2.0 * hits).sqrt(),
            "{profile}: {chi_square} for {hits}"
        );
        assert!(times.values().all(|&times| times > 0.0), "{profile}");
    }
}

#[test]
fn a_sample_has_no_hit_of_a_document_whose_removal_is_deferred() {
    let storage = std::sync::Arc::new(rosa_index::storage::MemoryStorage::new());
    let options = inspect::miniature(BuildOptions::new().shard_size(400).threads(1));
    let mut builder = rosa_index::Builder::with_storage(storage.clone(), options.clone()).unwrap();
    for (name, text) in [("dead", b"a".repeat(60)), ("live", noise(1, b"abcd", 330))] {
        builder.add_document(name, text).unwrap();
    }
    builder.finish().unwrap();
    rosa_index::remove(storage.clone(), &["dead"], &options.defer(true)).unwrap();
    let (index, query) = (Index::with_storage(storage).unwrap(), Query::new("a"));
    assert_eq!(index.info().deferred_documents, 1);
    let (hits, drawn) = (all(&index, &query), sample(&index, &query, 15, 1));
    assert!(drawn.len() == 15 && drawn.iter().all(|hit| hits.contains(hit)));
}
