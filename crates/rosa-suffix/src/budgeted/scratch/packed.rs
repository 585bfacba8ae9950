//! Integers of one width, on a tape.

use std::ops::Range;

use super::tape::Tape;
use crate::SortError;

/// The bits that values up to `largest` take.
pub(crate) fn width_of(largest: usize) -> u32 {
    rosa_bits::bit_width(largest.max(1) as u64)
}

/// Replaces the contents of `bytes` with `values`, of `width` bits each and at most 56.
#[inline]
pub(crate) fn pack(values: impl ExactSizeIterator<Item = u64>, width: u32, bytes: &mut Vec<u8>) {
    let len = (values.len() * width as usize).div_ceil(8);
    bytes.resize(len + 8, 0);
    let (mut at, mut waiting, mut waiting_bits) = (0, 0, 0);
    for value in values {
        waiting |= value << waiting_bits;
        waiting_bits += width;
        bytes[at..at + 8].copy_from_slice(&waiting.to_le_bytes());
        at += waiting_bits as usize / 8;
        waiting >>= waiting_bits & !7;
        waiting_bits %= 8;
    }
    bytes.truncate(len);
}

pub(crate) struct PackedTape {
    pub tape: Tape,
    pub width: u32,
}

impl PackedTape {
    /// The bytes that hold the values with these indexes.
    pub fn bytes_of(&self, values: Range<u64>) -> Range<u64> {
        let width = u64::from(self.width);
        values.start * width / 8..(values.end * width).div_ceil(8)
    }

    /// The values with these indexes, which pass through `bytes`.
    #[inline]
    pub fn read<'a>(
        &self,
        values: Range<u64>,
        bytes: &'a mut Vec<u8>,
    ) -> Result<impl Iterator<Item = u64> + use<'a>, SortError> {
        let (place, width) = (self.bytes_of(values.clone()), self.width as usize);
        let len = (place.end - place.start) as usize;
        bytes.resize(bytes.len().max(len + 8), 0);
        self.tape.read(place.start, &mut bytes[..len])?;
        let (bytes, first_bit) = (&bytes[..], (values.start % 8) as usize * width % 8);
        Ok((0..(values.end - values.start) as usize).map(move |index| {
            let bit = first_bit + index * width;
            let word = bytes[bit / 8..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
            word >> (bit % 8) & ((1 << width) - 1)
        }))
    }
}
