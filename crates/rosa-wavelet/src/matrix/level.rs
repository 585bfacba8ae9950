//! One level of a wavelet matrix: one digit of every value.
//!
//! Arithmetic wraps, because damaged digits that were taken on trust must not panic.

use rosa_bits::QuadVector;
use std::ops::Range;

#[derive(Clone)]
pub(super) struct Level {
    pub(super) digits: QuadVector,
    /// Where the values with each digit start in the next level.
    starts: [u64; 4],
    /// The place of this level's digit in a value.
    pub(super) shift: u32,
}

#[inline(always)]
pub(super) fn digit_at(value: u64, shift: u32) -> u8 {
    (value >> shift) as u8 % 4
}

impl Level {
    pub(super) fn new(digits: QuadVector, shift: u32) -> Self {
        let mut total = 0;
        let starts = digits.counts().map(|count| {
            total += count;
            total - count
        });
        Self { digits, starts, shift }
    }

    #[inline(always)]
    pub(super) fn digit_of(&self, value: u64) -> u8 {
        digit_at(value, self.shift)
    }

    /// The position in the next level of the digit that has this rank.
    #[inline(always)]
    pub(super) fn position_below(&self, digit: u8, rank: u64) -> u64 {
        self.starts[usize::from(digit % 4)].wrapping_add(rank)
    }

    /// The inverse of `position_below`.
    #[inline(always)]
    pub(super) fn rank_above(&self, digit: u8, position: u64) -> u64 {
        position.wrapping_sub(self.starts[usize::from(digit % 4)])
    }

    /// Where position `i` falls in the next level, among the values that share `value`'s digit.
    #[inline(always)]
    pub(super) fn descend(&self, value: u64, i: u64) -> u64 {
        let digit = self.digit_of(value);
        self.position_below(digit, self.digits.rank(digit, i))
    }

    /// Where the values of a range stand in the next level, for each digit.
    #[inline(always)]
    pub(super) fn split(&self, range: &Range<u64>) -> [Range<u64>; 4] {
        let (first, last) = (self.digits.ranks(range.start), self.digits.ranks(range.end));
        std::array::from_fn(|digit| {
            let below = |ranks: [u64; 4]| self.position_below(digit as u8, ranks[digit]);
            below(first)..below(last)
        })
    }

    /// As `split`, for a search that may follow every part. Damaged counts could make the parts
    /// outnumber the range at each level, so that the search never ends. Then all are empty.
    #[inline(always)]
    pub(super) fn split_checked(&self, range: &Range<u64>) -> [Range<u64>; 4] {
        let parts = self.split(range);
        let largest = parts.iter().fold(0, |largest, part| size(part).max(largest));
        if largest <= size(range) { parts } else { Default::default() }
    }
}

#[inline(always)]
pub(super) fn size(range: &Range<u64>) -> u64 {
    range.end.wrapping_sub(range.start)
}
