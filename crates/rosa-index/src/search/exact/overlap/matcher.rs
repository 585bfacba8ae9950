//! Whether, how often and where some tokens of a record occur, in any spelling.

use std::ops::Range;

use super::places::{FEW, Phrase, Places};
use super::record::Record;
use super::results::Judgement;
use super::spellings::{Speller, Spelling};
use crate::{Hit, Result};

#[derive(Clone, Copy)]
pub(super) struct Matcher<'a> {
    pub places: Places<'a>,
    pub record: &'a Record<'a>,
}

impl<'a> Matcher<'a> {
    fn speller(self, range: Range<usize>) -> Speller<'a> {
        Speller { places: self.places, record: self.record, range }
    }

    fn has_joints_inside(self, range: &Range<usize>) -> bool {
        self.record.joints(range.start + 1..range.end).next().is_some()
    }

    /// The phrases that stand for `tokens`. Any other spelling of them does not occur.
    pub async fn phrases(self, tokens: Range<usize>) -> Result<Vec<Phrase<'a>>> {
        let range = self.record.needed(tokens.clone());
        let spellings = match self.has_joints_inside(&range) {
            true => Box::pin(self.speller(range).all()).await?,
            false => vec![Spelling { flips: Vec::new(), reached: range.end, count: None }],
        };
        Ok(self.phrases_among(tokens, &spellings))
    }

    /// `spellings` start where `tokens` do.
    fn phrases_among(self, tokens: Range<usize>, spellings: &[Spelling]) -> Vec<Phrase<'a>> {
        let (range, edges) = (self.record.needed(tokens.clone()), self.record.edges(tokens));
        let whole = spellings.iter().filter(|it| it.reached >= range.end && !range.is_empty());
        let phrase =
            |it: &Spelling| Phrase { bytes: self.record.spelled(range.clone(), &it.flips), edges };
        let mut phrases: Vec<_> = whole.map(phrase).collect();
        phrases.sort_unstable_by(|one, other| one.bytes.cmp(&other.bytes));
        phrases.dedup();
        phrases
    }

    /// False only if `tokens` do not occur. It looks at the edges of words only if `needs_word_end`,
    /// and at the scope only where that is cheap or there are enough tokens for a span.
    pub async fn may_occur(self, tokens: Range<usize>, needs_word_end: bool) -> Result<bool> {
        let (places, range) = (self.places, self.record.needed(tokens.clone()));
        let ends = self.record.edges(tokens.clone()).filter(|_| needs_word_end);
        if range.is_empty() {
            return Ok(true);
        }
        if ends.is_none() && places.scope.is_everything() {
            if !self.has_joints_inside(&range) {
                return Ok(places.count_anywhere(&self.record.bytes[range]).await? > 0);
            }
            let spellings = Box::pin(self.speller(range.clone()).until_whole()).await?;
            return Ok(spellings.iter().any(|spelling| spelling.reached == range.end));
        }
        for phrase in self.phrases(tokens.clone()).await? {
            let count = match ends {
                Some(ends) => places.count_ends(&phrase.bytes, ends).await?.0,
                None => places.count_anywhere(&phrase.bytes).await?,
            };
            let is_taken_on_trust =
                places.scope.is_everything() || (count > FEW && tokens.len() < self.record.least);
            if count > 0 && (is_taken_on_trust || !places.hits(&phrase, 1).await?.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// How often the bytes of `tokens` occur, whatever their edges and the scope.
    pub async fn count_at_most(self, tokens: Range<usize>) -> Result<u64> {
        let range = self.record.needed(tokens);
        if range.is_empty() {
            return Ok(0);
        }
        if !self.has_joints_inside(&range) {
            return self.places.count_anywhere(&self.record.bytes[range]).await;
        }
        let spellings = Box::pin(self.speller(range.clone()).all()).await?;
        let whole = spellings.iter().filter(|spelling| spelling.reached == range.end);
        Ok(whole.map(|spelling| spelling.count.unwrap_or(1)).sum())
    }

    pub async fn count(self, tokens: Range<usize>) -> Result<u64> {
        self.count_all(&self.phrases(tokens).await?).await
    }

    async fn count_all(self, phrases: &[Phrase<'_>]) -> Result<u64> {
        let mut count = 0;
        for phrase in phrases {
            count += self.places.count(phrase).await?;
        }
        Ok(count)
    }

    /// Up to `limit` of the `count` occurrences of `tokens`, in order and in indexed bytes.
    pub async fn hits(self, tokens: Range<usize>, count: u64, limit: u64) -> Result<Vec<Hit>> {
        let (wanted, mut hits) = (count.min(limit), Vec::new());
        for phrase in self.phrases(tokens).await? {
            if let left @ 1.. = wanted.saturating_sub(hits.len() as u64) {
                hits.extend(self.places.hits(&phrase, left).await?);
            }
        }
        hits.sort_unstable();
        Ok(hits)
    }

    /// The token after the longest match from `start`, and that match's count. A match that is too
    /// short for a span may be given as shorter than it is.
    pub async fn longest_at(self, start: usize) -> Result<(usize, u64)> {
        let record = self.record;
        if record.judgement == Judgement::Whole {
            let count = self.count(0..1).await?;
            return Ok(((count > 0).into(), count));
        }
        let first = record.needed(start..record.len()).start;
        let spellings = self.speller(first..record.bytes.len()).all().await?;
        let Some(reached) = spellings.iter().map(|spelling| spelling.reached).max() else {
            return Ok((start, 0));
        };
        let most = record.ending_by(reached + usize::from(record.has_optional_space_at(reached)));
        let is_scoped = !self.places.scope.is_everything();
        if let [Spelling { count: Some(count), .. }] = spellings[..]
            && record.counts_bytes()
            && !is_scoped
            && record.needed(start..most).end == reached
        {
            return Ok((most, count));
        }
        // Within a scope, counting what is short and frequent would list all its hits.
        let fewest = if is_scoped { record.least } else { 1 };
        let (mut longest, mut too_short, mut too_long) = ((start, 0), start + fewest - 1, most + 1);
        while too_short + 1 < too_long {
            // The first or last word may be only part of one in the document. That mostly costs no
            // more than the last word, so the longest two are tried first.
            let end = if too_long >= most { too_long - 1 } else { too_short.midpoint(too_long) };
            match self.count_all(&self.phrases_among(start..end, &spellings)).await? {
                0 => too_long = end,
                count => (longest, too_short) = ((end, count), end),
            }
        }
        Ok(longest)
    }
}
