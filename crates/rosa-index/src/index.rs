//! An open index: its shards, and where each lies in the collection.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::limits::{self, MAX_PATTERN_BYTES};
use crate::manifest::{Manifest, ShardEntry};
use crate::reads::{Reads, together};
use crate::shard::Shard;
use crate::storage::{LocalStorage, Storage};
use crate::{Error, Result};

/// Enough to hide an object store's latency, and few enough for a low limit on open files.
const OPENING_THREADS: usize = 16;
/// How often opening starts again because a writer replaced the index meanwhile.
const OPENING_ATTEMPTS: usize = 8;

/// An open index. It never changes, and a clone is one more handle to it.
///
/// Documents are numbered from 0, and offsets count bytes from a document's start. An occurrence
/// lies within one document, and overlapping ones all count. An index that folds case ignores
/// the case of ASCII letters in every query.
///
/// Every query fails on an empty pattern, and on a read that fails or finds damage. The reads
/// that each method states are for one shard; all shards are asked at once. A pattern over 256
/// bytes may take more, inside a very long repeat or near a cut between shards.
#[derive(Clone)]
pub struct Index(pub(crate) Arc<Opened>);

pub(crate) struct Opened {
    pub location: String,
    pub manifest: Manifest,
    pub manifest_bytes: u64,
    pub documents: u64,
    pub shards: Vec<PlacedShard>,
}

pub(crate) struct PlacedShard {
    pub shard: Shard,
    pub first_document: u64,
    /// Where the first piece starts in its document.
    pub first_offset: u64,
    pub continues: bool,
}

impl PlacedShard {
    /// Where a piece starts in its document.
    pub fn offset_of(&self, piece: u64) -> u64 {
        if piece == 0 { self.first_offset } else { 0 }
    }

    /// Where a piece ends in its document.
    pub fn end_of(&self, piece: u64) -> u64 {
        let positions = self.shard.documents.piece(piece);
        self.offset_of(piece) + (positions.end - positions.start)
    }

    pub fn last_piece(&self) -> u64 {
        self.shard.documents.pieces() - 1
    }
}

impl Index {
    /// Opens the index in a local folder, reading each shard's directory into memory.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::with_storage(Arc::new(LocalStorage::new(folder)))
    }

    /// Opens the index in any storage.
    pub fn with_storage(storage: Arc<dyn Storage>) -> Result<Self> {
        let (mut manifest, mut manifest_bytes) = Manifest::read(&*storage)?;
        let mut attempts = 1..OPENING_ATTEMPTS;
        loop {
            let error = match open_shards(&*storage, &manifest) {
                Ok(shards) => {
                    return Ok(Self::assemble(&*storage, manifest, manifest_bytes, shards));
                }
                Err(gone @ (Error::MissingShard { .. } | Error::Changed { .. })) => gone,
                Err(other) => return Err(other),
            };
            let (newer, newer_bytes) = Manifest::read(&*storage)?;
            if newer == manifest || attempts.next().is_none() {
                return Err(error);
            }
            (manifest, manifest_bytes) = (newer, newer_bytes);
        }
    }

    fn assemble(
        storage: &dyn Storage,
        manifest: Manifest,
        manifest_bytes: u64,
        opened: Vec<Shard>,
    ) -> Self {
        let (mut shards, mut documents) = (Vec::<PlacedShard>::new(), 0);
        for (shard, entry) in opened.into_iter().zip(&manifest.shards) {
            let before = shards.last().filter(|_| entry.continues);
            let first_document = documents - u64::from(before.is_some());
            let first_offset = before.map_or(0, |before| before.end_of(before.last_piece()));
            documents = first_document + entry.pieces;
            shards.push(PlacedShard {
                shard,
                first_document,
                first_offset,
                continues: entry.continues,
            });
        }
        Self(Arc::new(Opened {
            location: storage.location(""),
            manifest,
            manifest_bytes,
            documents,
            shards,
        }))
    }

    /// The number of documents.
    pub fn document_count(&self) -> u64 {
        self.0.documents
    }

    /// Whether queries ignore the case of ASCII letters.
    pub fn folds_case(&self) -> bool {
        self.0.manifest.options.fold_case
    }

    /// Checks a pattern, and gives it as the shards compare it.
    pub(crate) fn prepare<'a>(&self, pattern: &'a [u8]) -> Result<Cow<'a, [u8]>> {
        if pattern.is_empty() {
            return Err(Error::EmptyPattern);
        }
        limits::check("the pattern's length", pattern.len() as u64, MAX_PATTERN_BYTES)?;
        Ok(self.folded(pattern))
    }

    pub(crate) fn folded<'a>(&self, bytes: &'a [u8]) -> Cow<'a, [u8]> {
        if self.folds_case() { bytes.to_ascii_lowercase().into() } else { bytes.into() }
    }

    /// For one pattern, which is put to all shards at once.
    pub(crate) fn new_reads(&self) -> Reads {
        Reads::new(self.0.shards.len() > 1)
    }

    /// Runs `query` for the number of each shard, side by side.
    pub(crate) async fn ask_all<T, F>(&self, query: impl Fn(usize) -> F) -> Result<Vec<T>>
    where
        F: Future<Output = Result<T>>,
    {
        match self.0.shards.len() {
            1 => Ok(vec![query(0).await?]),
            shards => together((0..shards).map(query)).await,
        }
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Index")
            .field("location", &self.0.location)
            .field("documents", &self.0.documents)
            .field("shards", &self.0.shards.len())
            .finish()
    }
}

fn open_shards(storage: &dyn Storage, manifest: &Manifest) -> Result<Vec<Shard>> {
    let (entries, options) = (&manifest.shards, &manifest.options);
    let open_all = |entries: &[ShardEntry]| {
        entries.iter().map(|entry| Shard::open(storage, entry, options)).collect::<Result<Vec<_>>>()
    };
    if entries.len() <= 1 {
        return open_all(entries);
    }
    std::thread::scope(|scope| {
        let start = |group| {
            (group, std::thread::Builder::new().spawn_scoped(scope, move || open_all(group)))
        };
        let threads: Vec<_> =
            entries.chunks(entries.len().div_ceil(OPENING_THREADS)).map(start).collect();
        let mut shards = Vec::new();
        for (group, thread) in threads {
            shards.extend(match thread {
                Ok(thread) => {
                    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?
                }
                Err(_no_more_threads) => open_all(group)?,
            });
        }
        Ok(shards)
    })
}
