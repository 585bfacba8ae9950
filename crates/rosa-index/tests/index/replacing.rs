//! Adding documents whose names are there already.

use std::sync::Arc;

use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, BuildSummary, Builder, Error, Index, Origin, Profile, RepeatedNames,
};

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
    assert_eq!((replaced.documents_added, replaced.documents_removed), (3, 3));
    let index = Index::with_storage(storage).unwrap();
    let shown = |id| [index.name(id).unwrap(), index.extract(id, ..).unwrap()].join(&b'=');
    let documents: Vec<_> = (0..index.document_count()).map(shown).collect();
    assert_eq!(
        documents,
        ["b=two", "c=untouched", "d=new", "long=short", "a=2", "e="].map(str::as_bytes)
    );
    assert!(matches!(index.documents_named("absent"), Err(Error::NoSuchName { .. })));
}

#[test]
fn the_last_of_a_new_index_wins_too() {
    let mut builder = Builder::in_memory(BuildOptions::new().shard_size(12)).unwrap();
    builder.repeated_names(RepeatedNames::Replace);
    for text in ["a first draft that is cut", "second", "third"] {
        builder.add_document("n", text).unwrap();
    }
    let index = builder.finish_and_open().unwrap();
    assert_eq!((index.document_count(), index.extract(0, ..).unwrap()), (1, b"third".to_vec()));
}

#[test]
fn origins_and_the_recipe_last_through_every_change() {
    let options = rosa_index::inspect::miniature(BuildOptions::new()).shard_size(12);
    let origins = [
        Origin::new(b"d/a.zip/one").in_folder(2).in_archive(7),
        Origin::default(),
        Origin::new(b"d/b").in_folder(2),
        Origin::new(b"d/b").in_folder(2),
        Origin::new(b"d/b"),
    ];
    let storage = Arc::new(MemoryStorage::new());
    let mut builder = Builder::with_storage(storage.clone(), options.clone()).unwrap();
    let (mut recipe, note) = (builder.recipe().unwrap(), rosa_index::Note::new(b"notes"));
    recipe.insert(b"key", note);
    builder.set_recipe(recipe);
    for (number, origin) in origins.into_iter().enumerate() {
        builder.start_file(origin).unwrap();
        builder.add_document(number.to_string(), "text ".repeat(number)).unwrap();
    }
    builder.add_document("gone", "text").unwrap();
    builder.finish().unwrap();
    rosa_index::remove(storage.clone(), &["gone"], &options).unwrap();
    rosa_index::convert(storage.clone(), Profile::Tiny, &options.clone().shard_size(30)).unwrap();

    let mut labels = 0;
    let index = Index::with_storage(storage.clone()).unwrap();
    let check = |id: u64, label: rosa_index::Label| {
        assert_eq!((label.name, label.origin), (id.to_string().as_bytes(), origins[id as usize]));
        labels += 1;
    };
    index.for_each_label(check).unwrap();
    assert_eq!(labels, origins.len());
    assert_eq!(
        Builder::append(storage, options).unwrap().recipe().unwrap().get(b"key"),
        Some(note)
    );
}

#[test]
fn a_change_refuses_options_that_contradict_the_index() {
    let storage = Arc::new(MemoryStorage::new());
    let built = BuildOptions::new().profile(Profile::Small);
    Builder::with_storage(storage.clone(), built.clone()).unwrap().finish().unwrap();
    let new = BuildOptions::new;
    for options in [new().fold_case(true), new().normalize(true), new().profile(Profile::Balanced)]
    {
        let refusal = Builder::append(storage.clone(), options.clone()).unwrap_err();
        assert!(refusal.to_string().contains("a change cannot"), "{refusal}");
        assert!(rosa_index::merge(storage.clone(), &options).is_err());
    }
    Builder::append(storage, built.fold_case(false)).unwrap();
}

#[test]
fn a_build_with_no_text_does_not_replace_an_index() {
    let (storage, options) = (Arc::new(MemoryStorage::new()), BuildOptions::new().force(true));
    let mut builder = Builder::with_storage(storage.clone(), options.clone()).unwrap();
    builder.add_document("good", "text").unwrap();
    builder.finish().unwrap();
    let empty = Builder::with_storage(storage.clone(), options).unwrap().finish();
    assert!(matches!(empty, Err(Error::NoText { .. })));
    assert_eq!(Index::with_storage(storage).unwrap().count("text").unwrap(), 1);
}
