//! What only a caller of the library sees. The tests of `rosa-cli` cover the rest.

mod keeping_up;

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use rosa_index::{BuildOptions, Profile};
use rosa_pipeline::{Error, Event, Pipeline, StorageOptions};

fn fast() -> BuildOptions {
    BuildOptions::new().profile(Profile::Fast)
}

#[test]
fn events_come_in_order_and_progress_rises_to_the_end() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.txt"), b"caf\xe9 ".repeat(600)).unwrap();
    fs::write(folder.path().join("b.log"), "left out").unwrap();
    let seen = Arc::new(Mutex::new((Vec::new(), Vec::new())));
    let shared = seen.clone();
    let pipeline = Pipeline::new()
        .input_options(rosa_corpus::Options::new().exclude("*.log"))
        .build_options(fast().shard_size(1000))
        .on_event(move |event| {
            let (news, fractions) = &mut *shared.lock().unwrap();
            match event {
                Event::Progress(progress) => fractions.push(progress.fraction.unwrap()),
                Event::LeftOut(entries) => news.push(format!("{} left out", entries.len())),
                Event::Estimate { estimate, .. } => {
                    news.push(format!("{} shards", estimate.shards))
                }
                _ => news.push("warning".into()),
            }
        });
    let summary = pipeline.build([folder.path()], folder.path().join("index")).unwrap();
    assert_eq!((summary.index.shards, summary.left_out), (3, 1));

    let (news, fractions) = &*seen.lock().unwrap();
    assert_eq!(news, &["1 left out", "3 shards", "warning"]);
    assert!(fractions.is_sorted() && fractions.last().unwrap() > &0.999, "{fractions:?}");
}

#[test]
fn a_cancelled_build_publishes_nothing_and_releases_its_lock() {
    let folder = tempfile::tempdir().unwrap();
    let (input, index) = (folder.path().join("a"), folder.path().join("index"));
    fs::write(&input, (0..600).map(|n| format!("{n:05}")).collect::<String>()).unwrap();
    let flag = Arc::new(AtomicBool::new(false));
    let pipeline = Pipeline::new().build_options(fast().shard_size(1000));
    let cancelling = pipeline.clone().cancel_flag(flag.clone()).on_event(move |event| {
        if matches!(event, Event::Progress(progress) if progress.shards_done == 1) {
            flag.store(true, Ordering::Relaxed);
        }
    });
    assert!(cancelling.build([&input], &index).unwrap_err().is_cancelled());
    assert!(StorageOptions::new().open(&index).is_err());
    assert_eq!(pipeline.build([&input], &index).unwrap().index.shards_reused, 1);
}

#[test]
fn a_long_list_of_files_counts_against_the_budget() {
    let folder = tempfile::tempdir().unwrap();
    let (input, index) = (folder.path().join("a".repeat(200)), folder.path().join("index"));
    fs::create_dir(&input).unwrap();
    (0..5000).for_each(|number| fs::write(input.join(number.to_string()), "x").unwrap());
    let build =
        |memory: u64| Pipeline::new().build_options(fast().memory(memory)).build([&input], &index);
    let Err(Error::TooManyFiles { files: 5000, least, .. }) = build(36 << 20) else {
        panic!("the list should not fit");
    };
    assert!(build(least - 1).is_err());
    assert_eq!(build(least).unwrap().index.documents, 5000);
}

#[test]
fn case_folding_in_the_build_options_is_honoured() {
    let folder = tempfile::tempdir().unwrap();
    let (input, index) = (folder.path().join("a.txt"), folder.path().join("index"));
    fs::write(&input, "Text").unwrap();
    let pipeline = Pipeline::new().build_options(fast().fold_case(true)).force(true);
    assert!(pipeline.build([&input], &index).unwrap().fold_case);
    assert_eq!(StorageOptions::new().open(&index).unwrap().count("TEXT").unwrap(), 1);
    assert!(!pipeline.fold_case(Some(false)).build([&input], &index).unwrap().fold_case);
}

#[test]
fn a_file_that_changes_while_it_is_read_is_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let (file, index) = (folder.path().join("note"), folder.path().join("index"));
    fs::write(&file, b"caf\xe9 one").unwrap();
    let changed = file.clone();
    // The warning comes once the text has been read, and before the file is closed.
    let changing = Pipeline::new().on_event(move |event| {
        if let Event::Warning(_) = event {
            fs::write(&changed, b"caf\xe9 two").unwrap();
        }
    });
    changing.build([&file], &index).unwrap();
    let count = |text| rosa_index::Index::open(&index).unwrap().count(text).unwrap();
    assert_eq!((count("one"), count("two")), (1, 0));
    assert_eq!(Pipeline::new().sync([&file], &index).unwrap().files_changed, 1);
    assert_eq!((count("one"), count("two")), (0, 1));
}
