//! Queries on the order of the values in a range of positions.

use super::WaveletMatrix;
use super::level::size;
use crate::Symbol;
use rosa_bits::clamp_range;
use std::ops::{Bound, Range, RangeBounds};

impl<S: Symbol> WaveletMatrix<S> {
    /// The value that would have index `k` if the values at `positions` were sorted, or `None` if
    /// there are not that many. A `k` of 0 gives the smallest. The range is cut off at the end.
    pub fn quantile(&self, positions: impl RangeBounds<u64>, mut k: u64) -> Option<S> {
        let (mut range, mut value) = (clamp_range(positions, self.len), 0);
        if k >= size(&range) {
            return None;
        }
        for level in &self.levels {
            let (parts, mut digit) = (level.split(&range), 0);
            // The part that holds the answer cannot be predicted, so this has no branch.
            for (smaller, part) in parts[..3].iter().enumerate() {
                let passed = (digit == smaller) & (k >= size(part));
                k -= u64::from(passed) * size(part);
                digit += usize::from(passed);
            }
            (range, value) = (parts[digit].clone(), value << 2 | digit as u64);
        }
        S::from_u64(value)
    }

    /// How many of the values at `positions` lie in the range `values`. The positions are cut off
    /// at the end, and a reversed range is empty.
    ///
    /// With [`quantile`](Self::quantile) it finds successors and predecessors:
    ///
    /// ```
    /// let matrix = rosa_wavelet::WaveletMatrix::new(&[30u32, 10, 50, 20]);
    /// let below = matrix.count_range(0..3, ..15);
    /// assert_eq!(matrix.quantile(0..3, below), Some(30)); // the least value from 15 up
    /// ```
    pub fn count_range(
        &self,
        positions: impl RangeBounds<u64>,
        values: impl RangeBounds<S>,
    ) -> u64 {
        let range = clamp_range(positions, self.len);
        let below = |limit: Option<u64>| match limit.filter(|&limit| self.fits(limit)) {
            Some(limit) => self.count_below(range.clone(), limit),
            None => size(&range),
        };
        let too_small = match values.start_bound() {
            Bound::Included(first) => below(Some(first.to_u64())),
            Bound::Excluded(before) => below(before.to_u64().checked_add(1)),
            Bound::Unbounded => 0,
        };
        let small_enough = below(match values.end_bound() {
            Bound::Included(last) => last.to_u64().checked_add(1),
            Bound::Excluded(end) => Some(end.to_u64()),
            Bound::Unbounded => None,
        });
        small_enough.saturating_sub(too_small)
    }

    fn count_below(&self, mut range: Range<u64>, limit: u64) -> u64 {
        let mut count = 0u64;
        for level in &self.levels {
            if range.is_empty() {
                break;
            }
            let (parts, digit) = (level.split(&range), usize::from(level.digit_of(limit)));
            for (smaller, part) in parts[..3].iter().enumerate() {
                count = count.wrapping_add(u64::from(smaller < digit) * size(part));
            }
            range = parts[digit].clone();
        }
        count
    }
}
