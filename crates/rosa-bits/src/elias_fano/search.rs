//! Finding values: select finds a value's bucket, and the low bits are searched within it.
//!
//! Arithmetic on indices wraps, because damaged support that was taken on trust must not panic.

use super::EliasFano;
use crate::SortedInts;
use crate::batch::{Delay, fetch_ahead};
use crate::word::{WordOps, window, with_ops};

impl EliasFano {
    /// The number of values below `x`.
    #[inline]
    pub fn rank(&self, x: u64) -> u64 {
        let Some(bucket) = self.bucket(x) else {
            return self.len();
        };
        with_ops!(self.highs.native, |ops| self.rank_in_bucket(ops, bucket, x))
    }

    /// The ranks of `x` and `y`, finding a shared bucket only once.
    #[inline]
    pub(crate) fn rank_pair(&self, x: u64, y: u64) -> (u64, u64) {
        with_ops!(self.highs.native, |ops| {
            let of_x = self.indices_around(ops, x);
            let of_y = if x ^ y <= self.lows.mask { of_x } else { self.indices_around(ops, y) };
            (self.rank_within(ops, of_x, x), self.rank_within(ops, of_y, y))
        })
    }

    pub(crate) fn contains_batch(&self, values: &[u64]) -> Vec<bool> {
        with_ops!(self.highs.native, |ops| {
            let found = self.indices_around_each(ops, values);
            found.map(|(x, indices)| self.is_within(ops, indices, x)).collect()
        })
    }

    /// The bucket of `x`, unless that is past the last.
    #[inline(always)]
    fn bucket(&self, x: u64) -> Option<u64> {
        Some(x >> self.lows.width).filter(|&bucket| bucket < self.highs.count::<false>())
    }

    /// Where a bucket starts in `highs`. It must exist.
    #[inline(always)]
    fn start_of(&self, ops: impl WordOps, bucket: u64) -> u64 {
        let fetch_lows = |position: u64| self.lows.prefetch(position.wrapping_sub(bucket));
        match bucket {
            0 => 0,
            _ => self.highs.select_with::<false>(ops, bucket - 1, fetch_lows) + 1,
        }
    }

    /// The indices of the first value in a bucket that starts at `start`, and of the first after it.
    #[inline(always)]
    fn indices_from(&self, ops: impl WordOps, bucket: u64, start: u64) -> (u64, u64) {
        (start.wrapping_sub(bucket), self.next::<false>(ops, start, bucket).wrapping_sub(bucket))
    }

    /// The same for the bucket of `x`.
    #[inline(always)]
    fn indices_around(&self, ops: impl WordOps, x: u64) -> (u64, u64) {
        match self.bucket(x) {
            Some(bucket) => self.indices_from(ops, bucket, self.start_of(ops, bucket)),
            None => (self.len(), self.len()),
        }
    }

    /// Each value with its `indices_around`, whose low bits have been fetched.
    #[inline(always)]
    fn indices_around_each(
        &self,
        ops: impl WordOps,
        values: &[u64],
    ) -> impl Iterator<Item = (u64, (u64, u64))> {
        let highs = &self.highs;
        let zero_before = |x: u64| (x >> self.lows.width).wrapping_sub(1);
        fetch_ahead(values, move |x| highs.prefetch_hint::<false>(zero_before(x)))
            .map(move |x| (x, highs.start_select::<false>(zero_before(x))))
            .delay()
            .map(move |(x, first)| (x, highs.continue_select::<false>(ops, zero_before(x), first)))
            .delay()
            .map(move |(x, block)| {
                let indices = match self.bucket(x) {
                    None => (self.len(), self.len()),
                    Some(0) => self.indices_from(ops, 0, 0),
                    Some(bucket) => {
                        let start = highs.finish_select::<false>(ops, bucket - 1, block) + 1;
                        self.indices_from(ops, bucket, start)
                    }
                };
                self.lows.prefetch_window(indices.0);
                (x, indices)
            })
            .delay()
    }

    #[inline(always)]
    fn rank_in_bucket(&self, ops: impl WordOps, bucket: u64, x: u64) -> u64 {
        let start = self.start_of(ops, bucket);
        // Inside a long gap there is nothing to search. Testing for just one empty bucket
        // would be mispredicted half the time on evenly spread values.
        if window(self.highs.padded_words(), start) as u16 == 0 {
            return start.wrapping_sub(bucket);
        }
        self.rank_within(ops, self.indices_from(ops, bucket, start), x)
    }

    #[inline(always)]
    fn rank_within(&self, ops: impl WordOps, indices: (u64, u64), x: u64) -> u64 {
        self.lows.lower_bound(ops, indices, x & self.lows.mask)
    }

    #[inline(always)]
    fn is_within(&self, ops: impl WordOps, indices: (u64, u64), x: u64) -> bool {
        let rank = self.rank_within(ops, indices, x);
        rank < indices.1 && self.lows.get(rank) == x & self.lows.mask
    }

    /// The position of the one of rank `i`, given that it is the last before `end`.
    #[inline(always)]
    fn previous_one(&self, ops: impl WordOps, end: u64, i: u64) -> u64 {
        let behind = end.checked_sub(64).map_or(0, |from| window(self.highs.padded_words(), from));
        match behind {
            0 => self.highs.select_by_search::<true>(ops, i),
            _ => end - 1 - u64::from(behind.leading_zeros()),
        }
    }
}

impl SortedInts for EliasFano {
    #[inline]
    fn rank(&self, x: u64) -> u64 {
        self.rank(x)
    }

    fn rank_batch(&self, values: &[u64]) -> Vec<u64> {
        with_ops!(self.highs.native, |ops| {
            let found = self.indices_around_each(ops, values);
            found.map(|(x, indices)| self.rank_within(ops, indices, x)).collect()
        })
    }

    #[inline]
    fn contains(&self, x: u64) -> bool {
        with_ops!(self.highs.native, |ops| self.is_within(ops, self.indices_around(ops, x), x))
    }

    #[inline]
    fn successor(&self, x: u64) -> Option<(u64, u64)> {
        let bucket = self.bucket(x)?;
        with_ops!(self.highs.native, |ops| {
            let i = self.rank_in_bucket(ops, bucket, x);
            // At `i + bucket` stands the value's own one, or the zero that closes the bucket.
            (i < self.len()).then(|| (i, self.value(i, self.next::<true>(ops, i + bucket, i))))
        })
    }

    #[inline]
    fn predecessor(&self, x: u64) -> Option<(u64, u64)> {
        let Some(bucket) = x.checked_add(1).and_then(|above| self.bucket(above)) else {
            let last = self.len().checked_sub(1)?;
            return Some((last, self.get(last)?));
        };
        with_ops!(self.highs.native, |ops| {
            let i = self.rank_in_bucket(ops, bucket, x + 1).checked_sub(1)?;
            Some((i, self.value(i, self.previous_one(ops, i.wrapping_add(bucket + 1), i))))
        })
    }
}
