//! Any bytes as a layer of the recipe, before they are compressed and named by their hash.
//!
//! If they can be read, a removal must keep the notes that it has no reason to change.

#![no_main]

use std::sync::LazyLock;

use rosa_fuzz::support::folder::{self, Folder};
use rosa_fuzz::support::{allocation, sealing};
use rosa_index::storage::{LocalStorage, MANIFEST_NAME};
use rosa_index::{BuildOptions, Index, Recipe};
use rosa_pipeline::{Locations, Pipeline};
use serde_json::json;

/// The index of a folder, from which a record has been removed, and the name of its plain file.
static INDEX: LazyLock<(Folder, String)> = LazyLock::new(|| {
    let place = tempfile::tempdir().unwrap();
    let [notes, index] = ["notes", "index"].map(|name| place.path().join(name));
    std::fs::create_dir(&notes).unwrap();
    std::fs::write(notes.join("a.txt"), "sea").unwrap();
    std::fs::write(notes.join("b.jsonl"), r#"{"id":"b","text":"shells"}"#).unwrap();
    Pipeline::new().build([&notes], &index).unwrap();
    rosa_index::remove(&index, &["b"], &BuildOptions::new()).unwrap();
    (folder::files_of(&LocalStorage::new(index)), notes.join("a.txt").display().to_string())
});

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("recipe", seeds()), |layer: &[u8]| {
    let ((files, name), stored) = (&*INDEX, zstd::bulk::compress(layer, 1).unwrap());
    let file = format!("{:.32}.recipe", blake3::hash(&stored).to_hex().as_str());
    let storage = folder::mount(files);
    let manifest = sealing::edit_manifest(&files[MANIFEST_NAME], |manifest| {
        let layers = manifest["recipe"].as_array_mut().unwrap();
        layers.push(json!({"file": file, "file_bytes": stored.len()}));
    });
    storage.insert(&file, stored);
    storage.insert(MANIFEST_NAME, manifest);
    let mut index = Index::with_storage(storage.clone()).unwrap();
    let _ = Locations::of(&index).map(|locations| locations.find(name.as_bytes()));
    let Ok(before) = index.recipe(b"") else { return };
    assert!(before.notes(b"").map(|(key, _)| key).is_sorted_by(|key, next| key < next));

    rosa_index::remove(storage, &[name], &BuildOptions::new().threads(1)).unwrap();
    index.reload().unwrap();
    let after: Recipe = index.recipe(b"").unwrap();
    let mut about_no_file = before.notes(b"").filter(|(_, note)| note.file.is_empty());
    assert!(about_no_file.all(|(key, note)| after.get(key) == Some(note)));
    allocation::assert_modest();
});

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let layers = INDEX.0.iter().filter(|(name, _)| name.ends_with(".recipe"));
    layers.map(|(_, stored)| zstd::decode_all(&stored[..]).unwrap())
}
