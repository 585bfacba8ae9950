//! Backward search in a stretch's BWT: from the rank of a later suffix among the stretch's, to the rank
//! of the suffix that starts one position earlier.

use rayon::prelude::*;

use super::bwt::StretchBwt;
use super::nibbles::{Line, Nibbles, SPAN, lines_for};
use crate::{LargeBuffer, SortError, SplitByte, Text};

/// A wavelet tree of two levels, with 16 branches a node. Takes two bytes a row, or one if no byte
/// of the text is above 15.
pub(super) struct BackwardSearch<'a> {
    /// The high four bits of each byte.
    high: Option<Nibbles<'a>>,
    /// The low four bits, of the bytes in order of their high ones.
    low: Nibbles<'a>,
    group_starts: [usize; 16],
    /// What to add to a rank in `low`, for each byte. It wraps.
    offsets: [usize; 256],
    /// The split byte's raised rows, and the first row that starts with the raised symbol.
    split: Option<(&'a SplitByte, usize)>,
    /// The row of the stretch's first suffix.
    pub first_row: usize,
    /// The stretch's last byte and symbol.
    last: (u8, Option<usize>),
    pub rows: usize,
}

impl<'a> BackwardSearch<'a> {
    /// Memory for the search of so many rows, which costs nothing until it is used.
    pub fn space(rows: usize) -> Result<LargeBuffer<Line>, SortError> {
        LargeBuffer::for_sorting(2 * lines_for(rows))
    }

    pub fn new(
        bwt: &'a StretchBwt,
        largest_symbol: usize,
        space: &'a mut [Line],
    ) -> Result<Self, SortError> {
        let (bytes, split, first_row) = (&*bwt.bytes, bwt.split.as_ref(), bwt.first_row);
        let (rows, last) = (bytes.len(), (bytes[first_row], bwt.text().symbol(first_row)));
        let (low_lines, high_lines) = space.split_at_mut(lines_for(rows));
        let (mut high, mut group_starts) = (None, [rows; 16]);
        group_starts[0] = 0;
        let low = if largest_symbol >= 16 {
            let nibbles = high.insert(Nibbles::new(bytes, 4, high_lines));
            for group in 1..16 {
                group_starts[group] = group_starts[group - 1] + nibbles.rank(group - 1, rows);
            }
            Nibbles::new(&grouped(bytes, nibbles)?, 0, low_lines)
        } else {
            Nibbles::new(bytes, 0, low_lines)
        };

        let (mut offsets, mut smaller, mut first_raised) = ([0; 256], 0usize, 0);
        for (byte, offset) in offsets.iter_mut().enumerate() {
            let group_end = group_starts.get(byte / 16 + 1).copied().unwrap_or(rows);
            let before = low.rank(byte, group_starts[byte / 16]);
            *offset = smaller.wrapping_sub(before);
            smaller += low.rank(byte, group_end) - before;
            if let Some(split) = split.filter(|split| usize::from(split.byte()) == byte) {
                first_raised = smaller - split.raised_before(rows);
            }
        }
        let split = split.map(|split| (split, first_raised));
        Ok(Self { high, low, group_starts, offsets, split, first_row, last, rows })
    }

    /// The rank of the suffix at `position`, given that of the next suffix, and whether the next
    /// is greater than the first suffix after the stretch.
    pub fn step(&self, text: Text, position: usize, rank: usize, above_next: bool) -> usize {
        let (byte, symbol) = (text.stored()[position], text.symbol(position));
        let mut found = self.rank_from(byte, self.descend(byte, rank));
        if let Some((split, first_raised)) = self.split.as_ref().filter(|it| it.0.byte() == byte) {
            found = match symbol == Some(byte.into()) {
                true => found - split.raised_before(rank),
                false => first_raised + split.raised_before(rank),
            };
        }
        self.mend(found, symbol == self.last.1, rank, above_next)
    }

    /// The first half of a step. Starts to fetch what the second half reads.
    #[inline(always)]
    pub fn descend(&self, byte: u8, rank: usize) -> usize {
        let Some(high) = &self.high else { return rank };
        let group = usize::from(byte / 16);
        let place = self.group_starts[group] + high.rank(group, rank);
        self.low.prefetch(place);
        place
    }

    /// The second half of a step, for any byte but the split one.
    #[inline(always)]
    pub fn finish(&self, byte: u8, place: usize, rank: usize, above_next: bool) -> usize {
        self.mend(self.rank_from(byte, place), self.is_last(byte), rank, above_next)
    }

    /// Starts to fetch what a step from `rank` reads first.
    #[inline(always)]
    pub fn prefetch(&self, rank: usize) {
        self.high.as_ref().unwrap_or(&self.low).prefetch(rank);
    }

    #[inline(always)]
    pub fn is_last(&self, byte: u8) -> bool {
        byte == self.last.0
    }

    #[inline(always)]
    fn rank_from(&self, byte: u8, place: usize) -> usize {
        self.offsets[usize::from(byte)].wrapping_add(self.low.rank(byte.into(), place))
    }

    /// The BWT has the stretch's last symbol before its first suffix. In the text, it comes before
    /// the first suffix after the stretch.
    #[inline(always)]
    fn mend(&self, found: usize, is_last: bool, rank: usize, above_next: bool) -> usize {
        found + usize::from(is_last & above_next) - usize::from(is_last & (rank > self.first_row))
    }
}

/// `bytes` in a stable order of their high four bits, which `high` counts.
fn grouped(bytes: &[u8], high: &Nibbles) -> Result<LargeBuffer<u8>, SortError> {
    let mut grouped = LargeBuffer::for_sorting(bytes.len())?;
    let mut shares: Vec<[&mut [u8]; 16]> = bytes.chunks(SPAN).map(|_| Default::default()).collect();
    let mut rest = &mut *grouped;
    for group in 0..16 {
        for (start, share) in (0..).step_by(SPAN).zip(&mut shares) {
            let len = high.rank(group, bytes.len().min(start + SPAN)) - high.rank(group, start);
            (share[group], rest) = rest.split_at_mut(len);
        }
    }
    shares.into_par_iter().zip(bytes.par_chunks(SPAN)).for_each(|(share, bytes)| {
        let mut filled = [0; 16];
        for &byte in bytes {
            let group = usize::from(byte / 16);
            share[group][filled[group]] = byte;
            filled[group] += 1;
        }
    });
    Ok(grouped)
}
