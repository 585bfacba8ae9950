//! An uncompressed bitvector with rank and select.

use crate::error::ensure;
use crate::word::{
    Native, WordOps, bit_width, low_mask, matching, padding_is_clean, partition_point, with_ops,
};
use crate::{
    Access, BitBuffer, Bitvector, LoadError, Rank, Select, Store, WordReader, WordWriter, Words,
};

/// Each block has a 16-bit count, which costs 6.25%. Rank counts from the nearer end of the
/// block, so it reads two words.
const BLOCK_BITS: u64 = 256;
/// The most blocks whose counts fit 16 bits.
const BLOCKS_PER_GROUP: usize = 256;
/// Ones and zeros each get at most one 32-bit hint per this many bits: 0.31% each, which is
/// what remains of 7%.
const BITS_PER_HINT: u64 = 10_240;

/// An uncompressed bitvector.
///
/// **Space:** `n` bits and under 7% more. **Time:** `get` and rank are O(1) and free of
/// branches. Select interpolates between sampled positions, which is O(1) on evenly spread
/// bits and O(log n) at worst.
///
/// ```
/// use rosa_bits::{Bitvector, PlainBits, Rank, Select};
///
/// let bits = PlainBits::from_bits((0..1000).map(|i| i % 3 == 0).collect());
/// assert_eq!(bits.rank1(10), 4);
/// assert_eq!(bits.select0(2), Some(4));
/// ```
#[derive(Clone, Debug)]
pub struct PlainBits {
    /// Whole blocks, with room for position `len`, so that no query has a last-word case.
    words: Words,
    len: u64,
    ones: u64,
    /// The ones before each group.
    group_ranks: Box<[u64]>,
    /// The ones between the start of its group and each block boundary, the last included.
    block_ranks: Box<[u16]>,
    /// For zeros, then for ones.
    hints: [Hints; 2],
    pub(crate) native: Option<Native>,
}

/// Where every `2^step_log`-th one (or zero) is, and then the length.
#[derive(Clone, Debug, Default)]
struct Hints {
    /// Shifted right by `scale`, so that they fit 32 bits at any length.
    positions: Box<[u32]>,
    scale: u32,
    step_log: u32,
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

fn stored_words(len: u64) -> u64 {
    (len / BLOCK_BITS + 1) * 4
}

/// A buffer's words, padded as they are stored.
pub(crate) fn pad(bits: BitBuffer) -> Words {
    let padded = stored_words(bits.len()) as usize;
    let mut words = bits.into_vec();
    words.reserve_exact(padded - words.len());
    words.resize(padded, 0);
    words.shrink_to_fit();
    words.into()
}

/// Writes the stored form, adding whatever padding `words` lacks.
pub(crate) fn store_words(out: &mut WordWriter, len: u64, words: impl Iterator<Item = u64>) {
    out.push(len);
    let padded = words.chain(std::iter::repeat(0)).take(stored_words(len) as usize);
    padded.for_each(|word| out.push(word));
}

/// Reads the stored form without building support.
pub(crate) fn load_words(input: &mut WordReader) -> Result<(Words, u64), LoadError> {
    let len = input.read()?;
    let words = input.read_words(stored_words(len))?;
    ensure(padding_is_clean(&words, len), "a bitvector has ones past its end")?;
    Ok((words, len))
}

impl PlainBits {
    /// The bits: bit `i` is bit `i % 64` of word `i / 64`, and the padding is zero.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words[..self.len.div_ceil(64) as usize]
    }

    fn new(words: Words, len: u64, native: Option<Native>) -> Self {
        let blocks = words.as_chunks().0;
        let (group_ranks, block_ranks, ones) = with_ops!(native, |ops| count_blocks(ops, blocks));
        let mut bits =
            Self { words, len, ones, group_ranks, block_ranks, hints: Default::default(), native };
        bits.hints = [bits.sample::<false>(), bits.sample::<true>()];
        bits
    }

    fn sample<const ONE: bool>(&self) -> Hints {
        let count = self.count::<ONE>();
        let wanted = (self.len / BITS_PER_HINT).max(1);
        let step_log = bit_width(count.saturating_sub(1) / wanted);
        let scale = bit_width(self.len).saturating_sub(32);
        let mut block = 0;
        let positions = (0..count.div_ceil(1 << step_log)).map(|hint| {
            let k = hint << step_log;
            let last = self.len / BLOCK_BITS;
            while block + 32 <= last && self.before::<ONE>(block + 32) <= k {
                block += 32;
            }
            block = self.search::<ONE>(k, block, last.min(block + 31));
            with_ops!(self.native, |ops| self.select_in::<ONE>(ops, block, k)).unwrap_or(self.len)
        });
        let positions = positions.chain([self.len]);
        Hints { positions: positions.map(|at| (at >> scale) as u32).collect(), scale, step_log }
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
        let ones = self.group_ranks[at / BLOCKS_PER_GROUP] + u64::from(self.block_ranks[at]);
        if ONE { ones } else { block * BLOCK_BITS - ones }
    }

    #[inline(always)]
    fn rank_with(&self, ops: impl WordOps, i: u64) -> u64 {
        let i = i.min(self.len);
        let half = i / 128;
        let [low, high] = self.words.as_chunks().0[half as usize];
        let [low_mask, high_mask] = RANK_MASKS[(i % BLOCK_BITS) as usize];
        let between = ops.popcount(low & low_mask) + ops.popcount(high & high_mask);
        let signed =
            std::hint::select_unpredictable(half & 1 == 0, between, between.wrapping_neg());
        self.before::<true>(half.div_ceil(2)).wrapping_add(signed)
    }

    /// The last block in `first..=last` with at most `k` matching bits before it.
    #[inline(always)]
    fn search<const ONE: bool>(&self, k: u64, first: u64, last: u64) -> u64 {
        partition_point(first + 1, last + 1, |block| self.before::<ONE>(block) <= k) - 1
    }

    /// Select, if the answer is in `block`.
    #[inline(always)]
    fn select_in<const ONE: bool>(&self, ops: impl WordOps, block: u64, k: u64) -> Option<u64> {
        let words: [u64; 4] = self.words.as_chunks().0[block as usize];
        let k = k.wrapping_sub(self.before::<ONE>(block));
        Some(block * BLOCK_BITS + ops.select_in_four(words.map(matching::<ONE>), k)?)
    }

    /// Select, given that the answer is in `from..=to` and probably near `guess`.
    #[inline(always)]
    pub(crate) fn select_near<const ONE: bool>(
        &self,
        ops: impl WordOps,
        k: u64,
        [from, guess, to]: [u64; 3],
    ) -> Option<u64> {
        let mut block = guess / BLOCK_BITS;
        if self.before::<ONE>(block) > k {
            block -= 1;
            if self.before::<ONE>(block) > k {
                block = self.search::<ONE>(k, from / BLOCK_BITS, block - 1);
            }
        } else if self.before::<ONE>(block + 1) <= k {
            block += 1;
            if self.before::<ONE>(block + 1) <= k {
                block = self.search::<ONE>(k, block + 1, to / BLOCK_BITS);
            }
        }
        self.select_in::<ONE>(ops, block, k)
    }

    #[inline(always)]
    pub(crate) fn select_with<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> Option<u64> {
        if k >= self.count::<ONE>() {
            return None;
        }
        let hints = &self.hints[usize::from(ONE)];
        let hint = (k >> hints.step_log) as usize;
        let from = u64::from(hints.positions[hint]) << hints.scale;
        let next = u64::from(hints.positions[hint + 1]) << hints.scale;
        let part = k & low_mask(hints.step_log);
        // Wrapping can only make the guess smaller, and a poor guess is still correct.
        let guess = from + ((next - from).wrapping_mul(part) >> hints.step_log);
        let to = (next + (1 << hints.scale)).min(self.len);
        self.select_near::<ONE>(ops, k, [from, guess, to])
    }
}

fn count_blocks(ops: impl WordOps, blocks: &[[u64; 4]]) -> (Box<[u64]>, Box<[u16]>, u64) {
    let mut block_ranks = vec![0; blocks.len() + 1];
    let mut group_ranks = Vec::with_capacity(block_ranks.len().div_ceil(BLOCKS_PER_GROUP));
    let mut ones = 0;
    for (group, ranks) in block_ranks.chunks_mut(BLOCKS_PER_GROUP).enumerate() {
        group_ranks.push(ones);
        let members = &blocks[group * BLOCKS_PER_GROUP..];
        let mut within = 0;
        for (rank, block) in ranks.iter_mut().zip(members) {
            *rank = within as u16;
            within += block.iter().map(|&word| ops.popcount(word)).sum::<u64>();
        }
        if let Some(end) = ranks.get_mut(members.len()) {
            *end = within as u16;
        }
        ones += within;
    }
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
}

impl Select for PlainBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        with_ops!(self.native, |ops| self.select_with::<true>(ops, k))
    }

    #[inline]
    fn select0(&self, k: u64) -> Option<u64> {
        with_ops!(self.native, |ops| self.select_with::<false>(ops, k))
    }
}

impl Store for PlainBits {
    fn store(&self, out: &mut WordWriter) {
        store_words(out, self.len, self.words.iter().copied());
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let (words, len) = load_words(input)?;
        Ok(Self::new(words, len, Native::detect()))
    }

    fn memory_bytes(&self) -> u64 {
        let hints: usize = self.hints.iter().map(|h| size_of_val(&*h.positions)).sum();
        let ranks = size_of_val(&*self.group_ranks) + size_of_val(&*self.block_ranks);
        (size_of_val(&*self.words) + ranks + hints) as u64
    }
}

impl Bitvector for PlainBits {
    fn from_bits(bits: BitBuffer) -> Self {
        let len = bits.len();
        Self::new(pad(bits), len, Native::detect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cpu_without_popcnt_gets_the_same_answers() {
        let bit = |i: u64| (i * i / 7) % 5 < i / 20_000 % 6;
        let native = PlainBits::from_bits((0..150_000).map(bit).collect());
        let portable = PlainBits::new(native.words.clone(), native.len, None);
        for i in 0..=native.len {
            assert_eq!(portable.rank1(i), native.rank1(i));
            assert_eq!(portable.select1(i), native.select1(i));
            assert_eq!(portable.select0(i), native.select0(i));
        }
    }
}
