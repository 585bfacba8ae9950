//! One writer's change to an index: take the lock, write shards, replace the manifest, clear up.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;

use serde::Serialize;

use super::retired::{RETIRED_NAME, Retired};
use crate::limits::MAX_MANIFEST_BYTES;
use crate::shard::format::Manifest;
use crate::storage::{
    LOCK_NAME, MANIFEST_NAME, Storage, UNFINISHED_PREFIX, WriterLock, is_shard_name,
};
use crate::{BuildOptions, Error, Result};

pub(super) const PART_SUFFIX: &str = ".rosa-part";

/// An index, or a part of one, after a change.
///
/// ```
/// let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// builder.add_document("shore.txt", "she sells sea shells")?;
/// let summary = builder.finish()?;
/// assert_eq!((summary.documents, summary.text_bytes, summary.shards), (1, 20, 1));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BuildSummary {
    /// The documents that it has now.
    pub documents: u64,
    /// Their total length.
    pub text_bytes: u64,
    /// The length of all its files.
    pub total_bytes: u64,
    /// The shards that it has now.
    pub shards: u64,
    /// The shards that this change wrote.
    pub shards_built: u64,
    /// The shards that this change found finished already, by an interrupted build, say.
    pub shards_reused: u64,
    /// Replaced shards that are kept for readers that are still open. See
    /// [`Storage::grace_period`].
    pub shards_retired: u64,
    /// The documents that this change added.
    pub documents_added: u64,
    /// The documents that this change removed.
    pub documents_removed: u64,
    /// The earlier documents that stay, and have the name of one that this change added. They are
    /// counted only under [`RepeatedNames::Count`](crate::RepeatedNames::Count).
    pub repeated_names: u64,
    /// One of those names.
    #[serde(skip)]
    pub repeated_name: Option<String>,
    /// Files that are no longer needed but could not be deleted, each with the cause. The next
    /// change tries again.
    pub leftovers: Vec<String>,
}

impl BuildSummary {
    pub(super) fn of(manifest: &Manifest, manifest_bytes: u64, documents_before: u64) -> Self {
        let documents = manifest.documents();
        Self {
            documents,
            text_bytes: manifest.text_bytes(),
            total_bytes: manifest_bytes + manifest.shard_file_bytes(),
            shards: manifest.shards.len() as u64,
            documents_added: documents.saturating_sub(documents_before),
            documents_removed: documents_before.saturating_sub(documents),
            ..Self::default()
        }
    }
}

/// Fails as a build with `options` would if `storage` is not free for a new index.
///
/// # Errors
///
/// If it holds an index and `force` is off, holds anything else, or cannot be read.
pub fn check_destination(storage: &dyn Storage, options: &BuildOptions) -> Result<()> {
    let location = storage.location("");
    let mut names = list(storage)?;
    names.sort();
    let is_ours = |name: &str| [MANIFEST_NAME, LOCK_NAME].contains(&name) || is_disposable(name);
    if let Some(entry) = names.iter().find(|name| !is_ours(name)) {
        return Err(Error::NotEmpty { location, entry: entry.clone() });
    }
    if !names.iter().any(|name| name == MANIFEST_NAME) {
        return Ok(());
    }
    let manifest = storage.read_whole(MANIFEST_NAME, MAX_MANIFEST_BYTES);
    let manifest = manifest.map_err(|cause| Error::io(storage.location(MANIFEST_NAME), cause))?;
    // Shards show that it is ours, however badly it is damaged.
    if !Manifest::resembles(&manifest) && !names.iter().any(|name| is_shard_name(name)) {
        return Err(Error::NotEmpty { location, entry: MANIFEST_NAME.into() });
    }
    if options.force { Ok(()) } else { Err(Error::AlreadyExists { location }) }
}

/// Whether a writer made this file, and may delete it once no manifest names it.
fn is_disposable(name: &str) -> bool {
    is_shard_name(name)
        || name.starts_with(UNFINISHED_PREFIX)
        || name.ends_with(PART_SUFFIX)
        || name == RETIRED_NAME
}

fn file_names(manifest: &Manifest) -> HashSet<String> {
    manifest.shards.iter().map(|shard| shard.id.file_name()).collect()
}

fn list(storage: &dyn Storage) -> Result<Vec<String>> {
    storage.list().map_err(|cause| Error::io(storage.location(""), cause))
}

pub(super) struct Transaction {
    storage: Arc<dyn Storage>,
    documents_before: u64,
    _lock: WriterLock,
}

impl Transaction {
    /// Starts a new index.
    pub fn create(storage: Arc<dyn Storage>, options: &BuildOptions) -> Result<Self> {
        // First without the lock, so that nothing is written among other people's files.
        check_destination(&*storage, options)?;
        let transaction = Self::begin(storage)?;
        check_destination(&*transaction.storage, options)?;
        transaction.clear_unfinished()?;
        Ok(transaction)
    }

    /// Starts a change to the index that is there.
    pub fn change(storage: Arc<dyn Storage>) -> Result<(Self, Manifest)> {
        Manifest::read(&*storage)?;
        let mut transaction = Self::begin(storage)?;
        let (manifest, _) = Manifest::read(&*transaction.storage)?;
        transaction.documents_before = manifest.documents();
        transaction.clear_unfinished()?;
        Ok((transaction, manifest))
    }

    fn begin(storage: Arc<dyn Storage>) -> Result<Self> {
        let location = storage.location("");
        let lock = storage.lock().map_err(|cause| match cause.kind() {
            io::ErrorKind::WouldBlock => Error::Locked { location },
            _ => Error::io(location, cause),
        })?;
        Ok(Self { storage, documents_before: 0, _lock: lock })
    }

    /// Frees the space of half-written files. Finished shards stay, in case they can be used.
    fn clear_unfinished(&self) -> Result<()> {
        self.delete(
            list(&*self.storage)?.iter().filter(|name| name.starts_with(UNFINISHED_PREFIX)),
        );
        Ok(())
    }

    /// Returns the files that stay, with the cause.
    fn delete<'a>(&self, names: impl Iterator<Item = &'a String>) -> Vec<String> {
        let failure = |name: &String| {
            let cause = self
                .storage
                .remove(name)
                .err()
                .filter(|cause| cause.kind() != io::ErrorKind::NotFound)?;
            Some(format!("{}: {cause}", self.storage.location(name)))
        };
        names.filter_map(failure).collect()
    }

    /// Chooses the shards among the `stale` files that stay for now, and writes them down.
    fn retire(&self, stale: &[&String]) -> Result<Retired> {
        let storage = &*self.storage;
        if storage.grace_period().is_zero() || stale.is_empty() {
            return Ok(Retired::default());
        }
        let published = match Manifest::read(storage) {
            Ok((manifest, _)) => file_names(&manifest),
            Err(error @ Error::Io { .. }) => return Err(error),
            // There is none that a reader could have opened.
            Err(_) => HashSet::new(),
        };
        let has_list = stale.iter().any(|name| *name == RETIRED_NAME);
        let update = || {
            let earlier = if has_list { Retired::read(storage)? } else { Retired::default() };
            let retired = earlier.after_change(storage, stale, &published);
            if retired.count() > 0 && retired != earlier {
                retired.write(storage)?;
            }
            Ok(retired)
        };
        update().map_err(|cause| Error::io(storage.location(RETIRED_NAME), cause))
    }

    pub fn commit(self, manifest: &Manifest) -> Result<BuildSummary> {
        let present = list(&*self.storage)?;
        let needed = file_names(manifest);
        let mut stale: Vec<&String> =
            present.iter().filter(|name| is_disposable(name) && !needed.contains(*name)).collect();
        let retired = self.retire(&stale)?;
        let manifest_bytes = manifest.write(&*self.storage, MANIFEST_NAME)?;
        stale.retain(|name| !retired.keeps(name));
        let mut leftovers = self.delete(stale.iter().copied());
        if !stale.is_empty()
            && let Err(cause) = self.storage.sync()
        {
            leftovers.push(format!(
                "{}: old files may return after a crash: {cause}",
                self.storage.location("")
            ));
        }
        Ok(BuildSummary {
            leftovers,
            shards_retired: retired.count(),
            ..BuildSummary::of(manifest, manifest_bytes, self.documents_before)
        })
    }
}
