//! Opening an index, and opening it again after a change.

mod renumbering;

use std::borrow::Cow;
use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use renumbering::Renumbering;

use crate::index::{Opened, PlacedShard};
use crate::preload::{OpenOptions, Preloader};
use crate::shard::Shard;
use crate::shard::format::{Manifest, ShardEntry, numberings};
use crate::shard::text::original::Side;
use crate::storage::parallel::{map_on_threads, waiting_threads};
use crate::storage::reads::IN_FLIGHT;
use crate::storage::{LocalStorage, Location, MANIFEST_NAME, Storage};
use crate::{Error, Index, Result};

/// How often opening or a question starts again because a writer replaced the index meanwhile.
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
    /// directories and cached units. A shard whose file has been replaced, as a repair does, is
    /// opened again. Clones and running queries keep the state that they have.
    ///
    /// ```
    /// # use rosa_index::{BuildOptions, Builder, Index};
    /// # let folder = tempfile::tempdir().unwrap();
    /// # Builder::new(&folder, BuildOptions::new())?.finish()?;
    /// let mut index = Index::open(&folder)?;
    /// let mut builder = Builder::append(&folder, BuildOptions::new())?;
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
        let old = &self.state;
        let manifest = Manifest::read(&*old.storage)?;
        let is_replaced = |shard: &Arc<Shard>| shard.units.is_replaced();
        let has_lost_files = old.successor.get().is_some() || old.all_shards().any(is_replaced);
        if manifest.0 == old.manifest && !has_lost_files {
            return Ok(false);
        }
        let opened = open(old.storage.clone(), manifest, old.preloader.renewed(), Some(old))?;
        self.state = Arc::new(opened);
        Ok(true)
    }

    /// Asks `question` of a state whose shards all exist. That is this one, until a writer deletes
    /// a shard that is not held open, as on S3. The question is then asked again of the present
    /// state, and later calls start from that one.
    ///
    /// Document ids belong to the `Index` that `question` is given, so use them inside it.
    ///
    /// ```
    /// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// # builder.add_document("shore.txt", "she sells sea shells")?;
    /// # let index = builder.finish_and_open()?;
    /// let names: Vec<_> = index.following(|index| {
    ///     index.locate("sea")?.map(|hit| index.name(hit?.document)).collect()
    /// })?;
    /// assert_eq!(names, [b"shore.txt"]);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `question`, and of opening the present state.
    pub fn following<T>(&self, mut question: impl FnMut(&Self) -> Result<T>) -> Result<T> {
        let in_state = |state: &Arc<Opened>| {
            let mut index = self.clone();
            index.state = state.clone();
            index
        };
        let mut index = self.state.successor.get().map_or(Cow::Borrowed(self), |latest| {
            Cow::Owned(in_state(&latest.lock().unwrap_or_else(PoisonError::into_inner)))
        });
        for _ in 1..OPENING_ATTEMPTS {
            let error = match question(&index) {
                Err(error) if may_be_of_deleted_shard(&error) => error,
                answer => return answer,
            };
            let latest = self.state.successor.get();
            // One thread opens the new state, and those that wait here take it over.
            let latest = latest.map(|it| it.lock().unwrap_or_else(PoisonError::into_inner));
            let mut newer = latest.as_deref().map_or_else(|| self.clone(), in_state);
            if Arc::ptr_eq(&newer.state, &index.state) && !newer.reload()? {
                return Err(match error {
                    Error::Changed { location } => Error::MissingShard { location },
                    other => other,
                });
            }
            match latest {
                Some(mut latest) => *latest = newer.state.clone(),
                None => drop(self.state.successor.set(Mutex::new(newer.state.clone()))),
            }
            index = Cow::Owned(newer);
        }
        question(&index)
    }

    /// Whether this state only adds to `earlier`, and shares all of its open shards.
    pub fn extends(&self, earlier: &Self) -> bool {
        let mut pairs = self.state.shards.iter().zip(&earlier.state.shards);
        self.state.manifest.shards.starts_with(&earlier.state.manifest.shards)
            && self.state.manifest.negative == earlier.state.manifest.negative
            && pairs.all(|(own, other)| Arc::ptr_eq(&own.shard, &other.shard))
    }

    /// If there are dead documents: an index of all the documents, and one of only the dead. A count
    /// is the difference of theirs. They share this one's shards, and must not be reloaded.
    pub(crate) fn terms(&self) -> Option<[Self; 2]> {
        let Opened { storage, manifest, shards, negative, terms, .. } = &*self.state;
        let of = |entries: Vec<ShardEntry>, shards: Vec<Arc<Shard>>| {
            let manifest = (Manifest::new(manifest.options, Vec::new(), entries), 0);
            let preloader = Preloader::new(&OpenOptions::new());
            Arc::new(Opened::new(storage.clone(), manifest, shards, preloader))
        };
        let both = || {
            let all = shards.iter().map(|placed| placed.shard.clone()).collect();
            let dead = manifest.negative.iter().map(|entry| entry.shard).collect();
            [of(manifest.shards.clone(), all), of(dead, negative.clone())]
        };
        let in_state =
            |state: &Arc<Opened>| Self { state: state.clone(), context: self.context.clone() };
        (!negative.is_empty()).then(|| terms.get_or_init(both).each_ref().map(in_state))
    }

    /// Whether every user of this machine could read the index, by [`Storage::is_public`].
    pub fn is_public(&self) -> bool {
        let Opened { storage, manifest, .. } = &*self.state;
        storage.is_public(MANIFEST_NAME)
            && manifest.all_shards().all(|entry| storage.is_public(&entry.id.file_name()))
    }

    /// The storage that it was opened from.
    pub fn storage(&self) -> &Arc<dyn Storage> {
        &self.state.storage
    }

    /// The options that it was opened with.
    pub fn open_options(&self) -> &OpenOptions {
        self.state.preloader.options()
    }
}

/// The place of an open index, for a change to it. That reaches an index in memory too.
impl From<&Index> for Location {
    fn from(index: &Index) -> Self {
        index.storage().clone().into()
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
        self.check(&*storage)?;
        let manifest = Manifest::read(&*storage)?;
        Ok(Index {
            state: Arc::new(open(storage, manifest, Preloader::new(self), None)?),
            context: Default::default(),
        })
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
            Err(error) if may_be_of_deleted_shard(&error) => error,
            Err(other) => return Err(other),
        };
        let (newer, newer_bytes) = Manifest::read(&*storage)?;
        if newer == manifest || attempts.next().is_none() {
            return Err(error);
        }
        (manifest, manifest_bytes) = (newer, newer_bytes);
    };
    let preloader = preloader.watching(&shards);
    Ok(Opened::new(storage, (manifest, manifest_bytes), shards, preloader))
}

impl Opened {
    /// `shards` are all those of the manifest, the negative ones last.
    fn new(
        storage: Arc<dyn Storage>,
        (manifest, manifest_bytes): (Manifest, u64),
        mut shards: Vec<Arc<Shard>>,
        preloader: Preloader,
    ) -> Self {
        let negative = shards.split_off(manifest.shards.len());
        let tokenizer = manifest.options.rule.tokenizer();
        Self {
            tokenizer: tokenizer.map(|entry| crate::Tokenizer::stored(&storage, entry)),
            location: storage.location(""),
            storage,
            fingerprint: manifest.fingerprint(),
            documents: manifest.documents(),
            shards: place(shards, &manifest),
            manifest,
            manifest_bytes,
            negative,
            preloader,
            successor: OnceLock::new(),
            terms: OnceLock::new(),
        }
    }
}

fn may_be_of_deleted_shard(error: &Error) -> bool {
    match error {
        Error::MissingShard { .. } | Error::Changed { .. } => true,
        // S3 says this of a missing object to a reader that may not list the bucket.
        Error::Io { cause, .. } => cause.kind() == io::ErrorKind::PermissionDenied,
        _ => false,
    }
}

fn open_shards(
    storage: &dyn Storage,
    manifest: &Manifest,
    preloader: &Preloader,
    old: Option<&Opened>,
) -> Result<Vec<Arc<Shard>>> {
    let file_of = |entry: &ShardEntry| (entry.id, entry.file_bytes, entry.resident_bytes);
    let old_shards = old.iter().flat_map(|old| old.manifest.all_shards().zip(old.all_shards()));
    let unchanged: HashMap<_, _> =
        old_shards.map(|(entry, shard)| (file_of(entry), shard)).collect();
    let entries: Vec<ShardEntry> = manifest.all_shards().copied().collect();
    // With a read of each shard in flight there is no room to fetch ahead, so keys would not help.
    let open = if entries.len() < IN_FLIGHT { Shard::open_to_search } else { Shard::open };
    map_on_threads(&entries, waiting_threads(), |entry| {
        match unchanged.get(&file_of(entry)).filter(|shard| !shard.units.is_replaced()) {
            Some(&shard) => {
                shard.check_described_by(entry, &manifest.options).map(|()| shard.clone())
            }
            None => preloader.prepare(open(storage, entry, &manifest.options)?).map(Arc::new),
        }
    })
}

/// Works out where each shard lies in the collection.
fn place(opened: Vec<Arc<Shard>>, manifest: &Manifest) -> Vec<PlacedShard> {
    let mut shards = Vec::<PlacedShard>::new();
    let numbered = opened.into_iter().zip(numberings(&manifest.shards, &manifest.negative));
    for ((shard, numbering), &ShardEntry { continues, .. }) in numbered.zip(&manifest.shards) {
        let before = shards.last().filter(|_| continues);
        let [first_offset, first_original_offset] = [Side::Indexed, Side::Original]
            .map(|side| before.map_or(0, |before| before.end_on(side, before.last_piece())));
        shards.push(PlacedShard {
            shard,
            numbering,
            first_offset,
            first_original_offset,
            continues,
            holders: Vec::new(),
        });
    }
    crate::search::fields::link_holders(&mut shards);
    shards
}
