//! Queries on the order of the values in a range of positions.

use super::WaveletMatrix;
use super::level::size;
use crate::Symbol;
use rosa_bits::clamp_range;
use std::ops::{Bound, Range, RangeBounds, RangeInclusive};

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
        self.symbol_of(value)
    }

    /// How many of the values at `positions` lie in the range `values`. The positions are cut off
    /// at the end, and a reversed range is empty.
    pub fn count_range(
        &self,
        positions: impl RangeBounds<u64>,
        values: impl RangeBounds<S>,
    ) -> u64 {
        let range = clamp_range(positions, self.len);
        let Some(wanted) = self.values_in(values) else { return 0 };
        let small_enough = match wanted.end().checked_add(1).filter(|&limit| self.fits(limit)) {
            Some(limit) => self.count_below(range.clone(), limit),
            None => size(&range),
        };
        match *wanted.start() {
            0 => small_enough,
            least => small_enough.saturating_sub(self.count_below(range, least)),
        }
    }

    /// The smallest of the values at `positions` that is at least `x`. The range is cut off at the
    /// end.
    ///
    /// ```
    /// let degrees = rosa_wavelet::WaveletMatrix::new(&[3, -10, 25, -2]);
    /// assert_eq!(degrees.successor(..3, -5), Some(3));
    /// assert_eq!(degrees.predecessor(1.., 0), Some(-2));
    /// ```
    pub fn successor(&self, positions: impl RangeBounds<u64>, x: S) -> Option<S> {
        self.nearest::<true>(clamp_range(positions, self.len), *self.values_in(x..)?.start())
    }

    /// The largest of the values at `positions` that is at most `x`. The range is cut off at the end.
    pub fn predecessor(&self, positions: impl RangeBounds<u64>, x: S) -> Option<S> {
        self.nearest::<false>(clamp_range(positions, self.len), *self.values_in(..=x)?.end())
    }

    /// Follows the digits of `x` as far as they occur, and notes the last place where a larger
    /// digit (or a smaller, unless `UP`) could have been taken. From there the answer takes the
    /// smallest (or largest) digit that occurs at each level.
    fn nearest<const UP: bool>(&self, mut range: Range<u64>, x: u64) -> Option<S> {
        // A set of digits has a bit for each.
        let occurring = |parts: &[Range<u64>; 4]| {
            parts.iter().rfold(0u32, |digits, part| digits << 1 | u32::from(!part.is_empty()))
        };
        let closest = |digits: u32| match UP {
            true => digits.trailing_zeros() as usize % 4,
            false => (digits | 1).ilog2() as usize,
        };
        let mut turn = None;
        for (depth, level) in self.levels.iter().enumerate() {
            if range.is_empty() {
                break;
            }
            let (parts, digit) = (level.split(&range), level.digit_of(x));
            let beyond = occurring(&parts) & if UP { !1 << digit } else { (1 << digit) - 1 };
            if beyond != 0 {
                turn = Some((depth, closest(beyond), parts[closest(beyond)].clone()));
            }
            range = parts[usize::from(digit)].clone();
        }
        if !range.is_empty() {
            return self.symbol_of(x);
        }
        let (depth, digit, mut range) = turn?;
        let mut value = x >> self.levels[depth].shift & !3 | digit as u64;
        for (depth, level) in self.levels.iter().enumerate().skip(depth + 1) {
            if size(&range) == 1 {
                let lower = self.value_from(depth, range.start)?;
                return self.symbol_of(value << (level.shift + 2) | lower);
            }
            let parts = level.split(&range);
            let digit = closest(occurring(&parts));
            (range, value) = (parts[digit].clone(), value << 2 | digit as u64);
        }
        self.symbol_of(value)
    }

    /// The values that the levels could hold for a range of symbols, unless there are none.
    pub(super) fn values_in(&self, symbols: impl RangeBounds<S>) -> Option<RangeInclusive<u64>> {
        let least = match symbols.start_bound() {
            Bound::Included(first) => first.to_u64(),
            Bound::Excluded(before) => before.to_u64().checked_add(1)?,
            Bound::Unbounded => 0,
        };
        let most = match symbols.end_bound() {
            Bound::Included(last) => last.to_u64(),
            Bound::Excluded(end) => end.to_u64().checked_sub(1)?,
            Bound::Unbounded => u64::MAX,
        };
        let all_digits = u64::MAX >> (64 - 2 * self.levels.len());
        let values = least.saturating_sub(self.base)..=most.checked_sub(self.base)?.min(all_digits);
        (!values.is_empty()).then_some(values)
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
