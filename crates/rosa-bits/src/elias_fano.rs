//! A compressed non-decreasing sequence.

use crate::error::{check_order, ensure};
use crate::unary::UnaryBuckets;
use crate::word::{WordOps, bit_width, low_mask, ones_of, partition_point, window, with_ops};
use crate::{
    Access, BitBuffer, Bitvector, BuildError, LoadError, PlainBits, Store, WordReader, WordWriter,
    Words,
};

/// A non-decreasing sequence of integers in Elias-Fano coding (Elias 1974, Fano 1971).
///
/// Each value's low bits are stored as they are. Its high bits name a bucket, and the bucket
/// sizes are stored in unary.
///
/// **Space:** for `n` values up to `u`, at most `log2(u / n) + 2` bits each when stored, and
/// 1.1 to 1.7 more in memory. **Time:** `get` and `rank` are O(1) on evenly spread values and
/// O(log n) at worst, however they cluster.
///
/// ```
/// use rosa_bits::EliasFano;
///
/// let offsets = EliasFano::new(&[3, 3, 40, 1 << 40])?;
/// assert_eq!(offsets.get_pair(1), Some((3, 40)));
/// assert_eq!(offsets.rank(40), 2);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct EliasFano {
    buckets: UnaryBuckets,
    lows: Words,
    /// Below 64.
    low_width: u32,
    low_mask: u64,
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

    pub(crate) fn from_sorted(values: impl Iterator<Item = u64>, len: u64, last: u64) -> Self {
        let low_width = bit_width(last / len.max(1)).saturating_sub(1);
        let low_mask = low_mask(low_width);
        let mut highs = BitBuffer::zeros(len + (last >> low_width) + 1);
        let mut lows = BitBuffer::new();
        for (i, value) in (0..).zip(values) {
            highs.set((value >> low_width) + i, true);
            lows.push_field(value & low_mask, low_width);
        }
        Self {
            buckets: UnaryBuckets::new(PlainBits::from_bits(highs)),
            lows: lows.freeze(),
            low_width,
            low_mask,
        }
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> u64 {
        self.buckets.bits.count_ones()
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Value `i`, or `None` past the end.
    #[inline]
    pub fn get(&self, i: u64) -> Option<u64> {
        if i >= self.len() {
            return None;
        }
        let buckets = &self.buckets;
        let position = with_ops!(buckets.bits.native, |ops| buckets.select::<true>(ops, i));
        Some(self.value(i, position))
    }

    /// Values `i` and `i + 1` for little more than the price of one, if both exist.
    #[inline]
    pub fn get_pair(&self, i: u64) -> Option<(u64, u64)> {
        if i >= self.len().saturating_sub(1) {
            return None;
        }
        Some(with_ops!(self.buckets.bits.native, |ops| {
            let first = self.buckets.select::<true>(ops, i);
            let second = self.buckets.next::<true>(ops, first + 1, i + 1);
            (self.value(i, first), self.value(i + 1, second))
        }))
    }

    /// The number of values below `x`.
    #[inline]
    pub fn rank(&self, x: u64) -> u64 {
        self.rank_of::<false>(x)
    }

    /// The values in order.
    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        (0..).zip(ones_of(self.buckets.bits.words())).map(|(i, position)| self.value(i, position))
    }

    /// `DISTINCT` promises that no value repeats.
    #[inline]
    pub(crate) fn rank_of<const DISTINCT: bool>(&self, x: u64) -> u64 {
        with_ops!(self.buckets.bits.native, |ops| {
            self.rank_within::<DISTINCT>(self.bucket_of(ops, x), x)
        })
    }

    /// The ranks of `x` and `y` among distinct values, finding a shared bucket only once.
    #[inline]
    pub(crate) fn distinct_rank_pair(&self, x: u64, y: u64) -> (u64, u64) {
        with_ops!(self.buckets.bits.native, |ops| {
            let of_x = self.bucket_of(ops, x);
            let of_y = match (x ^ y) >> self.low_width {
                0 => of_x,
                _ => self.bucket_of(ops, y),
            };
            (self.rank_within::<true>(of_x, x), self.rank_within::<true>(of_y, y))
        })
    }

    /// Whether `x` is among distinct values.
    #[inline]
    pub(crate) fn distinct_contains(&self, x: u64) -> bool {
        with_ops!(self.buckets.bits.native, |ops| {
            let (start, end) = self.bucket_of(ops, x);
            let rank = self.rank_within::<true>((start, end), x);
            rank < end && self.low(rank) == x & self.low_mask
        })
    }

    #[inline(always)]
    fn bucket_of(&self, ops: impl WordOps, x: u64) -> (u64, u64) {
        let bucket = x >> self.low_width;
        if bucket < self.buckets.bits.count::<false>() {
            self.buckets.bounds(ops, bucket)
        } else {
            (self.len(), self.len())
        }
    }

    #[inline(always)]
    fn rank_within<const DISTINCT: bool>(&self, (start, end): (u64, u64), x: u64) -> u64 {
        let low = x & self.low_mask;
        let (mut from, mut to) = (start, end);
        if DISTINCT {
            // Only so many distinct values fit on either side of `x`, which leaves nothing
            // to search inside a run of adjacent values.
            to = end.min(start + low);
            from = start.max(end.saturating_sub(self.low_mask - low + 1));
        }
        partition_point(from, to, |i| self.low(i) < low)
    }

    #[inline(always)]
    fn low(&self, i: u64) -> u64 {
        window(&self.lows, i * u64::from(self.low_width)) & self.low_mask
    }

    #[inline(always)]
    fn value(&self, i: u64, position: u64) -> u64 {
        (position - i) << self.low_width | self.low(i)
    }

    /// Loads, leaving the order of the values to the caller.
    pub(crate) fn load_unordered(input: &mut WordReader) -> Result<Self, LoadError> {
        let low_width = input.read()?;
        ensure(low_width < 64, "an Elias-Fano width is over 63")?;
        let low_width = low_width as u32;
        let highs = PlainBits::load(input)?;
        ensure(
            highs.get(highs.len().wrapping_sub(1)) == Some(false),
            "the last Elias-Fano bucket is not closed",
        )?;
        ensure(
            highs.count::<false>() - 1 <= u64::MAX >> low_width,
            "an Elias-Fano value overflows",
        )?;
        Ok(Self {
            lows: input.read_fields(highs.count_ones(), low_width)?,
            buckets: UnaryBuckets::new(highs),
            low_width,
            low_mask: low_mask(low_width),
        })
    }
}

impl Store for EliasFano {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.low_width.into());
        self.buckets.bits.store(out);
        out.extend(&self.lows);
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
        self.buckets.memory_bytes() + size_of_val(&*self.lows) as u64
    }
}
