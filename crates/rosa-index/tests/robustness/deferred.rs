//! Damage to the files of deferred changes: negative shards, their list, and the recipe's layers.

use rosa_index::storage::MANIFEST_NAME;
use rosa_index::{Builder, Error, Index, VerifyDepth};
use serde_json::{Value, json};

use crate::changes::{Change, options, without_the_tail};
use crate::subject::{names_file, problems};
use crate::support::exam::Exam;
use crate::support::{folder, questions, samples, sealing};

#[test]
fn a_change_to_any_byte_of_a_new_file_is_noticed_and_never_believed() {
    let (change, documents) = (Change::defer(), without_the_tail());
    let exam = Exam::new(&documents, false, questions::survey(&documents, 2));
    let new: Vec<_> =
        change.later.keys().filter(|name| !change.earlier.contains_key(*name)).collect();
    assert_eq!(new.len(), 2, "a negative shard and a recipe");
    for name in new {
        let sound = &change.later[name];
        let flipped = (0..sound.len()).map(|at| {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            bytes
        });
        for bytes in flipped.chain((0..sound.len()).map(|length| sound[..length].to_vec())) {
            let storage = folder::mount(&change.later);
            storage.insert(name, bytes);
            let found = problems(&storage, VerifyDepth::Checksums);
            assert!(found.len() == 1 && names_file(&found[0], name), "{found:?}");
            if name.ends_with(".recipe") {
                let builder = Builder::append(storage, options()).unwrap();
                assert!(names_file(&builder.recipe().unwrap_err(), name));
            } else if let Ok(index) = Index::with_storage(storage) {
                assert!(exam.mark(&index).wrong.is_empty());
            }
        }
    }
}

#[test]
fn a_false_list_of_dead_pieces_is_refused() {
    let files = Change::defer().later;
    let forged = |removes: Value| {
        let storage = folder::mount(&files);
        let edit = |manifest: &mut Value| manifest["negative"][0]["removes"] = removes;
        storage.insert(MANIFEST_NAME, sealing::edit_manifest(&files[MANIFEST_NAME], edit));
        storage
    };
    let last = samples::documents().len();
    for removes in [
        json!({}),
        json!({"9": "1"}),
        json!({"1": last.to_string()}),
        json!({"1": "0"}),
        json!({"0": "0-1"}),
        json!({"0": "one"}),
        json!({"0": format!("0-{}", u64::MAX - 1)}),
    ] {
        let opened = Index::with_storage(forged(removes.clone()));
        assert!(matches!(opened, Err(Error::Damaged { part: "manifest", .. })), "{removes}");
    }
    // This list is possible, and only the text shows it to be wrong.
    assert_eq!(problems(&forged(json!({"0": "0"})), VerifyDepth::Deep).len(), 1);
}
