//! The different values in a range of positions, and the most frequent of them.
//!
//! Both searches go depth first through the prefixes of the values. For the values 21, 03, 20 and
//! 21 in base 4, the empty prefix holds all four and splits into `0` with one and `2` with three.
//! Then `2` splits into `20` and `21`. At most three prefixes wait at each level, so the memory
//! does not grow with the range.

use super::WaveletMatrix;
use super::level::size;
use crate::Symbol;
use rosa_bits::clamp_range;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::fmt;
use std::iter::FusedIterator;
use std::ops::{Range, RangeBounds, RangeInclusive};

/// The values of a range that start with the same digits.
#[derive(Clone)]
struct Prefix {
    /// Those digits, followed by zeros.
    least: u64,
    /// How many digits there are, and so the level at which `positions` are.
    depth: usize,
    positions: Range<u64>,
}

impl Prefix {
    /// No value with this prefix is more frequent, or as frequent and smaller.
    #[inline(always)]
    fn merit(&self) -> (u64, Reverse<u64>) {
        (size(&self.positions), Reverse(self.least))
    }
}

impl<S: Symbol> WaveletMatrix<S> {
    /// Each different value at `positions` that lies in the range `values`, rising, with how often
    /// it occurs there. The positions are cut off at the end.
    ///
    /// Values are found as they are asked for, from either end, in a few kilobytes of memory.
    ///
    /// ```
    /// let statuses = rosa_wavelet::WaveletMatrix::new(&[200u16, 404, 200, 500, 404, 301]);
    /// assert!(statuses.distinct_in(.., 400..).eq([(404, 2), (500, 1)]));
    /// assert_eq!(statuses.distinct_in(..3, ..).next_back(), Some((404, 1)));
    /// ```
    pub fn distinct_in(
        &self,
        positions: impl RangeBounds<u64>,
        values: impl RangeBounds<S>,
    ) -> Distinct<'_, S> {
        let values = self.values_in(values);
        let mut waiting = VecDeque::with_capacity(3 * self.levels.len() + 1);
        waiting.extend(self.empty_prefix(positions).filter(|_| values.is_some()));
        Distinct { matrix: self, values: values.unwrap_or(0..=0), waiting }
    }

    /// The `k` values that occur most often at `positions`, with their counts: the most frequent
    /// first, and the smaller first among equals. The range is cut off at the end.
    ///
    /// The memory follows `k`. The time is short where a few values dominate, and at worst that of
    /// listing all the different values.
    ///
    /// ```
    /// let statuses = rosa_wavelet::WaveletMatrix::new(&[200u16, 404, 200, 500, 404, 200]);
    /// assert_eq!(statuses.top_k(.., 2), [(200, 3), (404, 2)]);
    /// ```
    pub fn top_k(&self, positions: impl RangeBounds<u64>, k: usize) -> Vec<(S, u64)> {
        // The worst of the best is on top.
        let mut best = BinaryHeap::new();
        let mut waiting = Vec::with_capacity(3 * self.levels.len() + 1);
        waiting.extend(self.empty_prefix(positions));
        while let Some(prefix) = waiting.pop() {
            if best.len() == k && best.peek().is_none_or(|&Reverse(worst)| prefix.merit() < worst) {
                continue;
            }
            if let Some(value) = self.only_value(&prefix) {
                if best.len() == k {
                    best.pop();
                }
                best.push(Reverse((size(&prefix.positions), Reverse(value))));
            } else {
                // Finding frequent values early rules out more of the rest.
                let first = waiting.len();
                waiting.extend(self.longer_prefixes(&prefix));
                waiting[first..].sort_unstable_by_key(Prefix::merit);
            }
        }
        let found = best.into_sorted_vec().into_iter();
        found
            .filter_map(|Reverse((count, Reverse(value)))| Some((self.symbol_of(value)?, count)))
            .collect()
    }

    fn empty_prefix(&self, positions: impl RangeBounds<u64>) -> Option<Prefix> {
        let positions = clamp_range(positions, self.len);
        (!positions.is_empty()).then_some(Prefix { least: 0, depth: 0, positions })
    }

    /// The value, if the prefix is whole or holds one position. Following one position takes an
    /// eighth of the ranks that splitting a range does.
    #[inline(always)]
    fn only_value(&self, prefix: &Prefix) -> Option<u64> {
        match size(&prefix.positions) {
            _ if prefix.depth == self.levels.len() => Some(prefix.least),
            1 => Some(prefix.least | self.value_from(prefix.depth, prefix.positions.start)?),
            _ => None,
        }
    }

    /// The prefixes that have one more digit and occur, rising.
    #[inline(always)]
    fn longer_prefixes(&self, prefix: &Prefix) -> impl DoubleEndedIterator<Item = Prefix> {
        let (level, least, depth) = (&self.levels[prefix.depth], prefix.least, prefix.depth + 1);
        let parts = level.split_checked(&prefix.positions).into_iter().enumerate();
        parts.filter(|(_, part)| !part.is_empty()).map(move |(digit, positions)| Prefix {
            least: least | (digit as u64) << level.shift,
            depth,
            positions,
        })
    }
}

/// Each value with its count. [`WaveletMatrix::distinct_in`] has an example.
#[derive(Clone)]
pub struct Distinct<'a, S> {
    matrix: &'a WaveletMatrix<S>,
    values: RangeInclusive<u64>,
    /// The prefixes that are still to be searched, rising.
    waiting: VecDeque<Prefix>,
}

impl<S: Symbol> Distinct<'_, S> {
    #[inline(always)]
    fn advance<const FRONT: bool>(&mut self) -> Option<(S, u64)> {
        let Self { matrix, values, waiting } = self;
        loop {
            let prefix = if FRONT { waiting.pop_front() } else { waiting.pop_back() }?;
            match matrix.only_value(&prefix) {
                Some(value) if values.contains(&value) => {
                    return Some((matrix.symbol_of(value)?, size(&prefix.positions)));
                }
                Some(_) => {}
                None => {
                    let lower_digits = (1 << matrix.levels[prefix.depth].shift) - 1;
                    let wanted = matrix.longer_prefixes(&prefix).filter(|longer| {
                        longer.least <= *values.end()
                            && longer.least | lower_digits >= *values.start()
                    });
                    match FRONT {
                        true => wanted.rev().for_each(|longer| waiting.push_front(longer)),
                        false => wanted.for_each(|longer| waiting.push_back(longer)),
                    }
                }
            }
        }
    }
}

impl<S: Symbol> Iterator for Distinct<'_, S> {
    type Item = (S, u64);

    fn next(&mut self) -> Option<(S, u64)> {
        self.advance::<true>()
    }
}

impl<S: Symbol> DoubleEndedIterator for Distinct<'_, S> {
    fn next_back(&mut self) -> Option<(S, u64)> {
        self.advance::<false>()
    }
}

impl<S: Symbol> FusedIterator for Distinct<'_, S> {}

impl<S> fmt::Debug for Distinct<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Distinct").finish_non_exhaustive()
    }
}
