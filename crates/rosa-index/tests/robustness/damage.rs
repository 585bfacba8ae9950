//! Accidents: every cut length and a change to every byte.

use rosa_index::storage::{LocalStorage, MANIFEST_NAME};
use rosa_index::{Error, Index, Profile, VerifyDepth, verify};

use crate::subject::{Subject, mode_for, names_file, problems};
use crate::support::{allocation, folder, samples};

#[test]
fn a_file_cut_to_any_length_is_reported_as_cut_short() {
    for subject in Subject::all() {
        for (name, bytes) in &subject.files {
            for length in 0..bytes.len() {
                let storage = subject.with(name, bytes[..length].to_vec());
                let mut errors = problems(&storage, VerifyDepth::Checksums);
                errors.extend(Index::with_storage(storage).err());
                let is_right = |error: &Error| {
                    matches!(error, Error::Truncated { found, .. } if *found == length as u64)
                        && names_file(error, name)
                };
                assert!(errors.len() == 2 && errors.iter().all(is_right), "{length}: {errors:?}");
            }
        }
    }
    allocation::assert_modest();
}

#[test]
fn a_change_to_any_byte_of_a_shard_is_noticed_and_never_believed() {
    for subject in Subject::all() {
        for (name, units) in &subject.shards {
            let mut parts = Vec::new();
            assert_eq!(units.last().unwrap().end, subject.files[name].len() as u64);
            for at in 0..subject.files[name].len() {
                let mut bytes = subject.files[name].clone();
                bytes[at] ^= 1 << (at % 8);
                let storage = subject.with(name, bytes);

                let marks = subject.mark_in(mode_for(at), &storage);
                assert!(marks.wrong.is_empty(), "byte {at}: {marks:?}");
                assert!(marks.errors.iter().all(|error| names_file(error, name)), "{marks:?}");
                match &problems(&storage, VerifyDepth::Checksums)[..] {
                    [error @ Error::Damaged { part, .. }] if names_file(error, name) => {
                        parts.push(*part);
                    }
                    other => panic!("byte {at}: {other:?}"),
                }
            }
            parts.dedup();
            let body: &[&str] = match subject.profile {
                Profile::Tiny => &["page", "fence keys"],
                _ => &["block", "directory page"],
            };
            assert_eq!(
                parts,
                [&["header", "text frame", "name page"], body, &["directory"]].concat()
            );
        }
    }
    allocation::assert_modest();
}

#[test]
fn a_change_to_any_bit_of_the_manifest_is_noticed() {
    let subject = Subject::new(&samples::miniature());
    let manifest = &subject.files[MANIFEST_NAME];
    let version = memchr::memmem::find(manifest, b"_version\": ").unwrap() + "_version\": ".len();
    for (at, bit) in (0..manifest.len()).flat_map(|at| (0..8).map(move |bit| (at, bit))) {
        let mut bytes = manifest.clone();
        bytes[at] ^= 1 << bit;
        let storage = subject.with(MANIFEST_NAME, bytes);
        let mut errors = problems(&storage, VerifyDepth::Checksums);
        errors.extend(Index::with_storage(storage).err());
        let is_right = |error: &Error| match error {
            Error::Damaged { part: "manifest", .. } => names_file(error, MANIFEST_NAME),
            // A later version may have another checksum, so a larger number is taken at its word.
            Error::TooNew { .. } => (version - 1..=version).contains(&at),
            _ => false,
        };
        assert!(errors.len() == 2 && errors.iter().all(is_right), "byte {at}: {errors:?}");
    }
}

#[test]
fn a_sound_unit_in_the_wrong_place_is_refused() {
    let subject = Subject::new(&samples::layouts()[0]);
    let [(name, units), (other_name, _)] = &subject.shards[..] else { panic!("two shards") };
    let [first, second] =
        [1, 2].map(|frame| units[frame].start as usize..units[frame].end as usize);
    let (bytes, other) = (&subject.files[name], &subject.files[other_name]);
    for misplaced in [&bytes[second], &other[first.clone()]] {
        let mut bytes = bytes.clone();
        bytes[first.clone()].copy_from_slice(misplaced);
        let marks = subject.mark(&subject.with(name, bytes));
        assert!(marks.wrong.is_empty(), "{marks:?}");
        assert!(matches!(marks.errors[0], Error::Damaged { part: "text frame", .. }), "{marks:?}");
    }
}

#[test]
fn verify_reports_each_damaged_part_of_each_file() {
    let subject = Subject::new(&samples::miniature());
    let mut files = subject.files.clone();
    for (name, units) in &subject.shards {
        let inner = units[1].start as usize..units[units.len() - 3].end as usize;
        files.get_mut(name).unwrap()[inner].fill(0);
    }
    let found = problems(&folder::mount(&files), VerifyDepth::Deep);
    assert_eq!(found.len(), 4 * subject.shards.len(), "{found:?}");
}

#[test]
fn a_local_file_cut_under_an_open_index_is_an_error() {
    let (subject, place) = (Subject::new(&samples::miniature()), tempfile::tempdir().unwrap());
    for (name, bytes) in &subject.files {
        std::fs::write(place.path().join(name), bytes).unwrap();
    }
    let index = Index::open(&place).unwrap();
    let (name, units) = &subject.shards[1];
    let path = place.path().join(name);
    for length in [units[2].start + 1, 0] {
        std::fs::File::options().write(true).open(&path).unwrap().set_len(length).unwrap();
        let mut marks = subject.exam.mark(&index);
        assert!(marks.wrong.is_empty() && !marks.errors.is_empty(), "{marks:?}");
        let storage = std::sync::Arc::new(LocalStorage::new(&place));
        marks.errors.extend(verify(storage, VerifyDepth::Checksums).unwrap().problems);
        for error in marks.errors {
            assert!(matches!(error, Error::Truncated { .. }), "{error}");
            assert!(error.to_string().starts_with(path.to_str().unwrap()), "{error}");
        }
    }
}
