//! Sorts a text of a few more than 256 symbols at the speed of bytes, and in their memory.
//!
//! The rarest neighbouring symbols share a first byte, and a second byte tells them apart. That code
//! keeps the order, and no word of it is a prefix of another. So the suffixes that start at a word
//! sort as the text's do, and the others, about one in a hundred at most, are dropped afterwards.
//!
//! If the symbols 7 and 8 share the first byte 7, then the text `8 7 9` becomes `7 1 7 0 8`. Of its
//! five suffixes, those at 0, 2 and 4 are kept, and become the positions 0, 1 and 2.

use std::ops::Range;

use rayon::prelude::*;

use crate::marks::Marks;
use crate::{LargeBuffer, Position, SortError, SuffixSorter};

const SYMBOLS_PER_TASK: usize = 1 << 20;

pub(crate) fn first_rows<P>(rows: &mut [P], expected: usize) -> Result<&mut [P], SortError> {
    let found = rows.len();
    rows.get_mut(..expected).ok_or(SortError::WrongRowCount { expected, found })
}

pub(crate) struct ByteCode {
    first_bytes: Vec<u8>,
    /// The symbols that take a second byte.
    long: Range<usize>,
    /// How often those occur.
    long_count: usize,
}

impl ByteCode {
    /// For symbols that each fit a byte.
    pub fn identity() -> Self {
        Self { first_bytes: (0..=u8::MAX).collect(), long: 0..0, long_count: 0 }
    }

    /// `counts` says how often each symbol occurs, at most.
    pub fn new(counts: &[usize]) -> Self {
        let present: Vec<usize> = (0..counts.len()).filter(|&symbol| counts[symbol] > 0).collect();
        let mut long = 0..0;
        if present.len() > 256 {
            let groups = present.windows(present.len() - 255);
            long = groups
                .map(|group| group[0]..group[group.len() - 1] + 1)
                .min_by_key(|group| counts[group.clone()].iter().sum::<usize>())
                .unwrap_or_default();
        }
        let mut first_bytes = vec![0; counts.len()];
        for pair in present.windows(2) {
            let shared = long.contains(&pair[0]) && long.contains(&pair[1]);
            first_bytes[pair[1]] = first_bytes[pair[0]] + u8::from(!shared);
        }
        Self { first_bytes, long_count: counts[long.clone()].iter().sum(), long }
    }

    /// The suffix array of `len` symbols, at the start of a buffer that may be longer.
    pub fn sort(
        &self,
        sorter: &impl SuffixSorter,
        len: usize,
        symbol_at: impl Fn(usize) -> usize + Sync,
    ) -> Result<LargeBuffer<u32>, SortError> {
        let mut bytes = LargeBuffer::for_sorting(len + self.long_count)?;
        let tasks = bytes[..len].par_chunks_mut(SYMBOLS_PER_TASK).enumerate();
        let long: Vec<usize> = tasks
            .flat_map_iter(|(task, bytes)| {
                let mut long = Vec::new();
                let (first_bytes, first_long) = (&self.first_bytes[..], self.long.start);
                let long_symbols = self.long.len();
                for (position, byte) in (task * SYMBOLS_PER_TASK..).zip(bytes) {
                    let symbol = symbol_at(position);
                    *byte = first_bytes[symbol];
                    if symbol.wrapping_sub(first_long) < long_symbols {
                        long.push(position);
                    }
                }
                long
            })
            .collect();
        // Only a split byte that does not match its text can make the counts too low.
        let bytes = bytes.get_mut(..len + long.len()).ok_or(SortError::Failed { code: -1 })?;
        let seconds =
            insert_second_bytes(bytes, long, |at| (symbol_at(at) - self.long.start) as u8);
        let mut rows = LargeBuffer::for_sorting(bytes.len() + 1)?;
        sort_words(sorter, bytes, &seconds, &mut rows)?;
        Ok(rows)
    }
}

/// Adds a byte after each of the `long` positions, and returns where those bytes are. `bytes` is
/// already as long as the result.
pub(crate) fn insert_second_bytes(
    bytes: &mut [u8],
    mut long: Vec<usize>,
    second_byte: impl Fn(usize) -> u8,
) -> Marks {
    // Spreading from the back moves each byte once.
    let mut end = bytes.len() - long.len();
    for (earlier, place) in long.iter_mut().enumerate().rev() {
        let position = *place;
        *place = position + earlier + 1;
        bytes.copy_within(position + 1..end, *place + 1);
        bytes[*place] = second_byte(position);
        end = position + 1;
    }
    Marks::new(long)
}

pub(crate) fn remove_second_bytes(bytes: &mut [u8], seconds: &Marks) {
    let places = seconds.positions();
    for (earlier, &place) in places.iter().enumerate() {
        let end = places.get(earlier + 1).copied().unwrap_or(bytes.len());
        bytes.copy_within(place + 1..end, place - earlier);
    }
}

/// Leaves the suffix array of the symbols that `bytes` encode at the start of `rows`.
pub(crate) fn sort_words<P: Position>(
    sorter: &impl SuffixSorter,
    bytes: &[u8],
    seconds: &Marks,
    rows: &mut [P],
) -> Result<(), SortError> {
    let rows = first_rows(rows, bytes.len() + 1)?;
    sorter.sort_into(bytes, rows)?;
    if seconds.positions().is_empty() {
        return Ok(());
    }
    let keep_words = |rows: &mut [P]| {
        let mut kept = 0;
        for row in 0..rows.len() {
            let place = rows[row].index();
            let before = seconds.rank(place);
            rows[kept] = P::from_index(place - before);
            kept += usize::from(seconds.positions().get(before) != Some(&place));
        }
        kept
    };
    let kept: Vec<usize> = rows.par_chunks_mut(SYMBOLS_PER_TASK).map(keep_words).collect();
    let mut end = 0;
    for (start, kept) in (0..).step_by(SYMBOLS_PER_TASK).zip(kept) {
        rows.copy_within(start..start + kept, end);
        end += kept;
    }
    Ok(())
}
