//! What an open index holds in memory: its directories and its cache.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::memory::spare_memory;
use crate::shard::Shard;
use crate::shard::body::Body;
use crate::storage::parallel::{map_on_threads, waiting_threads};
use crate::storage::{Storage, UnitCache};
use crate::{DirectoryType, Error, Preload, Result};

const DEFAULT_CACHE_BYTES: u64 = 64 << 20;
/// The extra reading for one question takes about as long as loading this much of a directory.
const BYTES_PER_QUESTION: u64 = 8 << 10;
/// No directory is so small that a few questions repay it.
const LEAST_QUESTIONS: u64 = 64;

/// How to open an index.
///
/// ```
/// use rosa_index::{OpenOptions, Preload};
/// # let folder = tempfile::tempdir().unwrap();
/// # let mut builder = rosa_index::Builder::new(&folder, Default::default())?;
/// # builder.add_document("shore", "she sells sea shells")?;
/// # builder.finish()?;
///
/// let index = OpenOptions::new().preload(Preload::Never).cache_bytes(16 << 20).open(&folder)?;
/// assert_eq!(index.count("ells")?, 2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct OpenOptions {
    preload: Preload,
    cache_bytes: Option<u64>,
    map: bool,
    directory_type: Option<DirectoryType>,
    /// Stands in for the machine's spare memory; see `crate::inspect`.
    pub(crate) spare_memory: Option<u64>,
}

impl OpenOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// When the directories are read into memory. The default is [`Preload::Always`].
    pub fn preload(self, preload: Preload) -> Self {
        Self { preload, ..self }
    }

    /// Loads the directories of an index that was built with this type. Without it, such an index
    /// answers as under [`Preload::Never`]. Any other index opens as usual.
    pub fn directory_type(self, custom: DirectoryType) -> Self {
        Self { directory_type: Some(custom), ..self }
    }

    /// The most memory for units that have been read and checked, which all shards and threads
    /// share. 0 keeps none.
    ///
    /// By default the cache holds up to 64 MiB, and serves only the shards whose directory is not
    /// in memory. A size that is set here serves all.
    pub fn cache_bytes(self, bytes: u64) -> Self {
        Self { cache_bytes: Some(bytes), ..self }
    }

    /// Reads a local index through a memory map, and checks each unit only the first time that it
    /// is used. That is quicker where the index fits in the page cache. The default is false.
    ///
    /// Damage that is there on opening still gives an error. But nothing may change a shard's file
    /// in place while it is mapped, which no change to an index does. A file that is cut short, one
    /// that another NFS client deletes, or a disk's error ends the process with a signal.
    ///
    /// Opening fails if the index is not local, or if [`Self::cache_bytes`] asks for a cache too.
    pub fn map(self, map: bool) -> Self {
        Self { map, ..self }
    }

    pub(crate) fn check(&self, storage: &dyn Storage) -> Result<()> {
        if self.map && storage.local_folder().is_none() {
            let location = storage.location("");
            Err(Error::invalid(format!("{location} is not a local folder, so it cannot be mapped")))
        } else if self.map && self.cache_bytes.is_some_and(|bytes| bytes > 0) {
            Err(Error::invalid("a mapped index is read in place, so it cannot have a read cache"))
        } else {
            Ok(())
        }
    }
}

/// Applies [`OpenOptions`] to the shards of one state of an index.
pub(crate) struct Preloader {
    options: OpenOptions,
    cache: Option<Arc<UnitCache>>,
    /// The questions so far, counted until the directories are loaded.
    questions: AtomicU64,
    /// How many more would repay loading them. 0 once there is nothing to decide.
    questions_left: AtomicU64,
}

impl Preloader {
    pub fn new(options: &OpenOptions) -> Self {
        let needs_cache = options.preload != Preload::Always && !options.map;
        let bytes =
            options.cache_bytes.unwrap_or(if needs_cache { DEFAULT_CACHE_BYTES } else { 0 });
        let cache = (bytes > 0).then(|| Arc::new(UnitCache::new(bytes)));
        Self { options: options.clone(), cache, questions: 0.into(), questions_left: 0.into() }
    }

    /// For the next state of the index, which has the same cache and as many questions behind it.
    pub fn renewed(&self) -> Self {
        Self {
            options: self.options.clone(),
            cache: self.cache.clone(),
            questions: self.questions.load(Ordering::Relaxed).into(),
            questions_left: 0.into(),
        }
    }

    pub fn options(&self) -> &OpenOptions {
        &self.options
    }

    pub fn cached_bytes(&self) -> u64 {
        self.cache.as_ref().map_or(0, |cache| cache.held_bytes())
    }

    /// Gives a newly opened shard its cache or map, and its directory if that is always loaded.
    pub fn prepare(&self, mut shard: Shard) -> Result<Shard> {
        if let Some(cache) = &self.cache {
            shard.container.units.use_cache(cache.for_new_file());
        }
        if self.options.map {
            shard.container.units.use_map()?;
        }
        if let Some(custom) = self.options.directory_type {
            shard.body.learn_directory_type(custom);
        }
        if self.options.preload == Preload::Always || shard.unloaded_bytes() == 0 {
            self.load(&shard)?;
        }
        Ok(shard)
    }

    fn load(&self, shard: &Shard) -> Result<()> {
        if !shard.body.knows_directory_type() {
            return Ok(());
        }
        shard.load_directory()?;
        if self.options.cache_bytes.is_none() {
            shard.units.bypass_cache();
        }
        Ok(())
    }

    /// Works out how many questions repay loading the directories of `shards`.
    pub fn watching(self, shards: &[Arc<Shard>]) -> Self {
        let unloaded = shards.iter().map(|shard| shard.unloaded_bytes()).filter(|&bytes| bytes > 0);
        let (count, bytes) = unloaded.fold((0, 0), |(count, sum), bytes| (count + 1, sum + bytes));
        if self.options.preload != Preload::Auto || count == 0 {
            return self;
        }
        let repaying = (bytes / count / BYTES_PER_QUESTION).max(LEAST_QUESTIONS);
        let left = repaying.saturating_sub(self.questions.load(Ordering::Relaxed)).max(1);
        Self { questions_left: left.into(), ..self }
    }

    /// Counts `more` questions. The call with which they have cost as much as loading would,
    /// loads as many directories as memory allows, while other threads answer without them.
    #[inline]
    pub fn count_questions<'a>(
        &self,
        more: u64,
        shards: impl Iterator<Item = &'a Shard>,
    ) -> Result<()> {
        let count_down = |left: u64| (left > 0).then(|| left.saturating_sub(more));
        let Ok(left) =
            self.questions_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count_down)
        else {
            return Ok(());
        };
        self.questions.fetch_add(more.min(u32::MAX.into()), Ordering::Relaxed);
        if left > more { Ok(()) } else { self.load_what_fits(shards.collect()) }
    }

    fn load_what_fits(&self, mut shards: Vec<&Shard>) -> Result<()> {
        let mut room = self.options.spare_memory.unwrap_or_else(spare_memory);
        shards.retain(|shard| {
            let rest = room.checked_sub(shard.unloaded_bytes());
            room = rest.unwrap_or(room);
            rest.is_some() && shard.unloaded_bytes() > 0
        });
        map_on_threads(&shards, waiting_threads(), |shard| self.load(shard)).map(drop)
    }
}
