//! Changes that no checksum shows, as a faulty writer or a forger would make them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use rosa_index::storage::{MANIFEST_NAME, MemoryStorage};
use rosa_index::{Error, VerifyDepth, merge, remove};
use serde_json::{Value, json};

use crate::subject::{Subject, mode_for, problems};
use crate::support::{allocation, folder, samples, sealing};

/// Values that break sums, shifts, casts and allocations.
const EXTREMES: [u64; 8] = [0, 1, 64, 1 << 31, 1 << 40, (1 << 56) - 1, 1 << 63, u64::MAX];

/// Nothing may panic or allocate much, and a deep check must fail if any query does.
/// Returns whether an answer was wrong, after a change to byte `at`.
fn examine(subject: &Subject, storage: &Arc<MemoryStorage>, at: usize, change: &str) -> bool {
    let examined = catch_unwind(AssertUnwindSafe(|| {
        let marks = subject.mark_in(mode_for(at), storage);
        // The shallow check is enough where it finds something, and far quicker.
        if problems(storage, VerifyDepth::Checksums).is_empty() && !marks.is_perfect() {
            assert!(
                !problems(storage, VerifyDepth::Deep).is_empty(),
                "a deep check misses {marks:?}"
            );
        }
        allocation::assert_modest();
        !marks.wrong.is_empty()
    }));
    examined.unwrap_or_else(|_| panic!("the failure above follows {change}"))
}

fn forge_each_byte_and_word(layout: usize) {
    let subject = Subject::new(&samples::layouts()[layout]);
    let mut wrong_answers = 0;
    for (name, units) in &subject.shards {
        for unit in units {
            let mut forge = |at: usize, replacement: &[u8]| {
                let mut bytes = subject.files[name].clone();
                bytes[at..][..replacement.len()].copy_from_slice(replacement);
                sealing::seal_unit(&mut bytes, unit.clone());
                let change = format!("writing {replacement:02x?} at byte {at} of {name}");
                wrong_answers +=
                    u32::from(examine(&subject, &subject.with(name, bytes), at, &change));
            };
            let payload = unit.start as usize..unit.end as usize - 4;
            for at in payload.clone() {
                forge(at, &[subject.files[name][at] ^ 1 << ((at + layout) % 8)]);
            }
            if units[units.len() - 2..].contains(unit) && *name == subject.shards[layout % 2].0 {
                for at in payload.step_by(8) {
                    EXTREMES.iter().for_each(|word| forge(at, &word.to_le_bytes()));
                }
            }
        }
    }
    assert!(wrong_answers > 100, "the changes do not get past the checksums");
}

macro_rules! for_each_layout {
    ($($test:ident = $layout:literal,)+) => {
        $(#[test]
        fn $test() {
            forge_each_byte_and_word($layout);
        })+
    };
}

for_each_layout! {
    forged_fast_bwt_shards_are_contained = 0,
    forged_fast_blind_shards_are_contained = 1,
    forged_balanced_bwt_shards_are_contained = 2,
    forged_balanced_blind_shards_are_contained = 3,
    forged_small_bwt_shards_are_contained = 4,
    forged_small_blind_shards_are_contained = 5,
    forged_tiny_shards_are_contained = 6,
}

#[test]
fn a_manifest_forged_at_any_byte_is_contained() {
    let subject = Subject::new(&samples::miniature());
    let body = sealing::manifest_body(&subject.files[MANIFEST_NAME]);
    for (at, mask) in (0..body.len()).flat_map(|at| [(at, 1), (at, 0x10)]) {
        let mut body = body.to_vec();
        body[at] ^= mask;
        let storage = subject.with(MANIFEST_NAME, sealing::seal_manifest(&body));
        assert!(!examine(&subject, &storage, at, &format!("a change to byte {at}")));
    }
}

#[test]
fn every_false_number_in_a_manifest_is_noticed_and_no_change_builds_on_it() {
    let subject = Subject::new(&samples::miniature());
    let fields = ["file_bytes", "resident_bytes", "text_bytes", "name_bytes", "pieces"];
    for (field, number) in fields.iter().flat_map(|field| EXTREMES.map(|number| (field, number))) {
        let manifest = sealing::edit_manifest(&subject.files[MANIFEST_NAME], |manifest| {
            manifest["shards"][1][field] = number.into();
        });
        let (storage, change) =
            (subject.with(MANIFEST_NAME, manifest), format!("{field} {number}"));
        assert!(!examine(&subject, &storage, 0, &change));
        assert!(!problems(&storage, VerifyDepth::Deep).is_empty(), "{change}");

        let before = folder::files_of(&*storage);
        let options = samples::miniature().shard_size(u64::MAX);
        if merge(storage.clone(), &options).is_err() {
            assert!(remove(storage.clone(), &["tail"], &options).is_err(), "{change}");
            assert_eq!(folder::files_of(&*storage), before, "{change}");
        }
        assert!(subject.mark(&storage).wrong.is_empty(), "{change}");
    }
    allocation::assert_modest();
}

#[test]
fn a_manifest_that_contradicts_its_shards_is_damaged() {
    let subject = Subject::new(&samples::miniature());
    let edits: [fn(&mut Value); 4] = [
        |manifest| manifest["format_version"] = json!(0),
        |manifest| manifest["options"]["fold_case"] = json!(true),
        |manifest| manifest["shards"][0]["continues"] = json!(true),
        |manifest| manifest["shards"].as_array_mut().unwrap().swap(0, 1),
    ];
    for (number, edit) in edits.into_iter().enumerate() {
        let manifest = sealing::edit_manifest(&subject.files[MANIFEST_NAME], edit);
        let storage = subject.with(MANIFEST_NAME, manifest);
        let mut errors = problems(&storage, VerifyDepth::Checksums);
        assert!(!errors.is_empty(), "edit {number}");
        errors.extend(subject.mark(&storage).errors);
        assert!(errors.iter().all(|error| matches!(error, Error::Damaged { .. })), "{errors:?}");
    }
}

#[test]
fn a_shard_is_read_by_its_own_settings_whatever_the_profile_now_means() {
    let subject = Subject::new(&samples::miniature());
    for (option, value) in [("profile", json!("tiny")), ("block_size", json!(7))] {
        let manifest = sealing::edit_manifest(&subject.files[MANIFEST_NAME], |manifest| {
            manifest["options"][option] = value.clone();
        });
        let storage = subject.with(MANIFEST_NAME, manifest);
        assert!(subject.mark(&storage).is_perfect(), "{option}");
        assert!(problems(&storage, VerifyDepth::Deep).is_empty(), "{option}");
    }
}

#[test]
fn a_deep_check_notices_a_cut_that_joins_two_documents() {
    let subject = Subject::new(&samples::miniature());
    let manifest = sealing::edit_manifest(&subject.files[MANIFEST_NAME], |manifest| {
        let shards = manifest["shards"].as_array_mut().unwrap();
        shards.push(shards[1].clone());
    });
    let found = problems(&subject.with(MANIFEST_NAME, manifest), VerifyDepth::Deep);
    assert!(matches!(found[..], [Error::Damaged { part: "manifest", .. }]), "{found:?}");
}
