//! The rows of a suffix array in order, each with its LCP value and its symbol of the BWT.

use std::fmt;
use std::iter::Flatten;
use std::vec;

use rayon::prelude::*;
use rosa_bits::prefetch;

use crate::{Position, SampledLcp, SortError, SuffixRows, Text};

const ROWS_PER_TASK: u64 = 1 << 15;
const TASKS_PER_THREAD: u64 = 2;
const LOOKAHEAD: usize = 32;

/// One suffix, as a [`RowStream`] yields it.
///
/// ```
/// let rows = vec![2u32, 0, 1];
/// let empty = rosa_suffix::RowStream::new(rosa_suffix::Text::new(b"ab"), &rows)?.next().unwrap()?;
/// assert_eq!((empty.position, empty.preceding), (2, Some(b'b'.into())));
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// Where it starts: its entry in the suffix array.
    pub position: u64,
    /// How many symbols it shares with the suffix in the row before, and 0 in row 0.
    pub lcp: u64,
    /// The symbol before it: its entry in the BWT. The suffix at position 0 has none.
    pub preceding: Option<u16>,
}

/// Yields every row in order. It works ahead in batches, on the current `rayon` pool, and holds
/// n/8 bytes and about 2 MiB a thread. It ends after an error.
///
/// ```
/// use rosa_suffix::{RowStream, Text};
///
/// let rows = vec![6u32, 5, 3, 1, 0, 4, 2];
/// let row = RowStream::new(Text::new(b"banana"), &rows)?.nth(3).unwrap()?;
/// assert_eq!((row.position, row.lcp, row.preceding), (1, 3, Some(b'b'.into())));
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub struct RowStream<'a, R: SuffixRows + ?Sized> {
    text: Text<'a>,
    rows: &'a R,
    lcp: SampledLcp<'a, u8, R>,
    ready: Flatten<vec::IntoIter<Vec<Row>>>,
    /// The first row that is not in `ready`.
    next_row: u64,
}

impl<'a, R: SuffixRows + ?Sized> RowStream<'a, R> {
    /// Reads `rows`, the suffix array of `text`, once to sample the LCP values.
    ///
    /// # Errors
    ///
    /// If the rows cannot be read, or memory runs out.
    pub fn new(text: Text<'a>, rows: &'a R) -> Result<Self, SortError> {
        let lcp = SampledLcp::from_rows(text, rows)?;
        Ok(Self { text, rows, lcp, ready: Vec::new().into_iter().flatten(), next_row: 0 })
    }

    fn batch(&self, first: u64) -> Result<Vec<Row>, SortError> {
        let (mut buffer, mut shared) = (Vec::new(), Vec::new());
        let wanted = first.saturating_sub(1)..first + ROWS_PER_TASK;
        let positions = self.rows.positions(wanted, &mut buffer)?;
        self.lcp.between(positions, &mut shared);
        if first == 0 {
            shared.insert(0, 0);
        }
        let positions = &positions[positions.len().saturating_sub(shared.len())..];
        let before = |position: R::Position| position.index().wrapping_sub(1);
        let row = |(at, (&position, lcp)): (usize, (&R::Position, u64))| {
            if let Some(&ahead) = positions.get(at + LOOKAHEAD) {
                prefetch(self.text.stored(), before(ahead));
            }
            let preceding = self.text.symbol(before(position)).map(|symbol| symbol as u16);
            Row { position: position.index() as u64, lcp, preceding }
        };
        Ok(positions.iter().zip(shared).enumerate().map(row).collect())
    }
}

impl<R: SuffixRows + ?Sized> Iterator for RowStream<'_, R> {
    type Item = Result<Row, SortError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if let Some(row) = self.ready.next() {
            return Some(Ok(row));
        }
        let (first, count) = (self.next_row, self.rows.row_count());
        let tasks = TASKS_PER_THREAD * rayon::current_num_threads() as u64;
        let tasks = tasks.min((count - first).div_ceil(ROWS_PER_TASK));
        self.next_row = count.min(first + tasks * ROWS_PER_TASK);
        let batches =
            (0..tasks).into_par_iter().map(|task| self.batch(first + task * ROWS_PER_TASK));
        match batches.collect::<Result<Vec<_>, _>>() {
            Ok(batches) => {
                self.ready = batches.into_iter().flatten();
                self.ready.next().map(Ok)
            }
            Err(error) => {
                self.next_row = count;
                Some(Err(error))
            }
        }
    }
}

impl<R: SuffixRows + ?Sized> fmt::Debug for RowStream<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RowStream").field("text", &self.text).finish_non_exhaustive()
    }
}
