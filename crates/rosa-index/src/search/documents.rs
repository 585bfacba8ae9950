//! Which documents have hits of some queries, and none of others.

use std::cmp::Reverse;

use memchr::memmem;

use super::exact::TextSource;
use crate::storage::reads::{Reads, run, together};
use crate::{Hits, Index, Query, Result, Scope};

/// The cost of one read, in bytes of text searched.
const READ_COST: u64 = 8192;
/// How much of one document is searched at a time.
const SCAN_BYTES: u64 = 128 << 10;

/// A question for [`Index::documents`]. Each of its terms is a [`Query`], or just a string or bytes.
///
/// ```
/// use rosa_index::{DocumentQuery, Query};
///
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let both = DocumentQuery::all_of(["she", "sea"]);
/// assert_eq!(index.documents(&both)?, [0]);
/// assert!(index.documents(&both.none_of([Query::new("SELLS").ignore_case(true)]))?.is_empty());
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct DocumentQuery {
    wanted: Vec<Query<'static>>,
    needs_all: bool,
    excluded: Vec<Query<'static>>,
    scope: Scope,
}

impl DocumentQuery {
    /// The documents that hold every one of `terms`. With no terms, that is all of them.
    pub fn all_of<'a>(terms: impl IntoIterator<Item = impl Into<Query<'a>>>) -> Self {
        Self { wanted: owned(terms), needs_all: true, excluded: Vec::new(), scope: Scope::new() }
    }

    /// The documents that hold at least one of `terms`.
    pub fn any_of<'a>(terms: impl IntoIterator<Item = impl Into<Query<'a>>>) -> Self {
        Self { needs_all: false, ..Self::all_of(terms) }
    }

    /// Leaves out the documents that hold any of `terms`.
    pub fn none_of<'a>(mut self, terms: impl IntoIterator<Item = impl Into<Query<'a>>>) -> Self {
        self.excluded.extend(owned(terms));
        self
    }

    /// Lists only the documents in `scope`. It is also the scope of each term that has none.
    pub fn within(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    fn locate(&self, index: &Index, terms: &[Query<'_>]) -> Result<Vec<Hits>> {
        // A scope of whole documents is applied to the result, so that plain terms stay plain.
        let keeps_own_scope = |term: &Query<'_>| match term.is_plain() {
            true => self.scope.start.offset == 0,
            false => !term.scope.is_default(),
        };
        let locate = |term: &Query<'_>| match keeps_own_scope(term) {
            true => index.locate(term),
            false => index.locate(Query::new(term).within(self.scope.clone())),
        };
        terms.iter().map(locate).collect()
    }
}

fn owned<'a>(terms: impl IntoIterator<Item = impl Into<Query<'a>>>) -> Vec<Query<'static>> {
    terms.into_iter().map(|term| term.into().into_owned()).collect()
}

impl Index {
    /// The ids of the documents that match, in order.
    ///
    /// It starts from the rarest term. For each further one it lists the hits or searches the
    /// documents that are left, whichever costs less.
    ///
    /// # Errors
    ///
    /// As for [`Self::count`], for any of the terms.
    pub fn documents(&self, query: &DocumentQuery) -> Result<Vec<u64>> {
        let mut wanted = query.locate(self, &query.wanted)?;
        let excluded = query.locate(self, &query.excluded)?;
        // Among the terms that have not been counted, a long one is likely to be rare.
        let length = |hits: &Hits| hits.query.pattern.len();
        wanted.sort_by_key(|hits| (hits.known_total().unwrap_or(u64::MAX), Reverse(length(hits))));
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
        query.scope.keep_documents(self, documents)
    }

    /// For each of `candidates`, whether it has one of `hits`.
    fn which_hold(&self, candidates: &[u64], mut hits: Hits) -> Result<Vec<bool>> {
        if hits.known_total().is_some_and(|total| self.is_cheaper_to_read(candidates, total)) {
            let (pattern, reads) = (&hits.query.pattern, self.reads(candidates.len() > 1));
            return run(together(candidates.iter().map(|&id| self.holds(id, pattern, &reads))));
        }
        let mut next_holder = None;
        let holds = |&document: &u64| {
            if next_holder.is_none_or(|holder| holder < document) {
                next_holder = Some(hits.next_from(document)?.map_or(u64::MAX, |hit| hit.document));
            }
            Ok(next_holder == Some(document))
        };
        candidates.iter().map(holds).collect()
    }

    /// Whether reading `documents` costs less than listing so many `hits` of a plain pattern.
    fn is_cheaper_to_read(&self, documents: &[u64], hits: u64) -> bool {
        // Listing a hit costs a thousand times as much in `tiny` as with exact pointers.
        let hit_cost = self.state.shards.first().map_or(0, |placed| placed.shard.locate_cost());
        // Dense hits are listed by a scan.
        let listing = hits.saturating_mul(hit_cost).min(self.text_bytes() + hits);
        let spend =
            |left: u64, &document: &u64| left.checked_sub(self.indexed_len(document) + READ_COST);
        documents.iter().try_fold(listing, spend).is_some()
    }

    async fn holds(&self, document: u64, pattern: &[u8], reads: &Reads) -> Result<bool> {
        let step = SCAN_BYTES.max(pattern.len() as u64);
        for start in (0..self.indexed_len(document)).step_by(step as usize) {
            let range = start..start + step + pattern.len() as u64 - 1;
            let text = self.read_document(document, range, TextSource::Storage, reads).await?;
            if memmem::find(&self.folded(&text), pattern).is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn documents_of(mut hits: Hits) -> Result<Vec<u64>> {
    let mut documents = Vec::new();
    while let Some(hit) = hits.next_from(documents.last().map_or(0, |last| last + 1))? {
        documents.push(hit.document);
    }
    Ok(documents)
}
