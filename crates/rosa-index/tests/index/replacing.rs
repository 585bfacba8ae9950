//! Adding documents whose names are there already.

use std::sync::Arc;

use rosa_index::storage::MemoryStorage;
use rosa_index::{BuildOptions, BuildSummary, Builder, Error, Index, RepeatedNames};

fn add(
    storage: &Arc<MemoryStorage>,
    names: RepeatedNames,
    documents: &[(&str, &str)],
) -> BuildSummary {
    let mut builder = Builder::append(storage.clone(), BuildOptions::new().shard_size(12)).unwrap();
    builder.repeated_names(names);
    documents.iter().for_each(|(name, text)| builder.add_document(name, text).unwrap());
    builder.finish().unwrap()
}

#[test]
fn repeated_names_are_counted_or_replaced() {
    let storage = Arc::new(MemoryStorage::new());
    Builder::with_storage(storage.clone(), BuildOptions::new()).unwrap().finish().unwrap();
    let first = [
        ("a", "one"),
        ("long", "a text that is cut between shards"),
        ("b", "two"),
        ("c", "untouched"),
    ];
    assert_eq!(add(&storage, RepeatedNames::Count, &first).repeated_names, 0);
    let counted = add(&storage, RepeatedNames::Count, &[("long", "again"), ("d", "new")]);
    assert_eq!((counted.documents, counted.repeated_names), (6, 1));
    assert_eq!(counted.repeated_name.as_deref(), Some("long"));
    assert_eq!(
        Index::with_storage(storage.clone()).unwrap().documents_named("long").unwrap(),
        [1, 4]
    );

    let replaced = add(
        &storage,
        RepeatedNames::Replace,
        &[("long", "short"), ("a", "1"), ("a", "2"), ("e", "")],
    );
    assert_eq!((replaced.documents_added, replaced.documents_removed), (4, 3));
    let index = Index::with_storage(storage).unwrap();
    let shown = |id| [index.name(id).unwrap(), index.extract(id, ..).unwrap()].join(&b'=');
    let documents: Vec<_> = (0..index.document_count()).map(shown).collect();
    assert_eq!(
        documents,
        ["b=two", "c=untouched", "d=new", "long=short", "a=1", "a=2", "e="].map(str::as_bytes)
    );
    assert!(matches!(index.documents_named("absent"), Err(Error::NoSuchName { .. })));
}
