//! Integers of one fixed width.

use crate::batch::fetch_ahead;
use crate::error::ensure;
use crate::iter::Decode;
use crate::word::{bit_width, bits_from, window};
use crate::{
    BitBuffer, BuildError, Ints, Iter, LoadError, Store, Unsigned, WordReader, WordWriter, Words,
    clamp_range, prefetch,
};
use std::ops::RangeBounds;

/// A growable array of integers, each as wide as the largest.
///
/// **Space:** `width` bits a value, beside a fixed 0.2 KB at most. After `push` it keeps spare
/// room, as a `Vec` does. **Time:** `get`, `set` and `push` are O(1), except that a value which is
/// too wide repacks all the others, and that the first change copies words which were packed or
/// loaded.
///
/// ```
/// use rosa_bits::PackedInts;
///
/// let mut depths = PackedInts::from_slice(&[5, 0, 17]);
/// assert_eq!((depths.width(), depths.get(2)), (5, Some(17)));
///
/// depths.set(1, 9)?;
/// depths.push(1000);
/// assert!(depths.iter().eq([5, 9, 17, 1000]) && depths.width() == 10);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct PackedInts {
    /// The fields are here, where clones share them, until the first change.
    frozen: Words,
    /// From then on they are here. One of the two is always empty.
    changed: BitBuffer,
    len: u64,
    width: u32,
}

impl PackedInts {
    /// Packs any unsigned integers at the smallest width that holds them all.
    pub fn new(values: impl IntoIterator<Item: Unsigned>) -> Self {
        Self::from_slice(&Vec::from_iter(values.into_iter().map(Unsigned::widen)))
    }

    /// As [`new`](Self::new), without holding a copy of the values meanwhile.
    pub fn from_slice(values: &[u64]) -> Self {
        let width = bit_width(values.iter().fold(1, |all, value| all | value));
        let frozen = pack(values.iter().copied(), width).freeze();
        Self { frozen, changed: BitBuffer::new(), len: values.len() as u64, width }
    }

    /// `len` zeros of `width` bits, so that values of up to that width can be [`set`](Self::set)
    /// without repacking. The width is brought within 1 to 64.
    pub fn zeros(len: u64, width: u32) -> Self {
        let width = width.clamp(1, 64);
        let changed = BitBuffer::zeros(len.saturating_mul(width.into()));
        Self { frozen: Words::default(), changed, len, width }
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

    /// Appends a value, and widens the array if it must.
    #[inline]
    pub fn push(&mut self, value: u64) {
        self.prepare_for(value);
        self.changed.push_field(value, self.width);
        self.len += 1;
    }

    /// Changes value `i`, and widens the array if it must. The array never narrows.
    ///
    /// # Errors
    ///
    /// If `i` is past the end.
    #[inline]
    pub fn set(&mut self, i: u64, value: u64) -> Result<(), BuildError> {
        if i >= self.len {
            return Err(BuildError::PastEnd { index: i, len: self.len });
        }
        self.prepare_for(value);
        self.changed.set_field(i * u64::from(self.width), value, self.width);
        Ok(())
    }

    /// Gives back the spare room that growing or widening has left.
    pub fn shrink_to_fit(&mut self) {
        self.changed.shrink_to_fit();
    }

    /// Sees that the fields can be changed, and are wide enough for `value`.
    #[inline(always)]
    fn prepare_for(&mut self, value: u64) {
        if value > self.mask() || !self.frozen.is_empty() {
            self.repack(self.width.max(bit_width(value)));
        }
    }

    #[cold]
    fn repack(&mut self, width: u32) {
        let changed = if width == self.width {
            BitBuffer::from_words(self.words().to_vec(), self.len * u64::from(width))
        } else {
            pack(self.iter(), width)
        };
        (self.frozen, self.changed, self.width) = (Words::default(), changed, width);
    }

    #[inline(always)]
    fn words(&self) -> &[u64] {
        if self.frozen.is_empty() { self.changed.words() } else { &self.frozen }
    }

    #[inline(always)]
    fn mask(&self) -> u64 {
        u64::MAX >> (64 - self.width)
    }

    #[inline(always)]
    fn value(&self, i: u64) -> u64 {
        let position = i * u64::from(self.width);
        // `window` makes this test anyway, so frozen fields pay nothing for the choice of words.
        let bits = if (position / 64) as usize + 1 < self.frozen.len() {
            window(&self.frozen, position)
        } else {
            window(self.words(), position)
        };
        bits & self.mask()
    }
}

fn pack(values: impl Iterator<Item = u64>, width: u32) -> BitBuffer {
    let mut bits = BitBuffer::new();
    values.for_each(|value| bits.push_field(value, width));
    bits
}

impl<'a> Decode<'a> for PackedInts {
    type Item = u64;
    type Recent = &'a [u64];

    #[inline(always)]
    fn at_first(&'a self) -> &'a [u64] {
        self.words()
    }

    #[inline(always)]
    fn item(&self, i: u64, words: &&[u64]) -> u64 {
        bits_from(words, i * u64::from(self.width), self.width) & self.mask()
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
        let words = self.words();
        let fetch = |i: u64| prefetch(words, (i.wrapping_mul(self.width.into()) / 64) as usize);
        fetch_ahead(indices, fetch).map(|i| self.get(i)).collect()
    }

    fn values_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        Iter::new(self, clamp_range(range, self.len))
    }
}

/// Only `u64`, so that the type of literals and of `into()` is inferred. [`PackedInts::new`] takes
/// the other unsigned integers.
impl FromIterator<u64> for PackedInts {
    fn from_iter<I: IntoIterator<Item = u64>>(values: I) -> Self {
        Self::new(values)
    }
}

impl<T: Unsigned> Extend<T> for PackedInts {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.push(value.widen()));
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
        out.share(&self.frozen);
        out.extend(self.changed.words());
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let (len, width) = (input.read()?, input.read()?);
        ensure((1..=64).contains(&width), "a packed width is not from 1 to 64")?;
        let width = width as u32;
        let frozen = input.read_fields(len, width)?;
        Ok(Self { frozen, changed: BitBuffer::new(), len, width })
    }

    fn memory_bytes(&self) -> u64 {
        size_of::<Self>() as u64 + self.frozen.heap_bytes() + self.changed.heap_bytes()
    }
}
