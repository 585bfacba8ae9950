//! Joins an index's shards, and converts it to another profile.

use super::pending::Size;
use super::sharder::Sharder;
use super::transaction::{OldText, Transaction};
use crate::shard::format::{FORMAT_VERSION, ShardEntry, file};
use crate::storage::Location;
use crate::{BuildOptions, BuildSummary, Profile, Result};

/// Joins neighbouring shards that fit in the memory budget together, in one step. No answer changes.
///
/// The index keeps its profile, which only [`convert`] changes.
///
/// # Errors
///
/// If there is no index, it is damaged, `options` contradict it, another writer is changing it, or
/// a write fails. The index then stays as it was.
pub fn merge(index: impl Into<Location>, options: &BuildOptions) -> Result<BuildSummary> {
    regroup(index.into(), None, options)
}

/// Merges an index, and rewrites it from its own text in `profile` and in the present format.
///
/// The new index appears in one step. If the work is interrupted, the same call keeps the shards
/// that were finished.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Index, Profile, convert};
/// # let folder = tempfile::tempdir().unwrap();
///
/// let mut builder = Builder::new(&folder, BuildOptions::new())?;
/// builder.add_document("shore", "she sells sea shells")?;
/// builder.finish()?;
///
/// convert(&folder, Profile::Small, &BuildOptions::new())?;
/// assert_eq!(Index::open(&folder)?.info().profile, Profile::Small);
/// # Ok::<(), rosa_index::Error>(())
/// ```
///
/// # Errors
///
/// As for [`merge`].
pub fn convert(
    index: impl Into<Location>,
    profile: Profile,
    options: &BuildOptions,
) -> Result<BuildSummary> {
    regroup(index.into(), Some(profile), options)
}

fn regroup(
    Location(storage): Location,
    profile: Option<Profile>,
    options: &BuildOptions,
) -> Result<BuildSummary> {
    let (transaction, old) = Transaction::change(storage.clone(), options)?;
    let new = profile.map_or(old.options, |profile| old.options.with_profile(profile));
    // The options of a conversion may describe the index as it is, or as it will be.
    let options = options.inheriting(new).or_else(|_| options.inheriting(old.options))?;
    let mut sharder =
        Sharder::new(transaction, &BuildOptions { index: new, ..options }, Vec::new())?;
    let can_keep = |entry: &ShardEntry| -> Result<bool> {
        Ok(profile.is_none()
            || new == old.options && file::open_entry(&*storage, entry)?.version == FORMAT_VERSION)
    };
    let mut rest = &old.shards[..];
    while !rest.is_empty() {
        let fitting = joined_sizes(rest).take_while(|&size| sharder.budget.room(size).is_some());
        let group;
        (group, rest) = rest.split_at(fitting.count().max(1));
        if let [alone] = group
            && can_keep(alone)?
        {
            sharder.shards.push(*alone);
        } else {
            group.iter().try_for_each(|entry| sharder.copy(entry, &old.options, |_| true))?;
            sharder.flush()?;
        }
    }
    sharder.commit(old.recipe, OldText::AllKept)
}

/// The size of one shard that joins the first of `entries`, the first two, and so on.
fn joined_sizes(entries: &[ShardEntry]) -> impl Iterator<Item = Size> {
    entries.iter().scan(Size::default(), |total, entry| {
        let (pieces, name_bytes) = (entry.pieces, entry.name_bytes);
        let healed_cut = u64::from(entry.continues && total.pieces > 0);
        let joined_bytes = entry.text_bytes + pieces - 1;
        *total = total.followed_by(Size {
            joined_bytes,
            name_bytes,
            field_bytes: entry.field_bytes,
            pieces,
        });
        total.joined_bytes -= healed_cut;
        total.pieces -= healed_cut;
        Some(*total)
    })
}
