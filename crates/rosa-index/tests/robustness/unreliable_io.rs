//! Reads and writes that are short, interrupted or fail.

use rosa_index::{Error, Index, VerifyDepth, verify};

use crate::changes::Change;
use crate::disk::{Disk, Fault};
use crate::subject::Subject;
use crate::support::{questions, samples};

#[test]
fn short_and_interrupted_reads_change_no_answer() {
    for subject in Subject::all() {
        let disk = Disk::new(&subject.files, Fault::Trickle);
        let marks = subject.exam.mark(&Index::with_storage(disk.storage()).unwrap());
        assert!(marks.is_perfect(), "{marks:?}");
        assert!(verify(disk.storage(), VerifyDepth::Deep).unwrap().problems.is_empty());
    }
}

#[test]
fn short_and_interrupted_writes_change_no_byte() {
    for change in Change::all() {
        let disk = Disk::new(&change.earlier, Fault::Trickle);
        change.run(disk.storage()).unwrap();
        assert_eq!(disk.files(), change.later);
    }
}

#[test]
fn each_failed_read_fails_its_query_and_no_later_one() {
    for subject in Subject::all() {
        let disk = Disk::new(&subject.files, Fault::None);
        let index = Index::with_storage(disk.storage()).unwrap();
        for question in questions::survey(&samples::documents(), 1) {
            // The first asking may load fence keys, after which the reads are always the same.
            questions::ask(&index, &question).unwrap();
            disk.set_fault(Fault::None);
            let right = questions::ask(&index, &question).unwrap();
            for at in 0..disk.steps().len() {
                disk.set_fault(Fault::Once(at));
                let error = questions::ask(&index, &question).unwrap_err();
                assert!(
                    matches!(&error, Error::Io { location, .. } if location.ends_with(".shard"))
                );
            }
            disk.set_fault(Fault::None);
            assert_eq!(questions::ask(&index, &question).unwrap(), right);
        }
    }
}

#[test]
fn a_failed_read_is_never_taken_for_damage_or_soundness() {
    let disk = Disk::new(&Subject::new(&samples::miniature()).files, Fault::None);
    let open = || Index::with_storage(disk.storage()).err().into_iter().collect();
    let check = || {
        let found = verify(disk.storage(), VerifyDepth::Deep);
        found.map_or_else(|error| vec![error], |found| found.problems)
    };
    for errors_of in [&open as &dyn Fn() -> Vec<Error>, &check] {
        disk.set_fault(Fault::None);
        assert!(errors_of().is_empty());
        for at in 0..disk.steps().len() {
            disk.set_fault(Fault::Once(at));
            let errors = errors_of();
            assert!(matches!(errors[..], [Error::Io { .. }]), "read {at}: {errors:?}");
        }
    }
}
