//! Joins an index's shards, and converts it to another profile.

use super::recipe::Recipe;
use super::removal::DocumentSet;
use super::settling::Joining;
use super::sharder::Sharder;
use super::tiers::{self, Standing};
use super::transaction::{OldText, Transaction};
use crate::shard::format::{FORMAT_VERSION, file};
use crate::storage::Location;
use crate::{BuildOptions, BuildSummary, Profile, Result};

/// Joins neighbouring shards that fit in the memory budget together, and erases the text of
/// [deferred](BuildOptions::defer) removals, in one step. No answer changes.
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
    let options = BuildOptions { index: new, ..options };
    let mut sharder = Sharder::new(transaction, &options, Some(&old))?;
    let mut slots = sharder.slots(&DocumentSet::default(), old.shards.len(), false)?;
    for slot in &mut slots {
        sharder.doom_if_dead(slot, &old.options)?;
        if profile.is_some()
            && (new != old.options
                || file::open_entry(&*storage, &slot.entry)?.version != FORMAT_VERSION)
        {
            slot.standing = Standing::Doomed;
        }
    }
    let has_erased = sharder.settle(slots, Joining::All, &old.options)?;
    // The lower layers may still have notes on what a deferred change has removed.
    let recipe = match old.recipe.len() {
        0 | 1 => old.recipe,
        _ => Recipe::read(&*storage, &old.recipe, b"")?.write(&mut sharder.transaction, true)?,
    };
    let limit = tiers::limit(options.shard_size, &sharder.shards);
    sharder.commit(recipe, limit, if has_erased { OldText::Dropped } else { OldText::AllKept })
}
