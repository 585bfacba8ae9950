//! One cache line: 224 digits, and how many of each come before its middle.
//!
//! Each half of the line is four words: two for the high bits of its 112 digits, and two for the
//! low bits. That leaves the top 16 bits of words 1, 3, 5 and 7 for the counts of 0, 1, 2 and 3.

use crate::word::{WordOps, low_mask};
use std::hint::select_unpredictable;

pub(super) type Line = [u64; 8];

pub(super) const LINE_DIGITS: u64 = 224;
const HALF_DIGITS: u64 = LINE_DIGITS / 2;
/// The digits' bits in a word that also holds a count.
const SHORT_WORD: u32 = 48;
/// The offset of the first digit in each of a line's four pairs of a high and a low word.
const PAIR_STARTS: [u64; 4] = [0, 64, HALF_DIGITS, HALF_DIGITS + 64];

/// For each offset, the digits of its half that lie between it and the middle of the line.
static TO_MIDDLE: [[u64; 2]; 256] = {
    let mut masks = [[0; 2]; 256];
    let mut offset = 0;
    while offset < HALF_DIGITS as usize {
        let below = (1u128 << offset) - 1;
        let from = ((1 << HALF_DIGITS) - 1) ^ below;
        masks[offset] = [from as u64, (from >> 64) as u64];
        masks[offset + HALF_DIGITS as usize] = [below as u64, (below >> 64) as u64];
        offset += 1;
    }
    masks
};

/// A line with no counts yet. `packed(offset)` gives 32 digits from an offset on, two bits each.
pub(super) fn from_packed(packed: impl Fn(u64) -> u64) -> Line {
    let mut line = [0; 8];
    for (pair, start) in PAIR_STARTS.into_iter().enumerate() {
        let (first, second) = (packed(start), packed(start + 32));
        let plane = |bit: u32| even_bits(first >> bit) | even_bits(second >> bit) << 32;
        let high = pair / 2 * 4 + pair % 2;
        (line[high], line[high + 2]) = (plane(1), plane(0));
    }
    with_middle_counts(line, [0; 4])
}

/// Bits 0, 2, 4 and so on, moved together.
fn even_bits(word: u64) -> u64 {
    let mut bits = word & 0x5555_5555_5555_5555;
    bits = (bits | bits >> 1) & 0x3333_3333_3333_3333;
    bits = (bits | bits >> 2) & 0x0f0f_0f0f_0f0f_0f0f;
    bits = (bits | bits >> 4) & 0x00ff_00ff_00ff_00ff;
    bits = (bits | bits >> 8) & 0x0000_ffff_0000_ffff;
    (bits | bits >> 16) & 0xffff_ffff
}

pub(super) fn with_middle_counts(mut line: Line, counts: [u64; 4]) -> Line {
    for (digit, count) in counts.into_iter().enumerate() {
        let word = &mut line[2 * digit + 1];
        *word = *word & low_mask(SHORT_WORD) | count << SHORT_WORD;
    }
    line
}

/// How often `digit` occurs from the start of the line's group to the middle of the line.
#[inline(always)]
fn middle_count(line: &Line, digit: usize) -> u64 {
    line[2 * (digit % 4) + 1] >> SHORT_WORD
}

#[inline(always)]
fn half_at(line: &Line, offset: u64) -> &[u64; 4] {
    &line.as_chunks().0[usize::from(offset >= HALF_DIGITS)]
}

/// A one wherever a half has `digit`. The top bits of the second word mean nothing.
#[inline(always)]
fn matches(half: &[u64; 4], digit: usize) -> [u64; 2] {
    /// For each digit, whether to invert the high bits and the low bits.
    const FLIPS: [[u64; 2]; 4] = [[!0, !0], [!0, 0], [0, !0], [0, 0]];
    let [high, low] = FLIPS[digit % 4];
    [(half[0] ^ high) & (half[2] ^ low), (half[1] ^ high) & (half[3] ^ low)]
}

/// How often `digit` occurs in each half.
#[inline(always)]
pub(super) fn half_counts(ops: impl WordOps, line: &Line, digit: usize) -> [u64; 2] {
    [0, HALF_DIGITS].map(|offset| {
        let [long, short] = matches(half_at(line, offset), digit);
        ops.popcount(long) + ops.popcount(short & low_mask(SHORT_WORD))
    })
}

#[inline(always)]
pub(super) fn get(line: &Line, offset: u64) -> u8 {
    // The second half starts at bit 256.
    let bit = offset + u64::from(offset >= HALF_DIGITS) * (256 - HALF_DIGITS);
    let plane = |word: u64| line[word as usize % 8] >> (bit % 64) & 1;
    (plane(bit / 64) << 1 | plane(bit / 64 + 2)) as u8
}

/// How often `digit` occurs from the start of the line's group to `offset`.
#[inline(always)]
pub(super) fn rank(ops: impl WordOps, line: &Line, digit: usize, offset: u64) -> u64 {
    let (found, masks) = (matches(half_at(line, offset), digit), TO_MIDDLE[offset as usize % 256]);
    let between = ops.popcount_pair([found[0] & masks[0], found[1] & masks[1]]);
    let signed = select_unpredictable(offset >= HALF_DIGITS, between, between.wrapping_neg());
    middle_count(line, digit).wrapping_add(signed)
}

pub(super) enum Occurrence {
    /// At this offset of the line.
    At(u64),
    /// This many occurrences after the line's last, or if negative before its first.
    Away(i32),
}

/// Where the occurrence of `digit` is that has `k` before it in the line's group.
#[inline(always)]
pub(super) fn select(ops: impl WordOps, line: &Line, digit: usize, k: u16) -> Occurrence {
    let (past_middle, in_first_half) = u64::from(k).overflowing_sub(middle_count(line, digit));
    let half = usize::from(!in_first_half);
    let [long, short] = matches(&line.as_chunks().0[half], digit);
    let short = short & low_mask(SHORT_WORD);
    let in_long = ops.popcount(long);
    let in_half = in_long + ops.popcount(short);
    let k = past_middle.wrapping_add(select_unpredictable(in_first_half, in_half, 0));
    if k >= in_half {
        return Occurrence::Away(if in_first_half { k as i32 } else { (k - in_half + 1) as i32 });
    }
    let (word, k, start) =
        select_unpredictable(k < in_long, (long, k, 0), (short, k.wrapping_sub(in_long), 64));
    Occurrence::At(half as u64 * HALF_DIGITS + start + ops.select(word, k))
}
