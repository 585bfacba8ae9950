//! Changes that take no new input: removing, merging, converting, and committing parts.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::pending::Size;
use super::sharder::Sharder;
use super::transaction::{PART_SUFFIX, Transaction};
use crate::limits::MAX_MANIFEST_BYTES;
use crate::options::IndexOptions;
use crate::shard::Shard;
use crate::shard::format::{FORMAT_VERSION, Manifest, ShardEntry, file};
use crate::shard::text::for_each_chunk;
use crate::storage::{LocalStorage, Storage};
use crate::{BuildOptions, BuildSummary, Error, Profile, Result};

const MAX_KEY_BYTES: usize = 100;

/// Removes every document that has one of `names`, in one step. Later documents' ids close up.
///
/// Only the shards that hold them are rebuilt, and the old files are deleted. If no document has
/// one of the names, that is an error and nothing changes.
///
/// # Errors
///
/// In that case, and as for [`merge`].
pub fn remove(
    storage: Arc<dyn Storage>,
    names: &[impl AsRef<[u8]>],
    options: &BuildOptions,
) -> Result<BuildSummary> {
    let mut rewrite = Rewrite::begin(storage, options, None)?;
    let mut seen: HashMap<&[u8], bool> = names.iter().map(|name| (name.as_ref(), false)).collect();
    let mut touched = HashSet::new();
    for (number, entry) in rewrite.old.shards.iter().enumerate() {
        rewrite.sharder.workers.check_cancelled()?;
        let shard = Shard::open(&*rewrite.storage, entry, &rewrite.old.options)?;
        shard.documents.for_each_label(&shard.units, |_, label| {
            if let Some(seen) = seen.get_mut(label.name) {
                *seen = true;
                touched.insert(number);
            }
        })?;
    }
    if let Some(name) = names.iter().map(AsRef::as_ref).find(|name| !seen[name]) {
        let name = String::from_utf8_lossy(name).into_owned();
        return Err(Error::NoSuchName { location: rewrite.storage.location(""), name });
    }
    for (number, entry) in rewrite.old.shards.clone().into_iter().enumerate() {
        if touched.contains(&number) {
            rewrite.copy(&entry, &|name| !seen.contains_key(name))?;
            rewrite.sharder.flush()?;
        } else {
            rewrite.sharder.shards.push(entry);
        }
    }
    rewrite.commit()
}

/// As [`remove`], for the index in a local folder.
///
/// # Errors
///
/// As for [`remove`].
pub fn remove_at(
    folder: impl AsRef<Path>,
    names: &[impl AsRef<[u8]>],
    options: &BuildOptions,
) -> Result<BuildSummary> {
    remove(Arc::new(LocalStorage::new(folder)), names, options)
}

/// Joins neighbouring shards that fit in the memory budget together, in one step. No answer changes.
///
/// The index keeps its profile, whatever `options` say. [`convert`] changes it.
///
/// # Errors
///
/// If there is no index, it is damaged, another writer is changing it, or a write fails. The index
/// then stays as it was.
pub fn merge(storage: Arc<dyn Storage>, options: &BuildOptions) -> Result<BuildSummary> {
    regroup(Rewrite::begin(storage, options, None)?)
}

/// As [`merge`], for the index in a local folder.
///
/// # Errors
///
/// As for [`merge`].
pub fn merge_at(folder: impl AsRef<Path>, options: &BuildOptions) -> Result<BuildSummary> {
    merge(Arc::new(LocalStorage::new(folder)), options)
}

/// Merges an index, and rewrites it from its own text in `profile` and in the present format.
///
/// The new index appears in one step. If the work is interrupted, the same call keeps the shards
/// that were finished.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Index, Profile, convert_at};
/// # let folder = tempfile::tempdir().unwrap();
///
/// let mut builder = Builder::new(&folder, BuildOptions::new())?;
/// builder.add_document("shore", "she sells sea shells")?;
/// builder.finish()?;
///
/// convert_at(&folder, Profile::Small, &BuildOptions::new())?;
/// assert_eq!(Index::open(&folder)?.info().profile, Profile::Small);
/// # Ok::<(), rosa_index::Error>(())
/// ```
///
/// # Errors
///
/// As for [`merge`].
pub fn convert(
    storage: Arc<dyn Storage>,
    profile: Profile,
    options: &BuildOptions,
) -> Result<BuildSummary> {
    regroup(Rewrite::begin(storage, options, Some(profile))?)
}

/// As [`convert`], for the index in a local folder.
///
/// # Errors
///
/// As for [`merge`].
pub fn convert_at(
    folder: impl AsRef<Path>,
    profile: Profile,
    options: &BuildOptions,
) -> Result<BuildSummary> {
    convert(Arc::new(LocalStorage::new(folder)), profile, options)
}

fn regroup(mut rewrite: Rewrite) -> Result<BuildSummary> {
    let entries = rewrite.old.shards.clone();
    let mut rest = &entries[..];
    while !rest.is_empty() {
        let sizes = rest.iter().scan(Size::default(), |total, entry| {
            let (pieces, name_bytes) = (entry.pieces, entry.name_bytes);
            let healed_cut = u64::from(entry.continues && total.pieces > 0);
            *total = total.followed_by(Size {
                joined_bytes: entry.text_bytes + pieces - 1,
                name_bytes,
                pieces,
            });
            (total.joined_bytes, total.pieces) =
                (total.joined_bytes - healed_cut, total.pieces - healed_cut);
            Some(*total)
        });
        let fitting = sizes.take_while(|&size| rewrite.sharder.budget.room(size).is_some()).count();
        let group;
        (group, rest) = rest.split_at(fitting.max(1));
        if let [alone] = group
            && rewrite.can_keep(alone)?
        {
            rewrite.sharder.shards.push(*alone);
        } else {
            group.iter().try_for_each(|entry| rewrite.copy(entry, &|_| true))?;
            rewrite.sharder.flush()?;
        }
    }
    rewrite.commit()
}

struct Rewrite {
    storage: Arc<dyn Storage>,
    transaction: Transaction,
    old: Manifest,
    /// The options of the new index, if it is being converted.
    converted: Option<IndexOptions>,
    sharder: Sharder,
}

impl Rewrite {
    fn begin(
        storage: Arc<dyn Storage>,
        options: &BuildOptions,
        profile: Option<Profile>,
    ) -> Result<Self> {
        let (transaction, old) = Transaction::change(storage.clone())?;
        let converted = profile.map(|profile| old.options.with_profile(profile));
        let options = BuildOptions { index: converted.unwrap_or(old.options), ..options.clone() };
        Ok(Self {
            sharder: Sharder::new(storage.clone(), &options, Vec::new())?,
            storage,
            transaction,
            old,
            converted,
        })
    }

    /// Whether an old shard is as the new index needs it.
    fn can_keep(&self, entry: &ShardEntry) -> Result<bool> {
        let Some(converted) = self.converted else { return Ok(true) };
        Ok(converted == self.old.options
            && file::open_entry(&*self.storage, entry)?.version == FORMAT_VERSION)
    }

    /// Feeds the pieces of an old shard to the new ones, if `keep` accepts their names.
    fn copy(&mut self, entry: &ShardEntry, keep: &dyn Fn(&[u8]) -> bool) -> Result<()> {
        let shard = Shard::open(&*self.storage, entry, &self.old.options)?;
        copy_pieces(&shard, entry, &mut self.sharder, &|_, name| keep(name))
    }

    fn commit(self) -> Result<BuildSummary> {
        let options = self.converted.unwrap_or(self.old.options);
        self.sharder.publish(options, |manifest| self.transaction.commit(manifest))
    }
}

/// Feeds the pieces of an old shard to `sharder`, if `keep` accepts their numbers and names.
pub(super) fn copy_pieces(
    shard: &Shard,
    entry: &ShardEntry,
    sharder: &mut Sharder,
    keep: &dyn Fn(u64, &[u8]) -> bool,
) -> Result<()> {
    shard.check_rebuildable()?;
    for_each_chunk(shard, |chunk, label| {
        if !keep(chunk.piece, label.name) {
            return Ok(());
        }
        match (chunk.is_first, chunk.piece == 0 && entry.continues) {
            (true, true) => sharder.continue_document(label)?,
            (true, false) => sharder.start_document(label)?,
            (false, _) => {}
        }
        sharder.push_text(chunk.bytes)
    })
}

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
/// documents in the order of `keys`.
///
/// Nothing is published unless every part is there, with its shards, and was built with `options`.
///
/// # Errors
///
/// If a part is missing or was built with other options, the destination is not free or is locked,
/// or the storage fails.
pub fn commit_parts(
    storage: Arc<dyn Storage>,
    keys: &[impl AsRef<str>],
    options: &BuildOptions,
) -> Result<BuildSummary> {
    options.check()?;
    let transaction = Transaction::create(storage.clone(), options)?;
    let (mut shards, mut missing) = (Vec::new(), Vec::new());
    for (number, key) in keys.iter().enumerate() {
        match read_part(&*storage, &part_file_name(key.as_ref())?, options)? {
            Some(part) => shards.extend(part.shards),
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
    transaction.commit(&Manifest::new(options.index, shards))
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
