//! A compressed non-decreasing sequence.

use crate::error::{check_order, ensure};
use crate::fields::Fields;
use crate::plain::{load_words, pad};
use crate::word::{Native, WordOps, bit_width, low_mask, matching, ones_of, window, with_ops};
use crate::{Access, BitBuffer, BuildError, LoadError, PlainBits, Store, WordReader, WordWriter};

/// Far closer than a plain bitvector's hints, so that select still finds its block at once
/// where values cluster. They cost at most 0.4 bits a value.
const BITS_PER_HINT: u64 = 512;

/// A non-decreasing sequence of integers in Elias-Fano coding (Elias 1974, Fano 1971).
///
/// Each value's low bits are stored as they are. Its high bits name a bucket, and the bucket
/// sizes are stored in unary.
///
/// **Space:** for `n` values up to `u`, at most `log2(u / n) + 2` bits each when stored, and
/// at most 0.6 more in memory. **Time:** `get` and `rank` are O(1) on evenly spread values and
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

    pub(crate) fn from_sorted(values: impl Iterator<Item = u64>, len: u64, last: u64) -> Self {
        let low_width = bit_width(last / len.max(1)).saturating_sub(1);
        let low_mask = low_mask(low_width);
        let mut highs = BitBuffer::zeros(len + (last >> low_width) + 1);
        let mut lows = BitBuffer::new();
        for (i, value) in (0..).zip(values) {
            highs.set((value >> low_width) + i, true);
            lows.push_field(value & low_mask, low_width);
        }
        let bits = highs.len();
        let highs = PlainBits::new(pad(highs), bits, BITS_PER_HINT, Native::detect());
        Self { highs, lows: Fields::new(lows.freeze(), low_width) }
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
    #[inline]
    pub fn get(&self, i: u64) -> Option<u64> {
        if i >= self.len() {
            return None;
        }
        Some(with_ops!(self.highs.native, |ops| self.value(i, self.position_of(ops, i))))
    }

    /// Values `i` and `i + 1` for little more than the price of one, if both exist.
    #[inline]
    pub fn get_pair(&self, i: u64) -> Option<(u64, u64)> {
        if i >= self.len().saturating_sub(1) {
            return None;
        }
        Some(with_ops!(self.highs.native, |ops| {
            let first = self.position_of(ops, i);
            let second = self.next::<true>(ops, first + 1, i + 1);
            (self.value(i, first), self.value(i + 1, second))
        }))
    }

    /// The number of values below `x`.
    #[inline]
    pub fn rank(&self, x: u64) -> u64 {
        let bucket = x >> self.lows.width;
        if bucket >= self.highs.count::<false>() {
            return self.len();
        }
        with_ops!(self.highs.native, |ops| {
            let start = self.start_of(ops, bucket);
            // Inside a long gap there is nothing to search. Testing for just one empty bucket
            // would be mispredicted half the time on evenly spread values.
            if window(self.highs.padded_words(), start) as u16 == 0 {
                return start - bucket;
            }
            let end = self.next::<false>(ops, start, bucket);
            self.rank_within(ops, (start - bucket, end - bucket), x)
        })
    }

    /// The values in order.
    pub fn iter(&self) -> impl Iterator<Item = u64> + '_ {
        (0..).zip(ones_of(self.highs.words())).map(|(i, position)| self.value(i, position))
    }

    /// The ranks of `x` and `y`, finding a shared bucket only once.
    #[inline]
    pub(crate) fn rank_pair(&self, x: u64, y: u64) -> (u64, u64) {
        with_ops!(self.highs.native, |ops| {
            let of_x = self.bucket_of(ops, x);
            let of_y = if x ^ y <= self.lows.mask { of_x } else { self.bucket_of(ops, y) };
            (self.rank_within(ops, of_x, x), self.rank_within(ops, of_y, y))
        })
    }

    #[inline]
    pub(crate) fn contains(&self, x: u64) -> bool {
        with_ops!(self.highs.native, |ops| {
            let (start, end) = self.bucket_of(ops, x);
            let rank = self.rank_within(ops, (start, end), x);
            rank < end && self.lows.get(rank) == x & self.lows.mask
        })
    }

    #[inline(always)]
    fn position_of(&self, ops: impl WordOps, i: u64) -> u64 {
        self.lows.prefetch(i);
        self.highs.select_with::<true>(ops, i, |_| ())
    }

    /// The one (or zero) of rank `k`, given that it is the first at or after `from`.
    #[inline(always)]
    fn next<const ONE: bool>(&self, ops: impl WordOps, from: u64, k: u64) -> u64 {
        match matching::<ONE>(window(self.highs.padded_words(), from)) {
            0 => self.highs.select_by_search::<ONE>(ops, k),
            ahead => from + u64::from(ahead.trailing_zeros()),
        }
    }

    /// The indices of the first value in `x`'s bucket and of the first after it.
    #[inline(always)]
    fn bucket_of(&self, ops: impl WordOps, x: u64) -> (u64, u64) {
        let bucket = x >> self.lows.width;
        if bucket >= self.highs.count::<false>() {
            return (self.len(), self.len());
        }
        let start = self.start_of(ops, bucket);
        (start - bucket, self.next::<false>(ops, start, bucket) - bucket)
    }

    /// Where a bucket starts in `highs`. It must exist.
    #[inline(always)]
    fn start_of(&self, ops: impl WordOps, bucket: u64) -> u64 {
        let fetch_lows = |position: u64| self.lows.prefetch(position.wrapping_sub(bucket));
        match bucket {
            0 => 0,
            _ => self.highs.select_with::<false>(ops, bucket - 1, fetch_lows) + 1,
        }
    }

    #[inline(always)]
    fn rank_within(&self, ops: impl WordOps, bucket: (u64, u64), x: u64) -> u64 {
        self.lows.lower_bound(ops, bucket, x & self.lows.mask)
    }

    #[inline(always)]
    fn value(&self, i: u64, position: u64) -> u64 {
        (position - i) << self.lows.width | self.lows.get(i)
    }

    /// Loads, leaving the order of the values to the caller.
    pub(crate) fn load_unordered(input: &mut WordReader) -> Result<Self, LoadError> {
        let low_width = input.read()?;
        ensure(low_width < 64, "an Elias-Fano width is over 63")?;
        let low_width = low_width as u32;
        let (words, bits) = load_words(input)?;
        let highs = PlainBits::new(words, bits, BITS_PER_HINT, Native::detect());
        ensure(
            highs.get(bits.wrapping_sub(1)) == Some(false),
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

impl Store for EliasFano {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.lows.width.into());
        self.highs.store(out);
        out.extend(&self.lows.words);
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
        self.highs.memory_bytes() + size_of_val(&*self.lows.words) as u64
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
