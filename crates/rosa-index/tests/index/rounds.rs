//! How often a query in `tiny` waits in turn, and what its fence keys may decide.

use std::sync::Arc;

use rosa_index::storage::{MANIFEST_NAME, MemoryStorage, Storage};
use rosa_index::{
    BuildOptions, Builder, Error, Index, OpenOptions, Preload, Profile, VerifyDepth, inspect,
};

use crate::checks::{Scan, build_in, pairs};
use crate::counted::{Counters, open_counted};
use crate::sealing::seal_unit;
use crate::texts::{noise, words};

fn tiny() -> BuildOptions {
    BuildOptions::new().profile(Profile::Tiny)
}

fn stored(documents: &[impl AsRef<[u8]>], options: BuildOptions) -> MemoryStorage {
    let files = MemoryStorage::new();
    build_in(Arc::new(files.clone()), documents, options);
    files
}

fn remote(files: &MemoryStorage, preload: Preload) -> (Index, Arc<Counters>) {
    open_counted(files, &OpenOptions::new().preload(preload), true).unwrap()
}

fn holds_keys(index: &Index) -> bool {
    index.info().memory.iter().any(|part| part.name == "fence_keys")
}

#[test]
fn a_search_takes_one_round_and_a_long_one_two() {
    let text = noise(1, b"abcdefgh ", 400_000);
    let files = stored(&[&text], tiny());
    let starts = || (0..399_000).step_by(39_871);
    for (start, preload) in starts().zip([Preload::Never, Preload::Always].into_iter().cycle()) {
        for (length, rounds) in [(20, 1), (60, 1), (300, 2)] {
            let ((index, counters), pattern) = (remote(&files, preload), &text[start..][..length]);
            let (answers, waited) = counters.rounds_of(|| index.count_many_with_reads(&[pattern]));
            let answer = answers.unwrap()[0];
            assert_eq!((answer.count, answer.rounds, waited), (1, rounds, rounds));
        }
        let ((index, counters), pattern) = (remote(&files, preload), &text[start..][..20]);
        assert_eq!(counters.rounds_of(|| index.next_bytes(pattern).unwrap()).1, 1);
        let (index, counters) = remote(&files, preload);
        assert_eq!(counters.rounds_of(|| index.longest_prefix(pattern).unwrap()).1, 1);
    }
}

#[test]
fn shards_that_fill_the_reads_in_flight_are_opened_without_keys() {
    let text = noise(1, b"abcdefgh ", 300 * 200);
    for (shards, has_keys) in [(4, true), (300, false)] {
        let options = inspect::miniature(tiny()).shard_size(200);
        let (index, _) = remote(&stored(&[&text[..shards * 200]], options), Preload::Never);
        assert_eq!(holds_keys(&index), has_keys);
        assert_eq!(index.count(&text[90..110]).unwrap(), 1);
    }
}

#[test]
fn hits_are_placed_by_the_pages_of_the_search() {
    // Larger texts have more pages than a walk could find in the cache by chance.
    let text = noise(2, b"abcdefgh ", 1_100_000);
    let files = stored(&[&text], tiny().sample_gap(16));
    for start in (0..1_000_000).step_by(99_989) {
        let (index, counters) = remote(&files, Preload::Never);
        let (hits, rounds) =
            counters.rounds_of(|| pairs(index.locate(&text[start..][..20]).unwrap().limit(10)));
        assert_eq!((hits, rounds), (vec![(0, start as u64)], 1));
    }
    for pattern in ["ab", "abc", "abcd"] {
        let (index, counters) = remote(&files, Preload::Never);
        let (hits, rounds) = counters.rounds_of(|| pairs(index.locate(pattern).unwrap().limit(10)));
        assert!(hits.len() == 10 && rounds <= 4, "{rounds} rounds for {pattern}");
    }
}

#[test]
fn a_limit_keeps_the_same_hits_whatever_is_loaded_or_cached() {
    let text = words(3, 6000);
    let scan = Scan::new(&[&text], false);
    for block_size in [1, 7, 4096] {
        let files = stored(&[&text], inspect::miniature(tiny()).block_size(block_size));
        let cached = Index::with_storage(Arc::new(files.clone())).unwrap();
        let others = [Preload::Never, Preload::Always].map(|preload| remote(&files, preload).0);
        for (start, length) in (0..5900).step_by(131).zip((1..9).cycle()) {
            let (pattern, limit) = (&text[start..][..length], 1 + start % 5);
            let some = |index: &Index| pairs(index.locate(pattern).unwrap().limit(limit as u64));
            let (kept, all) = (some(&cached), scan.hits(pattern));
            assert!(kept.len() == limit.min(all.len()) && kept.iter().all(|hit| all.contains(hit)));
            assert!(kept.is_sorted_by(|before, hit| before < hit));
            others.iter().for_each(|index| assert_eq!(some(index), kept));
        }
    }
}

#[test]
fn a_full_batch_fetches_little_ahead() {
    let text = noise(4, b"ACGT", 3000);
    let files = stored(&[&text], inspect::miniature(tiny()));
    let absent: Vec<_> = (0..1000).map(|seed| noise(seed + 5, b"ACGT", 60)).collect();
    let reads = |index: Index| -> u64 {
        let one_thread = rosa_index::Scope::new().threads(1);
        let queries = absent.iter().map(|it| rosa_index::Query::new(it).within(one_thread.clone()));
        let answers = index.count_many_with_reads(&queries.collect::<Vec<_>>()).unwrap();
        answers.iter().map(|answer| answer.reads).sum()
    };
    let needed = reads(Index::with_storage(Arc::new(files.clone())).unwrap());
    let made = reads(remote(&files, Preload::Always).0);
    assert!(made < needed * 3 / 2, "{made} reads, of which {needed} were needed");
}

#[test]
fn keys_are_loaded_only_where_reads_wait() {
    let text = words(1, 3000);
    let files = stored(&[&text], inspect::miniature(tiny()));
    let cached = Index::with_storage(Arc::new(files.clone())).unwrap();
    let (cold, counters) = open_counted(&files, &OpenOptions::new(), false).unwrap();
    assert!(holds_keys(&remote(&files, Preload::Never).0) && !holds_keys(&cold));
    for index in [&cached, &cold] {
        assert!(index.contains(&text[100..120]).unwrap());
    }
    assert!(holds_keys(&cold) && !holds_keys(&cached));
    assert_eq!(counters.rounds_of(|| cold.count(&text[200..220]).unwrap()).1, 1);
    assert_eq!(cached.count_many_with_reads(&[&text[200..220]]).unwrap()[0].rounds, 0);
}

#[test]
fn wrong_keys_cost_rounds_and_change_no_answer() {
    let text = words(1, 1500);
    let (scan, files) = (Scan::new(&[&text], false), stored(&[&text], inspect::miniature(tiny())));
    let (name, units) = inspect::units(&remote(&files, Preload::Always).0).remove(0);
    let (sound, unit) = (files.read_whole(&name, u64::MAX).unwrap(), &units[units.len() - 3]);
    let (mut random, mut slowed) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..30 {
        let mut forged = sound.clone();
        let from = random.usize(unit.start as usize..unit.end as usize - 60);
        random.fill(&mut forged[from..from + 56]);
        files.insert(&name, forged.clone());
        let opened = open_counted(&files, &OpenOptions::new(), true).map(drop);
        assert!(matches!(opened, Err(Error::Damaged { part: "fence keys", .. })), "{opened:?}");

        seal_unit(&mut forged, unit.clone());
        files.insert(&name, forged);
        let Ok((index, counters)) = open_counted(&files, &OpenOptions::new(), true) else {
            continue;
        };
        for pattern in text.chunks(20).step_by(9) {
            slowed += u64::from(counters.rounds_of(|| index.count(pattern).unwrap()).1 > 1);
            scan.check_pattern(&index, pattern);
        }
    }
    assert!(slowed > 10, "{slowed}");
    let found = rosa_index::verify(Arc::new(files), VerifyDepth::Deep).unwrap();
    assert_eq!(found.problems.len(), 1);
}

#[test]
fn the_sample_gap_is_kept_by_changes_and_belongs_to_tiny() {
    let files = Arc::new(stored(&[words(1, 640)], tiny().sample_gap(8)));
    let info = || Index::with_storage(files.clone()).unwrap().info();
    assert_eq!((info().sample_gap, info().stored_pointers), (Some(8), 81));
    let merge = |options: BuildOptions| rosa_index::merge(files.clone(), &options);
    assert!(merge(BuildOptions::new().sample_gap(16)).is_err());
    rosa_index::convert(files.clone(), Profile::Tiny, &BuildOptions::new()).unwrap();
    assert_eq!(info().sample_gap, Some(8));
    rosa_index::convert(files.clone(), Profile::Small, &BuildOptions::new()).unwrap();
    let manifest = String::from_utf8(files.read_whole(MANIFEST_NAME, u64::MAX).unwrap()).unwrap();
    assert!(info().sample_gap.is_none() && !manifest.contains("sample_gap"));

    for refused in [BuildOptions::new().sample_gap(32), tiny().sample_gap(12), tiny().sample_gap(0)]
    {
        assert!(matches!(Builder::in_memory(refused), Err(Error::InvalidArgument { .. })));
    }
}
