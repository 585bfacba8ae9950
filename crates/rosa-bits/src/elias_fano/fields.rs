//! The lower half of an Elias-Fano sequence: fields that are searched a word at a time.

use crate::Words;
use crate::raw::prefetch;
use crate::word::{WordOps, low_mask, window};
use std::hint::select_unpredictable;

#[derive(Clone)]
pub(crate) struct Fields {
    pub(crate) words: Words,
    /// Below 64.
    pub(crate) width: u32,
    pub(crate) mask: u64,
    /// How many fields fit 63 bits, and words with the lowest and the highest bit of each set.
    per_word: u64,
    bottoms: u64,
    tops: u64,
}

impl Fields {
    pub(crate) fn new(words: Words, width: u32) -> Self {
        let per_word = 63u32.checked_div(width);
        let bottoms = (0..per_word.unwrap_or(0)).fold(0, |bits, field| bits | 1 << (field * width));
        let (tops, mask) = (bottoms << width.saturating_sub(1), low_mask(width));
        Self { words, width, mask, per_word: per_word.map_or(u64::MAX, u64::from), bottoms, tops }
    }

    #[inline(always)]
    fn position(&self, i: u64) -> u64 {
        i.wrapping_mul(self.width.into())
    }

    #[inline(always)]
    pub(crate) fn get(&self, i: u64) -> u64 {
        window(&self.words, self.position(i)) & self.mask
    }

    /// Starts to fetch field `i`, which need not exist.
    #[inline(always)]
    pub(crate) fn prefetch(&self, i: u64) {
        prefetch(&self.words, (self.position(i) / 64) as usize);
    }

    /// Starts to fetch both words that a search from field `i` reads.
    #[inline(always)]
    pub(crate) fn prefetch_window(&self, i: u64) {
        self.prefetch(i);
        prefetch(&self.words, (self.position(i) / 64 + 1) as usize);
    }

    /// The first index in `start..end` whose field is at least `value`, or `end`. The fields
    /// there must be sorted, or the answer is just some index in `start..=end`.
    #[inline(always)]
    pub(crate) fn lower_bound(
        &self,
        ops: impl WordOps,
        (mut start, end): (u64, u64),
        value: u64,
    ) -> u64 {
        let mut size = end.wrapping_sub(start);
        while size > self.per_word {
            let half = size / 2;
            let middle = start.wrapping_add(half);
            start = select_unpredictable(self.get(middle) < value, middle, start);
            size -= half;
        }
        let (fields, values) = (window(&self.words, self.position(start)), value * self.bottoms);
        // Setting each top bit first stops a borrow from crossing into the next field.
        let rest_is_less = !(fields | self.tops).wrapping_sub(values & !self.tops);
        let is_less = (!fields & values | !(fields ^ values) & rest_is_less) & self.tops;
        start.wrapping_add(ops.popcount(is_less & ((1 << self.position(size)) - 1)))
    }
}
