//! Adding, removing and merging.

use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index as Pick;
use rosa_index::storage::{LocalStorage, MemoryStorage, Storage};
use rosa_index::{BuildOptions, Builder, Error, Index, Profile, merge, remove};

use crate::checks::{Scan, build_in};
use crate::texts::{documents, options, patterns, recipes, seeded, words};

#[derive(Debug, Clone)]
enum Change {
    Add(Vec<Vec<u8>>),
    Remove(Pick),
    Merge,
}

fn changes() -> impl Strategy<Value = Vec<(Change, u64)>> {
    let change = prop_oneof![
        documents().prop_map(Change::Add),
        any::<Pick>().prop_map(Change::Remove),
        Just(Change::Merge)
    ];
    vec((change, prop_oneof![5..40u64, 40..400u64]), 1..8)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_sequence_of_changes_equals_a_fresh_build(changes in changes(), recipes in recipes(), options in options()) {
        let storage = Arc::new(MemoryStorage::new());
        build_in(storage.clone(), &[""; 0], options.clone());
        let mut expected: Vec<(String, Vec<u8>)> = Vec::new();
        for (change, shard_size) in changes {
            let options = options.clone().shard_size(shard_size);
            let summary = match change {
                Change::Add(texts) => {
                    let mut builder = Builder::append(storage.clone(), options).unwrap();
                    for text in texts {
                        let name = format!("name {}", text.len() % 5);
                        builder.add_document(&name, &text).unwrap();
                        expected.push((name, text));
                    }
                    builder.finish()
                }
                Change::Remove(pick) if !expected.is_empty() => {
                    let name = pick.get(&expected).0.clone();
                    expected.retain(|document| document.0 != name);
                    remove(storage.clone(), &[name], &options)
                }
                _ => merge(storage.clone(), &options),
            };
            prop_assert_eq!(summary.unwrap().documents, expected.len() as u64);
        }
        let (names, texts): (Vec<String>, Vec<Vec<u8>>) = expected.into_iter().unzip();
        let index = Index::with_storage(storage.clone()).unwrap();
        Scan::new(&texts, false).check_all(&index, &patterns(&texts, &recipes));
        let found = index.names(&(0..index.document_count()).collect::<Vec<_>>()).unwrap();
        prop_assert!(found.iter().eq(names.iter().map(String::as_bytes)));
        let stored: usize = storage.list().unwrap().iter().map(|name| storage.read_whole(name, u64::MAX).unwrap().len()).sum();
        prop_assert_eq!(index.info().total_bytes, stored as u64);
    }
}

#[test]
fn removing_rebuilds_only_what_it_touches_and_leaves_no_trace() {
    let storage = Arc::new(MemoryStorage::new());
    let documents = [words(1, 990), words(2, 400), b"a secret to forget".to_vec(), words(3, 990)];
    build_in(
        storage.clone(),
        &documents,
        BuildOptions::new().profile(Profile::Fast).shard_size(1000),
    );
    let holds_secret = || {
        let files = storage
            .list()
            .unwrap()
            .into_iter()
            .map(|name| storage.read_whole(&name, u64::MAX).unwrap());
        files.flatten().collect::<Vec<u8>>().windows(6).any(|window| window == b"secret")
    };
    let error =
        remove(storage.clone(), &["document 2", "no such"], &BuildOptions::new()).unwrap_err();
    assert!(matches!(error, Error::NoSuchName { name, .. } if name == "no such") && holds_secret());

    let summary = remove(storage.clone(), &["document 2"], &BuildOptions::new()).unwrap();
    assert_eq!((summary.documents_removed, summary.shards, summary.shards_built), (1, 3, 1));
    assert!(!holds_secret());
}

#[test]
fn merging_everything_gives_the_bytes_of_a_fresh_build() {
    let documents = [words(1, 2500), words(2, 10), words(3, 1200)];
    let (merged, fresh) = (Arc::new(MemoryStorage::new()), Arc::new(MemoryStorage::new()));
    build_in(
        merged.clone(),
        &documents,
        BuildOptions::new().profile(Profile::Small).shard_size(700),
    );
    build_in(fresh.clone(), &documents, BuildOptions::new().profile(Profile::Small));
    assert_eq!(merge(merged.clone(), &BuildOptions::new()).unwrap().shards, 1);
    for name in fresh.list().unwrap() {
        assert!(
            merged.read_whole(&name, u64::MAX).unwrap()
                == fresh.read_whole(&name, u64::MAX).unwrap()
        );
    }
}

#[test]
fn an_open_reader_keeps_its_answers_through_every_change() {
    let folder = tempfile::tempdir().unwrap();
    let storage = Arc::new(LocalStorage::new(folder.path().join("index")));
    let documents = [words(1, 1500), words(2, 1500)];
    let reader = build_in(storage.clone(), &documents, BuildOptions::new().shard_size(1000));

    let mut builder = Builder::append(storage.clone(), BuildOptions::new()).unwrap();
    assert!(matches!(merge(storage.clone(), &BuildOptions::new()), Err(Error::Locked { .. })));
    builder.add_document("new", "something new").unwrap();
    assert_eq!(builder.finish().unwrap().shards_built, 1);
    merge(storage.clone(), &BuildOptions::new()).unwrap();
    remove(storage.clone(), &["document 0"], &BuildOptions::new()).unwrap();

    Scan::new(&documents, false)
        .check_all(&reader, &[documents[0][990..1010].to_vec(), b"new".to_vec()]);
    assert_eq!(Index::with_storage(storage).unwrap().count("something new").unwrap(), 1);
}
