//! Counts the occurrences of a four-bit value before any place, with one cache miss.

use bytemuck::{cast, cast_ref};
use rayon::prelude::*;
use rosa_bits::prefetch;

use crate::raw::with_popcount;

/// Few enough values that the counts within a span fit 16 bits.
pub(super) const SPAN: usize = 1 << 16;
const LINES_PER_SPAN: usize = SPAN / 64;

/// Sixteen counts of 16 bits, and then a word for each bit of the next 64 values.
pub(super) type Line = [u64; 8];

/// Takes one byte a value.
pub(super) struct Nibbles<'a> {
    lines: &'a [Line],
    before_span: Vec<[u32; 16]>,
}

pub(super) fn lines_for(values: usize) -> usize {
    values / 64 + 1
}

impl<'a> Nibbles<'a> {
    /// Of the four bits from `shift` up in each of `bytes`. Fills `lines`.
    pub fn new(bytes: &[u8], shift: u32, lines: &'a mut [Line]) -> Self {
        let fill = |(span, lines): (usize, &mut [Line])| {
            let mut groups = bytes[span * SPAN..].chunks(64);
            let mut counts = [0u32; 16];
            with_popcount(
                #[inline(always)]
                || {
                    for line in lines {
                        let planes = bit_planes(groups.next().unwrap_or_default(), shift);
                        *line = cast([cast(counts.map(|count| count as u16)), planes]);
                        for (value, count) in counts.iter_mut().enumerate() {
                            *count += matches(line, value).count_ones();
                        }
                    }
                },
            );
            counts
        };
        let mut before_span: Vec<[u32; 16]> =
            lines.par_chunks_mut(LINES_PER_SPAN).enumerate().map(fill).collect();
        let mut totals = [0; 16];
        for counts in &mut before_span {
            let sums = std::array::from_fn(|value| totals[value] + counts[value]);
            *counts = std::mem::replace(&mut totals, sums);
        }
        Self { lines, before_span }
    }

    /// How often the low four bits of `value` occur before `place`.
    #[inline(always)]
    pub fn rank(&self, value: usize, place: usize) -> usize {
        let (value, line) = (value % 16, &self.lines[place / 64]);
        let in_line = matches(line, value) & ((1 << (place % 64)) - 1);
        self.before_span[place / SPAN][value] as usize
            + usize::from(cast_ref::<Line, [u16; 32]>(line)[value])
            + in_line.count_ones() as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        prefetch(self.lines, place / 64);
    }
}

/// A bit for each of the line's values that equals `value`.
#[inline(always)]
fn matches(line: &Line, value: usize) -> u64 {
    /// For each value, all ones for each bit that it lacks.
    const FLIPS: [[u64; 4]; 16] = {
        let (mut flips, mut entry) = ([[0; 4]; 16], 0);
        while entry < 64 {
            flips[entry / 4][entry % 4] = ((entry as u64 / 4) >> (entry % 4) & 1).wrapping_sub(1);
            entry += 1;
        }
        flips
    };
    let flips = &FLIPS[value];
    (line[4] ^ flips[0]) & (line[5] ^ flips[1]) & (line[6] ^ flips[2]) & (line[7] ^ flips[3])
}

#[inline(always)]
fn bit_planes(group: &[u8], shift: u32) -> [u64; 4] {
    const LOWEST_BITS: u64 = 0x0101_0101_0101_0101;
    /// Multiplying by this gathers those bits in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut padded = [0; 64];
    padded[..group.len()].copy_from_slice(group);
    let mut planes = [0; 4];
    for (number, eight) in padded.as_chunks().0.iter().enumerate() {
        let word = u64::from_le_bytes(*eight) >> shift;
        for (bit, plane) in planes.iter_mut().enumerate() {
            *plane |= (word >> bit & LOWEST_BITS).wrapping_mul(GATHER) >> 56 << (8 * number);
        }
    }
    planes
}
