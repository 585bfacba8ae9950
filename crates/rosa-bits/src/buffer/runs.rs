//! Reading and changing many neighbouring bits of a buffer at once.

use super::{BitBuffer, word_count};
use crate::word::{bits_from, low_mask};
use crate::{BuildError, clamp_range};
use std::ops::{Range, RangeBounds};

impl BitBuffer {
    /// The `width` bits from position `i` on, the first of them lowest. `None` if they reach past
    /// the end, or are more than 64.
    #[inline]
    pub fn get_bits(&self, i: u64, width: u32) -> Option<u64> {
        let exists = width <= 64 && i.checked_add(width.into())? <= self.len;
        exists.then(|| bits_from(&self.words, i, width) & low_mask(width))
    }

    /// Appends the lowest `width` bits of `value`, the lowest first. Any past 64 are zeros.
    ///
    /// ```
    /// let mut bits = rosa_bits::BitBuffer::new();
    /// bits.push_bits(0b101, 3);
    /// bits.push_bits(900, 10);
    /// assert_eq!((bits[0], bits.get_bits(3, 10)), (true, Some(900)));
    /// ```
    #[inline]
    pub fn push_bits(&mut self, value: u64, width: u32) {
        self.push_field(value & low_mask(width), width.min(64));
        if width > 64 {
            self.resize(self.len + u64::from(width - 64), false);
        }
    }

    /// Overwrites `width` bits from position `i` on, with those that
    /// [`push_bits`](Self::push_bits) would append.
    ///
    /// # Errors
    ///
    /// If they reach past the end. The buffer is then unchanged.
    #[inline]
    pub fn set_bits(&mut self, i: u64, value: u64, width: u32) -> Result<(), BuildError> {
        if width == 0 {
            return Ok(());
        }
        let last = i.saturating_add(u64::from(width) - 1);
        if last >= self.len {
            return Err(BuildError::PastEnd { index: last, len: self.len });
        }
        self.set_field(i, value & low_mask(width), width.min(64));
        if width > 64 {
            self.fill(i + 64..=last, false);
        }
        Ok(())
    }

    /// Sets every bit in a range of positions, which is cut off at the end, to `bit`.
    pub fn fill(&mut self, range: impl RangeBounds<u64>, bit: bool) {
        let Range { start, end } = clamp_range(range, self.len);
        let word = if bit { u64::MAX } else { 0 };
        let first_whole = start.next_multiple_of(64).min(end);
        let end_of_whole = (end / 64 * 64).max(first_whole);
        self.words[(first_whole / 64) as usize..(end_of_whole / 64) as usize].fill(word);
        for edge in [start..first_whole, end_of_whole..end] {
            if let width @ 1.. = (edge.end - edge.start) as u32 {
                self.set_field(edge.start, word & low_mask(width), width);
            }
        }
    }

    /// Cuts the buffer to `len` bits, or appends copies of `bit` until it has that many.
    pub fn resize(&mut self, len: u64, bit: bool) {
        let old_len = std::mem::replace(&mut self.len, len);
        self.words.resize(word_count(len), 0);
        self.clear_padding();
        if bit {
            self.fill(old_len.., true);
        }
    }

    /// Overwrites 1 to 64 bits that exist. `value` must have no higher bit set.
    #[inline(always)]
    pub(crate) fn set_field(&mut self, i: u64, value: u64, width: u32) {
        let (at, used, mask) = ((i / 64) as usize, (i % 64) as u32, u64::MAX >> (64 - width));
        self.words[at] = self.words[at] & !(mask << used) | value << used;
        if used + width > 64 {
            let next = &mut self.words[at + 1];
            *next = *next & !(mask >> (64 - used)) | value >> (64 - used);
        }
    }
}
