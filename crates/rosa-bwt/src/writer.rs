//! Turns a stream of rows into pages.

use std::fmt;

use rayon::prelude::*;
use rosa_bits::EliasFano;

use crate::error::require;
use crate::page::Draft;
use crate::{Error, Layout, Result, Table};

/// Encodes rows into pages, on the current [rayon] thread pool. It does no I/O.
///
/// It holds back the pages of one group, compressed, until the group is complete. The pages are the
/// same however the rows are cut into batches, and whatever the number of threads.
///
/// ```
/// use rosa_bwt::{END_MARKER, Layout, PageWriter};
///
/// let text = [2u16, 1, 3, 1, 3, 1];
/// // A row is a prefix of the text, and rows are sorted by reading them backwards.
/// let mut ends: Vec<usize> = (0..=text.len()).collect();
/// ends.sort_by(|&a, &b| text[..a].iter().rev().cmp(text[..b].iter().rev()));
///
/// let mut writer = PageWriter::new(Layout::new(7, 4)?.with_page_rows(4)?);
/// let mut pages = Vec::new();
/// for batch in ends.chunks(3) {
///     let row = |at: usize| (*text.get(batch[at]).unwrap_or(&END_MARKER), batch[at] as u64);
///     pages.extend(writer.push(batch.len(), row)?);
/// }
/// assert_eq!(pages.len(), 2);
/// assert_eq!(writer.finish()?.rows_ending_in(3), 5..7);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
pub struct PageWriter {
    layout: Layout,
    rows_given: u64,
    /// The rows of the page that is not full yet, and the pages of the group that is not.
    waiting_rows: Vec<(u16, u64)>,
    drafts: Vec<Draft>,
    page_starts: Vec<u64>,
    /// How often each symbol occurs in each finished group.
    totals: Vec<u64>,
}

impl PageWriter {
    /// A writer that expects the rows of `layout`.
    pub fn new(layout: Layout) -> Self {
        let (waiting_rows, drafts, totals) = Default::default();
        Self { layout, rows_given: 0, waiting_rows, drafts, page_starts: vec![0], totals }
    }

    /// Takes the next `len` rows, and returns the pages that are now finished, in order. The call
    /// with the last row returns all the rest.
    ///
    /// `row(i)` gives the symbol and the position of row `i` of this batch. It is called on all
    /// threads, so it may well fetch the symbol from the text. A batch keeps as many threads busy as
    /// it has pages.
    ///
    /// # Errors
    ///
    /// If there are more rows than the layout has, or a symbol or a position is out of range.
    pub fn push(
        &mut self,
        len: usize,
        row: impl Fn(usize) -> (u16, u64) + Sync,
    ) -> Result<Vec<Vec<u8>>> {
        let rows_left = self.layout.rows() - self.rows_given;
        require(len as u64 <= rows_left, "there are more rows than the layout has")?;
        let (layout, waiting) = (&self.layout, &self.waiting_rows);
        let (page_rows, at_hand) = (layout.page_rows() as usize, waiting.len() + len);
        let is_last = len as u64 == rows_left;
        let pages = if is_last { at_hand.div_ceil(page_rows) } else { at_hand / page_rows };
        let encode = |page: usize| {
            let len = page_rows.min(at_hand - page * page_rows);
            match (page * page_rows).checked_sub(waiting.len()) {
                Some(first) => Draft::new(layout, len, |at| row(first + at)),
                None => Draft::new(layout, len, |at| {
                    waiting.get(at).copied().unwrap_or_else(|| row(at - waiting.len()))
                }),
            }
        };
        let drafts: Vec<Draft> = (0..pages).into_par_iter().map(encode).collect::<Result<_>>()?;

        let used = (pages * page_rows).saturating_sub(waiting.len());
        if pages > 0 {
            self.waiting_rows.clear();
        }
        self.waiting_rows.extend((used..len).map(row));
        self.rows_given += len as u64;
        let mut finished = Vec::new();
        for draft in drafts {
            self.drafts.push(draft);
            let drafted = (self.page_starts.len() - 1 + self.drafts.len()) as u64;
            if drafted.is_multiple_of(self.layout.group_pages()) || drafted == self.layout.pages() {
                self.finish_group(&mut finished);
            }
        }
        Ok(finished)
    }

    fn finish_group(&mut self, finished: &mut Vec<Vec<u8>>) {
        let add = |sums: &mut [u64], counts: &[u32]| {
            sums.iter_mut().zip(counts).for_each(|(sum, &count)| *sum += u64::from(count));
        };
        let mut totals = vec![0; self.layout.symbols()];
        let mut before = totals.clone();
        self.drafts.iter().for_each(|draft| add(&mut totals, &draft.counts));
        for mut draft in self.drafts.drain(..) {
            let counts = std::mem::take(&mut draft.counts);
            let page = draft.finish(&before, &totals);
            add(&mut before, &counts);
            self.page_starts.push(self.page_starts.last().unwrap_or(&0) + page.len() as u64);
            finished.push(page);
        }
        self.totals.extend(totals);
    }

    /// The table that the pages are read with.
    ///
    /// # Errors
    ///
    /// If rows are missing, or the end marker was not the symbol of exactly one.
    pub fn finish(self) -> Result<Table> {
        require(self.rows_given == self.layout.rows(), "there are fewer rows than the layout has")?;
        let page_starts = EliasFano::new(&self.page_starts)
            .map_err(|_| Error::InvalidArgument("the pages are too long"))?;
        Table::new(self.layout, page_starts, self.totals.into_iter()).map_err(|error| match error {
            Error::Damaged(reason) => Error::InvalidArgument(reason),
            other => other,
        })
    }
}

impl fmt::Debug for PageWriter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("PageWriter")
            .field("layout", &self.layout)
            .field("rows_given", &self.rows_given)
            .finish_non_exhaustive()
    }
}
