//! Reading the bit stream that [`crate::BitWriter`] writes.

use crate::word::{LOAD_BITS, eight_bytes, low_mask};
use std::fmt;

/// Reads fields and Elias codes from bytes of any alignment, with one load for each.
///
/// A read that would pass the end, or that meets a code too large for a `u64`, returns `None`
/// and leaves the position alone.
///
/// ```
/// let mut reader = rosa_bits::BitReader::new(&[0b0011_0101]);
/// assert_eq!(reader.read_bits(3), Some(5));
/// assert_eq!(reader.read_gamma(), Some(3));
/// assert_eq!(reader.read_bits(3), None);
/// ```
#[derive(Clone)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl fmt::Debug for BitReader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bytes, position) = (&self.bytes.len(), &self.position);
        f.debug_struct("BitReader").field("bytes", bytes).field("position", position).finish()
    }
}

impl<'a> BitReader<'a> {
    /// Starts at the lowest bit of the first byte.
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The number of bits before the next one to be read.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Moves to any bit. Past the end, every read returns `None`.
    #[inline]
    pub fn seek(&mut self, bit: u64) {
        self.position = bit;
    }

    /// At least the next 56 bits, with zeros past the end, without moving.
    #[inline]
    pub fn peek(&self) -> u64 {
        self.load().unwrap_or_else(|| window(self.bytes, self.position))
    }

    /// Reads a field of `width` bits, from 0 to 64.
    #[inline]
    pub fn read_bits(&mut self, width: u32) -> Option<u64> {
        if width <= LOAD_BITS
            && let Some(ahead) = self.load()
        {
            self.position += u64::from(width);
            return Some(ahead & low_mask(width));
        }
        self.read_carefully(|bytes, at| {
            (width <= 64).then(|| (window(bytes, at) & low_mask(width), width))
        })
    }

    /// Reads one bit.
    #[inline]
    pub fn read_bit(&mut self) -> Option<bool> {
        let byte = self.bytes.get(usize::try_from(self.position / 8).ok()?)?;
        let bit = byte >> (self.position % 8) & 1 == 1;
        self.position += 1;
        Some(bit)
    }

    /// Reads a γ code.
    #[inline]
    pub fn read_gamma(&mut self) -> Option<u64> {
        if let Some(ahead) = self.load()
            && ahead & low_mask(LOAD_BITS / 2) != 0
        {
            let top = ahead.trailing_zeros();
            self.position += u64::from(2 * top + 1);
            return Some(with_top_bit(ahead >> (top + 1), top));
        }
        self.read_carefully(|bytes, at| {
            let top = window(bytes, at).trailing_zeros();
            let rest = window(bytes, at.saturating_add(u64::from(top) + 1));
            (top < 64).then(|| (with_top_bit(rest, top), 2 * top + 1))
        })
    }

    /// Reads a δ code.
    #[inline]
    pub fn read_delta(&mut self) -> Option<u64> {
        if let Some(ahead) = self.load() {
            let (head_bits, top) = delta_head(ahead);
            if head_bits + top <= LOAD_BITS {
                self.position += u64::from(head_bits + top);
                return Some(with_top_bit(ahead >> head_bits, top));
            }
        }
        self.read_carefully(|bytes, at| {
            decode_delta(|skip| window(bytes, at.saturating_add(skip.into())))
        })
    }

    /// The next `LOAD_BITS` bits or more, unless the end is near.
    #[inline(always)]
    fn load(&self) -> Option<u64> {
        Some(eight_bytes(self.bytes, self.position)? >> (self.position % 8))
    }

    /// For long codes and the last few bytes. `decode` gives a value and its length in bits,
    /// and is not handed `self`, so that the reader can stay in registers.
    #[inline(always)]
    fn read_carefully(
        &mut self,
        decode: impl FnOnce(&[u8], u64) -> Option<(u64, u32)>,
    ) -> Option<u64> {
        let Self { bytes, position } = *self;
        let (value, bits) = crate::word::outlined(move || decode(bytes, position))?;
        self.position = position
            .checked_add(bits.into())
            .filter(|end| end.div_ceil(8) <= bytes.len() as u64)?;
        Some(value)
    }
}

/// The 64 bits from `position` on, with zeros past the end.
#[cold]
fn window(bytes: &[u8], position: u64) -> u64 {
    let rest = usize::try_from(position / 8).map_or(None, |at| bytes.get(at..));
    let nine = rest.unwrap_or_default().iter().take(9).rev();
    (nine.fold(0, |bits, &byte| bits << 8 | u128::from(byte)) >> (position % 8)) as u64
}

#[inline(always)]
fn with_top_bit(lower: u64, top: u32) -> u64 {
    let bit = 1 << top;
    lower & (bit - 1) | bit
}

/// The length of the γ code that opens a δ code, and the value's top bit: over 63 if malformed.
#[inline(always)]
fn delta_head(ahead: u64) -> (u32, u32) {
    let zeros = (ahead | 1 << 7).trailing_zeros();
    let width = with_top_bit(ahead >> (zeros + 1), zeros);
    (2 * zeros + 1, width as u32 - 1)
}

/// Any δ code and its length, where `ahead(n)` gives 64 bits from `n` bits into the code.
#[inline(always)]
pub(crate) fn decode_delta(ahead: impl Fn(u32) -> u64) -> Option<(u64, u32)> {
    let (head_bits, top) = delta_head(ahead(0));
    (top < 64).then(|| (with_top_bit(ahead(head_bits), top), head_bits + top))
}
