//! Select: a hint names a block near the answer, and one comparison of eight counts finds it.

use super::{BLOCK_BITS, PlainBits};
use crate::raw::prefetch;
use crate::word::{NEARBY, WordOps, bit_width, matching, partition_point};
use std::hint::select_unpredictable;

/// Counts are compared modulo 2¹⁶, so those near a hint must differ from `k` by under 2¹⁵.
const MAX_STEP_LOG: u32 = 14;

/// The block of every `step`-th one (or zero), and then the last block. Empty if blocks cannot
/// be numbered in 32 bits, which leaves select a binary search.
#[derive(Clone, Debug, Default)]
pub(super) struct Hints {
    blocks: Box<[u32]>,
    /// `2³² / step`. A rank times this is its hint, with a 32-bit fraction.
    per_rank: u64,
}

impl Hints {
    pub(super) fn memory_bytes(&self) -> usize {
        size_of_val(&*self.blocks)
    }
}

impl PlainBits {
    /// At most one hint for each `bits_per_hint` bits, and a last one.
    pub(super) fn sample<const ONE: bool>(&self, ops: impl WordOps, bits_per_hint: u64) -> Hints {
        let Ok(last) = u32::try_from(self.len / BLOCK_BITS) else {
            return Hints::default();
        };
        let (count, wanted) = (self.count::<ONE>(), (self.len / bits_per_hint).max(1));
        let step_log = bit_width(count.saturating_sub(1) / wanted).min(MAX_STEP_LOG);
        let due = |rank: u64| ((rank + (1 << step_log) - 1) >> step_log) as usize;

        // Noting every eighth block against the next hint due leaves each hint within eight
        // blocks of its place, with no branch to mispredict.
        let mut blocks = vec![0; due(count) + 1];
        for block in (0..u64::from(last) + 1).step_by(NEARBY) {
            blocks[due(self.before::<ONE>(block))] = block as u32;
        }
        let mut first = 0;
        for (hint, block) in (0u64..).zip(&mut blocks[..due(count)]) {
            first = first.max(*block);
            *block = self.nearby::<ONE>(ops, first.into(), hint << step_log).0 as u32;
        }
        blocks[due(count)] = last;
        Hints { blocks: blocks.into(), per_rank: 1 << (32 - step_log) }
    }

    /// The block from `first` to `first + NEARBY` that comes closest to holding the bit of
    /// rank `k`, and `k` less the matching bits before that block, modulo 2¹⁶.
    #[inline(always)]
    fn nearby<const ONE: bool>(&self, ops: impl WordOps, first: u64, k: u64) -> (u64, u16) {
        let counts = &self.block_ranks[first as usize..first as usize + NEARBY + 1];
        let later = counts.last_chunk().expect("the slice is longer");
        let passed = ops.blocks_passed::<ONE>(later, first as u16, k as u16);
        let (block, ones) = (first + passed as u64, counts[passed]);
        let before = if ONE { ones } else { ((block * BLOCK_BITS) as u16).wrapping_sub(ones) };
        (block, (k as u16).wrapping_sub(before))
    }

    /// The bit of rank `k` within `block`, if it has one.
    #[inline(always)]
    fn select_in<const ONE: bool>(&self, ops: impl WordOps, block: u64, k: u64) -> Option<u64> {
        let words: &[u64; 4] = self.words.as_chunks().0.get(block as usize)?;
        let (mut at, mut k, mut rest) = (0, k, k as i64);
        for next in 1..4 {
            let ones = ops.popcount(words[next - 1]) as i64;
            rest -= if ONE { ones } else { 64 - ones };
            at = select_unpredictable(rest >= 0, next, at);
            k = select_unpredictable(rest >= 0, rest as u64, k);
        }
        let (word, start) = (matching::<ONE>(words[at]), block * BLOCK_BITS + at as u64 * 64);
        (k < ops.popcount(word)).then(|| start + ops.select(word, k))
    }

    /// Select for a `k` below the count. `expect` is told roughly where the answer will be,
    /// before anything large is read, so that the caller can start its own reads.
    #[inline(always)]
    pub(crate) fn select_with<const ONE: bool>(
        &self,
        ops: impl WordOps,
        k: u64,
        expect: impl FnOnce(u64),
    ) -> u64 {
        let hints = &self.hints[usize::from(ONE)];
        let scaled = k.wrapping_mul(hints.per_rank);
        let hint = (scaled >> 32) as usize;
        if let Some(&[from, to]) = hints.blocks.get(hint..hint + 2) {
            let between = u64::from(to - from) * u64::from(scaled as u32);
            let word = u64::from(from) * 4 + (between >> 30);
            // A hint is the start of a block, and on average its bit is two words on.
            prefetch(&self.words, word as usize + 2);
            expect((word + 2) * 64);
            let first = (word / 4).saturating_sub(NEARBY as u64 / 2 - 1);
            let (block, left) = self.nearby::<ONE>(ops, first, k);
            if let Some(position) = self.select_in::<ONE>(ops, block, left.into()) {
                return position;
            }
        }
        self.select_by_search::<ONE>(ops, k)
    }

    /// For bits so unevenly spread that the guess missed.
    #[inline(never)]
    pub(crate) fn select_by_search<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> u64 {
        let hints = &self.hints[usize::from(ONE)];
        let hint = (k.wrapping_mul(hints.per_rank) >> 32) as usize;
        let (first, last) = match hints.blocks.get(hint..hint + 2) {
            Some(&[from, to]) => (from.into(), to.into()),
            _ => (0, self.len / BLOCK_BITS),
        };
        let stride = |n: u64| first + n * NEARBY as u64;
        let strides = (last - first) / NEARBY as u64;
        let passed = partition_point(1, strides + 1, |n| self.before::<ONE>(stride(n)) <= k) - 1;
        let (block, left) = self.nearby::<ONE>(ops, stride(passed), k);
        self.select_in::<ONE>(ops, block, left.into()).expect("k is below the count")
    }
}

#[cfg(test)]
mod tests {
    use crate::{Access, Bitvector, PlainBits, Select};

    #[test]
    fn select_needs_no_hints() {
        let hinted =
            PlainBits::from_bits((0..200_000u64).map(|i| i * i % 11 < i / 20_000).collect());
        let bare = PlainBits { hints: Default::default(), ..hinted.clone() };
        for k in 0..hinted.len() {
            assert_eq!((bare.select0(k), bare.select1(k)), (hinted.select0(k), hinted.select1(k)));
        }
    }
}
