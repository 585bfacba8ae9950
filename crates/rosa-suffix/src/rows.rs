//! A suffix array that is read a range at a time.

use std::ops::Range;

use crate::{Position, SortError};

/// A suffix array in memory or on disk. Many threads may read it at once.
///
/// ```
/// use rosa_suffix::SuffixRows;
///
/// let rows = vec![6u32, 5, 3, 1, 0, 4, 2];
/// assert_eq!(rows.row_count(), 7);
/// assert_eq!(rows.positions(2..5, &mut Vec::new())?, [3, 1, 0]);
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub trait SuffixRows: Sync {
    /// The type in which it gives positions.
    type Position: Position;

    /// The text's length plus one.
    fn row_count(&self) -> u64;

    /// The positions in `rows`. Rows past the last are left out. An array that is in memory lends
    /// its own positions, and any other reads them into `buffer`.
    ///
    /// # Errors
    ///
    /// If the rows are on a disk that fails.
    fn positions<'a>(
        &'a self,
        rows: Range<u64>,
        buffer: &'a mut Vec<Self::Position>,
    ) -> Result<&'a [Self::Position], SortError>;

    /// Hints that `rows` will be read soon, so that a disk can fetch many ranges at once.
    fn will_read(&self, _rows: Range<u64>) {}
}

impl<P: Position> SuffixRows for [P] {
    type Position = P;

    fn row_count(&self) -> u64 {
        self.len() as u64
    }

    fn positions(&self, rows: Range<u64>, _: &mut Vec<P>) -> Result<&[P], SortError> {
        let rows = within(rows, self.row_count());
        Ok(&self[rows.start as usize..rows.end as usize])
    }
}

impl<P: Position> SuffixRows for Vec<P> {
    type Position = P;

    fn row_count(&self) -> u64 {
        self.len() as u64
    }

    fn positions(&self, rows: Range<u64>, _: &mut Vec<P>) -> Result<&[P], SortError> {
        let rows = within(rows, self.row_count());
        Ok(&self[rows.start as usize..rows.end as usize])
    }
}

/// The part of `rows` below `count`.
pub(crate) fn within(rows: Range<u64>, count: u64) -> Range<u64> {
    let end = rows.end.min(count);
    rows.start.min(end)..end
}
