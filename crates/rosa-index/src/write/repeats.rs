//! Finds the documents of an index whose names an addition uses again.

use std::collections::HashMap;

use super::removal::DocumentSet;
use super::sharder::Sharder;
use crate::error::lossy;
use crate::{Error, Label, Result};

/// What a name takes in a hash map while that grows.
const NAME_COST: u64 = 128;

/// What an addition does about the documents already there that have the names of new ones.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, RepeatedNames};
/// # let folder = tempfile::tempdir().unwrap();
///
/// let mut builder = Builder::new(&folder, BuildOptions::new())?;
/// builder.add_document("notes", "first draft")?;
/// builder.finish()?;
///
/// let mut builder = Builder::append(&folder, BuildOptions::new())?;
/// builder.repeated_names(RepeatedNames::Replace);
/// builder.add_document("notes", "second draft")?;
/// assert_eq!(builder.finish_and_open()?.count("draft")?, 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RepeatedNames {
    /// They stay, and no name is read.
    #[default]
    Keep,
    /// They stay, and [`BuildSummary::repeated_names`](crate::BuildSummary::repeated_names) counts
    /// them. That reads all the names in the index.
    Count,
    /// They are removed in the same step, which rebuilds the shards that hold them. Of new
    /// documents with one name, the last stays.
    Replace,
    /// The addition fails with [`Error::NameHeld`], and nothing changes.
    Refuse,
}

/// Tells whether the name of a new document is one that identifies it.
pub(super) type NameFilter = Box<dyn Fn(Label) -> bool + Send + Sync>;

/// Looks for the names of the new documents among the earlier ones.
pub(super) struct NameSearch<'a> {
    pub sharder: &'a Sharder,
    /// How many of the sharder's shards were in the index before.
    pub old_shards: usize,
    pub choice: RepeatedNames,
    pub filter: &'a NameFilter,
}

impl NameSearch<'_> {
    /// The documents that are not `removed`, and whose names come again, with one of those names.
    ///
    /// The earlier names are read once for each lot of new ones that fits in memory.
    pub fn repeats(&self, removed: &DocumentSet) -> Result<(DocumentSet, Option<Vec<u8>>)> {
        let sharder = self.sharder;
        let ids: Vec<_> = sharder.numberings().iter().map(|it| it.documents()).collect();
        let (mut repeats, mut example) = (DocumentSet::default(), None);
        let mut last_with_name = HashMap::new();
        for number in self.old_shards..ids.len() {
            sharder.for_each_label(number..number + 1, |id, label| {
                last_with_name.extend((self.filter)(label).then(|| (hash(label.name), id)));
            })?;
            let room = (sharder.budget.plan.budget / NAME_COST)
                .saturating_sub(last_with_name.len() as u64);
            if ids.get(number + 1).is_some_and(|next| next.end - next.start <= room) {
                continue;
            }
            let earlier = match self.choice {
                _ if last_with_name.is_empty() => continue,
                RepeatedNames::Replace => 0..number + 1,
                _ => 0..self.old_shards,
            };
            sharder.for_each_label(earlier, |id, label| {
                let comes_again =
                    last_with_name.get(&hash(label.name)).is_some_and(|&last| last > id);
                if comes_again && !removed.contains(id) {
                    repeats.insert(id);
                    example.get_or_insert_with(|| label.name.to_vec());
                }
            })?;
            last_with_name.clear();
        }
        Ok((repeats, example))
    }

    /// The refusal of a new document with this name, which one of the `holders` has too.
    pub fn refusal(&self, name: &[u8], holders: &DocumentSet) -> Result<Error> {
        let (mut file, mut holder) = (None, None);
        self.sharder.for_each_label(0..usize::MAX, |id, label| {
            if label.name == name {
                let found = if holders.contains(id) { &mut holder } else { &mut file };
                *found = label.origin.file().map(lossy);
            }
        })?;
        let location = self.sharder.transaction.storage.location("");
        Ok(Error::NameHeld { location, name: lossy(name), file, holder })
    }
}

/// Long enough that no two names share one.
fn hash(name: &[u8]) -> [u8; 16] {
    let mut hash = [0; 16];
    hash.copy_from_slice(&blake3::hash(name).as_bytes()[..16]);
    hash
}
