//! Two writers, readers during a change, cancellation, and other people's files.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use rosa_index::storage::{LOCK_NAME, LocalStorage, MANIFEST_NAME, Storage, UNFINISHED_PREFIX};
use rosa_index::{Builder, Error, Index};

use crate::changes::{Change, Outcome, options};
use crate::disk::{Disk, Fault, Step};
#[cfg(unix)]
use crate::subject::Subject;
use crate::support::folder::{self, Folder};
use crate::support::samples;

fn local(place: &Path, files: &Folder) -> Arc<dyn Storage> {
    files.iter().for_each(|(name, bytes)| std::fs::write(place.join(name), bytes).unwrap());
    Arc::new(LocalStorage::new(place))
}

#[test]
fn a_second_writer_is_refused_until_the_first_is_gone() {
    for change in Change::all() {
        let place = tempfile::tempdir().unwrap();
        for storage in [local(place.path(), &change.earlier), folder::mount(&change.earlier)] {
            let first = Builder::with_storage(storage.clone(), options().force(true)).unwrap();
            let error = change.run(storage.clone()).unwrap_err();
            assert!(matches!(error, Error::Locked { .. }), "{error}");
            drop(first);
            assert_eq!(change.outcome(&folder::files_of(&*storage)), Outcome::Earlier);
            change.run(storage.clone()).unwrap();
            assert_eq!(folder::files_of(&*storage), change.later);
        }
    }
}

#[test]
fn racing_writers_lose_no_document_and_readers_always_open_an_index() {
    const WRITERS: u64 = 3;
    const ROUNDS: u64 = 4;
    let place = tempfile::tempdir().unwrap();
    let storage = local(place.path(), &folder::build(&[], &options()));
    let until_unlocked = |write: &dyn Fn() -> Result<_, Error>| {
        while let Err(error) = write() {
            assert!(matches!(error, Error::Locked { .. }), "{error}");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    };
    let write = || {
        for _ in 0..ROUNDS {
            let documents = [samples::document("one", "a mark")];
            until_unlocked(&|| {
                folder::fill(Builder::append(storage.clone(), options())?, &documents)
            });
            until_unlocked(&|| rosa_index::merge(storage.clone(), &options()));
        }
    };
    let marks = || {
        let index = Index::open(&place).unwrap();
        assert_eq!(index.count("a mark").unwrap(), index.document_count());
        index.document_count()
    };
    std::thread::scope(|scope| {
        let writers: Vec<_> = (0..WRITERS).map(|_| scope.spawn(write)).collect();
        while !writers.iter().all(|writer| writer.is_finished()) {
            marks();
        }
    });
    assert_eq!(marks(), WRITERS * ROUNDS);
}

#[test]
fn racing_first_builds_fail_only_as_locked() {
    let place = tempfile::tempdir().unwrap();
    let (path, holders) = (place.path().join("new"), AtomicUsize::new(0));
    // Each holder makes the folder and, having written nothing, takes it away again.
    let contend = || {
        for _ in 0..300 {
            match LocalStorage::new(&path).lock() {
                Ok(_lock) => {
                    assert_eq!(holders.fetch_add(1, SeqCst), 0);
                    std::thread::yield_now();
                    holders.fetch_sub(1, SeqCst);
                }
                Err(error) => assert_eq!(error.kind(), std::io::ErrorKind::WouldBlock),
            }
        }
    };
    std::thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(contend))));
}

#[test]
#[cfg(unix)]
fn an_open_reader_keeps_its_answers_through_any_change() {
    let subject = Subject::new(&options());
    for change in [Change::rebuild(), Change::remove(), Change::commit_parts()] {
        let place = tempfile::tempdir().unwrap();
        let storage = local(place.path(), &subject.files);
        let index = Index::open(&place).unwrap();
        change.run(storage.clone()).unwrap();
        assert_eq!(folder::files_of(&*storage), change.later);
        assert!(subject.exam.mark(&index).is_perfect());
    }
}

#[test]
fn a_change_cancelled_at_any_stage_leaves_the_earlier_index() {
    for change in Change::all() {
        for cancel_at in 0.. {
            let (flag, reports) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
            let raised = flag.clone();
            let options = options().cancel_flag(flag.clone()).on_progress(move |_| {
                raised.fetch_or(reports.fetch_add(1, SeqCst) == cancel_at, SeqCst);
            });
            let storage = folder::mount(&change.earlier);
            let result = change.run_with(storage.clone(), options);
            if !flag.load(SeqCst) {
                assert!(result.is_ok() && cancel_at >= 5);
                break;
            }
            assert!(matches!(result, Err(Error::Cancelled)), "{result:?}");
            assert_eq!(change.outcome(&folder::files_of(&*storage)), Outcome::Earlier);
        }
    }
}

#[test]
fn what_a_killed_build_leaves_on_a_real_disk_is_cleared() {
    let (change, place) = (Change::build(), tempfile::tempdir().unwrap());
    let mut left = Change::merge().later;
    left.remove(MANIFEST_NAME);
    left.insert("unfinished.rosa-build".into(), Vec::new());
    left.extend([LOCK_NAME.into(), format!("{UNFINISHED_PREFIX}x")].map(|name| (name, vec![7; 9])));
    let storage = local(place.path(), &left);
    assert!(matches!(Index::open(&place), Err(Error::NotAnIndex { .. })));
    change.run(storage.clone()).unwrap();
    assert_eq!(folder::files_of(&*storage), change.later);
}

#[test]
fn only_an_index_is_ever_replaced() {
    let index = Change::build().later;
    let storage = folder::mount(&index);
    let unforced = Builder::with_storage(storage, options());
    assert!(matches!(unforced, Err(Error::AlreadyExists { .. })));

    let other = |name: &str| Folder::from([(name.into(), br#"{"name": "an app"}"#.to_vec())]);
    let beside_index = index.into_iter().chain(other("thesis.tex")).collect();
    for files in [other("thesis.tex"), other(MANIFEST_NAME), other("my.shard"), beside_index] {
        let place = tempfile::tempdir().unwrap();
        let storage = local(place.path(), &files);
        for change in [Change::rebuild(), Change::commit_parts()] {
            assert!(matches!(change.run(storage.clone()), Err(Error::NotEmpty { .. })));
        }
        assert_eq!(folder::files_of(&*storage), files);
    }
}

#[test]
fn a_change_clears_what_it_cannot_reuse_before_it_writes() {
    let (removal, addition) = (Change::remove(), Change::merge());
    let mut files = addition.later.clone();
    files.extend(removal.earlier.clone());
    let disk = Disk::new(&files, Fault::None);
    removal.run(disk.storage()).unwrap();
    let first = |wanted| disk.steps().iter().position(|&step| step == wanted);
    assert!(first(Step::Remove) < first(Step::Create));
    assert_eq!(disk.files(), removal.later);
}

#[test]
fn a_late_build_replaces_only_the_state_that_it_names() {
    let change = Change::append();
    let storage = folder::mount(&change.earlier);
    let late = options().force(true).only_over(rosa_index::manifest_hash(&*storage).unwrap());
    drop(Builder::with_storage(storage.clone(), late.clone()).unwrap());
    change.run(storage.clone()).unwrap();
    assert!(matches!(Builder::with_storage(storage, late), Err(Error::ChangedSince { .. })));
}
