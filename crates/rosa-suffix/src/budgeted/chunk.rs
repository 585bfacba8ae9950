//! Sorts the suffixes that start in one stretch of the text, in the order of the whole suffixes.

use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::prefetch;

use super::bwt::StretchBwt;
use super::byte_code::ByteCode;
use super::pivot::compare_with_last;
use crate::{LargeBuffer, SortError, SplitByte, SuffixSorter, Text};

const ROWS_PER_TASK: usize = 1 << 16;
const LOOKAHEAD: usize = 32;
/// The lengths of the prefixes by which a search narrows its rows, before it compares in full.
const SHORT_COMPARISONS: [usize; 2] = [64, 1 << 14];

pub(super) struct SortedChunk {
    pub stretch: Range<usize>,
    /// Positions within the stretch. The first is the end marker's, and some at the end are unused.
    rows: LargeBuffer<u32>,
    /// The row of the chunk's first suffix.
    first_row: usize,
}

impl SortedChunk {
    /// Sets bit `i` of `greater` to whether the suffix at `stretch.start + i + 1` is greater than
    /// the chunk's first. That leaves the last bit clear, since its suffix is in the next chunk.
    pub fn new(
        sorter: &impl SuffixSorter,
        text: Text,
        largest_symbol: usize,
        stretch: Range<usize>,
        greater: &mut [u64],
    ) -> Result<Self, SortError> {
        // Two suffixes can agree up to the chunk's end, where a sorter would put the shorter first.
        // Adding one to the first symbol of every suffix that is at least the chunk's last keeps the
        // order, and makes such a pair differ unless the shorter one does come first.
        compare_with_last(text, stretch.clone(), greater)?;
        let (start, last) = (stretch.start, text.symbol(stretch.end - 1).unwrap_or(0));
        let code = if largest_symbol < usize::from(u8::MAX) {
            ByteCode::identity()
        } else {
            let mut counts = text.histogram(stretch.clone());
            counts.insert(last, counts[last]);
            ByteCode::new(&counts)
        };
        let at_least_last = &*greater;
        let rows = code.sort(
            sorter,
            stretch.len(),
            #[inline(always)]
            move |offset| {
                let symbol = text.symbol(start + offset).unwrap_or(0);
                let bit = at_least_last[offset / 64] >> (offset % 64);
                symbol + (usize::from(symbol > last) | bit as usize & 1)
            },
        )?;

        let sorted = &rows[1..=stretch.len()];
        let first_row = sorted.iter().position(|&offset| offset == 0).unwrap_or(0);
        greater.fill(0);
        for before in sorted[first_row + 1..].iter().map(|&offset| offset as usize - 1) {
            greater[before / 64] |= 1 << (before % 64);
        }
        Ok(Self { stretch, rows, first_row })
    }

    /// Where each suffix starts within the stretch, in order.
    pub fn rows(&self) -> &[u32] {
        &self.rows[1..=self.stretch.len()]
    }

    pub fn bwt(&self, text: Text) -> Result<StretchBwt, SortError> {
        let (rows, stored) = (self.rows(), &text.stored()[self.stretch.clone()]);
        let before = |offset: u32| (offset as usize).checked_sub(1).unwrap_or(stored.len() - 1);
        let mut bytes = LargeBuffer::for_sorting(rows.len())?;
        let tasks = bytes.par_chunks_mut(ROWS_PER_TASK).zip(rows.par_chunks(ROWS_PER_TASK));
        tasks.for_each(|(bytes, rows)| {
            for (row, (byte, &offset)) in bytes.iter_mut().zip(rows).enumerate() {
                if let Some(&ahead) = rows.get(row + LOOKAHEAD) {
                    prefetch(stored, (ahead as usize).wrapping_sub(1));
                }
                *byte = stored[before(offset)];
            }
        });
        let split = text.split().map(|split| {
            let is_raised = |&row: &usize| {
                bytes[row] == split.byte()
                    && text.symbol(self.stretch.start + before(rows[row]))
                        != Some(split.byte().into())
            };
            SplitByte::new(
                split.byte(),
                (0..rows.len()).into_par_iter().filter(is_raised).collect(),
            )
        });
        Ok(StretchBwt { bytes, split, first_row: self.first_row })
    }

    /// How many of the chunk's suffixes are smaller than the one at `position`, after the chunk.
    ///
    /// `above_next(i)` says whether the suffix at `i + 1` is greater than the one at
    /// `group_end`, for `i` from there on. So no comparison goes past the group's end.
    pub fn rank_of(
        &self,
        text: Text,
        position: usize,
        group_end: usize,
        above_next: impl Fn(usize) -> bool,
    ) -> usize {
        let start_of = |offset: u32| self.stretch.start + offset as usize;
        let compare = |row: usize, known: usize| {
            let suffix = start_of(self.rows()[row]);
            let shared = text.common_prefix(suffix, position, known..group_end - suffix);
            match suffix + shared == group_end {
                true => (above_next(position + shared - 1), shared),
                false => (text.symbol(suffix + shared) < text.symbol(position + shared), shared),
            }
        };

        // In periodic text every probe matches at length, and the answer is at one end of the rows
        // that do. So those are found with short comparisons, and their ends are tried first.
        let (mut rows, mut shared_below, mut shared_above) = (0..self.stretch.len(), 0, 0);
        for depth in SHORT_COMPARISONS {
            let order = |&offset: &u32| {
                let shared = text.common_prefix(start_of(offset), position, 0..depth - 1);
                text.symbol(start_of(offset) + shared).cmp(&text.symbol(position + shared))
            };
            let among = &self.rows()[rows.clone()];
            rows = rows.start + among.partition_point(|offset| order(offset).is_lt())
                ..rows.start + among.partition_point(|offset| order(offset).is_le());
            if rows.is_empty() {
                return rows.start;
            }
            let (true, shared) = compare(rows.start, depth) else { return rows.start };
            shared_below = shared;
            let (false, shared) = compare(rows.end - 1, depth) else { return rows.end };
            shared_above = shared;
        }
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            match compare(middle, shared_below.min(shared_above)) {
                (true, shared) => (rows.start, shared_below) = (middle + 1, shared),
                (false, shared) => (rows.end, shared_above) = (middle, shared),
            }
        }
        rows.start
    }
}
