//! Opening an index, and opening it again after a change.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::index::{Opened, PlacedShard};
use crate::preload::{OpenOptions, Preloader};
use crate::shard::Shard;
use crate::shard::format::{Manifest, ShardEntry};
use crate::storage::parallel::{map_on_threads, waiting_threads};
use crate::storage::{LocalStorage, Storage};
use crate::{Error, Index, Result};

/// How often opening starts again because a writer replaced the index meanwhile.
const OPENING_ATTEMPTS: usize = 8;

impl Index {
    /// Opens the index in a local folder, reading each shard's directory into memory.
    /// [`OpenOptions`] can leave the directories on disk.
    ///
    /// # Errors
    ///
    /// If there is no index there, or it is damaged, too new or cannot be read.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(folder)
    }

    /// Opens the index in any storage.
    ///
    /// # Errors
    ///
    /// As for [`Self::open`].
    pub fn with_storage(storage: Arc<dyn Storage>) -> Result<Self> {
        OpenOptions::new().open_storage(storage)
    }

    /// Moves this handle on to the present state of the index, after an addition, removal or merge.
    /// Returns whether anything changed.
    ///
    /// If nothing did, it reads only the manifest. Shards that did not change stay open, with their
    /// directories and cached units. Clones and running queries keep the state that they have.
    ///
    /// ```
    /// # use rosa_index::{BuildOptions, Builder, Index};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # Builder::new(&folder, BuildOptions::new())?.finish()?;
    /// let mut index = Index::open(&folder)?;
    /// let mut builder = Builder::append_at(&folder, BuildOptions::new())?;
    /// builder.add_document("late", "news")?;
    /// builder.finish()?;
    ///
    /// assert_eq!(index.count("news")?, 0);
    /// assert!(index.reload()?);
    /// assert_eq!(index.count("news")?, 1);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::open`]. The handle then stays as it was.
    pub fn reload(&mut self) -> Result<bool> {
        let old = &self.0;
        let manifest = Manifest::read(&*old.storage)?;
        if manifest.0 == old.manifest {
            return Ok(false);
        }
        let opened = open(old.storage.clone(), manifest, old.preloader.renewed(), Some(old))?;
        self.0 = Arc::new(opened);
        Ok(true)
    }
}

impl OpenOptions {
    /// Opens the index in a local folder.
    ///
    /// # Errors
    ///
    /// If there is no index there, or it is damaged, too new or cannot be read.
    pub fn open(&self, folder: impl AsRef<Path>) -> Result<Index> {
        self.open_storage(Arc::new(LocalStorage::new(folder)))
    }

    /// Opens the index in any storage.
    ///
    /// # Errors
    ///
    /// As for [`Self::open`].
    pub fn open_storage(&self, storage: Arc<dyn Storage>) -> Result<Index> {
        let manifest = Manifest::read(&*storage)?;
        Ok(Index(
            Arc::new(open(storage, manifest, Preloader::new(self), None)?),
            Default::default(),
        ))
    }
}

fn open(
    storage: Arc<dyn Storage>,
    (mut manifest, mut manifest_bytes): (Manifest, u64),
    preloader: Preloader,
    old: Option<&Opened>,
) -> Result<Opened> {
    let mut attempts = 1..OPENING_ATTEMPTS;
    let shards = loop {
        let error = match open_shards(&*storage, &manifest, &preloader, old) {
            Ok(shards) => break shards,
            Err(gone @ (Error::MissingShard { .. } | Error::Changed { .. })) => gone,
            Err(other) => return Err(other),
        };
        let (newer, newer_bytes) = Manifest::read(&*storage)?;
        if newer == manifest || attempts.next().is_none() {
            return Err(error);
        }
        (manifest, manifest_bytes) = (newer, newer_bytes);
    };
    let preloader = preloader.watching(&shards);
    let (documents, shards) = (manifest.documents(), place(shards, &manifest));
    let (location, fingerprint) = (storage.location(""), manifest.fingerprint());
    Ok(Opened {
        storage,
        location,
        manifest,
        manifest_bytes,
        fingerprint,
        documents,
        shards,
        preloader,
    })
}

fn open_shards(
    storage: &dyn Storage,
    manifest: &Manifest,
    preloader: &Preloader,
    old: Option<&Opened>,
) -> Result<Vec<Arc<Shard>>> {
    let file_of = |entry: &ShardEntry| (entry.id, entry.file_bytes, entry.resident_bytes);
    let old_shards = old.iter().flat_map(|old| old.manifest.shards.iter().zip(&old.shards));
    let unchanged: HashMap<_, _> =
        old_shards.map(|(entry, placed)| (file_of(entry), &placed.shard)).collect();
    map_on_threads(&manifest.shards, waiting_threads(), |entry| {
        match unchanged.get(&file_of(entry)) {
            Some(&shard) => {
                shard.check_described_by(entry, &manifest.options).map(|()| shard.clone())
            }
            None => {
                preloader.prepare(Shard::open(storage, entry, &manifest.options)?).map(Arc::new)
            }
        }
    })
}

/// Works out where each shard lies in the collection.
fn place(opened: Vec<Arc<Shard>>, manifest: &Manifest) -> Vec<PlacedShard> {
    let (mut shards, mut documents) = (Vec::<PlacedShard>::new(), 0);
    for (shard, &ShardEntry { continues, pieces, .. }) in opened.into_iter().zip(&manifest.shards) {
        let before = shards.last().filter(|_| continues);
        let first_document = documents - u64::from(before.is_some());
        let first_offset = before.map_or(0, |before| before.end_of(before.last_piece()));
        documents = first_document + pieces;
        shards.push(PlacedShard { shard, first_document, first_offset, continues });
    }
    shards
}
