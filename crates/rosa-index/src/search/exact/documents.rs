//! Which documents hold a set of patterns.

use memchr::memmem;

use super::extract::Source;
use crate::storage::reads::{Reads, run, together};
use crate::{Hits, Index, Result};

/// The cost of one read, in bytes of text searched.
const READ_COST: u64 = 8192;
/// How much of one document is searched at a time.
const SCAN_BYTES: u64 = 128 << 10;

/// A question for [`Index::documents`].
///
/// ```
/// use rosa_index::DocumentQuery;
///
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// assert_eq!(index.documents(&DocumentQuery::all_of(["she", "sea"]))?, [0]);
/// assert!(index.documents(&DocumentQuery::all_of(["she"]).none_of(["sea"]))?.is_empty());
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct DocumentQuery {
    pub(crate) wanted: Vec<Vec<u8>>,
    pub(crate) needs_all: bool,
    pub(crate) excluded: Vec<Vec<u8>>,
}

impl DocumentQuery {
    /// The documents that hold every one of `patterns`. With no patterns, that is all of them.
    pub fn all_of(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self { wanted: owned(patterns), needs_all: true, excluded: Vec::new() }
    }

    /// The documents that hold at least one of `patterns`.
    pub fn any_of(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self { needs_all: false, ..Self::all_of(patterns) }
    }

    /// Leaves out the documents that hold any of `patterns`.
    pub fn none_of(mut self, patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        self.excluded.extend(owned(patterns));
        self
    }
}

fn owned(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<Vec<u8>> {
    patterns.into_iter().map(|pattern| pattern.as_ref().to_vec()).collect()
}

impl Index {
    /// The ids of the documents that match, in order.
    ///
    /// It starts from the rarest pattern. For each further one it lists the hits or searches the
    /// documents that are left, whichever costs less.
    ///
    /// # Errors
    ///
    /// If a pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn documents(&self, query: &DocumentQuery) -> Result<Vec<u64>> {
        let locate_all =
            |patterns: &[Vec<u8>]| patterns.iter().map(|pattern| self.locate(pattern)).collect();
        let (wanted, excluded): (Result<Vec<Hits>>, Result<Vec<Hits>>) =
            (locate_all(&query.wanted), locate_all(&query.excluded));
        let (mut wanted, excluded) = (wanted?, excluded?);
        wanted.sort_by_key(Hits::total);
        let mut wanted = wanted.into_iter();

        let mut documents = Vec::new();
        if !query.needs_all {
            for hits in wanted.by_ref() {
                documents.extend(documents_of(hits)?);
                documents.sort();
                documents.dedup();
            }
        } else if let Some(rarest) = wanted.next() {
            documents = documents_of(rarest)?;
        } else {
            documents.extend(0..self.document_count());
        }
        let tests =
            wanted.map(|hits| (hits, true)).chain(excluded.into_iter().map(|hits| (hits, false)));
        for (hits, must_hold) in tests {
            let mut holds = self.which_hold(&documents, hits)?.into_iter();
            documents.retain(|_| holds.next() == Some(must_hold));
        }
        Ok(documents)
    }

    fn which_hold(&self, candidates: &[u64], hits: Hits) -> Result<Vec<bool>> {
        let spend = |left: u64, &document: &u64| {
            left.checked_sub(self.document_len(document).ok()? + READ_COST)
        };
        // Listing a hit costs a thousand times as much in `tiny` as with exact pointers.
        let hit_cost = self.0.shards.first().map_or(0, |placed| placed.shard.locate_cost());
        let text_bytes: u64 = self.0.shards.iter().map(|placed| placed.shard.text.len()).sum();
        // Dense hits are listed by a scan.
        let listing = hits.total().saturating_mul(hit_cost).min(text_bytes + hits.total());
        if candidates.iter().try_fold(listing, spend).is_some() {
            let reads = self.reads(candidates.len() > 1);
            return run(together(
                candidates.iter().map(|&document| self.holds(document, &hits.pattern, &reads)),
            ));
        }
        let holders = documents_of(hits)?;
        Ok(candidates.iter().map(|document| holders.binary_search(document).is_ok()).collect())
    }

    async fn holds(&self, document: u64, pattern: &[u8], reads: &Reads) -> Result<bool> {
        let step = SCAN_BYTES.max(pattern.len() as u64);
        for start in (0..self.document_len(document)?).step_by(step as usize) {
            let range = start..start + step + pattern.len() as u64 - 1;
            let text = self.read_document(document, range, Source::Storage, reads).await?;
            if memmem::find(&self.folded(&text), pattern).is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn documents_of(hits: Hits) -> Result<Vec<u64>> {
    let mut documents = Vec::new();
    for hit in hits {
        let document = hit?.document;
        if documents.last() != Some(&document) {
            documents.push(document);
        }
    }
    Ok(documents)
}
