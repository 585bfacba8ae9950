//! A compressed non-decreasing sequence.

mod builder;
mod fields;
mod iter;
mod search;

pub use builder::EliasFanoBuilder;
pub(crate) use iter::List;
pub use iter::SortedIter;

use crate::batch::{CACHED_BITS, fetch_ahead};
use crate::error::{check_order, ensure};
use crate::store::heap_bytes;
use crate::word::{WordOps, bit_width, bytes_of, eight_bytes, matching, with_select_ops};
use crate::{
    Access, BuildError, Ints, LoadError, PlainBits, Select, Store, Unsigned, WordReader,
    WordWriter, clamp_range,
};
use fields::Fields;
use std::ops::{Range, RangeBounds};

/// How far apart the select hints of `len` high bits are. That is far closer than in a plain
/// bitvector, so that select still finds its block at once where values cluster, and costs at most
/// 0.4 bits a value. Hints that would outgrow a core's cache are half as many.
pub(crate) fn bits_per_hint(len: u64) -> u64 {
    if len < 1 << 26 { 512 } else { 1024 }
}

/// How many low bits to store as they are, for `count` values up to `max`.
pub(crate) fn low_width(count: u64, max: u64) -> u32 {
    bit_width(max / count.max(1)).saturating_sub(1)
}

/// A non-decreasing sequence of integers in Elias-Fano coding (Elias 1974, Fano 1971).
///
/// Each value's low bits are stored as they are. Its high bits name a bucket, and the bucket
/// sizes are stored in unary. [`EliasFanoBuilder`] takes the values one at a time, and more
/// queries are in [`Ints`] and [`SortedInts`](crate::SortedInts).
///
/// **Space:** for `n` values up to `u`, at most `log2(u / n) + 2` bits each when stored, and at
/// most 0.6 more in memory, beside a fixed 1 KB at most. For many short sequences, use
/// [`SortedLists`](crate::SortedLists). **Time:** `get` and `rank` are O(1) on evenly spread values
/// and O(log n) at worst, however they cluster.
///
/// ```
/// use rosa_bits::{EliasFano, prelude::*};
///
/// let offsets = EliasFano::new(&[3, 3, 40, 1 << 40])?;
/// assert_eq!(offsets.get_pair(1), Some((3, 40)));
/// assert_eq!(offsets.rank(40), 2);
/// assert_eq!(offsets.successor(4), Some((2, 40)));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct EliasFano {
    /// A one for each value, and a zero to close each bucket.
    highs: PlainBits,
    lows: Fields,
}

impl EliasFano {
    /// Encodes `values`, which may repeat or be empty.
    ///
    /// # Errors
    ///
    /// If a value is smaller than the one before it.
    pub fn new(values: &[u64]) -> Result<Self, BuildError> {
        check_order(values, u64::le)?;
        let last = values.last().copied().unwrap_or(0);
        Ok(Self::from_sorted(values.iter().copied(), values.len() as u64, last))
    }

    /// As [`new`](Self::new), from any unsigned integers. It holds them all before it encodes
    /// them, which [`EliasFanoBuilder`] does not.
    ///
    /// # Errors
    ///
    /// If a value is smaller than the one before it.
    pub fn try_from_iter(values: impl IntoIterator<Item: Unsigned>) -> Result<Self, BuildError> {
        Self::new(&Vec::from_iter(values.into_iter().map(Unsigned::widen)))
    }

    /// Encodes `len` values that are known to be in order and to end with `last`.
    pub(crate) fn from_sorted(values: impl Iterator<Item = u64>, len: u64, last: u64) -> Self {
        let mut builder = EliasFanoBuilder::new(len, last);
        builder.reserve();
        values.for_each(|value| builder.append(value));
        builder.finish()
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> u64 {
        self.highs.count_ones()
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Value `i`, or `None` past the end.
    #[inline(always)]
    pub fn get(&self, i: u64) -> Option<u64> {
        if i >= self.len() {
            return None;
        }
        Some(with_select_ops!(self.highs.native, |ops| self.value(i, self.position_of(ops, i))))
    }

    /// Values `i` and `i + 1` for little more than the price of one, if both exist.
    #[inline]
    pub fn get_pair(&self, i: u64) -> Option<(u64, u64)> {
        if i >= self.len().saturating_sub(1) {
            return None;
        }
        Some(with_select_ops!(self.highs.native, |ops| {
            let first = self.position_of(ops, i);
            let second = self.next::<true>(ops, first + 1, i + 1);
            (self.value(i, first), self.value(i + 1, second))
        }))
    }

    /// The values in order. The iterator can also [skip forward](SortedIter::skip_to) to a value.
    #[inline(always)]
    pub fn iter(&self) -> SortedIter<'_> {
        self.iter_in(0..self.len(), 0..self.highs.len())
    }

    /// `positions` are those of `highs` that hold the ones of `indices`.
    #[inline(always)]
    fn iter_in(&self, indices: Range<u64>, positions: Range<u64>) -> SortedIter<'_> {
        let list = List {
            first_index: 0,
            buckets: 0..self.highs.count::<false>(),
            first_low_bit: 0,
            low_width: self.lows.width,
        };
        SortedIter::new(&self.highs, &self.lows.words, list, indices, positions)
    }

    #[inline(always)]
    fn position_of(&self, ops: impl WordOps, i: u64) -> u64 {
        self.lows.prefetch(i);
        self.highs.select_near_hint::<true>(ops, i, |_| ())
    }

    /// The one (or zero) of rank `k`, given that it is the first at or after `from`.
    #[inline(always)]
    fn next<const ONE: bool>(&self, ops: impl WordOps, from: u64, k: u64) -> u64 {
        match self.ahead::<ONE>(from) {
            None | Some(0) => self.highs.select_by_search::<ONE>(ops, k),
            Some(ahead) => from + u64::from(ahead.trailing_zeros()),
        }
    }

    /// A one for each matching bit of the next 57 or more, unless the end is near.
    #[inline(always)]
    fn ahead<const ONE: bool>(&self, from: u64) -> Option<u64> {
        Some(matching::<ONE>(eight_bytes(bytes_of(self.highs.padded_words()), from)?) >> (from % 8))
    }

    /// Whether a batch would gain nothing by prefetching.
    fn stays_in_cache(&self) -> bool {
        self.highs.len() + 64 * (self.lows.words.len() as u64) < CACHED_BITS
    }

    #[inline(always)]
    fn value(&self, i: u64, position: u64) -> u64 {
        position.wrapping_sub(i) << self.lows.width | self.lows.get(i)
    }

    /// Loads, leaving the order of the values to the caller.
    pub(crate) fn load_unordered(input: &mut WordReader) -> Result<Self, LoadError> {
        let low_width = input.read()?;
        ensure(low_width < 64, "an Elias-Fano width is over 63")?;
        let low_width = low_width as u32;
        let highs = PlainBits::load_with(input, bits_per_hint)?;
        ensure(
            highs.get(highs.len().wrapping_sub(1)) == Some(false) && highs.count::<false>() > 0,
            "the last Elias-Fano bucket is not closed",
        )?;
        ensure(
            highs.count::<false>() - 1 <= u64::MAX >> low_width,
            "an Elias-Fano value overflows",
        )?;
        let lows = Fields::new(input.read_fields(highs.count_ones(), low_width)?, low_width);
        Ok(Self { highs, lows })
    }
}

impl Ints for EliasFano {
    #[inline]
    fn len(&self) -> u64 {
        self.len()
    }

    #[inline(always)]
    fn get(&self, i: u64) -> Option<u64> {
        self.get(i)
    }

    fn get_batch(&self, indices: &[u64]) -> Vec<Option<u64>> {
        if self.stays_in_cache() {
            return indices.iter().map(|&i| self.get(i)).collect();
        }
        let highs = &self.highs;
        with_select_ops!(highs.native, |ops| {
            let candidates = highs.candidates::<true>(ops, indices, |i| i);
            let fetch = |(i, candidate)| {
                highs.prefetch_block(candidate);
                self.lows.prefetch_window(i);
            };
            let value =
                |i, candidate| self.value(i, highs.finish_select::<true>(ops, i, candidate));
            fetch_ahead(&candidates, fetch)
                .map(|(i, candidate)| (i < self.len()).then(|| value(i, candidate)))
                .collect()
        })
    }

    fn values_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let indices = clamp_range(range, self.len());
        let position = |i| self.highs.select1(i).unwrap_or(self.highs.len());
        self.iter_in(indices.clone(), position(indices.start)..position(indices.end))
    }
}

/// Sorts the values, as collecting a `BTreeSet` does, but keeps repeats.
/// [`EliasFano::try_from_iter`] refuses values that are out of order.
impl<T: Unsigned> FromIterator<T> for EliasFano {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::new(&sorted(values)).expect("the values were sorted")
    }
}

pub(crate) fn sorted(values: impl IntoIterator<Item: Unsigned>) -> Vec<u64> {
    let mut values: Vec<u64> = values.into_iter().map(Unsigned::widen).collect();
    values.sort_unstable();
    values
}

impl<'a> IntoIterator for &'a EliasFano {
    type Item = u64;
    type IntoIter = SortedIter<'a>;

    fn into_iter(self) -> SortedIter<'a> {
        self.iter()
    }
}

impl Default for EliasFano {
    fn default() -> Self {
        EliasFanoBuilder::new(0, 0).finish()
    }
}

impl Store for EliasFano {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.lows.width.into());
        self.highs.store(out);
        out.share(&self.lows.words);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let values = Self::load_unordered(input)?;
        ensure(
            input.is_checksummed() || values.iter().is_sorted(),
            "Elias-Fano values are out of order",
        )?;
        Ok(values)
    }

    fn memory_bytes(&self) -> u64 {
        size_of::<Self>() as u64 + heap_bytes(&self.highs) + self.lows.words.heap_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cpu_without_popcnt_gets_the_same_answers() {
        let values: Vec<u64> = (0..20_000u64).map(|i| (i / 700).pow(3) * 20 + i / 2).collect();
        let mut portable = EliasFano::new(&values).unwrap();
        portable.highs.native = None;
        for (i, pair) in (0..).zip(values.windows(2)) {
            assert_eq!(portable.get_pair(i), Some((pair[0], pair[1])));
            assert_eq!(portable.rank(pair[0]), i & !1);
            assert_eq!(portable.rank(pair[0] + 1), (i | 1) + 1);
        }
    }
}
