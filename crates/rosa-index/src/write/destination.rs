//! What each file in an index's folder is, and whether a new index may go there.

use std::collections::HashSet;
use std::io;

use super::retired::RETIRED_NAME;
use crate::limits::MAX_MANIFEST_BYTES;
use crate::shard::format::Manifest;
use crate::shard::format::recipe::is_recipe_name;
use crate::shard::text::tokens::is_tokenizer_name;
use crate::storage::{LOCK_NAME, MANIFEST_NAME, Storage, UNFINISHED_PREFIX, is_shard_name};
use crate::{BuildOptions, Error, Index, Result};

pub(super) const PART_SUFFIX: &str = ".rosa-part";
/// A first build writes this empty file before anything else. It tells that build's shards from
/// those of an index that has lost its manifest.
pub(super) const FIRST_BUILD_NAME: &str = "unfinished.rosa-build";

/// What a destination holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occupant {
    Nothing,
    UnfinishedBuild,
    /// Shards with no manifest, which no unfinished build accounts for.
    Remains,
    Index,
}

/// Fails as a build with `options` would if `storage` is not free for a new index.
///
/// # Errors
///
/// If it holds an index or the shards of one and `force` is off, holds anything else, or cannot
/// be read.
pub fn check_destination(storage: &dyn Storage, options: &BuildOptions) -> Result<()> {
    free_for(storage, &list(storage)?, options).map(drop)
}

/// As [`check_destination`], for a `storage` that holds the files `names`.
pub(super) fn free_for(
    storage: &dyn Storage,
    names: &[String],
    options: &BuildOptions,
) -> Result<Occupant> {
    let location = storage.location("");
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    let occupant = match () {
        _ if has(MANIFEST_NAME) => Occupant::Index,
        _ if has(FIRST_BUILD_NAME) => Occupant::UnfinishedBuild,
        _ if names.iter().any(|name| is_shard_name(name)) => Occupant::Remains,
        _ => Occupant::Nothing,
    };
    let is_ours = |name: &str| match occupant {
        _ if name == LOCK_NAME || name.starts_with(UNFINISHED_PREFIX) => true,
        Occupant::Nothing => false,
        Occupant::UnfinishedBuild => is_disposable(name) && name != RETIRED_NAME,
        Occupant::Remains | Occupant::Index => is_disposable(name) || name == MANIFEST_NAME,
    };
    if let Some(entry) = names.iter().filter(|name| !is_ours(name)).min() {
        return Err(Error::NotEmpty { location, entry: entry.clone() });
    }
    match occupant {
        Occupant::Remains if !options.force => Err(Error::NoManifest { location }),
        Occupant::Index => {
            let manifest = read_manifest(storage)?.unwrap_or_default();
            // Shards show that it is ours, however badly it is damaged.
            if !Manifest::resembles(&manifest) && !names.iter().any(|name| is_shard_name(name)) {
                Err(Error::NotEmpty { location, entry: MANIFEST_NAME.into() })
            } else if options.only_over.as_ref().is_some_and(|seen| *seen != hash(&manifest)) {
                Err(Error::ChangedSince { location })
            } else if !options.force {
                Err(Error::AlreadyExists { location })
            } else {
                Ok(occupant)
            }
        }
        _ => Ok(occupant),
    }
}

/// A hash of the manifest in `storage`, sound or not, for [`BuildOptions::only_over`]. Every change
/// to the index gives another. It is empty if there is no manifest.
///
/// # Errors
///
/// If the manifest is there and cannot be read.
pub fn manifest_hash(storage: &dyn Storage) -> Result<String> {
    Ok(read_manifest(storage)?.as_deref().map(hash).unwrap_or_default())
}

fn hash(manifest: &[u8]) -> String {
    blake3::hash(manifest).to_string()
}

fn read_manifest(storage: &dyn Storage) -> Result<Option<Vec<u8>>> {
    match storage.read_whole(MANIFEST_NAME, MAX_MANIFEST_BYTES) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|cause| Error::io(storage.location(MANIFEST_NAME), cause)),
    }
}

/// Whether a writer made this file, and may delete it once no manifest names it.
pub(super) fn is_disposable(name: &str) -> bool {
    is_shard_name(name)
        || is_recipe_name(name)
        || is_tokenizer_name(name)
        || name.starts_with(UNFINISHED_PREFIX)
        || name.ends_with(PART_SUFFIX)
        || [RETIRED_NAME, FIRST_BUILD_NAME].contains(&name)
}

pub(super) fn list(storage: &dyn Storage) -> Result<Vec<String>> {
    storage.list().map_err(|cause| Error::io(storage.location(""), cause))
}

impl Index {
    /// The length of the files that writers have left beside the index, and that it does not need:
    /// those of a failed or running change, and replaced shards that stay for open readers.
    ///
    /// It is `None` if the storage cannot be listed, as over HTTP.
    pub fn leftover_bytes(&self) -> Option<u64> {
        let storage = &*self.state.storage;
        // Another writer may have changed the index since it was opened.
        let needed: HashSet<String> = Manifest::read(storage).ok()?.0.file_names().collect();
        let mut names = storage.list().ok()?;
        names.retain(|name| is_disposable(name) && !needed.contains(name));
        Some(names.iter().filter_map(|name| storage.open(name).ok()).map(|file| file.size()).sum())
    }
}
