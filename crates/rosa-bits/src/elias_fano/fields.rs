//! The lower half of an Elias-Fano sequence: fields that are searched a word at a time.

use crate::Words;
use crate::raw::{Shared, prefetch};
use crate::word::{LOAD_BITS, WordOps, bytes_of, eight_bytes, low_mask, outlined, window};
use std::hint::select_unpredictable;

#[derive(Clone)]
pub(crate) struct Fields {
    pub(crate) words: Words,
    /// The same words, or nothing if a field is too wide for one load of bytes.
    bytes: Shared<u8>,
    /// Below 64.
    pub(crate) width: u32,
    pub(crate) mask: u64,
    /// How many fields a `window` holds, and words with the lowest and the highest bit of each set.
    pub(crate) per_word: u64,
    bottoms: u64,
    tops: u64,
}

impl Fields {
    pub(crate) fn new(words: Words, width: u32) -> Self {
        let bytes = words.0.map(|words| if width <= LOAD_BITS { bytes_of(words) } else { &[] });
        let per_word = LOAD_BITS.max(width) / width.max(1);
        let bottoms = (0..per_word).fold(0, |bits, field| bits | 1 << (field * width));
        let (tops, mask) = (bottoms << width.saturating_sub(1), low_mask(width));
        Self { words, bytes, width, mask, per_word: per_word.into(), bottoms, tops }
    }

    #[inline(always)]
    fn position(&self, i: u64) -> u64 {
        i.wrapping_mul(self.width.into())
    }

    /// At least `per_word` fields from field `i` on, with zeros past the end.
    #[inline(always)]
    pub(crate) fn window(&self, i: u64) -> u64 {
        let position = self.position(i);
        match eight_bytes(&self.bytes, position) {
            Some(bits) => bits >> (position % 8),
            None if self.width == 0 => 0,
            None => outlined(move || window(&self.words, position)),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, i: u64) -> u64 {
        self.window(i) & self.mask
    }

    /// Starts to fetch field `i`, which need not exist.
    #[inline(always)]
    pub(crate) fn prefetch(&self, i: u64) {
        prefetch(&self.bytes, (self.position(i) / 8) as usize);
    }

    /// Starts to fetch both ends of what a search from field `i` reads.
    #[inline(always)]
    pub(crate) fn prefetch_window(&self, i: u64) {
        self.prefetch(i);
        prefetch(&self.bytes, (self.position(i) / 8 + 7) as usize);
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
        while size > self.per_word && self.width > 0 {
            let half = size / 2;
            let middle = start.wrapping_add(half);
            start = select_unpredictable(self.get(middle) < value, middle, start);
            size -= half;
        }
        start.wrapping_add(self.count_less(ops, self.window(start), self.repeat(value), size))
    }

    /// `value` in every field of a window.
    #[inline(always)]
    pub(crate) fn repeat(&self, value: u64) -> u64 {
        value * self.bottoms
    }

    /// Field `i` of a window.
    #[inline(always)]
    pub(crate) fn field_of(&self, window: u64, i: u64) -> u64 {
        window >> self.position(i) & self.mask
    }

    /// How many of the first `size` fields of one window are less than those of another.
    #[inline(always)]
    pub(crate) fn count_less(&self, ops: impl WordOps, left: u64, right: u64, size: u64) -> u64 {
        // Setting each top bit first stops a borrow from crossing into the next field.
        let rest_is_less = !(left | self.tops).wrapping_sub(right & !self.tops);
        let is_less = (!left & right | !(left ^ right) & rest_is_less) & self.tops;
        ops.popcount(is_less & ((1 << self.position(size)) - 1))
    }
}
