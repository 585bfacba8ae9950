//! An uncompressed bitvector with rank and select.

mod hints;
mod select;
mod stored;

pub(crate) use select::Candidate;
pub(crate) use stored::pad;
#[cfg(any(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
pub(crate) use stored::{load_words, store_words};

use crate::batch::{CACHED_BITS, fetch_ahead};
use crate::raw::{Shared, prefetch};
use crate::scan::Scan;
use crate::word::{BLOCK_BITS, NEARBY, Native, WordOps, matching, with_ops, with_select_ops};
use crate::{Access, BitBuffer, Bitvector, Rank, Select, Words, clamp_range};
use hints::Hints;
use std::ops::RangeBounds;

/// The most blocks whose counts fit 16 bits.
const BLOCKS_PER_GROUP: usize = 256;
/// Ones and zeros each get at most one 32-bit hint per this many bits: 0.31% each, which is
/// what remains of 7%.
const BITS_PER_HINT: u64 = 10_240;

/// An uncompressed bitvector.
///
/// **Space:** `n` bits and under 7% more, beside a fixed 0.7 KB at most. **Time:** `get` and rank
/// are O(1) and free of branches. Select interpolates between sampled blocks, which is O(1) on
/// evenly spread bits and O(log n) at worst.
///
/// ```
/// use rosa_bits::{Bitvector, PlainBits, Rank, Select};
///
/// let bits = PlainBits::from_bits((0..1000).map(|i| i % 3 == 0).collect());
/// assert_eq!(bits.rank1(10), 4);
/// assert_eq!(bits.select0(2), Some(4));
/// ```
#[derive(Clone)]
pub struct PlainBits {
    /// Whole blocks, with room for position `len`, so that no query has a last-word case.
    words: Words,
    len: u64,
    ones: u64,
    /// The ones before each group.
    group_ranks: Words,
    /// The ones before each block boundary modulo 2¹⁶, and `NEARBY` more copies of the last.
    block_ranks: Shared<u16>,
    /// For zeros, then for ones.
    hints: [Hints; 2],
    pub(crate) native: Option<Native>,
}

/// For each offset in a block, the bits of its half that lie between it and the nearer end.
static RANK_MASKS: [[u64; 2]; 256] = {
    let mut masks = [[0; 2]; 256];
    let mut offset = 0;
    while offset < 128 {
        let below = (1u128 << offset) - 1;
        masks[offset] = [below as u64, (below >> 64) as u64];
        masks[offset + 128] = [!below as u64, (!below >> 64) as u64];
        offset += 1;
    }
    masks
};

/// Whether those bits are added to the count at the nearer end or taken from it. A table takes
/// fewer instructions than a comparison, and so lets more queries wait for memory at once.
static RANK_SIGNS: [i8; 256] = {
    let mut signs = [-1; 256];
    let mut offset = 0;
    while offset < 128 {
        signs[offset] = 1;
        offset += 1;
    }
    signs
};

impl PlainBits {
    /// The bits: bit `i` is bit `i % 64` of word `i / 64`, and the padding is zero.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words[..self.len.div_ceil(64) as usize]
    }

    /// `words` must be padded as they are stored.
    pub(crate) fn new(words: Words, len: u64, bits_per_hint: u64, native: Option<Native>) -> Self {
        Self::with_steps(words, len, native, |count| Hints::step_log(count, len / bits_per_hint))
    }

    /// Builds the support. `step_log` is asked about the count of zeros, and then of ones.
    fn with_steps(
        words: Words,
        len: u64,
        native: Option<Native>,
        mut step_log: impl FnMut(u64) -> u32,
    ) -> Self {
        with_ops!(native, |ops| {
            let (group_ranks, block_ranks, ones) = count_blocks(ops, words.as_chunks().0);
            let hints = Default::default();
            let bits = Self { words, len, ones, group_ranks, block_ranks, hints, native };
            let for_zeros = bits.sample::<false>(ops, step_log(len - ones));
            Self { hints: [for_zeros, bits.sample::<true>(ops, step_log(ones))], ..bits }
        })
    }

    #[inline(always)]
    pub(crate) fn padded_words(&self) -> &[u64] {
        &self.words
    }

    #[inline(always)]
    pub(crate) fn count<const ONE: bool>(&self) -> u64 {
        if ONE { self.ones } else { self.len - self.ones }
    }

    /// The ones (or zeros, padding included) before a block.
    #[inline(always)]
    fn before<const ONE: bool>(&self, block: u64) -> u64 {
        let at = block as usize;
        let group = self.group_ranks[at / BLOCKS_PER_GROUP];
        let ones = group.wrapping_add(self.block_ranks[at].wrapping_sub(group as u16).into());
        if ONE { ones } else { (block * BLOCK_BITS).wrapping_sub(ones) }
    }

    #[inline(always)]
    fn rank_with(&self, ops: impl WordOps, i: u64) -> u64 {
        let half = i / 128;
        // The padding is zero, so a position inside it needs no care.
        let Some(&[low, high]) =
            usize::try_from(half).ok().and_then(|at| self.words.as_chunks().0.get(at))
        else {
            return self.ones;
        };
        let offset = (i % BLOCK_BITS) as usize;
        let [low_mask, high_mask] = RANK_MASKS[offset];
        let between = ops.popcount_pair([low & low_mask, high & high_mask]);
        let signed = between.wrapping_mul(RANK_SIGNS[offset] as u64);
        self.before::<true>((i + BLOCK_BITS / 2) / BLOCK_BITS).wrapping_add(signed)
    }

    #[inline(always)]
    fn select<const ONE: bool>(&self, k: u64) -> Option<u64> {
        (k < self.count::<ONE>())
            .then(|| with_select_ops!(self.native, |ops| self.select_with::<ONE>(ops, k)))
    }

    /// Looks in the word of `i` first, where the answer mostly is.
    #[inline(always)]
    fn successor<const ONE: bool>(&self, i: u64) -> Option<u64> {
        if i >= self.len {
            return None;
        }
        match matching::<ONE>(self.words[(i / 64) as usize]) >> (i % 64) {
            0 => self.select::<ONE>(self.rank::<ONE>(i)),
            ahead => Some(i + u64::from(ahead.trailing_zeros())).filter(|&at| at < self.len),
        }
    }

    #[inline(always)]
    fn predecessor<const ONE: bool>(&self, i: u64) -> Option<u64> {
        let i = i.min(self.len.checked_sub(1)?);
        match matching::<ONE>(self.words[(i / 64) as usize]) << (63 - i % 64) {
            0 => self.select::<ONE>(self.rank::<ONE>(i).checked_sub(1)?),
            behind => Some(i - u64::from(behind.leading_zeros())),
        }
    }

    #[inline(always)]
    fn rank<const ONE: bool>(&self, i: u64) -> u64 {
        if ONE { self.rank1(i) } else { self.rank0(i) }
    }

    fn positions_in<const ONE: bool>(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let range = clamp_range(range, self.len);
        let ranks = self.rank::<ONE>(range.start)..self.rank::<ONE>(range.end);
        Scan::<ONE>::new(&self.words, range, ranks).map(|(_, position)| position)
    }
}

fn count_blocks(ops: impl WordOps, blocks: &[[u64; 4]]) -> (Words, Shared<u16>, u64) {
    let mut block_ranks = Vec::with_capacity(blocks.len() + 1 + NEARBY);
    let mut group_ranks = Vec::with_capacity(blocks.len() / BLOCKS_PER_GROUP + 1);
    let mut ones = 0;
    for group in blocks.chunks(BLOCKS_PER_GROUP) {
        group_ranks.push(ones);
        let mut ranks = [0; BLOCKS_PER_GROUP];
        ops.count_each(group, &mut ranks);
        for rank in &mut ranks {
            ones += u64::from(std::mem::replace(rank, ones as u16));
        }
        block_ranks.extend_from_slice(&ranks[..group.len()]);
    }
    group_ranks.resize(blocks.len() / BLOCKS_PER_GROUP + 1, ones);
    block_ranks.resize(blocks.len() + 1 + NEARBY, ones as u16);
    (group_ranks.into(), block_ranks.into(), ones)
}

impl Access for PlainBits {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.ones
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        (i < self.len).then(|| self.words[(i / 64) as usize] >> (i % 64) & 1 == 1)
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<bool>> {
        let fetch = |i: u64| prefetch(&self.words, (i / 64) as usize);
        fetch_ahead(positions, fetch).map(|i| self.get(i)).collect()
    }
}

impl Rank for PlainBits {
    #[inline(always)]
    fn rank1(&self, i: u64) -> u64 {
        with_ops!(self.native, |ops| self.rank_with(ops, i))
    }

    #[inline(always)]
    fn rank1_pair(&self, i: u64, j: u64) -> (u64, u64) {
        with_ops!(self.native, |ops| (self.rank_with(ops, i), self.rank_with(ops, j)))
    }

    fn rank1_batch(&self, positions: &[u64]) -> Vec<u64> {
        let fetch = |i: u64| {
            prefetch(&self.words, (i / 64) as usize);
            prefetch(&self.block_ranks, (i / BLOCK_BITS) as usize);
        };
        with_ops!(self.native, |ops| {
            fetch_ahead(positions, fetch).map(|i| self.rank_with(ops, i)).collect()
        })
    }

    #[inline(always)]
    fn prefetch_rank1(&self, i: u64) -> Option<u64> {
        if self.len < CACHED_BITS || i > self.len {
            return None;
        }
        prefetch(&self.words, (i / 64) as usize);
        let block = (i / BLOCK_BITS) as usize;
        let within = self.block_ranks[block + 1].wrapping_sub(self.block_ranks[block]);
        let share = u64::from(within) * (i % BLOCK_BITS) / BLOCK_BITS;
        Some(self.before::<true>(i / BLOCK_BITS).wrapping_add(share))
    }
}

impl Select for PlainBits {
    #[inline(always)]
    fn select1(&self, k: u64) -> Option<u64> {
        self.select::<true>(k)
    }

    #[inline(always)]
    fn select0(&self, k: u64) -> Option<u64> {
        self.select::<false>(k)
    }

    fn select1_batch(&self, ranks: &[u64]) -> Vec<Option<u64>> {
        with_select_ops!(self.native, |ops| self.select_batch::<true>(ops, ranks))
    }

    fn select0_batch(&self, ranks: &[u64]) -> Vec<Option<u64>> {
        with_select_ops!(self.native, |ops| self.select_batch::<false>(ops, ranks))
    }
}

impl Bitvector for PlainBits {
    fn from_bits(bits: BitBuffer) -> Self {
        let len = bits.len();
        Self::new(pad(bits), len, BITS_PER_HINT, Native::detect())
    }

    #[inline]
    fn successor1(&self, i: u64) -> Option<u64> {
        self.successor::<true>(i)
    }

    #[inline]
    fn successor0(&self, i: u64) -> Option<u64> {
        self.successor::<false>(i)
    }

    #[inline]
    fn predecessor1(&self, i: u64) -> Option<u64> {
        self.predecessor::<true>(i)
    }

    #[inline]
    fn predecessor0(&self, i: u64) -> Option<u64> {
        self.predecessor::<false>(i)
    }

    fn ones_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        self.positions_in::<true>(range)
    }

    fn zeros_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        self.positions_in::<false>(range)
    }
}

impl PartialEq for PlainBits {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.words == other.words
    }
}

impl Eq for PlainBits {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cpu_without_popcnt_gets_the_same_answers() {
        let bit = |i: u64| (i * i / 7) % 5 < i / 20_000 % 6;
        let native = PlainBits::from_bits((0..150_000).map(bit).collect());
        let portable = PlainBits::new(native.words.clone(), native.len, BITS_PER_HINT, None);
        for i in 0..=native.len {
            assert_eq!(portable.rank1(i), native.rank1(i));
            assert_eq!(portable.select1(i), native.select1(i));
            assert_eq!(portable.select0(i), native.select0(i));
        }
    }
}
