//! Select: a hint names a block near the answer, and one comparison of eight counts finds it.

use super::{PlainBits, hints::Hints};
use crate::batch::{CACHED_BITS, fetch_ahead};
use crate::raw::prefetch;
use crate::word::{BLOCK_BITS, NEARBY, WordOps, matching, partition_point};
use std::hint::select_unpredictable;

/// A block, and a rank within it. If the block has no such bit, the guess that led to it missed.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    block: u64,
    rank: u64,
}

impl Candidate {
    /// Past the end of every bitvector.
    const NOWHERE: Self = Self { block: 1 << 55, rank: 0 };

    /// Roughly where the bit is, if about half of all bits match.
    #[inline(always)]
    pub(crate) fn rough_position(self) -> u64 {
        self.block * BLOCK_BITS + 2 * self.rank
    }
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
            let found = self.nearby::<ONE>(ops, first.into(), hint << step_log);
            *block = found.expect("the block exists").block as u32;
        }
        blocks[due(count)] = last;
        Hints::new(blocks.into(), step_log, count, self.len)
    }

    /// The block from `first` to `first + NEARBY` that comes closest to holding the bit of rank `k`.
    #[inline(always)]
    fn nearby<const ONE: bool>(&self, ops: impl WordOps, first: u64, k: u64) -> Option<Candidate> {
        let at = usize::try_from(first).ok()?;
        let counts = self.block_ranks.get(at..at.checked_add(NEARBY + 1)?)?;
        let passed = ops.blocks_passed::<ONE>(counts.last_chunk()?, first as u16, k as u16);
        let (block, ones) = (first + passed as u64, counts[passed]);
        let before = if ONE { ones } else { ((block * BLOCK_BITS) as u16).wrapping_sub(ones) };
        Some(Candidate { block, rank: (k as u16).wrapping_sub(before).into() })
    }

    /// The candidate's bit, if its block has one of that rank.
    #[inline(always)]
    fn select_in<const ONE: bool>(&self, ops: impl WordOps, candidate: Candidate) -> Option<u64> {
        let Candidate { block, rank } = candidate;
        let words: &[u64; 4] = self.words.as_chunks().0.get(usize::try_from(block).ok()?)?;
        let word = |at: usize| matching::<ONE>(words[at]);
        let (rest, in_first_half) =
            rank.overflowing_sub(ops.popcount(word(0)) + ops.popcount(word(1)));
        let (half, k) =
            (2 * usize::from(!in_first_half), select_unpredictable(in_first_half, rank, rest));
        let (rest, in_first_word) = k.overflowing_sub(ops.popcount(word(half)));
        let (at, k) =
            (half + usize::from(!in_first_word), select_unpredictable(in_first_word, k, rest));
        (k < ops.popcount(word(at)))
            .then(|| block * BLOCK_BITS + at as u64 * 64 + ops.select(word(at), k))
    }

    /// Roughly the word that holds the bit of rank `k`, by interpolation between two hints.
    #[inline(always)]
    fn guess_word<const ONE: bool>(&self, k: u64) -> Option<u64> {
        let hints = &self.hints[usize::from(ONE)];
        let scaled = k.wrapping_mul(hints.per_rank);
        let hint = (scaled >> 32) as usize;
        let &[from, to] = hints.blocks.get(hint..hint.wrapping_add(2))?.first_chunk()?;
        let between = u64::from(to.wrapping_sub(from)) * u64::from(scaled as u32);
        // A hint is the start of a block, and on average its bit is two words on.
        Some(u64::from(from) * 4 + (between >> 30) + 2)
    }

    /// Select for a `k` below the count.
    #[inline(always)]
    pub(super) fn select_with<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> u64 {
        let guessed = self.guess_word::<ONE>(k).and_then(|word| {
            prefetch(&self.words, word as usize);
            self.select_in::<ONE>(ops, self.nearby::<ONE>(ops, first_block_around(word), k)?)
        });
        guessed.unwrap_or_else(|| self.select_by_search::<ONE>(ops, k))
    }

    /// The same where hints are so close that the bit is nearly always within `NEARBY` blocks of one. `expect` is told
    /// the block before its words are read, so that the caller can start its own reads.
    #[inline(always)]
    pub(crate) fn select_near_hint<const ONE: bool>(
        &self,
        ops: impl WordOps,
        k: u64,
        expect: impl FnOnce(Candidate),
    ) -> u64 {
        let hints = &self.hints[usize::from(ONE)];
        let guessed = hints.blocks.get(hints.index(k)).and_then(|&first| {
            let fraction = k.wrapping_mul(hints.per_rank) as u32;
            let between = (u64::from(fraction) * u64::from(hints.words_apart)) >> 32;
            prefetch(&self.words, (u64::from(first) * 4 + between + 2) as usize);
            let candidate = self.nearby::<ONE>(ops, first.into(), k)?;
            expect(candidate);
            self.select_in::<ONE>(ops, candidate)
        });
        guessed.unwrap_or_else(|| self.select_by_search::<ONE>(ops, k))
    }

    /// The first half of a batch of selects: the block of each query's rank, which may be any.
    #[inline(always)]
    pub(crate) fn candidates<const ONE: bool>(
        &self,
        ops: impl WordOps,
        queries: &[u64],
        rank_of: impl Fn(u64) -> u64,
    ) -> Vec<(u64, Candidate)> {
        let hints = &self.hints[usize::from(ONE)];
        let fetch_hint = |query| prefetch(&hints.blocks, hints.index(rank_of(query)));
        let first_block =
            |query| self.guess_word::<ONE>(rank_of(query)).map_or(0, first_block_around);
        let firsts: Vec<u64> = fetch_ahead(queries, fetch_hint).map(first_block).collect();
        let fetch_counts = |first: u64| {
            prefetch(&self.block_ranks, first as usize);
            prefetch(&self.block_ranks, (first + NEARBY as u64) as usize);
        };
        let candidate = |(first, &query)| {
            // Without hints the counts near block 0 could match by chance, modulo 2¹⁶.
            let found =
                self.nearby::<ONE>(ops, first, rank_of(query)).filter(|_| !hints.blocks.is_empty());
            (query, found.unwrap_or(Candidate::NOWHERE))
        };
        fetch_ahead(&firsts, fetch_counts).zip(queries).map(candidate).collect()
    }

    /// Fetches both ends of the block, since loaded words need not start at a cache line.
    #[inline(always)]
    pub(crate) fn prefetch_block(&self, candidate: Candidate) {
        prefetch(&self.words, (candidate.block * 4) as usize);
        prefetch(&self.words, (candidate.block * 4 + 3) as usize);
    }

    /// The second half, for a `k` below the count.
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
        let count = self.count::<ONE>();
        if self.len < CACHED_BITS {
            return ranks
                .iter()
                .map(|&k| (k < count).then(|| self.select_with::<ONE>(ops, k)))
                .collect();
        }
        let candidates = self.candidates::<ONE>(ops, ranks, |k| k);
        fetch_ahead(&candidates, |(_, candidate)| self.prefetch_block(candidate))
            .map(|(k, candidate)| (k < count).then(|| self.finish_select::<ONE>(ops, k, candidate)))
            .collect()
    }

    /// For bits so unevenly spread that the guess missed.
    #[cold]
    #[inline(never)]
    pub(crate) fn select_by_search<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> u64 {
        let hints = &self.hints[usize::from(ONE)];
        let hint = hints.index(k);
        let end = self.len / BLOCK_BITS;
        let (first, last) = match hints.blocks.get(hint..hint.wrapping_add(2)) {
            Some(&[from, to]) => (from.into(), end.min(to.into())),
            _ => (0, end),
        };
        let stride = |n: u64| first + n * NEARBY as u64;
        let strides = last.saturating_sub(first) / NEARBY as u64;
        let passed = partition_point(1, strides + 1, |n| self.before::<ONE>(stride(n)) <= k) - 1;
        // Only damaged support, taken on trust, can miss again.
        let candidate = self.nearby::<ONE>(ops, stride(passed), k);
        candidate.and_then(|candidate| self.select_in::<ONE>(ops, candidate)).unwrap_or(0)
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
