//! Scores a sequence as an n-gram model without a limit on n does.
//!
//! The longest context of a position is at most one token longer than that of the position before.
//! So the context grows from one start for as long as it occurs, and only then is a later start
//! sought. Counts only fall as it grows: where two are equal, so are all between them, and a long
//! copied stretch takes few searches.

use std::ops::Range;

use crate::search::tokens::WIDTH;
use crate::shard::text::tokens::{TOKEN_BYTES, id_of};
use crate::storage::reads::{Reads, run, together};
use crate::{Index, Query, Result};

/// Each search waits for the one before, so a sequence is scored in up to this many parts at once.
const MOST_PARTS: usize = 64;
const LEAST_PART_TOKENS: usize = 16;

/// How well the index foretells one token of a sequence.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Query};
///
/// let mut builder = Builder::in_memory(BuildOptions::new().tokens(true))?;
/// builder.start_document("ids")?;
/// builder.push_ids(&[1, 2, 3, 1, 2, 3, 1, 2, 4])?;
/// let score = builder.finish_and_open()?.score_tokens(Query::ids(&[9, 1, 2, 4]))?[3];
/// assert_eq!((score.context_length, score.context_count, score.next_count), (2, 3, 1));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TokenScore {
    /// The token.
    pub id: u32,
    /// The length of its context: the most tokens just before it that occur together.
    pub context_length: u64,
    /// How often the context occurs. An empty one occurs once for each token of the index.
    pub context_count: u64,
    /// How often the token follows the context.
    pub next_count: u64,
}

impl Index {
    /// A score for each token of `sequence`.
    ///
    /// # Errors
    ///
    /// As [`Self::next_tokens`].
    pub fn score_tokens<'a>(&self, sequence: impl Into<Query<'a>>) -> Result<Vec<TokenScore>> {
        let query = sequence.into();
        self.following(|index| {
            let (codes, reads) = (index.whole_index_codes(&query)?, index.reads(true));
            let tokens = codes.len() / TOKEN_BYTES;
            index.expect_questions(tokens as u64)?;
            let step = tokens.div_ceil(MOST_PARTS).max(LEAST_PART_TOKENS);
            let parts = (0..tokens).step_by(step).map(|start| start..tokens.min(start + step));
            Ok(run(together(parts.map(|part| index.score_part(&codes, part, &reads))))?.concat())
        })
    }

    async fn score_part(
        &self,
        codes: &[u8],
        part: Range<usize>,
        reads: &Reads,
    ) -> Result<Vec<TokenScore>> {
        let tokens =
            |range: Range<usize>| &codes[TOKEN_BYTES * range.start..TOKEN_BYTES * range.end];
        let (mut scores, mut earliest) = (Vec::with_capacity(part.len()), 0);
        while let position = part.start + scores.len()
            && position < part.end
        {
            let (length, count) = self.longest_suffix(tokens(earliest..position), reads).await?;
            let start = position - length;
            let counts = self.falling_counts(tokens(start..part.end), length, count, reads).await?;
            scores.extend(counts.windows(2).zip(position..).map(|(pair, at)| TokenScore {
                id: id_of(tokens(at..at + 1)),
                context_length: (at - start) as u64,
                context_count: pair[0],
                next_count: pair[1],
            }));
            earliest = start + 1;
        }
        Ok(scores)
    }

    /// The counts of the prefixes of `codes`, from that of `length` tokens, which is `count`, up to
    /// the first longer one that does not occur.
    async fn falling_counts(
        &self,
        codes: &[u8],
        length: usize,
        count: u64,
        reads: &Reads,
    ) -> Result<Vec<u64>> {
        let (mut counts, all) = (vec![count], codes.len() / TOKEN_BYTES);
        // Longer prefixes that have been counted, with the shortest last.
        let mut ahead: Vec<(usize, u64)> = Vec::new();
        loop {
            let (known, last) = (length + counts.len() - 1, counts[counts.len() - 1]);
            let tried = match ahead.last() {
                _ if known == all || (last == 0 && known > length) => return Ok(counts),
                Some(&(later, count)) if count == last || later == known + 1 => {
                    counts.resize(later + 1 - length, count);
                    ahead.pop();
                    continue;
                }
                Some(&(later, _)) => known.midpoint(later),
                None => all.min(known + counts.len().div_ceil(2)),
            };
            ahead.push((tried, self.count_exact(&codes[..TOKEN_BYTES * tried], reads).await?));
        }
    }

    /// The length in tokens of the longest suffix of `codes` that occurs, and its count.
    pub(super) async fn longest_suffix(&self, codes: &[u8], reads: &Reads) -> Result<(usize, u64)> {
        let (mut length, mut count) = (0, self.text_bytes() / WIDTH);
        let mut too_long = codes.len() / TOKEN_BYTES + 1;
        // The answer is mostly short, so the lengths double until one is too long.
        while length + 1 < too_long {
            let tried = length.midpoint(too_long).min(2 * length + 2);
            match self.count_exact(&codes[codes.len() - TOKEN_BYTES * tried..], reads).await? {
                0 => too_long = tried,
                found => (length, count) = (tried, found),
            }
        }
        Ok((length, count))
    }
}
