//! How often and where a phrase occurs in the documents of a scope, with many reads in flight.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;

use crate::search::exact::{ExactListing, TextSource};
use crate::shard::body::DOCUMENT_END;
use crate::shard::text::normalize::is_space;
use crate::storage::reads::{Reads, run, together};
use crate::{Hit, Index, Result, Scope};

/// Up to this many occurrences are looked at one by one.
pub(super) const FEW: u64 = 16;
/// The count of a phrase with more occurrences than this is remembered, if they had to be listed.
const FREQUENT: u64 = 1024;

/// Some bytes as the shards compare them. They may be longer than a caller's pattern may.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Phrase<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Present if it must be whole words of the document.
    pub edges: Option<Edges>,
}

/// Words have white space or an end of the document on both sides. Where the record makes that space
/// optional, the document may also go straight on with the record's next byte, which these name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Edges {
    pub before: Option<u8>,
    pub after: Option<u8>,
}

impl Phrase<'_> {
    pub fn into_owned(self) -> Phrase<'static> {
        Phrase { bytes: self.bytes.into_owned().into(), edges: self.edges }
    }

    fn between_spaces(&self) -> Vec<u8> {
        [b" ", &self.bytes[..], b" "].concat()
    }
}

/// The counts of frequent phrases, which cost a pass over their hits.
pub(super) type FrequentCounts = RefCell<HashMap<Phrase<'static>, u64>>;

#[derive(Clone, Copy)]
pub(super) struct Places<'a> {
    pub index: &'a Index,
    pub scope: &'a Scope,
    pub reads: &'a Reads,
    pub frequent: &'a FrequentCounts,
}

impl Places<'_> {
    /// How often `bytes` occur, whatever the scope.
    pub async fn count_anywhere(self, bytes: &[u8]) -> Result<u64> {
        self.index.count_exact(bytes, self.reads).await
    }

    /// Up to `limit` occurrences of `bytes` in order, whatever the scope.
    pub async fn hits_anywhere(self, bytes: &[u8], limit: u64) -> Result<Vec<Hit>> {
        let listing = ExactListing::find(self.index, bytes, self.reads).await?;
        listing.collect(self.index, limit, self.reads).await
    }

    /// How many occurrences of `bytes` end a word, and how many there are in all, whatever the scope.
    pub async fn count_ends(self, bytes: &[u8], edges: Edges) -> Result<(u64, u64)> {
        let (mut at_ends, mut all) = (0, 0);
        let followers = self.index.followers(bytes, self.reads).await?;
        for (follower, times) in followers.into_iter().enumerate() {
            let byte = (follower != DOCUMENT_END).then_some(follower as u8);
            all += times;
            at_ends += if is_edge(byte, edges.after) { times } else { 0 };
        }
        Ok((at_ends, all))
    }

    pub async fn count(self, phrase: &Phrase<'_>) -> Result<u64> {
        let (total, is_scoped) =
            (self.count_anywhere(&phrase.bytes).await?, !self.scope.is_everything());
        let is_known = match phrase.edges {
            _ if total == 0 || is_scoped => total == 0,
            Some(_) => self.count_anywhere(&phrase.between_spaces()).await? == total,
            None => true,
        };
        if is_known {
            return Ok(total);
        }
        if let Some(&count) = self.frequent.borrow().get(&phrase.clone().into_owned()) {
            return Ok(count);
        }
        let count = match phrase.edges {
            Some(edges) if total > FEW && !is_scoped => {
                self.count_words(phrase, edges, total).await?
            }
            _ => self.count_listed(phrase, |_| true).await?,
        };
        if total > FREQUENT {
            self.frequent.borrow_mut().insert(phrase.clone().into_owned(), count);
        }
        Ok(count)
    }

    /// Counts by what follows each edge, which spares reading the text around most hits.
    async fn count_words(self, phrase: &Phrase<'_>, edges: Edges, total: u64) -> Result<u64> {
        let (mut count, mut after_edge) = (0, 0);
        let spaces =
            (0..=b' ').filter(|&byte| byte == b' ' || (is_space(byte) && !self.index.normalizes()));
        for edge in spaces.chain(edges.before) {
            let (at_ends, all) =
                self.count_ends(&[&[edge], &*phrase.bytes].concat(), edges).await?;
            (count, after_edge) = (count + at_ends, after_edge + all);
        }
        if after_edge < total {
            // The others start inside a word or at a document's start, which only their places tell.
            count += self.count_listed(phrase, |hit| hit.offset == 0).await?;
        }
        Ok(count)
    }

    async fn count_listed(self, phrase: &Phrase<'_>, is_wanted: fn(&Hit) -> bool) -> Result<u64> {
        let (mut listing, mut count) = (Listing { is_wanted, ..self.list(phrase).await? }, 0);
        while let more @ 1.. = listing.next_batch(self).await?.len() {
            count += more as u64;
        }
        Ok(count)
    }

    /// Up to `limit` occurrences, in order.
    pub async fn hits(self, phrase: &Phrase<'_>, limit: u64) -> Result<Vec<Hit>> {
        if self.scope.is_everything() {
            if phrase.edges.is_none() {
                return self.hits_anywhere(&phrase.bytes, limit).await;
            }
            let spaced =
                ExactListing::find(self.index, &phrase.between_spaces(), self.reads).await?;
            if spaced.total >= limit {
                let unspaced =
                    |hit: Hit| Hit { offset: hit.offset + 1, length: hit.length - 2, ..hit };
                let hits = spaced.collect(self.index, limit, self.reads).await?;
                return Ok(hits.into_iter().map(unspaced).collect());
            }
        }
        let mut listing = self.list(phrase).await?;
        if listing.exact.total > FEW && limit <= FEW {
            let some = listing.exact.unstarted(..).collect(self.index, FEW, self.reads).await?;
            let mut some = listing.sift(self, some).await?;
            if some.len() as u64 >= limit {
                some.truncate(limit as usize);
                return Ok(some);
            }
        }
        let mut hits = Vec::new();
        while (hits.len() as u64) < limit
            && let more = listing.next_batch(self).await?
            && !more.is_empty()
        {
            hits.extend(more);
        }
        hits.truncate(limit.min(hits.len() as u64) as usize);
        Ok(hits)
    }

    /// A listing that reads the text around the hits only if some of them are not whole words.
    pub async fn list_all(self, phrase: &Phrase<'_>) -> Result<Listing> {
        let listing = self.list(phrase).await?;
        let anywhere =
            Places { scope: &Scope::new(), frequent: &FrequentCounts::default(), ..self };
        let all_are_whole = anywhere.count(phrase).await? == listing.exact.total;
        Ok(Listing { edges: listing.edges.filter(|_| !all_are_whole), ..listing })
    }

    async fn list(self, phrase: &Phrase<'_>) -> Result<Listing> {
        let exact = ExactListing::find(self.index, &phrase.bytes, self.reads).await?;
        Ok(Listing { exact, edges: phrase.edges, is_wanted: |_| true })
    }
}

/// `byte` is absent at an end of the document.
fn is_edge(byte: Option<u8>, neighbour: Option<u8>) -> bool {
    byte.is_none_or(is_space) || byte == neighbour
}

/// The occurrences of a phrase in order, a batch at a time.
pub(super) struct Listing {
    exact: ExactListing,
    /// Absent if the text around the hits need not be read.
    edges: Option<Edges>,
    is_wanted: fn(&Hit) -> bool,
}

impl Listing {
    /// The same listing for one shard alone. This one must not have been started.
    pub fn of_shard(&self, number: usize) -> Self {
        Self { exact: self.exact.unstarted(number..=number), ..*self }
    }

    /// It is empty at the end.
    pub async fn next_batch(&mut self, places: Places<'_>) -> Result<Vec<Hit>> {
        let is_short = self.exact.total <= FEW;
        let next = async {
            loop {
                let hits = self.exact.next_batch(places.index, u64::MAX, places.reads).await?;
                let is_last = hits.is_empty();
                let hits = self.sift(places, hits).await?;
                if is_last || !hits.is_empty() {
                    return Ok(hits);
                }
            }
        };
        // Many hits keep enough reads in flight by themselves, so the other queries wait.
        if is_short { next.await } else { run(next) }
    }

    async fn sift(&self, places: Places<'_>, mut hits: Vec<Hit>) -> Result<Vec<Hit>> {
        let Places { index, scope, reads, .. } = places;
        hits.retain(self.is_wanted);
        if !scope.is_everything() {
            let mut documents: Vec<u64> = hits.iter().map(|hit| hit.document).collect();
            documents.dedup();
            let documents = scope.keep_documents(index, documents)?;
            hits.retain(|hit| documents.binary_search(&hit.document).is_ok());
        }
        let Some(Edges { before, after }) = self.edges else { return Ok(hits) };
        let byte_at = async |document: u64, offset: Option<u64>| -> Result<Option<u8>> {
            let Some(offset) = offset else { return Ok(None) };
            let byte =
                index.read_document(document, offset..offset + 1, TextSource::EdgesFirst, reads);
            Ok(byte.await?.pop())
        };
        let as_words = async |hit: Hit| -> Result<Option<Hit>> {
            let is_whole = is_edge(byte_at(hit.document, hit.offset.checked_sub(1)).await?, before)
                && is_edge(byte_at(hit.document, Some(hit.offset + hit.length)).await?, after);
            Ok(is_whole.then_some(hit))
        };
        Ok(together(hits.into_iter().map(&as_words)).await?.into_iter().flatten().collect())
    }
}
