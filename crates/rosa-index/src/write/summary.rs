use serde::Serialize;

use crate::shard::format::Manifest;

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
    /// In an index of tokens, how many it holds. Each counts as three bytes of text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tokens: Option<u64>,
    /// The length of all its files.
    pub total_bytes: u64,
    /// The shards that it has now.
    pub shards: u64,
    /// The shards that this change wrote.
    pub shards_built: u64,
    /// The shards that this change found finished already, by an interrupted build, say.
    pub shards_reused: u64,
    /// Replaced shards that are kept for readers that are still open. See
    /// [`Storage::grace_period`](crate::storage::Storage::grace_period).
    pub shards_retired: u64,
    /// The documents that this change added.
    pub documents_added: u64,
    /// The documents that this change removed.
    pub documents_removed: u64,
    /// The removed documents whose text is still in its files, from this change and earlier ones.
    /// See [`BuildOptions::defer`](crate::BuildOptions::defer).
    pub deferred_documents: u64,
    /// The length of that text.
    pub deferred_bytes: u64,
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
    pub(super) fn of(manifest: &Manifest, manifest_bytes: u64) -> Self {
        Self {
            documents: manifest.documents(),
            text_bytes: manifest.shown_bytes(),
            tokens: manifest.tokens(),
            total_bytes: manifest_bytes + manifest.listed_bytes(),
            shards: manifest.all_shards().count() as u64,
            deferred_documents: manifest.deferred_documents(),
            deferred_bytes: manifest.deferred_bytes(),
            ..Self::default()
        }
    }
}
