//! The occurrences of a string, one at a time.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

use super::{FmIndex, Source};
use crate::{Error, Result, Walk};

/// Rows that are located together share their reads. Each takes about 50 bytes meanwhile.
const MOST_ROWS_AT_ONCE: u64 = 1 << 16;

/// The offsets at which a string starts, in the order of their rows and not of the text.
///
/// Hits are located as they are asked for, in batches that double from one, so the work follows
/// the number that are taken. Those that `skip` or `nth` passes cost nothing. After an error there
/// are no more.
///
/// ```
/// let index = rosa_bwt::FmIndex::build(&b"ab".repeat(50_000))?;
/// let some: Vec<u64> = index.hits(b"ba")?.take(3).collect::<Result<_, _>>()?;
/// assert!(some.len() == 3 && some.iter().all(|offset| offset % 2 == 1));
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
pub struct Hits<'a, S = Vec<u8>> {
    index: &'a FmIndex<S>,
    /// The length of the string.
    depth: u64,
    located: std::vec::IntoIter<u64>,
    /// The rows after those that are located.
    rows: Range<u64>,
    next_batch: u64,
}

impl<'a, S: Source> Hits<'a, S> {
    pub(super) fn new(index: &'a FmIndex<S>, rows: Range<u64>, depth: u64) -> Self {
        Self { index, depth, located: Default::default(), rows, next_batch: 1 }
    }

    fn locate_batch(&mut self) -> Result<()> {
        let len = self.next_batch.min(self.rows.end - self.rows.start) as usize;
        let mut starts = vec![0; len];
        let rows = (0..len).map(|slot| (self.rows.start + slot as u64, slot));
        self.index.locate_rows(rows, self.depth, |start, slot| starts[slot] = start)?;
        self.rows.start += len as u64;
        self.next_batch = (2 * self.next_batch).min(MOST_ROWS_AT_ONCE);
        self.located = starts.into_iter();
        Ok(())
    }
}

impl<S: Source> FmIndex<S> {
    /// For each of some rows that end in a string of `depth` bytes, `found` gets the offset at
    /// which the string starts, and the row's tag.
    pub(super) fn locate_rows<T: Copy>(
        &self,
        rows: impl Iterator<Item = (u64, T)>,
        depth: u64,
        mut found: impl FnMut(u64, T),
    ) -> Result<()> {
        let (mut walk, mut is_outside) = (Walk::new(self.table().layout(), rows), false);
        let mut found_end = |end: u64, tag| match end.checked_sub(depth) {
            Some(start) => found(start, tag),
            None => is_outside = true,
        };
        while let Some(round) = walk.next_round()? {
            for number in round {
                self.with_page(number, |page| walk.step(page, &mut found_end))?;
            }
        }
        if is_outside { Err(Error::Damaged("a page leads outside the text")) } else { Ok(()) }
    }
}

impl<S: Source> Iterator for Hits<'_, S> {
    type Item = Result<u64>;

    fn next(&mut self) -> Option<Result<u64>> {
        if self.located.len() == 0
            && !self.rows.is_empty()
            && let Err(error) = self.locate_batch()
        {
            self.rows = 0..0;
            return Some(Err(error));
        }
        self.located.next().map(Ok)
    }

    fn nth(&mut self, n: usize) -> Option<Result<u64>> {
        let Some(rest) = n.checked_sub(self.located.len()) else {
            return self.located.nth(n).map(Ok);
        };
        self.located = Default::default();
        if rest > 0 {
            self.rows.start = self.rows.start.saturating_add(rest as u64).min(self.rows.end);
            self.next_batch = 1;
        }
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let located = self.located.len();
        (located, self.rows.size_hint().1.and_then(|rows| rows.checked_add(located)))
    }
}

impl<S: Source> FusedIterator for Hits<'_, S> {}

impl<S> Clone for Hits<'_, S> {
    fn clone(&self) -> Self {
        Self { located: self.located.clone(), rows: self.rows.clone(), ..*self }
    }
}

impl<S> fmt::Debug for Hits<'_, S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Hits").field("rows", &self.rows).finish_non_exhaustive()
    }
}
