//! What this release does with the sections and features that a later one adds.

use rosa_index::storage::MANIFEST_NAME;
use rosa_index::{Error, VerifyDepth, remove};

use crate::subject::{Subject, problems};
use crate::support::folder::{self, Folder};
use crate::support::{samples, sealing};

/// The files of `subject`, with a section of two words at the start of the first shard's table.
fn with_section(subject: &Subject, needed_by: u8) -> Folder {
    let (mut files, (name, units)) = (subject.files.clone(), &subject.shards[0]);
    let (shard, start) = (files.get_mut(name).unwrap(), units.last().unwrap().start as usize);
    let words_start = start + 8 + 24 * usize::from(shard[start]);
    shard.splice(words_start..words_start, [7; 16]);
    let heading = [&b"colour\0"[..], &[needed_by]].concat();
    shard.splice(start + 8..start + 8, [&heading[..], &2u64.to_le_bytes(), &[0; 8]].concat());
    shard[start] += 1;
    let (end, resident_bytes) = (shard.len(), (shard.len() - start) as u64);
    shard[end - 12..end - 4].copy_from_slice(&resident_bytes.to_le_bytes());
    sealing::seal_unit(shard, start as u64..end as u64);
    let manifest = sealing::edit_manifest(&files[MANIFEST_NAME], |manifest| {
        manifest["shards"][0]["file_bytes"] = end.into();
        manifest["shards"][0]["resident_bytes"] = resident_bytes.into();
    });
    files.insert(MANIFEST_NAME.into(), manifest);
    files
}

fn is_unknown(error: Option<Error>) -> bool {
    matches!(error, Some(Error::UnknownFeature { feature, .. }) if feature == "colour")
}

#[test]
fn an_unknown_section_stops_only_those_who_need_it() {
    let subject = Subject::new(&samples::miniature());
    let [nobody, writers, readers] = [0, 1, 2].map(|need| with_section(&subject, need));
    let rebuild = |files| remove(folder::mount(files), &["notes/empty"], &samples::miniature());
    for files in [&nobody, &writers] {
        assert!(subject.mark(&folder::mount(files)).is_perfect());
    }
    assert!(problems(&folder::mount(&nobody), VerifyDepth::Deep).is_empty());
    rebuild(&nobody).unwrap();
    assert!(is_unknown(rebuild(&writers).err()));
    assert!(is_unknown(folder::open(&readers).err()));
}

#[test]
fn a_manifest_that_needs_an_unknown_feature_is_refused() {
    let subject = Subject::new(&samples::miniature());
    let manifest = sealing::edit_manifest(&subject.files[MANIFEST_NAME], |manifest| {
        manifest["needs"] = serde_json::json!(["colour"]);
    });
    assert!(is_unknown(subject.mark(&subject.with(MANIFEST_NAME, manifest)).errors.pop()));
}
