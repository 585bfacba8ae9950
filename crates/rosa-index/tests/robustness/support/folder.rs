//! An index's files as plain values, which a test can copy, change and compare.

use std::collections::BTreeMap;
use std::sync::Arc;

use rosa_index::storage::{MemoryStorage, Storage};
use rosa_index::{BuildOptions, BuildSummary, Builder, Index, Result};

use super::samples::Document;

/// Each file's name and bytes.
pub type Folder = BTreeMap<String, Vec<u8>>;

/// Adds `documents` and finishes.
pub fn fill(mut builder: Builder, documents: &[Document]) -> Result<BuildSummary> {
    documents.iter().try_for_each(|(name, text)| builder.add_document(name, text))?;
    builder.finish()
}

/// The files of a new index.
pub fn build(documents: &[Document], options: &BuildOptions) -> Folder {
    let storage = Arc::new(MemoryStorage::new());
    fill(Builder::with_storage(storage.clone(), options.clone()).unwrap(), documents).unwrap();
    files_of(&*storage)
}

/// A copy of all that is in `storage`.
pub fn files_of(storage: &dyn Storage) -> Folder {
    let file = |name: String| (name.clone(), storage.read_whole(&name, u64::MAX).unwrap());
    storage.list().unwrap().into_iter().map(file).collect()
}

/// A storage with a copy of `folder`.
pub fn mount(folder: &Folder) -> Arc<MemoryStorage> {
    let storage = MemoryStorage::new();
    folder.iter().for_each(|(name, bytes)| storage.insert(name, bytes.clone()));
    Arc::new(storage)
}

/// Opens a copy of `folder`.
pub fn open(folder: &Folder) -> Result<Index> {
    Index::with_storage(mount(folder))
}
