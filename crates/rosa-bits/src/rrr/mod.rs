//! A bitvector compressed to near its zero-order entropy.

mod block;
mod stored;

use crate::batch::fetch_ahead;
use crate::iter::{Decode, Positions, Stretch};
use crate::range::split_range;
use crate::raw::{Shared, prefetch};
use crate::scan::ones_of_word;
use crate::word::{Portable, WordOps, low_mask, matching, partition_point, window};
use crate::{Access, BitBuffer, Bitvector, Iter, Rank, Select, Words, clamp_range};
use block::{BITS, Block, WIDTHS};
use std::ops::RangeBounds;

const CLASS_WIDTH: u32 = 6;
/// Blocks per 32-bit sample: 0.032 bits a bit, and a query adds up at most 15 classes.
const SAMPLE_BLOCKS: u64 = 16;
/// The most samples whose sums fit 16 bits.
const GROUP_SAMPLES: usize = 64;

/// A compressed bitvector of 63-bit blocks (Raman, Raman and Rao 2002), decoded without
/// tables of blocks (Navarro and Providel 2012).
///
/// **Space:** the zero-order entropy of each block and at most 0.15 bits a bit more; 0.09 more at
/// 5% density. The fixed part is under 0.4 KB. **Time:** `get` and rank are O(1), with at most 63
/// steps to decode a block. Select adds a binary search, O(log n).
///
/// ```
/// use rosa_bits::{Bitvector, Rank, RrrBits, Store};
///
/// let bits = RrrBits::from_bits((0..80_000).map(|i| i % 100 == 0).collect());
/// assert_eq!(bits.rank1(250), 3);
/// assert!(bits.memory_bytes() < 80_000 / 8 / 4);
/// ```
#[derive(Clone)]
pub struct RrrBits {
    classes: Words,
    offsets: Words,
    len: u64,
    ones: u64,
    /// The fields of a [`Prefix`], for every `GROUP_SAMPLES`-th sample.
    groups: Shared<[u64; 2]>,
    /// A [`Prefix`] from the start of the group, for every `SAMPLE_BLOCKS`-th block.
    samples: Shared<[u16; 2]>,
}

/// Sums over the blocks before some block.
#[derive(Clone, Copy, Debug, Default)]
struct Prefix {
    ones: u64,
    offset_bits: u64,
}

impl Prefix {
    #[inline(always)]
    fn add_class(&mut self, class: u64) {
        self.ones = self.ones.wrapping_add(class);
        self.offset_bits = self.offset_bits.wrapping_add(WIDTHS[class as usize].into());
    }

    /// Adds the first `count` blocks from `first`, which is a sampled block.
    #[inline(always)]
    fn add_blocks(&mut self, classes: &[u64], first: u64, count: u64) {
        // Classes past `count` are masked to 0, which adds nothing, so the loops are fixed.
        for (skip, take) in [(0, count.min(8)), (8, count.saturating_sub(8))] {
            let eight = window(classes, (first + skip) * u64::from(CLASS_WIDTH))
                & low_mask(take as u32 * CLASS_WIDTH);
            for slot in 0..8 {
                self.add_class(eight >> (slot * CLASS_WIDTH) & 63);
            }
        }
    }
}

fn sample_count(len: u64) -> u64 {
    len / BITS / SAMPLE_BLOCKS + 1
}

impl RrrBits {
    /// Builds the samples, and asks `offsets` for as many bits as the classes call for.
    fn assemble<E>(
        len: u64,
        classes: Words,
        offsets: impl FnOnce(u64) -> Result<Words, E>,
    ) -> Result<Self, E> {
        let count = sample_count(len) as usize;
        let mut groups = Vec::with_capacity(count.div_ceil(GROUP_SAMPLES));
        let mut samples = Vec::with_capacity(count);
        let (mut total, mut group) = (Prefix::default(), Prefix::default());
        for sample in 0..count {
            if sample % GROUP_SAMPLES == 0 {
                group = total;
                groups.push([group.ones, group.offset_bits]);
            }
            samples.push([
                (total.ones - group.ones) as u16,
                (total.offset_bits - group.offset_bits) as u16,
            ]);
            total.add_blocks(&classes, sample as u64 * SAMPLE_BLOCKS, SAMPLE_BLOCKS);
        }
        Ok(Self {
            classes,
            offsets: offsets(total.offset_bits)?,
            len,
            ones: total.ones,
            groups: groups.into(),
            samples: samples.into(),
        })
    }

    #[inline(always)]
    fn sampled(&self, sample: u64) -> Prefix {
        let group = self.groups[sample as usize / GROUP_SAMPLES];
        let [ones, offset_bits] = self.samples[sample as usize];
        Prefix {
            ones: group[0].wrapping_add(ones.into()),
            offset_bits: group[1].wrapping_add(offset_bits.into()),
        }
    }

    #[inline(always)]
    fn class(&self, index: u64) -> u64 {
        window(&self.classes, index * u64::from(CLASS_WIDTH)) & 63
    }

    #[inline(always)]
    fn block(&self, class: u64, prefix: Prefix) -> Block {
        let width = WIDTHS[class as usize].into();
        let offset = window(&self.offsets, prefix.offset_bits) & low_mask(width);
        Block { class, offset }
    }

    #[inline(always)]
    fn prefix(&self, index: u64) -> Prefix {
        let mut prefix = self.sampled(index / SAMPLE_BLOCKS);
        let count = index % SAMPLE_BLOCKS;
        prefix.add_blocks(&self.classes, index - count, count);
        prefix
    }

    /// The ones before block `index`, and the block.
    #[inline]
    fn locate(&self, index: u64) -> (u64, Block) {
        let prefix = self.prefix(index);
        (prefix.ones, self.block(self.class(index), prefix))
    }

    /// Calls `answer` with each position, cut off at the end, and what `locate` gives for it.
    #[inline(always)]
    fn locate_each<A>(&self, positions: &[u64], answer: impl Fn(u64, u64, Block) -> A) -> Vec<A> {
        let fetch_classes = |i: u64| {
            prefetch(&self.samples, (i / BITS / SAMPLE_BLOCKS) as usize);
            prefetch(&self.classes, (i / BITS * u64::from(CLASS_WIDTH) / 64) as usize);
        };
        let positions = fetch_ahead(positions, fetch_classes).map(|i| i.min(self.len));
        let located: Vec<_> =
            positions.map(|i| (i, self.prefix(i / BITS), self.class(i / BITS))).collect();
        let fetch_offset = |(_, prefix, _): (u64, Prefix, u64)| {
            prefetch(&self.offsets, (prefix.offset_bits / 64) as usize)
        };
        fetch_ahead(&located, fetch_offset)
            .map(|(i, prefix, class)| answer(i, prefix.ones, self.block(class, prefix)))
            .collect()
    }

    fn positions_in<const ONE: bool>(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let range = clamp_range(range, self.len);
        let found = split_range(range.clone(), BITS).flat_map(|(index, wanted)| {
            let bits = matching::<ONE>(self.locate(index).1.decode_from(wanted.start));
            ones_of_word(bits & low_mask(wanted.end as u32) & !0 << wanted.start, index * BITS)
        });
        let rank = |i| if ONE { self.rank1(i) } else { self.rank0(i) };
        Positions::new(found, range, move |range| rank(range.start)..rank(range.end))
    }

    fn select<const ONE: bool>(&self, k: u64) -> Option<u64> {
        let matches = |bits: u64, ones: u64| if ONE { ones } else { bits.wrapping_sub(ones) };
        if k >= matches(self.len, self.ones) {
            return None;
        }
        let sample = partition_point(1, self.samples.len() as u64, |sample| {
            matches(sample * SAMPLE_BLOCKS * BITS, self.sampled(sample).ones) <= k
        }) - 1;
        let mut prefix = self.sampled(sample);
        for index in sample * SAMPLE_BLOCKS..(sample + 1) * SAMPLE_BLOCKS {
            let class = self.class(index);
            let left = k.wrapping_sub(matches(index * BITS, prefix.ones));
            if left < matches(BITS, class) {
                let bits = matching::<ONE>(self.block(class, prefix).decode_from(0));
                return Some(index * BITS + Portable.select(bits, left));
            }
            prefix.add_class(class);
        }
        None
    }
}

impl Access for RrrBits {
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
        (i < self.len).then(|| self.locate(i / BITS).1.decode_from(i % BITS) >> (i % BITS) & 1 == 1)
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<bool>> {
        let bit = |i: u64, block: Block| block.decode_from(i % BITS) >> (i % BITS) & 1 == 1;
        self.locate_each(positions, |i, _, block| (i < self.len).then(|| bit(i, block)))
    }

    fn bits_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator + Clone {
        Iter::new(self, clamp_range(range, self.len))
    }
}

impl Decode<'_> for RrrBits {
    type Item = bool;
    type Recent = Stretch<u64>;

    #[inline(always)]
    fn prepare(&self, i: u64, lowest: u64, recent: &mut Self::Recent) -> u64 {
        recent.cover(i, move || {
            // A block is decoded from its end, so the bits before `lowest` cost nothing.
            let skipped = lowest.saturating_sub(i / BITS * BITS);
            let bits = self.locate(i / BITS).1.decode_from(skipped) >> skipped;
            Stretch { start: i / BITS * BITS + skipped, len: BITS - skipped, items: bits }
        })
    }

    #[inline(always)]
    fn item(&self, i: u64, recent: &Self::Recent) -> bool {
        recent.items >> (i - recent.start) & 1 == 1
    }
}

impl Rank for RrrBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        let i = i.min(self.len);
        let (before, block) = self.locate(i / BITS);
        before.wrapping_add(block.rank(i % BITS))
    }

    fn rank1_batch(&self, positions: &[u64]) -> Vec<u64> {
        self.locate_each(positions, |i, before, block| before.wrapping_add(block.rank(i % BITS)))
    }

    #[inline]
    fn rank1_pair(&self, i: u64, j: u64) -> (u64, u64) {
        let (i, j) = (i.min(self.len), j.min(self.len));
        if i > j || i / BITS != j / BITS {
            return (self.rank1(i), self.rank1(j));
        }
        let (before, block) = self.locate(i / BITS);
        let bits = block.decode_from(i % BITS);
        let rank =
            |at: u64| before.wrapping_add(block.class - Portable.popcount(bits >> (at % BITS)));
        (rank(i), rank(j))
    }
}

impl Select for RrrBits {
    fn select1(&self, k: u64) -> Option<u64> {
        self.select::<true>(k)
    }

    fn select0(&self, k: u64) -> Option<u64> {
        self.select::<false>(k)
    }
}

impl Bitvector for RrrBits {
    fn from_bits(bits: BitBuffer) -> Self {
        let (mut classes, mut offsets) = (BitBuffer::new(), BitBuffer::new());
        for index in 0..bits.len().div_ceil(BITS) {
            let block = Block::encode(window(bits.words(), index * BITS));
            classes.push_field(block.class, CLASS_WIDTH);
            offsets.push_field(block.offset, WIDTHS[block.class as usize].into());
        }
        let offsets = |_| Ok::<_, std::convert::Infallible>(offsets.freeze());
        let Ok(bits) = Self::assemble(bits.len(), classes.freeze(), offsets);
        bits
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

impl PartialEq for RrrBits {
    fn eq(&self, other: &Self) -> bool {
        (self.len, &self.classes, &self.offsets) == (other.len, &other.classes, &other.offsets)
    }
}

impl Eq for RrrBits {}
