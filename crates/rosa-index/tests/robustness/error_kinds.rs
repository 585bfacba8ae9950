//! Faults with different remedies are different errors.

use std::sync::Arc;

use rosa_index::storage::{MANIFEST_NAME, MemoryStorage, Storage};
use rosa_index::{Builder, Error, FORMAT_VERSION, Index, VerifyDepth, merge, remove};

use crate::subject::{Subject, names_file, problems};
use crate::support::{folder, samples, sealing};

/// Opening, verifying and rewriting must all give the same error, and leave the files alone.
#[track_caller]
fn refusal(storage: Arc<MemoryStorage>, file: &str) -> Error {
    let before = folder::files_of(&*storage);
    let error = Index::with_storage(storage.clone()).unwrap_err();
    assert!(names_file(&error, file), "{error}");
    let mut others = problems(&storage, VerifyDepth::Deep);
    assert_eq!(others.len(), 1, "{others:?}");
    others.push(remove(storage.clone(), &["tail"], &samples::miniature()).unwrap_err());
    others.push(merge(storage.clone(), &samples::miniature().shard_size(1000)).unwrap_err());
    others.iter().for_each(|other| assert_eq!(other.to_string(), error.to_string()));
    assert_eq!(folder::files_of(&*storage), before);
    error
}

fn subject_and_shard() -> (Subject, String, Vec<u8>) {
    let subject = Subject::new(&samples::miniature());
    let name = subject.shards[1].0.clone();
    let bytes = subject.files[&name].clone();
    (subject, name, bytes)
}

#[test]
fn a_folder_with_no_manifest_of_ours_is_not_an_index() {
    assert!(matches!(refusal(Arc::default(), ""), Error::NotAnIndex { .. }));
    for other in [&br#"{"name": "an app", "format_version": 9}"#[..], b"[]", b"\x89PNG"] {
        let storage = folder::mount(&[(MANIFEST_NAME.into(), other.into())].into());
        assert!(matches!(refusal(storage, MANIFEST_NAME), Error::NotAnIndex { .. }));
    }
}

#[test]
fn a_plain_file_or_an_absent_path_is_not_an_index() {
    let place = tempfile::tempdir().unwrap();
    std::fs::write(place.path().join("text"), "words").unwrap();
    for path in ["text", "absent"].map(|name| place.path().join(name)) {
        let error = Index::open(&path).unwrap_err();
        assert!(matches!(error, Error::NotAnIndex { .. }), "{error}");
        assert!(error.to_string().starts_with(path.to_str().unwrap()), "{error}");
    }
}

#[test]
fn a_later_manifest_is_too_new_whatever_else_it_holds() {
    let later = FORMAT_VERSION + 1;
    let manifest = format!(
        "{{\n  \"format\": \"rosa-index\",\n  \"format_version\": {later},\n  \"shards\": 3\n}}"
    );
    let storage = folder::mount(&[(MANIFEST_NAME.into(), manifest.into())].into());
    let appended = Builder::append(storage.clone(), samples::miniature());
    assert!(matches!(appended, Err(Error::TooNew { .. })));
    let error = refusal(storage, MANIFEST_NAME);
    assert!(matches!(error, Error::TooNew { found, .. } if found == u64::from(later)), "{error}");
}

#[test]
fn a_later_shard_is_too_new() {
    let (subject, name, mut bytes) = subject_and_shard();
    bytes[8..12].copy_from_slice(&(FORMAT_VERSION + 1).to_le_bytes());
    sealing::seal_unit(&mut bytes, subject.shards[1].1[0].clone());
    assert!(matches!(refusal(subject.with(&name, bytes), &name), Error::TooNew { .. }));
}

#[test]
fn half_a_file_is_cut_short() {
    let (subject, name, _) = subject_and_shard();
    for name in [&name, MANIFEST_NAME] {
        let half = subject.files[name][..subject.files[name].len() / 2].to_vec();
        assert!(matches!(refusal(subject.with(name, half), name), Error::Truncated { .. }));
    }
}

#[test]
fn a_shard_that_is_zeroed_or_has_grown_is_damaged() {
    let (subject, name, bytes) = subject_and_shard();
    for bytes in [vec![0; bytes.len()], [&bytes[..], b"\n"].concat()] {
        assert!(matches!(refusal(subject.with(&name, bytes), &name), Error::Damaged { .. }));
    }
}

#[test]
fn a_manifest_with_converted_line_ends_is_damaged() {
    let subject = Subject::new(&samples::miniature());
    let converted = String::from_utf8_lossy(&subject.files[MANIFEST_NAME]).replace('\n', "\r\n");
    let error = refusal(subject.with(MANIFEST_NAME, converted.into()), MANIFEST_NAME);
    assert!(matches!(error, Error::Damaged { part: "manifest", .. }), "{error}");
}

#[test]
fn a_deleted_shard_is_missing() {
    let (subject, name, _) = subject_and_shard();
    let storage = folder::mount(&subject.files);
    storage.remove(&name).unwrap();
    assert!(matches!(refusal(storage, &name), Error::MissingShard { .. }));
}

#[test]
fn a_shard_of_another_index_is_foreign_whatever_its_length() {
    let (subject, name, _) = subject_and_shard();
    for length in [1, 200] {
        let documents = [samples::document("other", samples::prose(9, length))];
        let mut other = folder::build(&documents, &samples::miniature());
        other.remove(MANIFEST_NAME);
        let storage = subject.with(&name, other.pop_first().unwrap().1);
        assert!(matches!(refusal(storage, &name), Error::ForeignShard { .. }));
    }
}

#[test]
fn a_forced_build_repairs_any_damaged_file() {
    let subject = Subject::new(&samples::miniature());
    for (name, bytes) in &subject.files {
        let mut flipped = bytes.clone();
        flipped[bytes.len() / 8] ^= 4;
        for damaged in [Vec::new(), bytes[..bytes.len() - 9].to_vec(), vec![0; 99], flipped] {
            let storage = subject.with(name, damaged);
            let builder = Builder::with_storage(storage.clone(), samples::miniature().force(true));
            folder::fill(builder.unwrap(), &samples::documents()).unwrap();
            assert_eq!(folder::files_of(&*storage), subject.files);
        }
    }
}
