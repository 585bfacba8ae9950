//! How often and where a span occurs, as bytes or as whole words, with many reads in flight.
//!
//! Patterns here are as the shards compare them, and may be longer than a caller's may.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::search::exact::{ExactListing, TextSource};
use crate::shard::body::DOCUMENT_END;
use crate::shard::text::normalize::is_space;
use crate::storage::reads::{IN_FLIGHT, Reads, run, together};
use crate::{Hit, Index, Result};

/// Up to this many occurrences are looked at one by one.
const FEW: u64 = 16;
/// The count as words of a pattern with more occurrences than this is remembered.
const FREQUENT: u64 = 1024;

/// The counts as words of frequent patterns, which cost a pass over their hits.
pub(super) type FrequentCounts = RefCell<HashMap<Vec<u8>, u64>>;

#[derive(Clone, Copy)]
pub(super) struct Places<'a> {
    pub index: &'a Index,
    pub reads: &'a Reads,
    pub frequent: &'a FrequentCounts,
}

impl Places<'_> {
    pub async fn count(self, pattern: &[u8]) -> Result<u64> {
        self.index.count_exact(pattern, self.reads).await
    }

    /// Up to `limit` occurrences, in order.
    pub async fn hits(self, pattern: &[u8], limit: u64) -> Result<Vec<Hit>> {
        let listing = ExactListing::find(self.index, pattern, self.reads).await?;
        listing.collect(self.index, limit, self.reads).await
    }

    /// Whether `words` occurs anywhere before white space or the end of a document.
    pub async fn ends_a_word(self, words: &[u8]) -> Result<bool> {
        Ok(self.count_ends(words).await?.0 > 0)
    }

    /// How many occurrences of `pattern` end a word, and how many there are in all.
    async fn count_ends(self, pattern: &[u8]) -> Result<(u64, u64)> {
        let (mut at_ends, mut all) = (0, 0);
        for (follower, times) in
            self.index.followers(pattern, self.reads).await?.into_iter().enumerate()
        {
            all += times;
            at_ends += if follower == DOCUMENT_END || is_space(follower as u8) { times } else { 0 };
        }
        Ok((at_ends, all))
    }

    /// How often `words` occurs with white space or an end of the document on both sides.
    pub async fn count_as_words(self, words: &[u8]) -> Result<u64> {
        let total = self.count(words).await?;
        if total == 0 || self.count(&[b" ", words, b" "].concat()).await? == total {
            return Ok(total);
        }
        if total <= FEW {
            return Ok(
                self.those_as_words(self.hits(words, total).await?, words).await?.len() as u64
            );
        }
        if let Some(&count) = self.frequent.borrow().get(words) {
            return Ok(count);
        }
        let (mut count, mut after_space) = (0, 0);
        let spaces =
            (0..=b' ').filter(|&byte| byte == b' ' || (is_space(byte) && !self.index.normalizes()));
        for space in spaces {
            let (at_ends, all) = self.count_ends(&[&[space], words].concat()).await?;
            (count, after_space) = (count + at_ends, after_space + all);
        }
        if after_space < total {
            // The others start inside a word or at a document's start, which only their places tell.
            self.each_as_words(
                words,
                |hit| hit.offset == 0,
                |_| {
                    count += 1;
                    true
                },
            )?;
            if total > FREQUENT {
                self.frequent.borrow_mut().insert(words.into(), count);
            }
        }
        Ok(count)
    }

    /// Up to `limit` of the `count` occurrences that [`Self::count_as_words`] counts, in order.
    pub async fn hits_as_words(self, words: &[u8], count: u64, limit: u64) -> Result<Vec<Hit>> {
        let wanted = count.min(limit);
        let mut hits = self.hits(&[b" ", words, b" "].concat(), wanted).await?;
        if hits.len() as u64 == wanted {
            hits.iter_mut()
                .for_each(|hit| (hit.offset, hit.length) = (hit.offset + 1, hit.length - 2));
            return Ok(hits);
        }
        hits = self.those_as_words(self.hits(words, FEW).await?, words).await?;
        if (hits.len() as u64) < wanted {
            hits.clear();
            self.each_as_words(
                words,
                |_| true,
                |hit| {
                    hits.push(hit);
                    (hits.len() as u64) < wanted
                },
            )?;
        }
        hits.truncate(wanted as usize);
        Ok(hits)
    }

    /// Gives `visit` each hit of `words` that `is_wanted` and is whole words, until it returns false.
    fn each_as_words(
        self,
        words: &[u8],
        is_wanted: impl Fn(&Hit) -> bool,
        mut visit: impl FnMut(Hit) -> bool,
    ) -> Result<()> {
        let mut listing = run(ExactListing::find(self.index, words, self.reads))?;
        loop {
            let mut hits = run(listing.next_batch(self.index, u64::MAX, self.reads))?;
            if hits.is_empty() {
                return Ok(());
            }
            hits.retain(&is_wanted);
            for round in hits.chunks(IN_FLIGHT) {
                if !run(self.those_as_words(round.into(), words))?.into_iter().all(&mut visit) {
                    return Ok(());
                }
            }
        }
    }

    async fn those_as_words(self, hits: Vec<Hit>, words: &[u8]) -> Result<Vec<Hit>> {
        let is_gap = async |document: u64, offset: Option<u64>| -> Result<bool> {
            let Some(offset) = offset else { return Ok(true) };
            let byte = self.index.read_document(
                document,
                offset..offset + 1,
                TextSource::EdgesFirst,
                self.reads,
            );
            Ok(byte.await?.into_iter().all(is_space))
        };
        let as_words = async |hit: Hit| -> Result<Option<Hit>> {
            let is_whole = is_gap(hit.document, hit.offset.checked_sub(1)).await?
                && is_gap(hit.document, Some(hit.offset + words.len() as u64)).await?;
            Ok(is_whole.then_some(hit))
        };
        Ok(together(hits.into_iter().map(&as_words)).await?.into_iter().flatten().collect())
    }
}
