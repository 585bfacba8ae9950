//! A bitvector that stores only where its ones are.

use crate::error::{check_ones, ensure};
use crate::iter::{Decode, Positions, Stretch};
use crate::store::heap_bytes;
use crate::word::partition_point;
use crate::{
    Access, BitBuffer, Bitvector, BuildError, EliasFano, Ints, Iter, LoadError, Rank, Select,
    SortedInts, Store, WordReader, WordWriter, clamp_range,
};
use std::ops::RangeBounds;

pub(crate) const OUT_OF_ORDER: &str = "a sparse bitvector's ones are out of order";

/// A bitvector held as the [`EliasFano`] sequence of its ones (Okanohara and Sadakane 2007).
///
/// **Space:** for `m` ones in `n` bits, at most `log2(n / m) + 2` bits per one when stored, and at
/// most 0.6 more in memory, beside a fixed 1 KB at most. Zeros are free, so the length may be any
/// `u64`. **Time:** `get`, rank and `select1` are O(1) on evenly spread ones and O(log m) at worst.
/// `select0` is a binary search over `select1`.
///
/// ```
/// use rosa_bits::{Bitvector, Rank, Select, SparseBits};
///
/// let bits = SparseBits::from_ones(1 << 40, &[7, 8, 1 << 39])?;
/// assert_eq!(bits.rank1_pair(8, 100), (1, 2));
/// assert_eq!(bits.select1(2), Some(1 << 39));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct SparseBits {
    ones: EliasFano,
    len: u64,
}

impl SparseBits {
    /// Every stored position, even one that disorder would hide from `ones_in`.
    #[cfg(any(feature = "sucds", feature = "vers-vecs"))]
    pub(crate) fn all_ones(&self) -> impl Iterator<Item = u64> + '_ {
        self.ones.iter()
    }
}

impl Access for SparseBits {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.ones.len()
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        (i < self.len).then(|| self.ones.contains(i))
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<bool>> {
        let found = self.ones.contains_batch(positions);
        positions.iter().zip(found).map(|(&i, found)| (i < self.len).then_some(found)).collect()
    }

    fn bits_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator + Clone {
        Iter::new(self, clamp_range(range, self.len))
    }
}

impl Decode<'_> for SparseBits {
    type Item = bool;
    type Recent = Stretch<u64>;

    #[inline(always)]
    fn prepare(&self, i: u64, _lowest: u64, recent: &mut Self::Recent) -> u64 {
        recent.cover(i, move || {
            let start = i / 64 * 64;
            let ones = self.ones_in(start..=start + 63).take(64);
            let word = ones.fold(0u64, |word, position| word | 1 << (position % 64));
            Stretch { start, len: 64, items: word }
        })
    }

    #[inline(always)]
    fn item(&self, i: u64, recent: &Self::Recent) -> bool {
        recent.items >> (i % 64) & 1 == 1
    }
}

impl Rank for SparseBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        self.ones.rank(i)
    }

    #[inline]
    fn rank1_pair(&self, i: u64, j: u64) -> (u64, u64) {
        self.ones.rank_pair(i, j)
    }

    fn rank1_batch(&self, positions: &[u64]) -> Vec<u64> {
        self.ones.rank_batch(positions)
    }
}

impl Select for SparseBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        self.ones.get(k)
    }

    fn select0(&self, k: u64) -> Option<u64> {
        select_zero(self, k)
    }

    fn select1_batch(&self, ranks: &[u64]) -> Vec<Option<u64>> {
        self.ones.get_batch(ranks)
    }
}

/// `select0` for a bitvector that can only select ones.
pub(crate) fn select_zero(bits: &impl Select, k: u64) -> Option<u64> {
    let ones = bits.count_ones();
    let precedes = |i| bits.select1(i).is_some_and(|at| at.saturating_sub(i) <= k);
    (k < bits.len() - ones).then(|| k + partition_point(0, ones, precedes))
}

/// Writes any bitvector in the stored form of [`SparseBits`].
#[cfg(any(feature = "sucds", feature = "vers-vecs"))]
pub(crate) fn store_ones(bits: &impl Select, out: &mut WordWriter) {
    let count = bits.count_ones();
    let last = bits.select1(count.wrapping_sub(1)).unwrap_or(0);
    let ones = EliasFano::from_sorted((0..count).filter_map(|k| bits.select1(k)), count, last);
    SparseBits { ones, len: bits.len() }.store(out);
}

impl Store for SparseBits {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.len);
        self.ones.store(out);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let len = input.read()?;
        let ones = EliasFano::load_unordered(input)?;
        let last = ones.get(ones.len().wrapping_sub(1));
        ensure(
            ones.len() <= len && last.is_none_or(|last| last < len),
            "a sparse bitvector has ones past its end",
        )?;
        ensure(input.is_checksummed() || ones.iter().is_sorted_by(|a, b| a < b), OUT_OF_ORDER)?;
        Ok(Self { ones, len })
    }

    fn memory_bytes(&self) -> u64 {
        size_of::<Self>() as u64 + heap_bytes(&self.ones)
    }
}

impl Bitvector for SparseBits {
    fn from_bits(bits: BitBuffer) -> Self {
        let (count, last) = bits.ones().fold((0, 0), |(count, _), at| (count + 1, at));
        Self { ones: EliasFano::from_sorted(bits.ones(), count, last), len: bits.len() }
    }

    fn from_ones(len: u64, ones: &[u64]) -> Result<Self, BuildError> {
        check_ones(len, ones)?;
        let ones = EliasFano::new(ones)?;
        Ok(Self { ones, len })
    }

    #[inline]
    fn successor1(&self, i: u64) -> Option<u64> {
        self.ones.successor(i).map(|(_, position)| position)
    }

    #[inline]
    fn predecessor1(&self, i: u64) -> Option<u64> {
        self.ones.predecessor(i).map(|(_, position)| position)
    }

    fn ones_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let range = clamp_range(range, self.len);
        let (first, end) = self.ones.rank_pair(range.start, range.end);
        self.ones.values_in(first..end)
    }

    fn zeros_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let range = clamp_range(range, self.len);
        let (first, end) = self.ones.rank_pair(range.start, range.end);
        // The run of zeros before each one of the range, and the run after the last.
        let found = (first..=end.min(self.ones.len())).flat_map(move |k| {
            let previous = self.ones.get(k.wrapping_sub(1));
            let start = previous.map_or(0, |one| one.saturating_add(1));
            start.max(range.start)..self.ones.get(k).unwrap_or(self.len).min(range.end)
        });
        Positions::new(found, range, |range| self.rank0(range.start)..self.rank0(range.end))
    }
}
