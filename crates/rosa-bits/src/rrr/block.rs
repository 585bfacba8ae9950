//! One 63-bit block as its class (the number of ones) and its offset within that class.
//!
//! With the minority bit at positions `p1 < p2 < ...`, the offset is `C(p1, 1) + C(p2, 2) + ...`,
//! so decoding finds the positions from the top down.

use crate::word::{bit_width, low_mask, ones_of};
use std::hint::select_unpredictable;

pub(super) const BITS: u64 = 63;
const FULL: u64 = low_mask(BITS as u32);

/// Up to this many minority bits, a mispredicted branch for each costs less than a step for
/// every position.
const FEW: usize = 6;

/// `BINOMIALS[k][n]` is `C(n, k)`.
static BINOMIALS: [[u64; 64]; 32] = {
    let mut table = [[0; 64]; 32];
    table[0] = [1; 64];
    let mut cell = 64;
    while cell < 32 * 64 {
        let (k, n) = (cell / 64, cell % 64);
        if n > 0 {
            table[k][n] = table[k][n - 1] + table[k - 1][n - 1];
        }
        cell += 1;
    }
    table
};

/// The width of an offset in each class.
pub(super) static WIDTHS: [u8; 64] = {
    let mut widths = [0; 64];
    let mut class = 0;
    while class < 64 {
        widths[class] = bit_width(class_size(class as u64) - 1) as u8;
        class += 1;
    }
    widths
};

const fn minority(class: u64) -> usize {
    (if class > BITS / 2 { BITS - class } else { class }) as usize
}

/// How many blocks have `class` ones.
pub(super) const fn class_size(class: u64) -> u64 {
    BINOMIALS[minority(class)][BITS as usize]
}

#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) class: u64,
    pub(super) offset: u64,
}

impl Block {
    /// Encodes the lowest 63 bits.
    pub(super) fn encode(bits: u64) -> Self {
        let class = u64::from((bits & FULL).count_ones());
        let rare = FULL & if class > BITS / 2 { !bits } else { bits };
        let offset = ones_of(&[rare])
            .zip(&BINOMIALS[1..])
            .map(|(position, row)| row[position as usize])
            .sum();
        Self { class, offset }
    }

    /// The bits from position `from` up; the lower ones are zero. Any offset, even one too
    /// large for its class, decodes to a block of that class.
    #[inline]
    pub(super) fn decode_from(self, from: u64) -> u64 {
        let (rare, from) = (minority(self.class), from as usize % 64);
        let offset = self.offset.min(class_size(self.class) - 1);
        let rare = if rare <= FEW {
            decode_by_bit(rare, offset, from)
        } else {
            decode_by_position(rare, offset, from)
        };
        let bits = if self.class > BITS / 2 { !rare } else { rare };
        bits & FULL & !0 << from
    }

    /// The ones below position `i`.
    #[inline]
    pub(super) fn rank(self, i: u64) -> u64 {
        self.class - u64::from(self.decode_from(i).count_ones())
    }
}

#[inline(always)]
fn decode_by_bit(count: usize, mut offset: u64, from: usize) -> u64 {
    let (mut position, mut bits) = (BITS as usize, 0);
    for row in BINOMIALS[1..=count].iter().rev() {
        if offset < row[from] {
            break;
        }
        // This stops in time because C(k - 1, k) is 0.
        position -= 1;
        while row[position % 64] > offset {
            position -= 1;
        }
        offset -= row[position % 64];
        bits |= 1 << position;
    }
    bits
}

#[inline(always)]
fn decode_by_position(mut count: usize, mut offset: u64, from: usize) -> u64 {
    let mut bits = 0;
    let mut threshold = BINOMIALS[count % 32][BITS as usize - 1];
    for position in (from..BITS as usize).rev() {
        // By Pascal's rule the next threshold is one of two parts of this one, so its load
        // does not wait for the comparison.
        let if_clear = BINOMIALS[count % 32][position.wrapping_sub(1) % 64];
        let set = offset >= threshold;
        offset = select_unpredictable(set, offset.wrapping_sub(threshold), offset);
        threshold = select_unpredictable(set, threshold.wrapping_sub(if_clear), if_clear);
        count -= usize::from(set);
        bits = bits << 1 | u64::from(set);
    }
    bits << from
}
