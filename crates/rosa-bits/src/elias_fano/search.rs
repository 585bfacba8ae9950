//! Finding values: select finds a value's bucket, and the low bits are searched within it.
//!
//! Arithmetic on indices wraps, because damaged support that was taken on trust must not panic.

use super::EliasFano;
use crate::batch::fetch_ahead;
use crate::plain::Candidate;
use crate::word::{LOAD_BITS, WordOps, with_select_ops};
use crate::{Access, SortedInts};
use std::num::NonZero;

impl EliasFano {
    /// The number of values below `x`.
    #[inline(always)]
    pub fn rank(&self, x: u64) -> u64 {
        let Some(bucket) = self.bucket(x) else {
            return self.len();
        };
        with_select_ops!(self.highs.native, |ops| self.rank_from(
            ops,
            bucket,
            self.start_of(ops, bucket),
            x
        ))
    }

    /// The ranks of `x` and `y`, finding a shared bucket only once.
    #[inline]
    pub(crate) fn rank_pair(&self, x: u64, y: u64) -> (u64, u64) {
        with_select_ops!(self.highs.native, |ops| {
            let of_x = self.indices_around(ops, x);
            let of_y = if x ^ y <= self.lows.mask { of_x } else { self.indices_around(ops, y) };
            (self.rank_within(ops, of_x, x), self.rank_within(ops, of_y, y))
        })
    }

    pub(crate) fn contains_batch(&self, values: &[u64]) -> Vec<bool> {
        with_select_ops!(self.highs.native, |ops| {
            self.search_each(ops, values, |indices, x| self.is_within(ops, indices, x))
        })
    }

    /// The bucket of `x`, unless that is past the last.
    #[inline(always)]
    fn bucket(&self, x: u64) -> Option<u64> {
        Some(x >> self.lows.width).filter(|&bucket| bucket < self.highs.count::<false>())
    }

    /// Where the zero that closes a bucket is in `highs`. The bucket must exist.
    #[inline(always)]
    fn end_of(&self, ops: impl WordOps, bucket: u64) -> u64 {
        self.highs.select_near_hint::<false>(ops, bucket, |near: Candidate| {
            self.lows.prefetch(near.rough_position().wrapping_sub(bucket));
        })
    }

    #[inline(always)]
    fn start_of(&self, ops: impl WordOps, bucket: u64) -> u64 {
        if bucket == 0 { 0 } else { self.end_of(ops, bucket - 1) + 1 }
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

    /// Calls `search` with each value and its `indices_around`, having fetched their low bits.
    #[inline(always)]
    fn search_each<A>(
        &self,
        ops: impl WordOps,
        values: &[u64],
        search: impl Fn((u64, u64), u64) -> A,
    ) -> Vec<A> {
        let highs = &self.highs;
        let zero_before = |x: u64| (x >> self.lows.width).wrapping_sub(1);
        let candidates = highs.candidates::<false>(ops, values, zero_before);
        let indices_around = |(x, candidate)| match self.bucket(x) {
            None => (self.len(), self.len()),
            Some(0) => self.indices_from(ops, 0, 0),
            Some(bucket) => {
                let start = highs.finish_select::<false>(ops, bucket - 1, candidate) + 1;
                self.indices_from(ops, bucket, start)
            }
        };
        let fetch_block = |(_, candidate)| highs.prefetch_block(candidate);
        let indices: Vec<_> = fetch_ahead(&candidates, fetch_block).map(indices_around).collect();
        let indices = fetch_ahead(&indices, |(first, _)| self.lows.prefetch_window(first));
        indices.zip(values).map(|(indices, &x)| search(indices, x)).collect()
    }

    #[inline(always)]
    fn rank_from(&self, ops: impl WordOps, bucket: u64, start: u64, x: u64) -> u64 {
        // Inside a long gap there is nothing to search. Testing for just one empty bucket
        // would be mispredicted half the time on evenly spread values.
        if self.ahead::<true>(start).is_some_and(|ones| ones as u16 == 0) {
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

    /// The successor, from one window of each half, given where the bucket of `x` starts. `None`
    /// if it does not lie in those windows.
    #[inline(always)]
    fn near_successor(
        &self,
        ops: impl WordOps,
        bucket: u64,
        start: u64,
        x: u64,
    ) -> Option<(u64, u64)> {
        let (lows, ones) = (&self.lows, NonZero::new(self.ahead::<true>(start)?)?.get());
        let (first, size) = (start.wrapping_sub(bucket), u64::from(ones.trailing_ones()));
        if size >= lows.per_word {
            return None;
        }
        let window = lows.window(first);
        let smaller = lows.count_less(ops, window, lows.repeat(x & lows.mask), size);
        // Each zero before the next one closes a bucket.
        let later_buckets = NonZero::new(ones >> smaller)?.trailing_zeros();
        let high = bucket.wrapping_add(later_buckets.into());
        Some((first.wrapping_add(smaller), high << lows.width | lows.field_of(window, smaller)))
    }

    /// The mirror image of `near_successor`, which looks back from the end of the bucket.
    #[inline(always)]
    fn near_predecessor(
        &self,
        ops: impl WordOps,
        bucket: u64,
        end: u64,
        x: u64,
    ) -> Option<(u64, u64)> {
        let behind = self.ahead::<true>(end.checked_sub(LOAD_BITS.into())?)? << (64 - LOAD_BITS);
        let (lows, ones) = (&self.lows, NonZero::new(behind)?.get());
        let size = u64::from(ones.leading_ones());
        if size >= lows.per_word {
            return None;
        }
        // The window starts with the last value before the bucket.
        let before = end.wrapping_sub(bucket).checked_sub(size + 1)?;
        let window = lows.window(before);
        let larger = lows.count_less(ops, lows.repeat(x & lows.mask), window >> lows.width, size);
        let earlier_buckets = NonZero::new(ones << larger)?.leading_zeros();
        let (high, at) = (bucket.wrapping_sub(earlier_buckets.into()), size - larger);
        Some((before + at, high << lows.width | lows.field_of(window, at)))
    }

    #[cold]
    fn last_entry(&self) -> Option<(u64, u64)> {
        let last = self.len().checked_sub(1)?;
        Some((last, self.get(last)?))
    }

    /// The successor across a long gap, or in a crowded bucket.
    #[inline(never)]
    fn far_successor(
        &self,
        ops: impl WordOps,
        bucket: u64,
        start: u64,
        x: u64,
    ) -> Option<(u64, u64)> {
        let i = self.rank_from(ops, bucket, start, x);
        Some((i, self.get(i)?))
    }

    #[inline(never)]
    fn far_predecessor(
        &self,
        ops: impl WordOps,
        bucket: u64,
        end: u64,
        x: u64,
    ) -> Option<(u64, u64)> {
        let is_empty = self.highs.get(end.wrapping_sub(1)) == Some(false);
        let i = match x
            .checked_add(1)
            .filter(|above| !is_empty && above >> self.lows.width == bucket)
        {
            Some(above) => self.rank_from(ops, bucket, self.start_of(ops, bucket), above),
            None => end.wrapping_sub(bucket),
        };
        Some((i.checked_sub(1)?, self.get(i - 1)?))
    }
}

impl SortedInts for EliasFano {
    #[inline(always)]
    fn rank(&self, x: u64) -> u64 {
        self.rank(x)
    }

    fn rank_batch(&self, values: &[u64]) -> Vec<u64> {
        if self.stays_in_cache() {
            return values.iter().map(|&x| self.rank(x)).collect();
        }
        with_select_ops!(self.highs.native, |ops| {
            self.search_each(ops, values, |indices, x| self.rank_within(ops, indices, x))
        })
    }

    #[inline]
    fn contains(&self, x: u64) -> bool {
        with_select_ops!(self.highs.native, |ops| self.is_within(
            ops,
            self.indices_around(ops, x),
            x
        ))
    }

    #[inline(always)]
    fn successor(&self, x: u64) -> Option<(u64, u64)> {
        let bucket = self.bucket(x)?;
        with_select_ops!(self.highs.native, |ops| {
            let start = self.start_of(ops, bucket);
            let near = self.near_successor(ops, bucket, start, x);
            near.or_else(|| self.far_successor(ops, bucket, start, x))
        })
    }

    #[inline(always)]
    fn predecessor(&self, x: u64) -> Option<(u64, u64)> {
        let Some(bucket) = self.bucket(x) else {
            return self.last_entry();
        };
        with_select_ops!(self.highs.native, |ops| {
            let end = self.end_of(ops, bucket);
            let near = self.near_predecessor(ops, bucket, end, x);
            near.or_else(|| self.far_predecessor(ops, bucket, end, x))
        })
    }
}
