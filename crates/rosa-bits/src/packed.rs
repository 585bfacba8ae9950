//! Integers of one fixed width.

use crate::batch::fetch_ahead;
use crate::error::ensure;
use crate::word::{bit_width, low_mask, window};
use crate::{
    BitBuffer, Ints, LoadError, Store, WordReader, WordWriter, Words, clamp_range, prefetch,
};
use std::ops::RangeBounds;

/// An array of integers, each as wide as the largest.
///
/// **Space:** `width` bits a value. **Time:** `get` is O(1).
///
/// ```
/// use rosa_bits::PackedInts;
///
/// let depths = PackedInts::from_slice(&[5, 0, 17]);
/// assert_eq!((depths.width(), depths.get(2)), (5, Some(17)));
/// ```
#[derive(Clone)]
pub struct PackedInts {
    words: Words,
    len: u64,
    width: u32,
}

impl PackedInts {
    /// Packs `values` at the smallest width that holds them all.
    pub fn from_slice(values: &[u64]) -> Self {
        let width = bit_width(values.iter().fold(1, |all, value| all | value));
        let mut bits = BitBuffer::new();
        for &value in values {
            bits.push_field(value, width);
        }
        Self { words: bits.freeze(), len: values.len() as u64, width }
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The bits per value, from 1 to 64. It is never 0, so that a few stored words cannot
    /// claim to hold any number of values.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// Value `i`, or `None` past the end.
    #[inline]
    pub fn get(&self, i: u64) -> Option<u64> {
        (i < self.len).then(|| self.value(i))
    }

    /// The values in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = u64> + '_ {
        self.values_in(..)
    }

    #[inline(always)]
    fn value(&self, i: u64) -> u64 {
        window(&self.words, i * u64::from(self.width)) & low_mask(self.width)
    }
}

impl Ints for PackedInts {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn get(&self, i: u64) -> Option<u64> {
        self.get(i)
    }

    fn get_batch(&self, indices: &[u64]) -> Vec<Option<u64>> {
        let fetch =
            |i: u64| prefetch(&self.words, (i.wrapping_mul(self.width.into()) / 64) as usize);
        fetch_ahead(indices, fetch).map(|i| self.get(i)).collect()
    }

    fn values_in(&self, range: impl RangeBounds<u64>) -> impl DoubleEndedIterator<Item = u64> {
        clamp_range(range, self.len).map(|i| self.value(i))
    }
}

impl FromIterator<u64> for PackedInts {
    fn from_iter<I: IntoIterator<Item = u64>>(values: I) -> Self {
        Self::from_slice(&Vec::from_iter(values))
    }
}

impl Default for PackedInts {
    fn default() -> Self {
        Self::from_slice(&[])
    }
}

impl Store for PackedInts {
    fn store(&self, out: &mut WordWriter) {
        out.extend(&[self.len, self.width.into()]);
        out.share(&self.words);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let (len, width) = (input.read()?, input.read()?);
        ensure((1..=64).contains(&width), "a packed width is not from 1 to 64")?;
        let width = width as u32;
        let words = input.read_fields(len, width)?;
        Ok(Self { words, len, width })
    }

    fn memory_bytes(&self) -> u64 {
        size_of_val(&*self.words) as u64
    }
}
