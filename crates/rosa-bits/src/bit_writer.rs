//! Writing a bit stream. [`crate::BitReader`] reads it.

use crate::word::low_mask;
use std::fmt;

/// The most bits that fit in a word beside an unfinished byte.
const CHUNK_BITS: u32 = 56;

/// Writes fields and Elias codes (Elias 1975), least significant bit first.
///
/// For a value whose highest one is bit `n`, the γ code is `n` zeros, a one, and the `n` lower
/// bits. The δ code is the γ code of `n + 1`, then the `n` lower bits.
///
/// ```
/// use rosa_bits::{BitReader, BitWriter};
///
/// let mut writer = BitWriter::new();
/// writer.write_bits(5, 3);
/// writer.write_delta(1000);
/// assert_eq!(writer.len(), 19);
///
/// let bytes = writer.into_bytes();
/// let mut reader = BitReader::new(&bytes);
/// assert_eq!(reader.read_bits(3), Some(5));
/// assert_eq!(reader.read_delta(), Some(1000));
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// The unfinished byte, and how many of its bits are written.
    pending: u64,
    pending_bits: u32,
}

impl fmt::Debug for BitWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BitWriter").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl BitWriter {
    /// An empty stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of bits written.
    #[inline]
    pub fn len(&self) -> u64 {
        self.bytes.len() as u64 * 8 + u64::from(self.pending_bits)
    }

    /// Whether nothing has been written.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Writes the lowest `width` bits of `value`.
    ///
    /// # Panics
    ///
    /// If `width` is over 64.
    #[inline]
    pub fn write_bits(&mut self, value: u64, width: u32) {
        if width <= CHUNK_BITS {
            self.write_chunk(value & low_mask(width), width);
        } else {
            self.write_wide(value, width);
        }
    }

    /// Writes one bit.
    #[inline]
    pub fn write_bit(&mut self, bit: bool) {
        self.write_chunk(bit.into(), 1);
    }

    /// Writes the γ code of `value`.
    ///
    /// # Panics
    ///
    /// If `value` is 0.
    #[inline]
    pub fn write_gamma(&mut self, value: u64) {
        let top = top_bit(value);
        if 2 * top < CHUNK_BITS {
            self.write_chunk(gamma_code(value, top), 2 * top + 1);
        } else {
            self.write_bits(1 << top, top + 1);
            self.write_bits(value, top);
        }
    }

    /// Writes the δ code of `value`.
    ///
    /// # Panics
    ///
    /// If `value` is 0.
    #[inline]
    pub fn write_delta(&mut self, value: u64) {
        let top = top_bit(value);
        let (head, head_bits) = delta_head(top);
        if head_bits + top <= CHUNK_BITS {
            self.write_chunk(head | (value ^ 1 << top) << head_bits, head_bits + top);
        } else {
            self.write_chunk(head, head_bits);
            self.write_bits(value, top);
        }
    }

    /// The stream, with its last byte padded with zeros.
    pub fn into_bytes(mut self) -> Vec<u8> {
        if self.pending_bits > 0 {
            self.bytes.push(self.pending as u8);
        }
        self.bytes
    }

    /// Stores a whole word and takes back the unfinished bytes, which needs no branch.
    #[inline(always)]
    fn write_chunk(&mut self, value: u64, width: u32) {
        let word = self.pending | value << self.pending_bits;
        let bits = self.pending_bits + width;
        let finished = self.bytes.len() + bits as usize / 8;
        self.bytes.extend_from_slice(&word.to_le_bytes());
        self.bytes.truncate(finished);
        self.pending = word >> (bits & !7);
        self.pending_bits = bits % 8;
    }

    #[cold]
    fn write_wide(&mut self, value: u64, width: u32) {
        assert!(width <= 64, "a field of {width} bits is wider than a word");
        self.write_chunk(value & low_mask(32), 32);
        self.write_chunk(value >> 32 & low_mask(width - 32), width - 32);
    }
}

/// The length in bits of the δ code of `value`. 0 has no code, and counts as 1.
#[inline]
pub fn delta_len(value: u64) -> u32 {
    let top = (value | 1).ilog2();
    delta_head(top).1 + top
}

#[inline(always)]
fn top_bit(value: u64) -> u32 {
    value.checked_ilog2().expect("0 has no Elias code")
}

#[inline(always)]
const fn gamma_code(value: u64, top: u32) -> u64 {
    ((value ^ 1 << top) << 1 | 1) << top
}

/// The γ code of `top + 1`, and its length.
#[inline(always)]
fn delta_head(top: u32) -> (u64, u32) {
    const HEADS: [(u16, u8); 64] = {
        let mut heads = [(0, 0); 64];
        let mut width = 1u64;
        while width <= 64 {
            let top = width.ilog2();
            heads[width as usize - 1] = (gamma_code(width, top) as u16, 2 * top as u8 + 1);
            width += 1;
        }
        heads
    };
    let (head, bits) = HEADS[top as usize];
    (head.into(), bits.into())
}
