//! A suffix array that is read a range at a time.

use std::ops::Range;

use crate::{Position, SortError};

/// A suffix array in memory or on disk. Many threads may read it at once.
///
/// ```
/// use rosa_suffix::SuffixRows;
///
/// let rows = vec![6u32, 5, 3, 1, 0, 4, 2];
/// let mut positions = Vec::new();
/// rows.read(2..5, &mut positions)?;
/// assert_eq!((rows.row_count(), positions), (7, vec![3, 1, 0]));
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub trait SuffixRows: Sync {
    /// The text's length plus one.
    fn row_count(&self) -> u64;

    /// Replaces the contents of `positions` with those of `rows`. Rows past the last are left out.
    ///
    /// # Errors
    ///
    /// If the rows are on a disk that fails.
    fn read(&self, rows: Range<u64>, positions: &mut Vec<u64>) -> Result<(), SortError>;

    /// Hints that `rows` will be read soon, so that a disk can fetch many ranges at once.
    fn will_read(&self, _rows: Range<u64>) {}
}

impl<P: Position> SuffixRows for &[P] {
    fn row_count(&self) -> u64 {
        self.len() as u64
    }

    fn read(&self, rows: Range<u64>, positions: &mut Vec<u64>) -> Result<(), SortError> {
        let rows = within(rows, self.row_count());
        positions.clear();
        let found = &self[rows.start as usize..rows.end as usize];
        positions.extend(found.iter().map(|position| position.index() as u64));
        Ok(())
    }
}

impl<P: Position> SuffixRows for Vec<P> {
    fn row_count(&self) -> u64 {
        self.len() as u64
    }

    fn read(&self, rows: Range<u64>, positions: &mut Vec<u64>) -> Result<(), SortError> {
        SuffixRows::read(&self.as_slice(), rows, positions)
    }
}

/// The part of `rows` below `count`.
pub(crate) fn within(rows: Range<u64>, count: u64) -> Range<u64> {
    let end = rows.end.min(count);
    rows.start.min(end)..end
}
