//! The modes of opening, the cache, reloading, and what stops a query.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use proptest::prelude::*;
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, DocumentQuery, Error, Index, OpenOptions, Preload, Profile,
    QueryContext, SearchOptions, inspect,
};

use crate::checks::{Scan, build, build_in, fill, pairs};
use crate::texts::{documents, options, patterns, recipes, seeded, words};

fn stored(documents: &[impl AsRef<[u8]>], options: BuildOptions) -> Arc<MemoryStorage> {
    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), documents, options);
    storage
}

fn open(storage: &Arc<MemoryStorage>, options: OpenOptions) -> Index {
    options.open_storage(storage.clone()).unwrap()
}

fn mode(preload: Preload) -> OpenOptions {
    OpenOptions::new().preload(preload)
}

fn reads(index: &Index, pattern: &[u8]) -> u64 {
    index.count_many_with_reads(&[pattern]).unwrap()[0].reads
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_limit_gives_the_same_hits_in_each_mode(documents in documents(), recipes in recipes(), options in options(), limit in 1..9u64) {
        let storage = stored(&documents, options);
        let [always, never] = [Preload::Always, Preload::Never].map(|preload| open(&storage, mode(preload)));
        for pattern in patterns(&documents, &recipes) {
            let hits = |index: &Index| pairs(index.locate(&pattern).unwrap().limit(limit));
            prop_assert_eq!(hits(&always), hits(&never));
        }
    }

    #[test]
    fn a_count_in_blocks_takes_three_reads_without_the_directory(
        documents in documents(),
        recipes in recipes(),
        profile in proptest::sample::select(vec![Profile::Fast, Profile::Balanced, Profile::Small]),
        block_size in 1..20u32,
    ) {
        let storage = stored(&documents, inspect::miniature(BuildOptions::new()).profile(profile).block_size(block_size));
        let index = open(&storage, mode(Preload::Never).cache_bytes(0));
        for pattern in patterns(&documents, &recipes) {
            prop_assert!(reads(&index, &pattern) <= 3);
        }
    }
}

#[test]
fn auto_loads_for_many_questions_and_only_what_fits() {
    let text = words(1, 40_000);
    for &profile in Profile::ALL {
        let options = BuildOptions::new().profile(profile).block_size(32).shard_size(10_000);
        let (storage, scan) = (stored(&[&text], options), Scan::new(&[&text], false));
        let memory = open(&storage, mode(Preload::Never)).info().memory_by_preload;
        let directories = memory.always - memory.never;
        for (spare, loaded) in [(directories, 4), (directories * 5 / 8, 2), (0, 0)] {
            let index = open(&storage, inspect::spare_memory(mode(Preload::Auto), spare));
            index.count("the").unwrap();
            assert_eq!(index.info().memory_bytes, memory.never);
            // The directories arrive in the middle of these.
            for start in (0..2000).step_by(100) {
                scan.check_pattern(&index, &text[start..start + 6]);
            }
            assert_eq!(index.info().loaded_directories, loaded);
        }
        for (preload, loaded) in [(Preload::Auto, 4), (Preload::Never, 0)] {
            let index = open(&storage, mode(preload));
            index.count_many(&["a"; 100]).unwrap();
            assert_eq!(index.info().loaded_directories, loaded);
        }
    }
}

#[test]
fn the_cache_serves_all_threads_and_keeps_to_its_size() {
    let text = words(1, 200_000);
    for &profile in Profile::ALL {
        let storage = stored(&[&text], BuildOptions::new().profile(profile));
        let pattern = &text[5000..5020];
        for options in [mode(Preload::Never), mode(Preload::Always).cache_bytes(8 << 20)] {
            let index = open(&storage, options);
            assert!(
                std::thread::scope(|scope| scope.spawn(|| reads(&index, pattern)).join()).unwrap()
                    > 0
            );
            assert_eq!(reads(&index, pattern), 0);
        }
        for options in [mode(Preload::Never).cache_bytes(0), mode(Preload::Always)] {
            let index = open(&storage, options);
            assert_eq!(reads(&index, pattern), reads(&index, pattern));
        }
        let index = open(&storage, mode(Preload::Never).cache_bytes(40_000));
        for pattern in text.chunks(500) {
            assert!(index.contains(&pattern[..20]).unwrap());
        }
        assert!((1..=40_000).contains(&index.info().cache_bytes));
    }
}

#[test]
fn reload_follows_each_change_and_keeps_the_shards_that_stay() {
    let texts = [words(1, 3000), words(2, 3000), words(3, 3000)];
    let (storage, pattern) = (stored(&texts[..1], BuildOptions::new()), &texts[0][100..130]);
    let mut index = open(&storage, mode(Preload::Never));
    let (before, options) = (index.clone(), BuildOptions::new());
    assert!(reads(&index, pattern) > 0 && !index.reload().unwrap());

    let mut builder = Builder::append(storage.clone(), options.clone()).unwrap();
    builder.add_document("second", &texts[1]).unwrap();
    builder.finish().unwrap();
    assert!(index.reload().unwrap() && index.fingerprint() != before.fingerprint());
    assert_eq!(index.extract(0, 100..130).unwrap(), pattern);
    let no_reads = index.with_context(QueryContext::new().read_budget(0));
    assert_eq!(no_reads.extract(0, 100..130).unwrap(), pattern, "its cached units are kept");
    Scan::new(&texts[..2], false).check_all(&index, &[pattern.to_vec()]);

    fill(Builder::append(storage.clone(), options.clone()).unwrap(), &texts[2..]).finish().unwrap();
    rosa_index::remove(storage.clone(), &["second"], &options).unwrap();
    rosa_index::merge(storage.clone(), &options).unwrap();
    assert!(index.reload().unwrap() && index.info().shards == 1);
    Scan::new(&[&texts[0], &texts[2]], false).check_all(&index, &[pattern.to_vec()]);
    Scan::new(&texts[..1], false).check_all(&before, &[pattern.to_vec()]);

    storage.insert(rosa_index::storage::MANIFEST_NAME, b"{".to_vec());
    assert!(index.reload().is_err() && index.contains(pattern).unwrap());
}

/// What each kind of query that needs a read makes of `index`.
fn errors_of(index: &Index, pattern: &[u8]) -> Vec<Error> {
    let results = [
        index.count(pattern).map(drop),
        index.count_many(&[pattern]).map(drop),
        index.locate(pattern).and_then(|mut hits| hits.try_for_each(|hit| hit.map(drop))),
        index.search(pattern, &SearchOptions::new()).map(drop),
        index.documents(&DocumentQuery::all_of([pattern])).map(drop),
        index.longest_prefix(pattern).map(drop),
        index.next_bytes(pattern).map(drop),
        index.overlap(pattern, 5).map(drop),
        index.extract(0, ..).map(drop),
        index.name(0).map(drop),
        index.text(..).and_then(|mut chunks| chunks.next().unwrap().map(drop)),
    ];
    results.into_iter().map(Result::unwrap_err).collect()
}

#[test]
fn a_context_stops_every_kind_of_query() {
    let text = words(1, 20_000);
    for &profile in Profile::ALL {
        let (index, pattern) =
            (build(&[&text], BuildOptions::new().profile(profile)), &text[70..90]);
        let errors = |context| errors_of(&index.with_context(context), pattern);
        let cancelled = QueryContext::new().cancel_flag(Arc::new(AtomicBool::new(true)));
        assert!(errors(cancelled).iter().all(|error| matches!(error, Error::QueryCancelled)));
        let late = QueryContext::new().deadline(Instant::now());
        assert!(errors(late).iter().all(|error| matches!(error, Error::DeadlinePassed)));
        let poor = errors(QueryContext::new().read_budget(0));
        assert!(poor.iter().all(|error| matches!(error, Error::OverReadBudget { budget: 0, .. })));

        let enough = QueryContext::new().read_budget(reads(&index, pattern));
        assert_eq!(index.with_context(enough).count(pattern).unwrap(), 1);
    }
}

#[test]
fn an_iterator_keeps_to_the_context_that_made_it() {
    let flag = Arc::new(AtomicBool::new(false));
    let index = build(&[b"a".repeat(5000)], BuildOptions::new());
    let mut hits =
        index.with_context(QueryContext::new().cancel_flag(flag.clone())).locate("a").unwrap();
    flag.store(true, Ordering::Relaxed);
    assert!(matches!(hits.next(), Some(Err(Error::QueryCancelled))) && hits.next().is_none());
    assert_eq!(index.locate("a").unwrap().count(), 5000);
}
