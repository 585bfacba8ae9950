//! The bits of a page's wavelet matrix, in blocks that are each coded in the shortest of three ways.
//!
//! A block of equal bits takes no space. Any other is its first bit and the γ codes of its runs, or
//! else its bits as they are. A directory has the coded length and the ones up to each block's
//! end, so a rank decodes half a block on average, and the coded length tells the three ways apart.

use rosa_bits::BitWriter;

use super::fields::{PEEK_BITS, field, low_bits, peek};

const BLOCK_BITS: u64 = 1024;
const BLOCK_WORDS: usize = BLOCK_BITS as usize / 64;
/// No run is longer than a block.
const MAX_GAMMA_ZEROS: u32 = BLOCK_BITS.ilog2();
/// Runs are slower to count than plain bits, so they must save one bit in this many.
const LEAST_SAVING: u64 = 16;
const LOOKUP_BITS: u32 = 12;

/// The whole γ codes at the start of some [`LOOKUP_BITS`] bits.
#[derive(Clone, Copy)]
struct Codes {
    coded_bits: u8,
    /// The length of all their runs, and that of the first, third, fifth and so on.
    length: u8,
    first_kind_length: u8,
    is_odd: bool,
}

static CODES: [Codes; 1 << LOOKUP_BITS] = {
    let none = Codes { coded_bits: 0, length: 0, first_kind_length: 0, is_odd: false };
    let mut table = [none; 1 << LOOKUP_BITS];
    let mut word = 0;
    while word < table.len() {
        let codes = &mut table[word];
        loop {
            let (length, coded_bits) = gamma(word as u64 >> codes.coded_bits);
            if codes.coded_bits as u64 + coded_bits > LOOKUP_BITS as u64 {
                break;
            }
            codes.coded_bits += coded_bits as u8;
            codes.length += length as u8;
            codes.first_kind_length += if codes.is_odd { 0 } else { length as u8 };
            codes.is_odd = !codes.is_odd;
        }
        word += 1;
    }
    table
};

/// The value of the γ code at the start of `word`, and the code's length.
#[inline(always)]
const fn gamma(word: u64) -> (u64, u64) {
    let zeros = (word | 1 << MAX_GAMMA_ZEROS).trailing_zeros();
    (1 << zeros | word >> (zeros + 1) & ((1 << zeros) - 1), 2 * zeros as u64 + 1)
}

/// Writes the directory and the blocks for the first `len` bits of `words`, which has no other ones.
pub(super) fn write(words: &[u64], len: u64, width: u32, out: &mut BitWriter) {
    let mut coded = BitWriter::new();
    let (mut ones, mut runs) = (0, Vec::new());
    for (start, block) in (0..len).step_by(BLOCK_BITS as usize).zip(words.chunks(BLOCK_WORDS)) {
        let block_len = (len - start).min(BLOCK_BITS);
        find_runs(block, block_len, &mut runs);
        let run_bits: u64 = runs.iter().map(|run| 2 * u64::from(run.ilog2()) + 1).sum();
        if runs.len() > 1 && 1 + run_bits + block_len / LEAST_SAVING < block_len {
            coded.write_bits(block[0], 1);
            runs.iter().for_each(|&run| coded.write_gamma(run));
        } else if runs.len() > 1 {
            for (first, &word) in (0..block_len).step_by(64).zip(block) {
                coded.write_bits(word, (block_len - first).min(64) as u32);
            }
        }
        ones += block.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
        out.write_bits(coded.len(), width);
        out.write_bits(ones, width);
    }
    let coded_len = coded.len();
    let coded = coded.into_bytes();
    for first in (0..coded_len).step_by(PEEK_BITS as usize) {
        out.write_bits(peek(&coded, first), (coded_len - first).min(PEEK_BITS) as u32);
    }
}

fn find_runs(block: &[u64], len: u64, runs: &mut Vec<u64>) {
    runs.clear();
    let (mut run_start, mut previous_bit) = (0, block[0] & 1);
    for (first, &word) in (0..len).step_by(64).zip(block) {
        let mut changes =
            (word ^ (word << 1 | previous_bit)) & u64::MAX >> (first + 64).saturating_sub(len);
        previous_bit = word >> 63;
        while changes != 0 {
            let change = first + u64::from(changes.trailing_zeros());
            runs.push(change - run_start);
            run_start = change;
            changes &= changes - 1;
        }
    }
    runs.push(len - run_start);
}

/// The directory and the blocks, within a page.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    bytes: &'a [u8],
    len: u64,
    width: u32,
    directory: u64,
    coded: u64,
}

impl<'a> Blocks<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], directory: u64, len: u64, width: u32) -> Self {
        let coded = directory + len.div_ceil(BLOCK_BITS) * 2 * u64::from(width);
        Self { bytes, len, width, directory, coded }
    }

    /// The coded bits and the ones in the blocks before `block`.
    #[inline(always)]
    fn before(&self, block: u64) -> (u64, u64) {
        let Some(previous) = block.checked_sub(1) else { return (0, 0) };
        let entry = peek(self.bytes, self.directory + previous * 2 * u64::from(self.width));
        (low_bits(entry, self.width), low_bits(entry >> self.width, self.width))
    }

    /// Where the last block ends in the page.
    #[inline]
    pub fn end(&self) -> u64 {
        self.coded + self.before(self.len.div_ceil(BLOCK_BITS)).0
    }

    #[inline]
    pub fn reader(self) -> BlockReader<'a> {
        let coding = Coding::Equal;
        BlockReader { blocks: self, coding, block_end: 0, place: 0, ones: 0, bit: false, next: 0 }
    }
}

#[derive(Clone, Copy)]
enum Coding {
    Equal,
    Plain,
    Runs,
}

/// Answers ranks, and goes on from where it stopped if their places rise.
pub(super) struct BlockReader<'a> {
    blocks: Blocks<'a>,
    coding: Coding,
    block_end: u64,
    /// How far the block is decoded, the ones before that place, and the bit of the run there.
    place: u64,
    ones: u64,
    bit: bool,
    /// Where the code for `place` is in the page.
    next: u64,
}

impl BlockReader<'_> {
    /// The ones before `place`, and the bit there.
    #[inline]
    pub fn rank(&mut self, place: u64) -> (u64, bool) {
        if !(self.place..self.block_end).contains(&place) {
            self.enter(place / BLOCK_BITS);
        }
        match self.coding {
            Coding::Plain => return self.rank_plain(place),
            Coding::Runs => self.skip_runs(place),
            Coding::Equal => {}
        }
        (self.ones + u64::from(self.bit) * (place - self.place), self.bit)
    }

    #[inline]
    fn enter(&mut self, block: u64) {
        let blocks = &self.blocks;
        let ((start, ones), (end, ones_after)) = (blocks.before(block), blocks.before(block + 1));
        (self.place, self.block_end) = (block * BLOCK_BITS, (block + 1) * BLOCK_BITS);
        (self.ones, self.next) = (ones, blocks.coded + start);
        if start == end {
            (self.coding, self.bit) = (Coding::Equal, ones_after > ones);
        } else if end + self.place == start + self.block_end.min(blocks.len) {
            self.coding = Coding::Plain;
        } else {
            (self.coding, self.bit) = (Coding::Runs, field(blocks.bytes, self.next, 1) == 1);
            self.next += 1;
        }
    }

    #[inline]
    fn rank_plain(&mut self, place: u64) -> (u64, bool) {
        loop {
            let (word, left) = (peek(self.blocks.bytes, self.next), place - self.place);
            if left < PEEK_BITS {
                let ones = low_bits(word, left as u32).count_ones();
                return (self.ones + u64::from(ones), word >> left & 1 == 1);
            }
            self.ones += u64::from(low_bits(word, PEEK_BITS as u32).count_ones());
            self.place += PEEK_BITS;
            self.next += PEEK_BITS;
        }
    }

    /// Moves to the start of the run that holds `place`.
    #[inline]
    fn skip_runs(&mut self, place: u64) {
        let (mut left, mut ones, mut bit, mut next) =
            (place - self.place, self.ones, self.bit, self.next);
        'runs: loop {
            let mut word = peek(self.blocks.bytes, next);
            // One load holds three lookups, and the last of them may give way to the longest code.
            for _ in 0..3 {
                let codes = CODES[low_bits(word, LOOKUP_BITS) as usize];
                let (length, first_kind) =
                    (u64::from(codes.length), u64::from(codes.first_kind_length));
                if !(1..=left).contains(&length) {
                    let (length, coded_bits) = gamma(word);
                    if length > left {
                        break 'runs;
                    }
                    ones += u64::from(bit) * length;
                    (left, bit, next) = (left - length, !bit, next + coded_bits);
                    continue 'runs;
                }
                ones += std::hint::select_unpredictable(bit, first_kind, length - first_kind);
                left -= length;
                bit ^= codes.is_odd;
                next += u64::from(codes.coded_bits);
                word >>= codes.coded_bits;
            }
        }
        (self.place, self.ones, self.bit, self.next) = (place - left, ones, bit, next);
    }
}
