//! Joins the parts of an index that were built apart.

use std::io;

use super::destination::PART_SUFFIX;
use super::recipe::Recipe;
use super::tiers;
use super::transaction::{OldText, Transaction};
use crate::limits::MAX_MANIFEST_BYTES;
use crate::shard::format::{Manifest, file};
use crate::storage::{Location, Storage};
use crate::{BuildOptions, BuildSummary, Error, Result};

const MAX_KEY_BYTES: usize = 100;

pub(super) fn part_file_name(key: &str) -> Result<String> {
    let is_plain = key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    if !is_plain || !(1..=MAX_KEY_BYTES).contains(&key.len()) {
        return Err(Error::invalid(format!(
            "{key:?} is no key for a part; use 1 to {MAX_KEY_BYTES} ASCII letters, digits, - and _"
        )));
    }
    Ok(format!("{key}{PART_SUFFIX}"))
}

/// Publishes the parts that [`Builder::part`](crate::Builder::part) built as one index, with their
/// documents in the order of `keys`. The index's recipe has all their notes, and of those with one
/// key the last.
///
/// Nothing is published unless every part is there, with its shards, and was built with `options`.
///
/// # Errors
///
/// If a part is missing or was built with other options, the destination is not free or is locked,
/// or the storage fails.
pub fn commit_parts(
    index: impl Into<Location>,
    keys: &[impl AsRef<str>],
    options: &BuildOptions,
) -> Result<BuildSummary> {
    let Location(storage) = index.into();
    let mut transaction = Transaction::create(storage.clone(), options)?;
    let (mut shards, mut recipes, mut missing) = (Vec::new(), Vec::new(), Vec::new());
    for (number, key) in keys.iter().enumerate() {
        match read_part(&*storage, &part_file_name(key.as_ref())?, options)? {
            Some(part) => {
                shards.extend(part.shards);
                recipes.extend(part.recipe);
            }
            None => missing.push(number),
        }
    }
    if !missing.is_empty() {
        return Err(Error::MissingParts {
            location: storage.location(""),
            missing,
            expected: keys.len(),
        });
    }
    if shards.first().is_some_and(|first| first.continues) {
        return Err(Error::invalid(
            "the first part continues a document, but no part comes before it",
        ));
    }
    let recipe = Recipe::read(&*storage, &recipes, b"")?.detached();
    shards.iter().for_each(|shard| transaction.reuse(&shard.id.file_name()));
    let mut manifest = Manifest::new(options.index, recipe.write(&mut transaction, true)?, shards);
    manifest.shard_size = tiers::limit(options.shard_size, &manifest.shards);
    let summary = transaction.commit(&manifest, OldText::Dropped)?;
    Ok(BuildSummary { documents_added: summary.documents, ..summary })
}

/// `None` if the part or one of its shards is not there.
fn read_part(
    storage: &dyn Storage,
    name: &str,
    options: &BuildOptions,
) -> Result<Option<Manifest>> {
    let location = storage.location(name);
    let part = match storage.read_whole(name, MAX_MANIFEST_BYTES) {
        Ok(bytes) => Manifest::decode(&bytes, &location)?,
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(cause) => return Err(Error::io(location, cause)),
    };
    if part.options != options.index {
        return Err(Error::invalid(format!("{location}: this part was built with other options")));
    }
    match part.shards.iter().try_for_each(|entry| file::open_entry(storage, entry).map(drop)) {
        Err(Error::MissingShard { .. }) => Ok(None),
        checked => checked.map(|()| Some(part)),
    }
}
