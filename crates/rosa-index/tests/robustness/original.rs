//! Forgeries of a normalised shard's original, and of the tables that lead into it.

use std::sync::Arc;

use rosa_index::grep::{GrepOptions, Regex};
use rosa_index::storage::MemoryStorage;
use rosa_index::{Builder, Index, Query, Result, Scope, SearchOptions, VerifyDepth, inspect};

use crate::subject::problems;
use crate::support::{allocation, folder, samples, sealing};

fn answers(storage: &Arc<MemoryStorage>) -> Result<String> {
    let index = Index::with_storage(storage.clone())?;
    let scope = Scope::new().start_at(0, 9).threads(1);
    let passages =
        index.search(Query::new("sea s").within(scope.clone()), &SearchOptions::new())?;
    let lines = index.grep(&Regex::new("shells")?, &GrepOptions::new().scope(scope))?;
    let passages = passages.collect::<Result<Vec<_>>>()?;
    let (lines, text) =
        (lines.collect::<Result<Vec<_>>>()?, index.text(..)?.collect::<Result<Vec<_>>>()?);
    Ok(format!("{passages:?} {lines:?} {text:?}"))
}

#[test]
fn a_forged_original_is_noticed_or_changes_no_answer() {
    let storage = Arc::new(MemoryStorage::new());
    let options = samples::miniature().normalize(true);
    let mut builder = Builder::with_storage(storage.clone(), options).unwrap();
    builder.add_document("a", "She sells,\n  “sea” shells... SEA, shore").unwrap();
    builder.add_document("b", "Sea shells").unwrap();
    let (name, units) = inspect::units(&builder.finish_and_open().unwrap()).remove(0);
    let sound = folder::files_of(&*storage).remove(&name).unwrap();
    let (expected, mut noticed) = (answers(&storage).unwrap(), 0);
    let holds_original = |unit: &[u8]| unit.windows(3).any(|it| it == b"She" || it == b"Sea");
    for unit in units.iter().map(|unit| unit.start as usize..unit.end as usize) {
        if unit.end < sound.len() && !holds_original(&sound[unit.clone()]) {
            continue;
        }
        for at in unit.start..unit.end - 4 {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            sealing::seal_unit(&mut bytes, unit.start as u64..unit.end as u64);
            storage.insert(&name, bytes);
            if answers(&storage).ok().as_ref() != Some(&expected) {
                assert!(!problems(&storage, VerifyDepth::Deep).is_empty(), "byte {at}");
                noticed += 1;
            }
        }
    }
    assert!(noticed > 100, "{noticed}");
    allocation::assert_modest();
}
