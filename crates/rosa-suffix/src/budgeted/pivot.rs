//! Compares every suffix of a stretch with one other suffix, in linear time however long they agree.

use std::ops::Range;

use crate::{LargeBuffer, SortError, Text};

/// The table of matches takes 8 bytes for each position of one part.
const PARTS: usize = 4;

/// Sets bit `i` of `bits` to whether the suffix at `stretch.start + i` is at least the *pivot*,
/// which is the last suffix of the stretch. Does so only where both start with the same symbol, and
/// clears all other bits.
pub(super) fn compare_with_last(
    text: Text,
    stretch: Range<usize>,
    bits: &mut [u64],
) -> Result<(), SortError> {
    bits.fill(0);
    let pivot = stretch.end - 1;
    let (byte, symbol) = (text.stored()[pivot], text.symbol(pivot));
    let run_at = |position: usize| match text.symbol(position + 1) == symbol {
        true => 1 + text.common_prefix(position, position + 1, 1..usize::MAX),
        false => 1,
    };
    let pivot_run = run_at(pivot);
    let mut matcher = Matcher::new(text, pivot, stretch.len().div_ceil(PARTS))?;
    let mut set = |positions: Range<usize>| {
        set_bits(
            bits,
            positions.start - stretch.start..positions.end.min(stretch.end) - stretch.start,
        )
    };

    // In a run of the pivot's symbol, only one suffix starts with as many of it as the pivot does.
    // For the others, the symbol after the shorter run decides.
    let mut start = stretch.start;
    while let Some(skip) = memchr::memchr(byte, &text.stored()[start..stretch.end]) {
        start += skip;
        if text.symbol(start) != symbol {
            start += 1;
            continue;
        }
        let end = start + run_at(start);
        let mut shorter = start;
        if end - start >= pivot_run {
            let equal = end - pivot_run;
            if text.symbol(pivot + pivot_run) < symbol {
                set(start..equal);
            }
            if equal == pivot || equal < pivot && matcher.is_greater(equal) {
                set(equal..equal + 1);
            }
            shorter = equal + 1;
        }
        if text.symbol(end) > symbol {
            set(shorter..end);
        }
        start = end.min(stretch.end);
    }
    Ok(())
}

fn set_bits(bits: &mut [u64], mut range: Range<usize>) {
    while !range.is_empty() {
        let len = range.len().min(64 - range.start % 64);
        bits[range.start / 64] |= u64::MAX >> (64 - len) << (range.start % 64);
        range.start += len;
    }
}

/// The Z algorithm: within an earlier match, the text repeats the pivot's suffix, so how that
/// matches itself tells how far a later match goes at least.
struct Matcher<'a> {
    text: Text<'a>,
    pivot: usize,
    /// How much the pivot's suffix shares with the one so many positions later. Filled as needed.
    own_matches: LargeBuffer<u64>,
    filled: usize,
    furthest_own: Range<usize>,
    furthest: Range<usize>,
}

impl<'a> Matcher<'a> {
    fn new(text: Text<'a>, pivot: usize, table_len: usize) -> Result<Self, SortError> {
        let own_matches = LargeBuffer::for_sorting(table_len)?;
        Ok(Self { text, pivot, own_matches, filled: 1, furthest_own: 0..0, furthest: 0..0 })
    }

    /// Positions must rise from call to call.
    fn is_greater(&mut self, position: usize) -> bool {
        if position - self.furthest.start >= self.own_matches.len() {
            self.furthest = position..position;
        }
        while position < self.furthest.end && self.filled <= position - self.furthest.start {
            let (own, furthest) = (self.pivot + self.filled, self.furthest_own.clone());
            let len;
            (len, self.furthest_own) = self.match_at(own, furthest);
            self.own_matches[self.filled] = len as u64;
            self.filled += 1;
        }
        let len;
        (len, self.furthest) = self.match_at(position, self.furthest.clone());
        self.text.symbol(position + len) > self.text.symbol(self.pivot + len)
    }

    /// The length of the match at `position`, and the match that then reaches furthest.
    #[inline]
    fn match_at(&self, position: usize, furthest: Range<usize>) -> (usize, Range<usize>) {
        let covered = furthest.end.saturating_sub(position);
        if covered > 0 {
            let own = self.own_matches[position - furthest.start] as usize;
            if own < covered {
                return (own, furthest);
            }
        }
        let len = self.text.common_prefix(position, self.pivot, covered..usize::MAX);
        (len, position..position + len)
    }
}
