//! The sampled rows of a page, in the Elias-Fano code, and their positions.

use rosa_bits::BitWriter;

use super::fields::{PEEK_BITS, field, low_bits, peek};
use crate::layout::MAX_PAGE_BITS;

const COUNT_BITS: u32 = MAX_PAGE_BITS + 1;

fn low_width(rows: u64, count: u64) -> u32 {
    (rows / count.max(1)).max(1).ilog2()
}

/// `samples` has rising rows of a page of `rows`, each with its value.
pub(super) fn write(samples: &[(u32, u64)], rows: u64, value_width: u32, out: &mut BitWriter) {
    out.write_bits(samples.len() as u64, COUNT_BITS);
    let low_width = low_width(rows, samples.len() as u64);
    let mut rest = samples.iter().peekable();
    for bucket in 0..=(rows - 1) >> low_width {
        while rest.next_if(|&&(row, _)| u64::from(row) >> low_width == bucket).is_some() {
            out.write_bit(true);
        }
        out.write_bit(false);
    }
    samples.iter().for_each(|&(row, _)| out.write_bits(row.into(), low_width));
    samples.iter().for_each(|&(_, value)| out.write_bits(value, value_width));
}

/// Gives the sampled rows in order, each with its value.
pub(super) struct Samples<'a> {
    bytes: &'a [u8],
    count: u64,
    low_width: u32,
    value_width: u32,
    buckets: u64,
    /// Where the three arrays start in the page.
    highs: u64,
    lows: u64,
    values: u64,
    /// The zeros and the ones that have been passed in `highs`.
    bucket: u64,
    passed: u64,
}

impl<'a> Samples<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], start: u64, rows: u64, value_width: u32) -> Self {
        let count = field(bytes, start, COUNT_BITS).min(rows);
        let low_width = low_width(rows, count);
        let (buckets, highs) = (((rows - 1) >> low_width) + 1, start + u64::from(COUNT_BITS));
        let lows = highs + buckets + count;
        let values = lows + count * u64::from(low_width);
        Self {
            bytes,
            count,
            low_width,
            value_width,
            buckets,
            highs,
            lows,
            values,
            bucket: 0,
            passed: 0,
        }
    }

    /// Where the last value ends in the page.
    pub fn end(&self) -> u64 {
        self.values + self.count * u64::from(self.value_width)
    }

    #[inline]
    fn unread_highs(&self) -> u64 {
        low_bits(peek(self.bytes, self.highs + self.bucket + self.passed), PEEK_BITS as u32)
    }

    /// Moves to the first sample at or after `row`, and gives its row.
    #[inline]
    pub fn seek(&mut self, row: u64) -> Option<u64> {
        while self.passed < self.count && self.bucket < self.buckets {
            let word = self.unread_highs();
            let to_skip = (row >> self.low_width).saturating_sub(self.bucket);
            if to_skip > 0 {
                // About half of the bits end a bucket. If this guess goes too far, `to_skip` bits cannot.
                let bits = (2 * to_skip).min(PEEK_BITS);
                let ones_in = |bits: u64| u64::from(low_bits(word, bits as u32).count_ones());
                let bits = if bits - ones_in(bits) < to_skip { bits } else { to_skip.min(bits) };
                self.passed += ones_in(bits);
                self.bucket += bits - ones_in(bits);
            } else if word & 1 == 0 {
                self.bucket += u64::from(word.trailing_zeros()).min(PEEK_BITS);
            } else {
                let low = self.lows + self.passed * u64::from(self.low_width);
                let found = self.bucket << self.low_width | field(self.bytes, low, self.low_width);
                if found >= row {
                    return Some(found);
                }
                self.passed += 1;
            }
        }
        None
    }

    /// The value of the sample that [`seek`](Self::seek) found.
    #[inline]
    pub fn value(&self) -> u64 {
        field(self.bytes, self.values + self.passed * u64::from(self.value_width), self.value_width)
    }
}
