//! Encoding a sequence one value at a time.

use super::fields::Fields;
use super::{EliasFano, bits_per_hint, low_width};
use crate::plain::pad;
use crate::word::{Native, low_mask};
use crate::{BitBuffer, BuildError, PlainBits};
use std::fmt;

/// Builds an [`EliasFano`] from a stream of values, in no more memory than their codes take.
///
/// The code depends on the number of values and on the largest, so the builder needs a bound on
/// each. Loose bounds cost space: up to one bit a value for each factor of two in `max`. With
/// exact bounds, the result has the same stored form as [`EliasFano::new`] gives.
///
/// ```
/// use rosa_bits::EliasFanoBuilder;
///
/// let mut squares = EliasFanoBuilder::new(1000, 999 * 999);
/// for i in 0..1000 {
///     squares.push(i * i)?;
/// }
/// assert_eq!(squares.finish().get(12), Some(144));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct EliasFanoBuilder {
    /// Grown as values arrive, so that a generous capacity reserves nothing.
    highs: Vec<u64>,
    lows: BitBuffer,
    low_width: u32,
    len: u64,
    last: u64,
    capacity: u64,
    max: u64,
}

impl EliasFanoBuilder {
    /// A builder for at most `capacity` values, none of them above `max`.
    ///
    /// The result takes up to two bits for each place of `capacity` that stays unused.
    pub fn new(capacity: u64, max: u64) -> Self {
        let low_width = low_width(capacity, max);
        let (highs, lows) = Default::default();
        Self { highs, lows, low_width, len: 0, last: 0, capacity, max }
    }

    /// The number of values so far.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no values yet.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Appends a value.
    ///
    /// # Errors
    ///
    /// If it is smaller than the one before it or above `max`, or if the builder is full. The
    /// builder is then unchanged.
    #[inline]
    pub fn push(&mut self, value: u64) -> Result<(), BuildError> {
        let Self { len: index, last: previous, capacity, max, .. } = *self;
        if index == capacity {
            Err(BuildError::Full { capacity })
        } else if value < previous {
            Err(BuildError::OutOfOrder { index, previous, found: value })
        } else if value > max {
            Err(BuildError::TooLarge { index, found: value, max })
        } else {
            self.append(value);
            Ok(())
        }
    }

    /// Sets aside the high bits of a builder that will be filled to both of its bounds.
    pub(super) fn reserve(&mut self) {
        self.highs = BitBuffer::zeros(self.capacity + (self.max >> self.low_width) + 1).into_vec();
    }

    #[inline(always)]
    pub(super) fn append(&mut self, value: u64) {
        let position = (value >> self.low_width) + self.len;
        let word = usize::try_from(position / 64).unwrap_or(usize::MAX - 1);
        if word >= self.highs.len() {
            self.highs.resize(word + 1, 0);
        }
        self.highs[word] |= 1 << (position % 64);
        self.lows.push_field(value & low_mask(self.low_width), self.low_width);
        (self.len, self.last) = (self.len + 1, value);
    }

    /// The sequence of the values so far.
    pub fn finish(self) -> EliasFano {
        let bits = self.len + (self.last >> self.low_width) + 1;
        let words = pad(BitBuffer::from_words(self.highs, bits));
        let highs = PlainBits::new(words, bits, bits_per_hint(bits), Native::detect());
        EliasFano { highs, lows: Fields::new(self.lows.freeze(), self.low_width) }
    }
}

impl fmt::Debug for EliasFanoBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EliasFanoBuilder")
            .field("len", &self.len)
            .field("capacity", &self.capacity)
            .field("max", &self.max)
            .finish_non_exhaustive()
    }
}
