//! The values that several ranges of positions share.
//!
//! The search goes depth first through the prefixes of the values, with all the ranges at once.
//! It leaves a prefix as soon as too few ranges hold a value that starts with it.

use super::WaveletMatrix;
use crate::Symbol;
use rosa_bits::clamp_range;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::{Range, RangeBounds};

impl<S: Symbol> WaveletMatrix<S> {
    /// The values that occur in `at_least` of the ranges of positions, rising. Give the number of
    /// ranges for the values that all of them share, and 1 (or 0) for their union. Each range is
    /// cut off at the end.
    ///
    /// Values are found as they are asked for, in memory that follows the number of ranges.
    ///
    /// ```
    /// // The visitors of three days, one day after another.
    /// let visitors = rosa_wavelet::WaveletMatrix::new(&[7u32, 3, 9, 3, 7, 1, 3]);
    /// let days = [0..3, 3..5, 5..7];
    /// assert!(visitors.intersection(days.clone(), 3).eq([3]));
    /// assert!(visitors.intersection(days, 2).eq([3, 7]));
    /// ```
    pub fn intersection(
        &self,
        ranges: impl IntoIterator<Item: RangeBounds<u64>>,
        at_least: usize,
    ) -> Intersection<'_, S> {
        let ranges = ranges.into_iter().map(|range| clamp_range(range, self.len));
        let ranges: Vec<_> = ranges.filter(|range| !range.is_empty()).collect();
        let at_least = at_least.max(1);
        let empty = Prefix { least: 0, depth: 0, first_range: 0 };
        let waiting = Vec::from_iter((ranges.len() >= at_least).then_some(empty));
        Intersection { matrix: self, at_least, waiting, ranges, splits: Vec::new() }
    }
}

#[derive(Clone, Copy)]
struct Prefix {
    /// The digits, followed by zeros.
    least: u64,
    /// How many digits there are.
    depth: usize,
    /// Where its ranges start in `Intersection::ranges`. They end where those of the next start.
    first_range: usize,
}

/// The values that ranges share. [`WaveletMatrix::intersection`] has an example.
#[derive(Clone)]
pub struct Intersection<'a, S> {
    matrix: &'a WaveletMatrix<S>,
    at_least: usize,
    /// The prefixes that are still to be searched, with the smallest last.
    waiting: Vec<Prefix>,
    /// For each of them, what it holds of the given ranges, less the parts that are empty.
    ranges: Vec<Range<u64>>,
    /// Room for the parts of one prefix's ranges.
    splits: Vec<[Range<u64>; 4]>,
}

impl<S: Symbol> Iterator for Intersection<'_, S> {
    type Item = S;

    fn next(&mut self) -> Option<S> {
        loop {
            let Prefix { least, depth, first_range } = self.waiting.pop()?;
            let ranges = self.ranges.drain(first_range..);
            let Some(level) = self.matrix.levels.get(depth) else {
                return self.matrix.symbol_of(least);
            };
            self.splits.clear();
            self.splits.extend(ranges.map(|range| level.split_checked(&range)));
            for digit in (0..4).rev() {
                let parts =
                    self.splits.iter().map(|parts| &parts[digit]).filter(|part| !part.is_empty());
                if parts.clone().count() >= self.at_least {
                    let least = least | (digit as u64) << level.shift;
                    self.waiting.push(Prefix {
                        least,
                        depth: depth + 1,
                        first_range: self.ranges.len(),
                    });
                    self.ranges.extend(parts.cloned());
                }
            }
        }
    }
}

impl<S: Symbol> FusedIterator for Intersection<'_, S> {}

impl<S> fmt::Debug for Intersection<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Intersection").field("at_least", &self.at_least).finish_non_exhaustive()
    }
}
