//! Access, rank and select, one at a time and in batches.
//!
//! Below the last level, equal values stand together and in order. So a rank is the distance
//! there between where a position leads and where position 0 does.

use super::WaveletMatrix;
use super::level::size;
use crate::digits::BATCH_PART;
use crate::{Symbol, SymbolRanks, SymbolSequence};
use rosa_bits::clamp_range;
use std::ops::{Range, RangeBounds};

impl<S: Symbol> WaveletMatrix<S> {
    /// Descends on guessed ranks, so that the cache misses of all levels overlap.
    #[inline(always)]
    fn prefetch_path(&self, value: u64, mut i: u64) -> Option<()> {
        for level in &self.levels {
            let digit = level.digit_of(value);
            i = level.position_below(digit, level.digits.prefetch_rank(digit, i)?);
        }
        Some(())
    }

    /// The digits, from level `depth` down, of the value at position `i` of that level.
    #[inline(always)]
    pub(super) fn value_from(&self, depth: usize, mut i: u64) -> Option<u64> {
        let ((last, upper), mut value) = (self.levels[depth..].split_last()?, 0);
        for level in upper {
            let (digit, rank) = level.digits.get_with_rank(i)?;
            (i, value) = (level.position_below(digit, rank), value << 2 | u64::from(digit));
        }
        Some(value << 2 | u64::from(last.digits.get(i)?))
    }

    /// Where each position leads below the last level, along the digits of `value`.
    #[inline(always)]
    fn descend<const N: usize>(&self, value: u64, mut positions: [u64; N]) -> [u64; N] {
        for level in &self.levels {
            for i in &mut positions {
                *i = level.descend(value, *i);
            }
        }
        positions
    }

    /// The same for a batch of values, with one position each.
    fn descend_batch(&self, values: &[u64], mut positions: Vec<u64>) -> Vec<u64> {
        for level in &self.levels {
            let step = |(&value, &i)| (level.digit_of(value), i);
            let steps: Vec<(u8, u64)> = values.iter().zip(&positions).map(step).collect();
            positions = level.digits.rank_batch(&steps);
            for (i, &(digit, _)) in positions.iter_mut().zip(&steps) {
                *i = level.position_below(digit, *i);
            }
        }
        positions
    }

    /// The values of a part of a batch, and where each one's occurrences start below the last level.
    fn values_and_starts(&self, queries: &[(S, u64)]) -> (Vec<u64>, Vec<u64>) {
        let values: Vec<u64> = queries.iter().map(|&(symbol, _)| self.value_of(symbol)).collect();
        let starts = self.descend_batch(&values, vec![0; values.len()]);
        (values, starts)
    }
}

impl<S: Symbol> SymbolSequence<S> for WaveletMatrix<S> {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn get(&self, i: u64) -> Option<S> {
        self.symbol_of(self.value_from(0, i)?)
    }

    #[inline]
    fn rank(&self, symbol: S, i: u64) -> u64 {
        let value = self.value_of(symbol);
        if !self.fits(value) {
            return 0;
        }
        self.prefetch_path(value, i);
        let [start, i] = self.descend(value, [0, i]);
        i.wrapping_sub(start)
    }

    #[inline]
    fn rank_pair(&self, symbol: S, i: u64, j: u64) -> (u64, u64) {
        let value = self.value_of(symbol);
        if !self.fits(value) {
            return (0, 0);
        }
        self.prefetch_path(value, i);
        self.prefetch_path(value, j);
        let [start, i, j] = self.descend(value, [0, i, j]);
        (i.wrapping_sub(start), j.wrapping_sub(start))
    }

    fn select(&self, symbol: S, k: u64) -> Option<u64> {
        let value = Some(self.value_of(symbol)).filter(|&value| self.fits(value))?;
        let [start] = self.descend(value, [0]);
        // A `k` that is too large runs past the last occurrence of some level's digit.
        self.levels.iter().try_rfold(start.checked_add(k)?, |i, level| {
            let digit = level.digit_of(value);
            level.digits.select(digit, level.rank_above(digit, i))
        })
    }

    fn distinct(&self, range: impl RangeBounds<u64>) -> Vec<SymbolRanks<S>> {
        let range = clamp_range(range, self.len);
        // Each prefix that occurs, where position 0 leads along it, and its part of the range.
        let mut prefixes = vec![(0u64, 0, range.clone())];
        for level in &self.levels {
            let extend = |(prefix, start, range): (u64, u64, Range<u64>)| {
                let parts = (0..4).zip(level.split(&range)).filter(|(_, part)| !part.is_empty());
                parts.map(move |(digit, part)| {
                    let value = prefix | digit << level.shift;
                    (value, level.descend(value, start), part)
                })
            };
            // Only damaged digits could give more prefixes than positions.
            prefixes = prefixes.into_iter().flat_map(extend).take(size(&range) as usize).collect();
        }
        let found = prefixes.into_iter().filter_map(|(value, start, part)| {
            let ranks = part.start.wrapping_sub(start)..part.end.wrapping_sub(start);
            Some((self.symbol_of(value)?, ranks).into())
        });
        found.collect()
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<S>> {
        let mut answers = Vec::with_capacity(positions.len());
        for part in positions.chunks(BATCH_PART) {
            let (mut positions, mut values) = (part.to_vec(), vec![0; part.len()]);
            for level in &self.levels {
                let found = level.digits.get_with_rank_batch(&positions);
                for ((i, value), found) in positions.iter_mut().zip(&mut values).zip(found) {
                    let (digit, rank) = found.unwrap_or_default();
                    (*i, *value) =
                        (level.position_below(digit, rank), *value << 2 | u64::from(digit));
                }
            }
            let answer = |(&i, value)| self.symbol_of(value).filter(|_| i < self.len);
            answers.extend(part.iter().zip(values).map(answer));
        }
        answers
    }

    fn rank_batch(&self, queries: &[(S, u64)]) -> Vec<u64> {
        let mut answers = Vec::with_capacity(queries.len());
        for part in queries.chunks(BATCH_PART) {
            let (values, starts) = self.values_and_starts(part);
            let ends = self.descend_batch(&values, part.iter().map(|&(_, i)| i).collect());
            let rank =
                |at: usize| u64::from(self.fits(values[at])) * ends[at].wrapping_sub(starts[at]);
            answers.extend((0..part.len()).map(rank));
        }
        answers
    }

    fn select_batch(&self, queries: &[(S, u64)]) -> Vec<Option<u64>> {
        // Far enough past the end that no level selects it.
        const NONE: u64 = u64::MAX;
        let mut answers = Vec::with_capacity(queries.len());
        for part in queries.chunks(BATCH_PART) {
            let (values, starts) = self.values_and_starts(part);
            let start =
                |at: usize| starts[at].checked_add(part[at].1).filter(|_| self.fits(values[at]));
            let mut positions: Vec<Option<u64>> = (0..part.len()).map(start).collect();
            for level in self.levels.iter().rev() {
                let step = |(&value, i): (&u64, &Option<u64>)| {
                    let digit = level.digit_of(value);
                    (digit, i.map_or(NONE, |i| level.rank_above(digit, i)))
                };
                let steps: Vec<(u8, u64)> = values.iter().zip(&positions).map(step).collect();
                positions = level.digits.select_batch(&steps);
            }
            answers.extend(positions);
        }
        answers
    }
}
