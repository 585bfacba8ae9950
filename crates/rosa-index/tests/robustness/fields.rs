//! Damage to the pages of fields and to the table of names, and forgeries of them.

use std::sync::Arc;

use rosa_index::storage::MemoryStorage;
use rosa_index::{Builder, Error, Index, Query, Result, Scope, VerifyDepth, inspect};

use crate::subject::problems;
use crate::support::{allocation, folder, samples, sealing};

fn answers(storage: &Arc<MemoryStorage>) -> Result<String> {
    let index = Index::with_storage(storage.clone())?;
    let query = Query::new("t").within(Scope::new().conditions(["m.n>1", "l.k~."])?.threads(1));
    let labels = index.labels_with_fields(0..index.document_count())?;
    let named = index.documents_named("7").map_err(|error| match error {
        Error::NoSuchName { .. } => None,
        other => Some(other),
    });
    let named = named.or_else(|error| error.map_or(Ok(Vec::new()), Err))?;
    Ok(format!("{:?}", (index.count_by(query, "m.n")?, labels, named)))
}

#[test]
fn a_change_to_any_byte_is_noticed_or_changes_no_answer() {
    let storage = Arc::new(MemoryStorage::new());
    let mut builder = Builder::with_storage(storage.clone(), samples::miniature()).unwrap();
    for number in 0..34 {
        builder.add_document(number.to_string(), "t").unwrap();
        if number < 6 {
            builder
                .set_fields(format!(
                    r#"{{"m":{{"n":{number}}},"l":[{{"k":"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"}}]}}"#
                ))
                .unwrap();
        }
    }
    let (name, units) = inspect::units(&builder.finish_and_open().unwrap()).remove(0);
    let (sound, expected) =
        (folder::files_of(&*storage).remove(&name).unwrap(), answers(&storage).unwrap());
    let mut forged = 0;
    for unit in &units {
        let change = |at: usize, is_sealed: bool| {
            let mut bytes = sound.clone();
            bytes[at] ^= 1 << (at % 8);
            if is_sealed {
                sealing::seal_unit(&mut bytes, unit.clone());
            }
            storage.insert(&name, bytes);
        };
        change(unit.start as usize, false);
        let is_ours = match problems(&storage, VerifyDepth::Checksums)[..] {
            [Error::Damaged { part, .. }] => ["field page", "name table"].contains(&part),
            ref other => panic!("{other:?}"),
        };
        assert!(answers(&storage).ok().is_none_or(|found| found == expected));
        if !is_ours && Some(unit) != units.last() {
            continue;
        }
        for at in unit.start as usize..unit.end as usize - 4 {
            change(at, true);
            if answers(&storage).ok().as_ref() != Some(&expected) {
                assert!(!problems(&storage, VerifyDepth::Deep).is_empty(), "byte {at}");
                forged += u32::from(is_ours);
            }
        }
    }
    assert!(forged > 30, "{forged}");
    allocation::assert_modest();
}
