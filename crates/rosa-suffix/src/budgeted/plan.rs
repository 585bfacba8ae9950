//! How to cut a text into chunks, for a memory budget.

use std::ops::Range;

use crate::SortError;

/// Tenths of a byte for each symbol of a chunk: its copy, its rows, and the marks of second bytes.
const CHUNK_TENTHS: usize = 53;
/// Chunks start at whole words of the bits that are kept for every position.
const ALIGNMENT: usize = 64;
/// Sorting more at once would shrink the chunks until their interleavings outgrew the scratch disk.
const MOST_AT_ONCE: usize = 8;
/// Ranks within a group have 32 bits.
const MOST_IN_GROUP: usize = u32::MAX as usize - ALIGNMENT;
/// With less than the text's length over this, the chunks would be too many.
const LEAST_MEMORY_DIVISOR: usize = 4;
/// A merge holds 16 bytes for each row of a piece.
const PIECE_ROWS: Range<usize> = 64..1 << 16;

pub(super) struct Plan {
    len: usize,
    chunk_len: usize,
    /// The chunks in a group, which are sorted at the same time.
    at_once: usize,
    pub piece_rows: u64,
}

impl Plan {
    /// For `len` symbols, `memory` bytes beside them, and a sorter that takes `longest` at most.
    pub fn new(
        len: usize,
        memory: usize,
        threads: usize,
        longest: usize,
    ) -> Result<Self, SortError> {
        let least = len / LEAST_MEMORY_DIVISOR;
        if memory < least {
            return Err(SortError::BudgetTooSmall { given: memory, least });
        }
        // Sorting c chunks at once divides that time by c, and lengthens the searches in step with c.
        // All threads share the searches, so the best c grows as the root of their number.
        let at_once = (4 * threads).isqrt().min(threads).min(MOST_AT_ONCE);
        let fitting = (memory - len / 8) / at_once / CHUNK_TENTHS * 10;
        // Second bytes lengthen a chunk by less than one in 64.
        let longest = (longest - longest / 64).min(MOST_IN_GROUP / at_once);
        let most = (fitting.min(longest) / ALIGNMENT).max(1) * ALIGNMENT;
        let chunks = len.div_ceil(most).max(1).next_multiple_of(at_once);
        let chunk_len = len.div_ceil(chunks).max(1).next_multiple_of(ALIGNMENT);
        let piece_rows = (memory / threads / 64).clamp(PIECE_ROWS.start, PIECE_ROWS.end) / 8 * 8;
        Ok(Self { len, chunk_len, at_once, piece_rows: piece_rows as u64 })
    }

    /// The chunks of each group, from the last group to the first.
    pub fn groups(&self) -> Vec<Vec<Range<usize>>> {
        let starts = (0..self.len).step_by(self.chunk_len);
        let chunks: Vec<_> =
            starts.map(|start| start..self.len.min(start + self.chunk_len)).collect();
        chunks.rchunks(self.at_once).map(<[_]>::to_vec).collect()
    }

    /// The steps of backward search: the lengths of all the tails.
    pub fn steps(&self) -> u64 {
        let steps = |group: &Vec<Range<usize>>| {
            let end = group[group.len() - 1].end;
            (self.len - end + group.iter().map(|chunk| end - chunk.end).sum::<usize>()) as u64
        };
        self.groups().iter().map(steps).sum()
    }
}
