//! Shards that are sorted on disk: the same bytes, and the scratch file, progress and deep checks.

use std::io::ErrorKind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use rosa_index::storage::{LocalStorage, MemoryStorage, Storage};
use rosa_index::{
    BuildOptions, Builder, Error, Index, Profile, Stage, VerifyDepth, inspect, verify,
};

use crate::checks::{Scan, build_in, fill};
use crate::texts::{all_bytes, documents, noise, options, seeded, words};

const MIB: u64 = 1 << 20;

fn files(documents: &[Vec<u8>], options: BuildOptions) -> Vec<Vec<u8>> {
    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), documents, options);
    contents(&storage)
}

fn contents(storage: &MemoryStorage) -> Vec<Vec<u8>> {
    let read = |name: &String| storage.read_whole(name, u64::MAX).unwrap();
    storage.list().unwrap().iter().map(read).collect()
}

fn on_disk() -> BuildOptions {
    inspect::sort_on_disk(BuildOptions::new(), 6)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_shard_has_the_same_bytes_whichever_sorter_made_it(
        mut documents in documents(),
        copies in 1..5usize,
        options in options(),
        fold: bool,
        quarters in 1..16usize,
    ) {
        documents.iter_mut().for_each(|text| *text = text.repeat(copies));
        let options = options.fold_case(fold);
        let budgeted = inspect::sort_on_disk(options.clone(), quarters).threads(1 + quarters % 4);
        prop_assert!(files(&documents, budgeted) == files(&documents, options));
    }
}

#[test]
fn long_shards_have_the_same_bytes_in_every_profile() {
    let binary = noise(1, &all_bytes(), 20_000);
    let documents = [words(1, 200_000), binary.repeat(3), vec![0; 70_000], binary];
    for &profile in Profile::ALL {
        let built =
            |options: BuildOptions| files(&documents, options.profile(profile).block_size(64));
        assert!(built(on_disk()) == built(BuildOptions::new()), "{profile:?}");
    }
}

#[test]
fn merging_and_removing_write_the_same_bytes_with_either_sorter() {
    let documents = [words(1, 9000), words(2, 7000), words(3, 8000)];
    for &profile in Profile::ALL {
        let changed = |options: BuildOptions| {
            let storage = Arc::new(MemoryStorage::new());
            build_in(
                storage.clone(),
                &documents,
                BuildOptions::new().profile(profile).shard_size(9000),
            );
            assert_eq!(rosa_index::merge(storage.clone(), &options).unwrap().shards, 1);
            rosa_index::remove(storage.clone(), &["document 1"], &options).unwrap();
            contents(&storage)
        };
        let scratch_bytes = Arc::new(Mutex::new(Vec::new()));
        let seen = scratch_bytes.clone();
        let watched = on_disk().on_progress(move |at| seen.lock().unwrap().push(at.scratch_bytes));
        assert!(changed(watched) == changed(BuildOptions::new()), "{profile:?}");
        assert!(scratch_bytes.lock().unwrap().iter().any(|&bytes| bytes > 24_000));
    }
}

/// Whichever two of the 257 symbols are rarest share a byte while the shard is built.
#[test]
fn all_byte_values_in_several_documents_agree_with_a_scan() {
    for rare in [0, b'\n' - 1, b'\n', 254] {
        let mut common = all_bytes();
        common.retain(|&byte| byte != rare && byte != rare + 1);
        let odd = vec![b'x', rare, rare + 1, b'x', rare + 1, rare, b'x', rare];
        let mut documents = vec![common.repeat(12), odd.clone(), odd.clone()];
        documents.resize(if rare == 0 { 3 } else { 9 }, b"x".to_vec());
        let patterns: Vec<Vec<u8>> =
            (1..4).flat_map(|len| odd.windows(len)).map(<[u8]>::to_vec).collect();
        for options in [BuildOptions::new(), on_disk()] {
            let index = build_in(Arc::new(MemoryStorage::new()), &documents, options.block_size(2));
            Scan::new(&documents, false).check_all(&index, &patterns);
        }
    }
}

#[test]
fn the_estimate_gives_the_largest_shards_and_their_scratch_disk() {
    for &profile in Profile::ALL {
        let options = BuildOptions::new().profile(profile).memory(3 << 30);
        let large = options.estimate(1_200_000_000).unwrap();
        assert_eq!((large.shards, large.shard_bytes / MIB), (1, 1203));
        assert!((4_800_000_000..7_200_000_000).contains(&large.scratch_bytes));
        assert_eq!(options.estimate(100 * MIB).unwrap().scratch_bytes, 0);
        let smaller = options.shard_size(200 * MIB).estimate(1_200_000_000).unwrap();
        assert_eq!((smaller.shards, smaller.scratch_bytes), (6, 0));
    }
}

#[test]
fn progress_rises_through_every_stage_of_a_sort_on_disk() {
    for &profile in Profile::ALL {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let record = seen.clone();
        let options = on_disk().on_progress(move |at| record.lock().unwrap().push(*at));
        files(&[words(1, 20_000)], options.profile(profile));
        let seen = seen.lock().unwrap();
        assert!(seen.is_sorted_by_key(|at| at.bytes_done), "{profile:?}");
        assert!(seen[0].shard_bytes == 20_000 && seen[0].scratch_bytes > 40_000);
        let reports = |stage| seen.iter().filter(|at| at.stage == stage).count();
        assert!(reports(Stage::Sorting) > 10);
        assert!(reports(Stage::Partitioning) > 0 && reports(Stage::WritingBlocks) > 0);
    }
}

#[test]
fn cancelling_at_any_stage_leaves_the_earlier_index_and_no_other_file() {
    let folder = tempfile::tempdir().unwrap();
    fill(Builder::new(&folder, BuildOptions::new()).unwrap(), &["earlier"]).finish().unwrap();
    for stop in [2_000, 8_000, 14_000, 15_000, 16_300] {
        let flag = Arc::new(AtomicBool::new(false));
        let options = on_disk().force(true).cancel_flag(flag.clone()).on_progress(move |at| {
            flag.fetch_or(at.bytes_done >= stop, Ordering::Relaxed);
        });
        let builder = fill(Builder::new(&folder, options).unwrap(), &[words(1, 20_000)]);
        assert!(matches!(builder.finish(), Err(Error::Cancelled)));
        assert_eq!(Index::open(&folder).unwrap().count("earlier").unwrap(), 1);
        let names = LocalStorage::new(folder.path()).list().unwrap();
        assert_eq!(names.iter().filter(|name| !name.contains("lock")).count(), 2, "{names:?}");
    }
}

#[test]
fn an_unusable_scratch_folder_is_named_at_once_or_when_it_fails() {
    let folder = tempfile::tempdir().unwrap();
    let scratch = folder.path().join("scratch");
    let is_named = |error: Error| match error {
        Error::Io { location, cause, .. } => {
            location.ends_with("scratch") && cause.kind() == ErrorKind::NotFound
        }
        _ => false,
    };
    let options = on_disk().scratch(&scratch);
    assert!(is_named(Builder::in_memory(options.clone()).unwrap_err()));

    std::fs::create_dir(&scratch).unwrap();
    let builder = fill(Builder::in_memory(options).unwrap(), &["text"]);
    std::fs::remove_dir(&scratch).unwrap();
    assert!(is_named(builder.finish().unwrap_err()));
}

#[test]
fn a_deep_check_sorts_on_disk_too_and_says_what_budget_a_shard_needs() {
    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), &[words(1, 30_000)], BuildOptions::new().block_size(16));
    assert!(verify(storage, VerifyDepth::Deep.with(&on_disk())).unwrap().problems.is_empty());

    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), &[vec![b'a'; 1_500_000]], BuildOptions::new().profile(Profile::Fast));
    let check = |depth: VerifyDepth, memory| {
        verify(storage.clone(), depth.with(&BuildOptions::new().memory(memory)))
    };
    let Err(Error::BudgetTooSmall { least, .. }) = check(VerifyDepth::Deep, 35 * MIB) else {
        panic!("the shard is longer than that budget allows");
    };
    assert!(check(VerifyDepth::Checksums, 35 * MIB).unwrap().problems.is_empty());
    assert!(check(VerifyDepth::Deep, least - MIB).is_err());
    assert!(check(VerifyDepth::Deep, least).unwrap().problems.is_empty());
}
