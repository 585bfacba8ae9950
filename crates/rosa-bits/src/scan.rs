//! Walking over the ones (or zeros) of words, from either end.

use crate::word::{low_mask, matching};
use std::ops::Range;

/// The positions of a word's ones, where its lowest bit is at `start`.
#[inline(always)]
pub(crate) fn ones_of_word(word: u64, start: u64) -> WordOnes {
    WordOnes { word, start }
}

#[derive(Clone)]
pub(crate) struct WordOnes {
    word: u64,
    start: u64,
}

impl Iterator for WordOnes {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        let bit = (self.word != 0).then(|| self.word.trailing_zeros())?;
        self.word &= self.word - 1;
        Some(self.start + u64::from(bit))
    }
}

impl DoubleEndedIterator for WordOnes {
    #[inline(always)]
    fn next_back(&mut self) -> Option<u64> {
        let bit = self.word.checked_ilog2()?;
        self.word ^= 1 << bit;
        Some(self.start + u64::from(bit))
    }
}

/// The rank and position of each one (or zero) in a range. The ranks say when the two ends meet.
#[derive(Clone)]
pub(crate) struct Scan<'a, const ONE: bool> {
    words: &'a [u64],
    ranks: Range<u64>,
    front: WordOnes,
    back: WordOnes,
}

impl<'a, const ONE: bool> Scan<'a, ONE> {
    /// `ranks` are those of the matching bits within `positions`.
    #[inline]
    pub(crate) fn new(words: &'a [u64], positions: Range<u64>, ranks: Range<u64>) -> Self {
        let word_at = |i: u64, keep: u64| {
            let word = words.get((i / 64) as usize).map_or(0, |&word| matching::<ONE>(word));
            ones_of_word(word & keep, i / 64 * 64)
        };
        let below = |i: u64| low_mask((i % 64) as u32);
        let front = word_at(positions.start, !below(positions.start));
        let back = word_at(positions.end, below(positions.end));
        // Damaged support must not make `collect` reserve more than the words can hold.
        let most = ranks.start.saturating_add(64 * words.len() as u64);
        Self { words, ranks: ranks.start..ranks.end.min(most), front, back }
    }

    /// The ranks of the bits that are left.
    #[inline(always)]
    pub(crate) fn ranks(&self) -> Range<u64> {
        self.ranks.clone()
    }

    /// What `next` would give.
    #[inline(always)]
    pub(crate) fn peek(&mut self) -> Option<(u64, u64)> {
        let rank = self.ranks.clone().next()?;
        while self.front.word == 0 {
            self.front = self.word_from(self.front.start + 64)?;
        }
        Some((rank, self.front.clone().next()?))
    }

    /// Moves the front on to `position`, which has `rank` matching bits before it.
    #[inline(always)]
    pub(crate) fn jump(&mut self, rank: u64, position: u64) {
        match self.word_from(position / 64 * 64) {
            Some(WordOnes { word, start }) => {
                self.front = ones_of_word(word & u64::MAX << (position % 64), start);
                self.ranks.start = rank.max(self.ranks.start).min(self.ranks.end);
            }
            None => self.finish(),
        }
    }

    /// Drops all the bits that are left.
    #[inline(always)]
    pub(crate) fn finish(&mut self) {
        self.ranks.start = self.ranks.end;
    }

    #[inline(always)]
    fn word_from(&self, start: u64) -> Option<WordOnes> {
        Some(ones_of_word(matching::<ONE>(*self.words.get((start / 64) as usize)?), start))
    }
}

impl<const ONE: bool> Iterator for Scan<'_, ONE> {
    type Item = (u64, u64);

    #[inline(always)]
    fn next(&mut self) -> Option<(u64, u64)> {
        let rank = self.ranks.next()?;
        while self.front.word == 0 {
            self.front = self.word_from(self.front.start + 64)?;
        }
        Some((rank, self.front.next()?))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ranks.size_hint()
    }
}

impl<const ONE: bool> ExactSizeIterator for Scan<'_, ONE> {}

impl<const ONE: bool> DoubleEndedIterator for Scan<'_, ONE> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<(u64, u64)> {
        let rank = self.ranks.next_back()?;
        while self.back.word == 0 {
            self.back = self.word_from(self.back.start.checked_sub(64)?)?;
        }
        Some((rank, self.back.next_back()?))
    }
}
