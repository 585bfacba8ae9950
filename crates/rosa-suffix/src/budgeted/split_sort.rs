//! Sorts a text with a split byte in memory, and in the text's own buffer.

use rayon::prelude::*;
use rosa_bits::prefetch;

use super::byte_code::{first_rows, insert_second_bytes, remove_second_bytes, sort_words};
use crate::{Position, SortError, SplitByte, SuffixSorter, Text};

const SYMBOLS_PER_TASK: usize = 1 << 20;
const LOOKAHEAD: usize = 32;

impl SplitByte {
    /// Writes the suffix array of the text in `buffer[..len]` to `rows[..=len]`.
    ///
    /// The sort runs on a longer text, with one more byte after each [`byte`](Self::byte). So both
    /// slices need room for that many more items. The text is restored afterwards.
    ///
    /// ```
    /// use rosa_suffix::{DefaultSorter, SplitByte};
    ///
    /// // The symbols 8, 7 and 10.
    /// let (split, mut buffer) = (SplitByte::new(7, vec![0]), [7, 7, 9, 0, 0]);
    /// let mut rows = [0u32; 6];
    /// split.sort_into(&DefaultSorter::default(), &mut buffer, 3, &mut rows)?;
    /// assert_eq!(rows[..4], [3, 1, 0, 2]);
    /// # Ok::<(), rosa_suffix::SortError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If either slice lacks that room, and as for [`SuffixSorter::sort_into`].
    pub fn sort_into<P: Position>(
        &self,
        sorter: &impl SuffixSorter,
        buffer: &mut [u8],
        len: usize,
        rows: &mut [P],
    ) -> Result<(), SortError> {
        let too_long = |found| SortError::TextTooLong { limit: buffer.len(), found };
        let long = self.positions_in(buffer.get(..len).ok_or(too_long(len))?);
        let longer = len + long.len();
        if longer > buffer.len() {
            return Err(too_long(longer));
        }
        let buffer = &mut buffer[..longer];
        let seconds = insert_second_bytes(buffer, long, |position| self.is_raised(position).into());
        let sorted = sort_words(sorter, buffer, &seconds, rows);
        remove_second_bytes(buffer, &seconds);
        sorted
    }

    /// As [`SuffixSorter::bwt_in_place`], for the text in `buffer[..len]` and with the room that
    /// [`sort_into`](Self::sort_into) needs. Returns the end marker's row and the BWT's split byte.
    ///
    /// # Errors
    ///
    /// As for [`sort_into`](Self::sort_into).
    pub fn bwt_in_place<P: Position>(
        &self,
        sorter: &impl SuffixSorter,
        buffer: &mut [u8],
        len: usize,
        scratch: &mut [P],
    ) -> Result<(usize, Self), SortError> {
        self.sort_into(sorter, buffer, len, scratch)?;
        let (bytes, rows) = (&mut buffer[..len], first_rows(scratch, len + 1)?);
        let marker_row = rows.par_iter().position_any(|start| start.index() == 0).unwrap_or(0);
        // The text is needed until the last row, so each symbol first replaces its own position.
        let text = Text::with_split(bytes, Some(self));
        rows.par_chunks_mut(SYMBOLS_PER_TASK).for_each(|rows| {
            for row in 0..rows.len() {
                if let Some(ahead) = rows.get(row + LOOKAHEAD) {
                    prefetch(text.stored(), ahead.index().wrapping_sub(1));
                }
                let symbol = text.symbol(rows[row].index().wrapping_sub(1));
                rows[row] = P::from_index(symbol.unwrap_or(0));
            }
        });
        let (above, below) = bytes.split_at_mut(marker_row);
        for (bytes, rows) in [(above, &rows[..]), (below, &rows[marker_row + 1..])] {
            let pairs = bytes.par_iter_mut().zip(rows).with_min_len(SYMBOLS_PER_TASK);
            pairs.for_each(|(byte, symbol)| *byte = self.store(symbol.index()).0);
        }
        let mut raised = self.positions_in(bytes);
        raised.retain(|&at| self.store(rows[at + usize::from(at >= marker_row)].index()).1);
        Ok((marker_row, Self::new(self.byte(), raised)))
    }

    fn positions_in(&self, bytes: &[u8]) -> Vec<usize> {
        let tasks = bytes.par_chunks(SYMBOLS_PER_TASK).enumerate();
        tasks
            .flat_map_iter(|(task, bytes)| {
                let found = memchr::memchr_iter(self.byte(), bytes);
                found.map(move |offset| task * SYMBOLS_PER_TASK + offset)
            })
            .collect()
    }
}
