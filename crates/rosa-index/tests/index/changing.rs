//! One builder that opens or creates an index, and the tiers that keep its shards few.

use rosa_index::{BuildOptions, Builder, Index, Note, Origin, Profile, inspect};

fn contents(index: &Index) -> Vec<String> {
    let describe = |id| [index.name(id).unwrap(), index.extract(id, ..).unwrap()].join(&b'=');
    (0..index.document_count()).map(|id| String::from_utf8(describe(id)).unwrap()).collect()
}

fn small() -> BuildOptions {
    inspect::miniature(BuildOptions::new().profile(Profile::Fast).threads(1))
}

#[test]
fn edits_apply_in_order_and_appear_together() {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = Builder::open(&folder, small()).unwrap();
    ["a", "b", "b", "c"].iter().for_each(|name| builder.add_document(name, "old").unwrap());
    builder.replace_document("c", "first").unwrap();
    let mut index = builder.finish_and_open().unwrap();
    assert_eq!(contents(&index), ["a=old", "b=old", "b=old", "c=first"]);

    let mut builder = Builder::open(&folder, BuildOptions::new()).unwrap();
    builder.replace_document("b", "new").unwrap();
    builder.add_document("d", "short-lived").unwrap();
    ["d", "a", "nobody"].iter().for_each(|name| builder.remove_name(name));
    builder.add_document("a", "again").unwrap();
    assert!(!index.reload().unwrap());
    let summary = builder.finish().unwrap();
    assert_eq!((summary.documents_added, summary.documents_removed), (2, 3));
    assert!(index.reload().unwrap());
    assert_eq!(contents(&index), ["c=first", "b=new", "a=again"]);
    assert!(Builder::open(&folder, BuildOptions::new().profile(Profile::Tiny)).is_err());
}

#[test]
fn shards_stay_few_and_the_large_one_is_never_rewritten() {
    let mut builder = Builder::in_memory(small()).unwrap();
    (0..500).for_each(|id| builder.add_document(id.to_string(), format!("note {id:03}")).unwrap());
    let mut index = builder.finish_and_open().unwrap();
    let large = inspect::units(&index).remove(0).0;
    for id in 0..100 {
        let mut builder = Builder::open(&index, small().defer(true)).unwrap();
        builder.replace_document((id * 5).to_string(), "edited").unwrap();
        assert!(builder.finish().unwrap().shards <= 10);
    }
    index.reload().unwrap();
    assert_eq!(inspect::units(&index)[0].0, large);
    assert_eq!(["note", "edited"].map(|it| index.count(it).unwrap()), [400, 100]);
}

#[test]
fn no_join_goes_past_the_shard_size_of_the_build() {
    let index = Builder::in_memory(small().shard_size(40)).unwrap().finish_and_open().unwrap();
    for step in 1..=12u64 {
        let mut builder = Builder::open(&index, small()).unwrap();
        builder.add_document("name", format!("{step:012}")).unwrap();
        assert_eq!(builder.finish().unwrap().shards, step.div_ceil(3));
    }
}

#[test]
fn a_dead_piece_too_long_for_a_negative_shard_is_erased() {
    let mut builder = Builder::in_memory(small()).unwrap();
    (0..9).for_each(|id| builder.add_document(id.to_string(), "sea shells ".repeat(9)).unwrap());
    let index = builder.finish_and_open().unwrap();
    let mut builder = Builder::open(&index, small().defer(true).shard_size(60)).unwrap();
    builder.remove_name("4");
    let index = builder.finish_and_open().unwrap();
    assert_eq!((index.info().deferred_bytes, index.count("shells sea").unwrap()), (0, 64));
}

#[test]
fn a_small_change_to_a_large_recipe_writes_little() {
    let key = |number: u32| blake3::hash(&number.to_le_bytes()).to_string().into_bytes();
    let mut builder = Builder::in_memory(small()).unwrap();
    let mut recipe = builder.recipe().unwrap();
    (0..2000).for_each(|number| recipe.insert(&key(number), Note::new(b"old").about(&key(number))));
    builder.set_recipe(recipe);
    builder.start_file(Origin::new(&key(7))).unwrap();
    builder.add_document(key(7), "text").unwrap();
    let mut index = builder.finish_and_open().unwrap();
    let layers = |index: &Index| {
        index.storage().list().unwrap().iter().filter(|name| name.ends_with(".recipe")).count()
    };
    for number in 0..4 {
        let mut builder = Builder::open(&index, small()).unwrap();
        let mut recipe = builder.recipe().unwrap();
        recipe.insert(&key(number), Note::new(b"new"));
        recipe.remove(&key(100 + number));
        builder.set_recipe(recipe);
        builder.finish().unwrap();
        assert_eq!(layers(&index), 2);
    }
    rosa_index::remove(&index, &[key(7)], &small()).unwrap();
    index.reload().unwrap();
    let recipe = index.recipe(b"").unwrap();
    assert_eq!((layers(&index), recipe.notes(b"").count()), (1, 1995));
    assert!(recipe.get(&key(3)).unwrap().bytes == b"new" && recipe.was_removed(&key(7)));
}

#[test]
fn a_recipe_holds_what_a_sorted_map_does() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut map = std::collections::BTreeMap::new();
    let mut index = Builder::in_memory(small()).unwrap().finish_and_open().unwrap();
    for changes in [400, 3, 3, 40, 3, 400] {
        let mut builder = Builder::open(&index, small()).unwrap();
        let mut recipe = builder.recipe().unwrap();
        for _ in 0..changes {
            let key: Vec<u8> = (0..random.u8(..5)).map(|_| random.u8(..4)).collect();
            let note = vec![random.u8(..); random.usize(..3000)];
            if random.u8(..4) == 0 {
                recipe.remove(&key);
                map.remove(&key);
            } else {
                recipe.insert(&key, Note::new(&note));
                map.insert(key.clone(), note);
            }
            assert_eq!(recipe.get(&key).map(|note| note.bytes), map.get(&key).map(|it| &it[..]));
        }
        builder.set_recipe(recipe);
        index = builder.finish_and_open().unwrap();
        for prefix in [&[][..], &[0], &[2, 1], &[9]] {
            let stored = index.recipe(prefix).unwrap();
            let right = map.iter().filter(|(key, _)| key.starts_with(prefix));
            let notes = stored.notes(b"").map(|(key, note)| (key, note.bytes));
            assert!(notes.eq(right.map(|(key, note)| (&key[..], &note[..]))));
        }
    }
}
