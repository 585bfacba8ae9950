//! Takes documents out of an index.

use std::ops::Range;

use crate::shard::format::{Numbering, PieceSet};
use crate::storage::Location;
use crate::{BuildOptions, BuildSummary, Builder, DocumentNames, Result};

/// Removes the documents that have some names, in one step. Later documents' ids close up.
///
/// The shards that hold them are rebuilt, unless that is [deferred](BuildOptions::defer). The old
/// files are deleted at once, whatever the storage's grace period.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, remove};
///
/// let (folder, options) = (tempfile::tempdir()?, BuildOptions::new());
/// let mut builder = Builder::new(&folder, options.clone())?;
/// builder.add_document("draft", "she sells")?;
/// builder.finish()?;
/// assert_eq!(remove(&folder, &["draft"], &options)?.documents_removed, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As for [`Index::named`](crate::Index::named) and for [`merge`](crate::merge). Nothing changes then.
pub fn remove(
    index: impl Into<Location>,
    documents: impl Into<DocumentNames>,
    options: &BuildOptions,
) -> Result<BuildSummary> {
    let mut builder = Builder::append(index, options.clone())?;
    builder.remove_named(documents)?;
    builder.finish()
}

/// Some documents' ids, at one bit each.
#[derive(Default)]
pub(super) struct DocumentSet(Vec<u64>);

impl DocumentSet {
    pub fn insert(&mut self, id: u64) {
        let word = (id / 64) as usize;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (id % 64);
    }

    pub fn contains(&self, id: u64) -> bool {
        self.0.get((id / 64) as usize).is_some_and(|word| word >> (id % 64) & 1 == 1)
    }

    /// The members among `ids`.
    pub fn among(&self, ids: Range<u64>) -> impl Iterator<Item = u64> {
        (ids.start..ids.end.min(64 * self.0.len() as u64)).filter(|&id| self.contains(id))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The members' pieces in the shard that has this `numbering`.
    pub fn pieces_in(&self, numbering: &Numbering) -> PieceSet {
        let pieces = self.among(numbering.documents()).map(|id| numbering.piece_of(id));
        pieces.map(|piece| piece..piece + 1).collect()
    }
}
