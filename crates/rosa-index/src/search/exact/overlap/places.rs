//! How often and where a span occurs, as bytes or as whole words, with many reads in flight.
//!
//! Patterns here are as the shards compare them, and may be longer than a caller's may.

use std::cell::RefCell;
use std::collections::HashMap;

use crate::search::exact::extract::Source;
use crate::search::exact::locate::Hit;
use crate::shard::body::{Body, DOCUMENT_END, Pointers};
use crate::shard::text::normalize::is_space;
use crate::shard::text::{matcher::occurrences, reach};
use crate::storage::reads::{IN_FLIGHT, Reads, run, together};
use crate::{Index, Result};

/// Up to this many occurrences are looked at one by one.
const FEW: u64 = 16;
/// Up to this many are located side by side with other queries.
const MOST_GATHERED: u64 = 1024;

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
        self.index.count_prepared(pattern, self.reads).await
    }

    /// Up to `limit` occurrences, in order.
    pub async fn hits(self, pattern: &[u8], limit: u64) -> Result<Vec<Hit>> {
        let Self { index, reads, .. } = self;
        let in_shard = async |number: usize| {
            let found = index.0.shards[number].shard.find(pattern, reads).await?;
            Ok((found, index.crossing_hits(number, pattern, reads).await?))
        };
        let mut hits = Vec::new();
        for (placed, (found, crossing)) in
            index.0.shards.iter().zip(index.ask_all(&in_shard).await?)
        {
            let (shard, wanted) = (&placed.shard, found.count.min(limit - hits.len() as u64));
            let gathered = match wanted {
                0 => Some(Pointers { positions: Vec::new(), width: 1 }),
                1..=MOST_GATHERED => shard
                    .body
                    .gather(shard, &[(pattern, &found)], wanted, reads)
                    .await?
                    .pop()
                    .flatten(),
                _ => None,
            };
            let Some(Pointers { mut positions, width }) = gathered else {
                return index.locate_prepared(pattern.into())?.limit(limit).collect();
            };
            positions.sort_unstable();
            if width > 1 {
                positions.dedup();
                let windows: Vec<_> =
                    positions.drain(..).map(|start| start..start.saturating_add(width)).collect();
                let texts = windows
                    .iter()
                    .map(|starts| shard.read_folded(reach(starts, pattern.len()), reads));
                for (starts, text) in windows.iter().zip(together(texts).await?) {
                    let found = occurrences(&text, pattern).map(|at| starts.start + at as u64);
                    positions.extend(
                        found
                            .filter(|&position| shard.within_one_piece(pattern)(position))
                            .take(wanted as usize),
                    );
                }
                // Windows may overlap.
                positions.sort_unstable();
                positions.dedup();
            }
            for position in positions.into_iter().take(wanted as usize) {
                let (piece, range) = shard.documents.piece_at(position);
                let within =
                    position.checked_sub(range.start).ok_or_else(|| shard.contradiction())?;
                hits.push(Hit {
                    document: placed.first_document + piece,
                    offset: placed.offset_of(piece) + within,
                });
            }
            let document = placed.first_document + placed.last_piece();
            let room = usize::try_from(limit - hits.len() as u64).unwrap_or(usize::MAX);
            hits.extend(crossing.into_iter().take(room).map(|offset| Hit { document, offset }));
        }
        Ok(hits)
    }

    /// Whether `words` occurs anywhere before white space or the end of a document.
    pub async fn ends_a_word(self, words: &[u8]) -> Result<bool> {
        Ok(self.count_ends(words).await?.0 > 0)
    }

    /// How many occurrences of `pattern` end a word, and how many there are in all.
    async fn count_ends(self, pattern: &[u8]) -> Result<(u64, u64)> {
        let followers = |number| self.index.followers(number, pattern, self.reads);
        let (mut at_ends, mut all) = (0, 0);
        for (follower, times) in self.index.ask_all(followers).await?.concat() {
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
            let hits = self.index.locate_prepared(words.into())?;
            let at_starts = hits.filter(|hit| !matches!(hit, Ok(Hit { offset: 1.., .. })));
            self.each_as_words(at_starts, words, |_| {
                count += 1;
                true
            })?;
            if total > MOST_GATHERED {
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
            hits.iter_mut().for_each(|hit| hit.offset += 1);
            return Ok(hits);
        }
        hits = self.those_as_words(self.hits(words, FEW).await?, words).await?;
        if (hits.len() as u64) < wanted {
            hits.clear();
            self.each_as_words(self.index.locate_prepared(words.into())?, words, |hit| {
                hits.push(hit);
                (hits.len() as u64) < wanted
            })?;
        }
        hits.truncate(wanted as usize);
        Ok(hits)
    }

    /// Gives `visit` those of `hits` that are whole words, for as long as it wants more.
    fn each_as_words(
        self,
        mut hits: impl Iterator<Item = Result<Hit>>,
        words: &[u8],
        mut visit: impl FnMut(Hit) -> bool,
    ) -> Result<()> {
        loop {
            let round: Vec<Hit> = hits.by_ref().take(IN_FLIGHT).collect::<Result<_>>()?;
            if round.is_empty()
                || !run(self.those_as_words(round, words))?.into_iter().all(&mut visit)
            {
                return Ok(());
            }
        }
    }

    async fn those_as_words(self, hits: Vec<Hit>, words: &[u8]) -> Result<Vec<Hit>> {
        let is_gap = async |document: u64, offset: Option<u64>| -> Result<bool> {
            let Some(offset) = offset else { return Ok(true) };
            let byte = self.index.read_document(
                document,
                offset..offset + 1,
                Source::EdgesFirst,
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
