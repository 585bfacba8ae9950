//! A failure, a kill and a power cut at each step of each change.

use rosa_index::storage::UNFINISHED_PREFIX;
use rosa_index::{Builder, Error};

use crate::changes::{Change, Outcome, options};
use crate::disk::{Disk, Fault, Step};
use crate::support::{folder, samples};

/// The steps of an undisturbed run.
fn steps_of(change: &Change) -> Vec<Step> {
    let disk = Disk::new(&change.earlier, Fault::None);
    change.run(disk.storage()).unwrap();
    assert_eq!(disk.files(), change.later);
    disk.steps()
}

fn fail_each_step(change: &Change) {
    let steps = steps_of(change);
    let publication = steps.iter().rposition(|&step| step == Step::Rename).unwrap();
    for (at, &step) in steps.iter().enumerate() {
        for fault in [Fault::Once(at), Fault::From(at)] {
            let (disk, case) =
                (Disk::new(&change.earlier, fault), format!("{fault:?}, a {step:?}"));
            let result = change.run(disk.storage());
            let (files, outcome) = (disk.files(), change.outcome(&disk.files()));
            match result {
                Ok(summary) => {
                    // Only a look for a shard to reuse, or clearing up, may fail with no error.
                    assert!(step == Step::Read || at > publication + 1, "{case}");
                    assert!(files == change.later || !summary.leftovers.is_empty(), "{case}");
                    let is_later = |files| change.outcome(files) == Outcome::Later;
                    assert!(disk.aftermaths_now().iter().all(is_later), "{case}");
                }
                Err(error) => {
                    assert!(matches!(error, Error::Io { .. }), "{case}: {error}");
                    assert!(error.to_string().starts_with("disk:"), "{case}: {error}");
                    assert_eq!(outcome == Outcome::Later, at > publication, "{case}");
                }
            }
            if let Fault::Once(_) = fault {
                assert!(!files.keys().any(|name| name.starts_with(UNFINISHED_PREFIX)), "{case}");
            } else if outcome == Outcome::Earlier {
                disk.set_fault(Fault::None);
                change.run(disk.storage()).unwrap();
                assert_eq!(disk.files(), change.later, "{case}");
            }
            // A power cut during the failed run or the second one is safe too.
            disk.aftermaths().iter().for_each(|files| _ = change.outcome(files));
        }
    }
}

fn cut_the_power_at_each_step(change: &Change) {
    let disk = Disk::new(&change.earlier, Fault::None);
    change.run(disk.storage()).unwrap();
    assert_eq!(
        disk.aftermaths_now(),
        [change.later.clone()].into(),
        "a finished change can be lost"
    );

    let smaller = [samples::document("smaller", "a few words")];
    let (aftermaths, replacement) = (disk.aftermaths(), folder::build(&smaller, &options()));
    assert!(aftermaths.len() > 8);
    for files in aftermaths {
        if change.outcome(&files) == Outcome::Earlier {
            if change.earlier.is_empty() {
                assert!(matches!(folder::open(&files), Err(Error::NotAnIndex { .. })));
            }
            let storage = folder::mount(&files);
            change.run(storage.clone()).unwrap();
            assert_eq!(folder::files_of(&*storage), change.later);
        }
        let (storage, has_index) = (folder::mount(&files), folder::open(&files).is_ok());
        let builder = Builder::with_storage(storage.clone(), options().force(has_index)).unwrap();
        folder::fill(builder, &smaller).unwrap();
        assert_eq!(folder::files_of(&*storage), replacement);
    }
}

macro_rules! for_each_change {
    ($($change:ident),+) => {
        $(mod $change {
            #[test]
            fn survives_a_failure_or_a_kill_at_each_step() {
                super::fail_each_step(&super::Change::$change());
            }

            #[test]
            fn survives_a_power_cut_at_each_step() {
                super::cut_the_power_at_each_step(&super::Change::$change());
            }
        })+
    };
}

for_each_change!(
    build,
    rebuild,
    append,
    replace,
    remove,
    defer,
    join,
    merge,
    convert,
    commit_parts
);
