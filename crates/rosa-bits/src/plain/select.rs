//! Select: a hint names a block near the answer, and one comparison of eight counts finds it.

use super::{BLOCK_BITS, PlainBits};
use crate::batch::{Delay, fetch_ahead};
use crate::error::ensure;
use crate::raw::{Shared, prefetch};
use crate::word::{NEARBY, WordOps, bit_width, matching, partition_point};
use crate::{LoadError, WordReader, WordWriter};
use std::hint::select_unpredictable;

/// Counts are compared modulo 2¹⁶, so those near a hint must differ from `k` by under 2¹⁵.
const MAX_STEP_LOG: u32 = 14;
/// A word past the end of every bitvector. A select that starts there falls back on a search.
const NOWHERE: u64 = 1 << 57;

/// The block of every `step`-th one (or zero), and then the last block. Empty if blocks cannot
/// be numbered in 32 bits, which leaves select a binary search.
#[derive(Clone)]
pub(super) struct Hints {
    blocks: Shared<u32>,
    /// `2³² / step`. A rank times this is its hint, with a 32-bit fraction.
    per_rank: u64,
}

impl Default for Hints {
    fn default() -> Self {
        Self { blocks: Vec::new().into(), per_rank: 1 << 32 }
    }
}

impl PartialEq for Hints {
    fn eq(&self, other: &Self) -> bool {
        self.per_rank == other.per_rank && *self.blocks == *other.blocks
    }
}

impl Hints {
    /// The logarithm of the shortest step that gives `count` bits at most `wanted` hints.
    pub(super) fn step_log(count: u64, wanted: u64) -> u32 {
        bit_width(count.saturating_sub(1) / wanted.max(1)).min(MAX_STEP_LOG)
    }

    pub(super) fn own_step_log(&self) -> u32 {
        32 - self.per_rank.ilog2()
    }

    pub(super) fn memory_bytes(&self) -> usize {
        size_of_val(&*self.blocks)
    }

    pub(super) fn store(&self, out: &mut WordWriter) {
        out.push(self.own_step_log().into());
        out.extend_narrow(&self.blocks);
    }

    /// Loads the hints for `count` ones (or zeros) among `len` bits.
    pub(super) fn load(input: &mut WordReader, count: u64, len: u64) -> Result<Self, LoadError> {
        let step_log = input.read()?;
        ensure(step_log <= MAX_STEP_LOG.into(), "a bitvector's select hints are too far apart")?;
        let hints =
            u32::try_from(len / BLOCK_BITS).map_or(0, |_| count.div_ceil(1 << step_log) + 1);
        Ok(Self { blocks: input.read_narrow(hints)?, per_rank: 1 << (32 - step_log) })
    }
}

/// A block, and a rank within it. If the block has no such bit, the guess that led to it missed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Candidate {
    block: u64,
    rank: u16,
}

impl PlainBits {
    /// A hint for every `2^step_log` ones (or zeros), and a last one.
    pub(super) fn sample<const ONE: bool>(&self, ops: impl WordOps, step_log: u32) -> Hints {
        let Ok(last) = u32::try_from(self.len / BLOCK_BITS) else {
            return Hints::default();
        };
        let count = self.count::<ONE>();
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
            *block = self.nearby::<ONE>(ops, first.into(), hint << step_log).block as u32;
        }
        blocks[due(count)] = last;
        Hints { blocks: blocks.into(), per_rank: 1 << (32 - step_log) }
    }

    /// The block from `first` to `first + NEARBY` that comes closest to holding the bit of rank `k`.
    #[inline(always)]
    fn nearby<const ONE: bool>(&self, ops: impl WordOps, first: u64, k: u64) -> Candidate {
        let at = usize::try_from(first).unwrap_or(usize::MAX / 2);
        let Some(counts) = self.block_ranks.get(at..at + NEARBY + 1) else {
            return Candidate { block: NOWHERE, rank: 0 };
        };
        let later = counts.last_chunk().expect("the slice is longer");
        let passed = ops.blocks_passed::<ONE>(later, first as u16, k as u16);
        let (block, ones) = (first + passed as u64, counts[passed]);
        let before = if ONE { ones } else { ((block * BLOCK_BITS) as u16).wrapping_sub(ones) };
        Candidate { block, rank: (k as u16).wrapping_sub(before) }
    }

    /// The candidate's bit, if its block has one of that rank.
    #[inline(always)]
    fn select_in<const ONE: bool>(&self, ops: impl WordOps, candidate: Candidate) -> Option<u64> {
        let (block, k) = (candidate.block, u64::from(candidate.rank));
        let words: &[u64; 4] = self.words.as_chunks().0.get(usize::try_from(block).ok()?)?;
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

    /// Roughly the word that holds the bit of rank `k`, by interpolation between two hints.
    #[inline(always)]
    fn guess_word<const ONE: bool>(&self, k: u64) -> u64 {
        let hints = &self.hints[usize::from(ONE)];
        let scaled = k.wrapping_mul(hints.per_rank);
        let hint = (scaled >> 32) as usize;
        let Some(&[from, to]) = hints.blocks.get(hint..hint.wrapping_add(2)) else {
            return NOWHERE;
        };
        let between = u64::from(to.wrapping_sub(from)) * u64::from(scaled as u32);
        // A hint is the start of a block, and on average its bit is two words on.
        u64::from(from) * 4 + (between >> 30) + 2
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
        let word = self.guess_word::<ONE>(k);
        prefetch(&self.words, word as usize);
        expect(word * 64);
        self.finish_select::<ONE>(ops, k, self.nearby::<ONE>(ops, first_block_around(word), k))
    }

    // A batch takes a select apart into these four steps, each of which fetches what the next
    // will read. All but the last take any `k`.

    #[inline(always)]
    pub(crate) fn prefetch_hint<const ONE: bool>(&self, k: u64) {
        let hints = &self.hints[usize::from(ONE)];
        prefetch(&hints.blocks, (k.wrapping_mul(hints.per_rank) >> 32) as usize);
    }

    #[inline(always)]
    pub(crate) fn start_select<const ONE: bool>(&self, k: u64) -> u64 {
        let first = first_block_around(self.guess_word::<ONE>(k));
        prefetch(&self.block_ranks, first as usize);
        prefetch(&self.block_ranks, (first + NEARBY as u64) as usize);
        first
    }

    #[inline(always)]
    pub(crate) fn continue_select<const ONE: bool>(
        &self,
        ops: impl WordOps,
        k: u64,
        first: u64,
    ) -> Candidate {
        let candidate = self.nearby::<ONE>(ops, first, k);
        // Both ends, since loaded words need not start at a cache line.
        prefetch(&self.words, (candidate.block * 4) as usize);
        prefetch(&self.words, (candidate.block * 4 + 3) as usize);
        candidate
    }

    #[inline(always)]
    pub(crate) fn finish_select<const ONE: bool>(
        &self,
        ops: impl WordOps,
        k: u64,
        candidate: Candidate,
    ) -> u64 {
        self.select_in::<ONE>(ops, candidate)
            .unwrap_or_else(|| self.select_by_search::<ONE>(ops, k))
    }

    #[inline(always)]
    pub(super) fn select_batch<const ONE: bool>(
        &self,
        ops: impl WordOps,
        ranks: &[u64],
    ) -> Vec<Option<u64>> {
        fetch_ahead(ranks, |k| self.prefetch_hint::<ONE>(k))
            .map(|k| (k, self.start_select::<ONE>(k)))
            .delay()
            .map(|(k, first)| (k, self.continue_select::<ONE>(ops, k, first)))
            .delay()
            .map(|(k, block)| {
                (k < self.count::<ONE>()).then(|| self.finish_select::<ONE>(ops, k, block))
            })
            .collect()
    }

    /// For bits so unevenly spread that the guess missed.
    #[inline(never)]
    pub(crate) fn select_by_search<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> u64 {
        let hints = &self.hints[usize::from(ONE)];
        let hint = (k.wrapping_mul(hints.per_rank) >> 32) as usize;
        let end = self.len / BLOCK_BITS;
        let (first, last) = match hints.blocks.get(hint..hint.wrapping_add(2)) {
            Some(&[from, to]) => (from.into(), end.min(to.into())),
            _ => (0, end),
        };
        let stride = |n: u64| first + n * NEARBY as u64;
        let strides = last.saturating_sub(first) / NEARBY as u64;
        let passed = partition_point(1, strides + 1, |n| self.before::<ONE>(stride(n)) <= k) - 1;
        // Only damaged support, taken on trust, can miss again.
        self.select_in::<ONE>(ops, self.nearby::<ONE>(ops, stride(passed), k)).unwrap_or(0)
    }
}

/// The first of the `NEARBY + 1` blocks that surround a word.
#[inline(always)]
fn first_block_around(word: u64) -> u64 {
    word.saturating_sub(2 * NEARBY as u64 - 2) / 4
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
