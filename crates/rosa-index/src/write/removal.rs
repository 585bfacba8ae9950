//! Takes documents out of an index, by rebuilding the shards that hold them.

use std::ops::Range;

use super::sharder::Sharder;
use crate::storage::Location;
use crate::{BuildOptions, BuildSummary, Builder, DocumentNames, Result};

/// Removes the documents that have some names, in one step. Later documents' ids close up.
///
/// Only the shards that hold them are rebuilt. The old files are deleted at once, whatever the
/// storage's grace period.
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
    let index = index.into();
    let location = index.0.location("");
    let mut builder = Builder::append(index, options.clone())?;
    let chosen = documents.into().find(&location, |visit| builder.for_each_label(visit))?;
    chosen.into_iter().try_for_each(|document| builder.remove_document(document))?;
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
}

impl Sharder {
    /// Rebuilds the finished shards that hold any of `removed`, without them.
    pub fn drop_documents(&mut self, removed: &DocumentSet) -> Result<()> {
        let ids: Vec<_> = self.document_ids().collect();
        for (entry, ids) in std::mem::take(&mut self.shards).into_iter().zip(ids) {
            if removed.among(ids.clone()).next().is_none() {
                self.shards.push(entry);
                continue;
            }
            let options = self.options;
            self.copy(&entry, &options, |piece| !removed.contains(ids.start + piece))?;
            self.flush()?;
        }
        Ok(())
    }
}
