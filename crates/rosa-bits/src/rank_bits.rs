//! A bitvector whose counts lie among its bits.
//!
//! Query arithmetic wraps, because damaged counts that were taken on trust must not panic.

use crate::batch::fetch_ahead;
use crate::error::ensure;
use crate::raw::{Shared, prefetch};
use crate::word::{Native, WordOps, low_mask, window, with_ops};
use crate::{Access, BitBuffer, LoadError, Rank, Store, WordReader, WordWriter, Words};

/// Half a cache line: 240 bits, and then the ones from the start of its group to `MIDDLE`.
type Block = [u64; 4];

const BLOCK_BITS: u64 = 240;
const MIDDLE: usize = 128;
/// The bits in a block's last word, below the count.
const SHORT_WORD: u32 = 48;
/// Few enough for their counts to fit 16 bits.
const GROUP_BLOCKS: usize = 256;

/// For each offset, the bits of its half of the block that lie between it and the middle.
static TO_MIDDLE: [[u64; 2]; 256] = {
    let mut masks = [[0; 2]; 256];
    let mut offset = 0;
    while offset < MIDDLE {
        let below = (1u128 << offset) - 1;
        masks[offset] = [!below as u64, (!below >> 64) as u64];
        masks[MIDDLE + offset] = [below as u64, (below >> 64) as u64];
        offset += 1;
    }
    masks
};

/// An uncompressed bitvector with rank but no select.
///
/// A rank reads one cache line where [`PlainBits`](crate::PlainBits) reads two, which is quicker
/// once the bits outgrow the CPU's cache.
///
/// **Space:** `n` bits and under 7% more. **Time:** `get` and rank are O(1).
///
/// ```
/// use rosa_bits::{RankBits, prelude::*};
///
/// let bits: RankBits = (0..1000).map(|i| i % 3 == 0).collect();
/// assert_eq!((bits.get(9), bits.rank1(10)), (Some(true), 4));
/// ```
#[derive(Clone)]
pub struct RankBits {
    /// With room for position `len`. The padding is zeros.
    blocks: Shared<Block>,
    /// The ones before each group.
    groups: Words,
    len: u64,
    ones: u64,
    native: Option<Native>,
}

impl RankBits {
    /// Freezes a buffer.
    pub fn from_bits(bits: BitBuffer) -> Self {
        let (len, native) = (bits.len(), Native::detect());
        let block_at = |at: u64| {
            [0, 64, 128, 192].map(|offset| window(bits.words(), at * BLOCK_BITS + offset))
        };
        // With room to move the blocks to the start of a cache line.
        let word_count = 4 * block_count(len) as usize;
        let mut words = Vec::with_capacity(word_count + 7);
        let (groups, ones) =
            count_blocks(native, (0..block_count(len)).map(block_at), |block| words.extend(block));
        let blocks = Words::aligned_in_place(words, word_count).rows();
        Self { blocks, groups: groups.into(), len, ones, native }
    }

    /// `i` must lie in a block.
    #[inline(always)]
    fn bit(&self, i: u64) -> bool {
        let offset = i % BLOCK_BITS;
        self.blocks[(i / BLOCK_BITS) as usize][offset as usize / 64] >> (offset % 64) & 1 == 1
    }

    #[inline(always)]
    fn rank_with(&self, ops: impl WordOps, i: u64) -> u64 {
        let at = usize::try_from(i / BLOCK_BITS).unwrap_or(usize::MAX);
        let Some(block) = self.blocks.get(at) else { return self.ones };
        let offset = usize::from((i % BLOCK_BITS) as u8);
        let [low, high] = block.as_chunks().0[offset / MIDDLE];
        let [low_mask, high_mask] = TO_MIDDLE[offset];
        let between = ops.popcount(low & low_mask) + ops.popcount(high & high_mask);
        let signed =
            std::hint::select_unpredictable(offset < MIDDLE, between.wrapping_neg(), between);
        self.groups[at / GROUP_BLOCKS].wrapping_add(block[3] >> SHORT_WORD).wrapping_add(signed)
    }

    #[inline(always)]
    fn prefetch_block(&self, i: u64) {
        prefetch(&self.blocks, (i / BLOCK_BITS) as usize);
    }

    fn counts_match_bits(&self) -> bool {
        let (mut stored, mut is_sound) = (self.blocks.iter(), true);
        let compare = |counted: Block| is_sound &= stored.next() == Some(&counted);
        let (groups, ones) = count_blocks(self.native, self.blocks.iter().copied(), compare);
        is_sound && groups == *self.groups && ones == self.ones
    }
}

fn block_count(len: u64) -> u64 {
    len / BLOCK_BITS + 1
}

/// Passes on each block with its count set. Returns the ones before each group, and in all.
fn count_blocks(
    native: Option<Native>,
    blocks: impl Iterator<Item = Block>,
    mut take: impl FnMut(Block),
) -> (Vec<u64>, u64) {
    let (mut groups, mut ones) = (Vec::new(), 0);
    for (at, mut block) in blocks.enumerate() {
        if at % GROUP_BLOCKS == 0 {
            groups.push(ones);
        }
        block[3] &= low_mask(SHORT_WORD);
        let counts = with_ops!(native, |ops| block.map(|word| ops.popcount(word)));
        block[3] |= (ones + counts[0] + counts[1] - groups[at / GROUP_BLOCKS]) << SHORT_WORD;
        ones += counts.iter().sum::<u64>();
        take(block);
    }
    groups.shrink_to_fit();
    (groups, ones)
}

impl Access for RankBits {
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
        (i < self.len).then(|| self.bit(i))
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<bool>> {
        fetch_ahead(positions, |i| self.prefetch_block(i)).map(|i| self.get(i)).collect()
    }
}

impl Rank for RankBits {
    #[inline(always)]
    fn rank1(&self, i: u64) -> u64 {
        with_ops!(self.native, |ops| self.rank_with(ops, i))
    }

    fn rank1_batch(&self, positions: &[u64]) -> Vec<u64> {
        let positions = fetch_ahead(positions, |i| self.prefetch_block(i));
        with_ops!(self.native, |ops| positions.map(|i| self.rank_with(ops, i)).collect())
    }
}

impl PartialEq for RankBits {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && *self.blocks == *other.blocks
    }
}

impl Eq for RankBits {}

/// The counts lie among the bits, so the support is always stored.
impl Store for RankBits {
    fn store(&self, out: &mut WordWriter) {
        out.extend(&[self.len, self.ones]);
        out.align();
        out.share(&Words(self.blocks.map(<[_]>::as_flattened)));
        out.share(&self.groups);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let (len, ones) = (input.read()?, input.read()?);
        ensure(ones <= len, "a bitvector has more ones than bits")?;
        input.skip_alignment()?;
        let blocks = input.read_rows(block_count(len))?;
        let groups = input.read_words(block_count(len).div_ceil(GROUP_BLOCKS as u64))?;
        let bits = Self { blocks, groups, len, ones, native: Native::detect() };
        ensure(
            !(len..block_count(len) * BLOCK_BITS).any(|i| bits.bit(i)),
            "a bitvector has ones past its end",
        )?;
        ensure(
            input.is_checksummed() || bits.counts_match_bits(),
            "a bitvector's counts do not match its bits",
        )?;
        Ok(bits)
    }

    fn memory_bytes(&self) -> u64 {
        (size_of_val(&*self.blocks) + size_of_val(&*self.groups)) as u64
    }
}
