//! Budgets, limits, repeatable bytes, resuming and parts.

use std::sync::{Arc, Mutex};

use rosa_index::limits::{MAX_BLOCK_SIZE, MAX_NAME_BYTES, MAX_THREADS};
use rosa_index::storage::{MemoryStorage, Storage};
use rosa_index::{BitvectorKind, BuildOptions, Builder, Error, Index, commit_parts, inspect};

use crate::checks::{Scan, build, build_in, fill};
use crate::texts::words;

fn files(storage: &MemoryStorage) -> Vec<(String, Vec<u8>)> {
    let with_bytes = |name: String| (name.clone(), storage.read_whole(&name, u64::MAX).unwrap());
    storage.list().unwrap().into_iter().map(with_bytes).collect()
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_position_width() {
    let documents = [words(1, 700_000), words(2, 1000)];
    let built = |options: BuildOptions| {
        let storage = MemoryStorage::new();
        build_in(Arc::new(storage.clone()), &documents, options.memory(1 << 30));
        files(&storage)
    };
    let first = built(BuildOptions::new().threads(1));
    for threads in [2, 3, 7] {
        assert!(built(BuildOptions::new().threads(threads)) == first, "{threads} threads");
    }
    assert!(built(inspect::wide_positions(BuildOptions::new())) == first);
}

#[test]
fn the_bytes_do_not_depend_on_how_the_text_arrives() {
    let documents = [words(1, 300), words(2, 2500), words(3, 800)];
    let built = |step: usize| {
        let storage = MemoryStorage::new();
        let mut builder =
            Builder::with_storage(Arc::new(storage.clone()), BuildOptions::new().shard_size(1000))
                .unwrap();
        for text in &documents {
            builder.start_document("name").unwrap();
            text.chunks(step).for_each(|chunk| builder.push_text(chunk).unwrap());
        }
        builder.finish().unwrap();
        files(&storage)
    };
    assert!(built(1) == built(10_000) && built(333) == built(1));
}

#[test]
fn a_budget_that_is_too_small_names_the_least_that_works() {
    let Err(Error::BudgetTooSmall { least, .. }) =
        Builder::in_memory(BuildOptions::new().memory(1 << 20))
    else {
        panic!("the budget was accepted");
    };
    assert!(matches!(
        BuildOptions::new().memory(least - 1).estimate(1),
        Err(Error::BudgetTooSmall { .. })
    ));
    let (options, text) = (BuildOptions::new().memory(least), words(1, 2_500_000));
    let info = build(&[&text], options.clone()).info();
    let estimate = options.estimate(text.len() as u64).unwrap();
    assert_eq!((info.shards, estimate.shards), (3, 3));
    assert!(estimate.disk_bytes.contains(&info.total_bytes));
}

#[test]
fn bad_options_and_names_are_refused() {
    let options = BuildOptions::new;
    for bad in [
        options().block_size(0),
        options().threads(0),
        options().shard_size(0),
        options().wavelet_bitvectors(BitvectorKind::Sparse),
    ] {
        assert!(matches!(Builder::in_memory(bad), Err(Error::InvalidArgument { .. })));
    }
    for too_much in [options().block_size(MAX_BLOCK_SIZE + 1), options().threads(MAX_THREADS + 1)] {
        assert!(matches!(Builder::in_memory(too_much), Err(Error::OverLimit { .. })));
    }

    let longest = vec![0xff; MAX_NAME_BYTES as usize];
    let mut builder = Builder::in_memory(options()).unwrap();
    builder.add_document(&longest, "text").unwrap();
    assert_eq!(builder.finish_and_open().unwrap().name(0).unwrap(), longest);

    let mut builder = Builder::in_memory(options()).unwrap();
    assert!(matches!(
        builder.add_document([&longest[..], b"x"].concat(), "text"),
        Err(Error::OverLimit { .. })
    ));
    assert!(builder.finish().is_err(), "a build that lost a document must not be published");
}

#[test]
fn an_interrupted_build_keeps_the_shards_whose_input_is_unchanged() {
    let (storage, options) = (Arc::new(MemoryStorage::new()), BuildOptions::new().shard_size(1000));
    let mut documents: Vec<Vec<u8>> = (0..6).map(|seed| words(seed, 1000)).collect();
    drop(fill(Builder::with_storage(storage.clone(), options.clone()).unwrap(), &documents[..5]));
    assert!(matches!(Index::with_storage(storage.clone()), Err(Error::NotAnIndex { .. })));

    documents[1][500] = b'!';
    let summary = fill(Builder::with_storage(storage.clone(), options).unwrap(), &documents)
        .finish()
        .unwrap();
    assert_eq!((summary.shards_reused, summary.shards_built), (3, 3));
    assert_eq!(storage.list().unwrap().len(), 7);
    Scan::new(&documents, false).check_text(&Index::with_storage(storage).unwrap());
}

#[test]
fn progress_only_rises_and_ends_at_the_whole_text() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let record = seen.clone();
    let options = BuildOptions::new()
        .shard_size(5000)
        .on_progress(move |at| record.lock().unwrap().push(at.bytes_done));
    build(&[words(1, 12_000)], options);
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && seen.len() > 10, "{seen:?}");
    assert_eq!(seen.last(), Some(&12_000));
}

#[test]
fn parts_are_published_together_or_not_at_all() {
    let (storage, options) = (Arc::new(MemoryStorage::new()), BuildOptions::new().block_size(8));
    let documents = [words(1, 300), words(2, 600), words(3, 200)];
    let build_second = || {
        let mut builder = Builder::part(storage.clone(), "second", options.clone()).unwrap();
        builder.continue_document("long").unwrap();
        builder.push_text(&documents[1][250..]).unwrap();
        builder.add_document("last", &documents[2]).unwrap();
        builder.finish().unwrap()
    };
    assert_eq!((build_second().shards_built, build_second().shards_reused), (1, 1));
    let commit =
        |keys: &[&str], options: &BuildOptions| commit_parts(storage.clone(), keys, options);
    assert!(
        matches!(commit(&["first", "second"], &options), Err(Error::MissingParts { missing, .. }) if missing == [0])
    );
    assert!(matches!(commit(&["second"], &options), Err(Error::InvalidArgument { .. })));

    let first = Builder::part(storage.clone(), "first", options.clone()).unwrap();
    fill(first, &[&documents[0][..], &documents[1][..250]]).finish().unwrap();
    assert!(matches!(
        commit(&["first", "second"], &BuildOptions::new()),
        Err(Error::InvalidArgument { .. })
    ));
    assert!(matches!(Index::with_storage(storage.clone()), Err(Error::NotAnIndex { .. })));

    assert_eq!(commit(&["first", "second"], &options).unwrap().documents, 3);
    assert_eq!(storage.list().unwrap().len(), 3);
    Scan::new(&documents, false)
        .check_all(&Index::with_storage(storage).unwrap(), &[documents[1][240..260].to_vec()]);
}
