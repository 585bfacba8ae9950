//! Finds the positions of many rows together.

use crate::error::{require, sound};
use crate::{Layout, Page, Result};

/// Steps rows on through the text until each meets a sample. It does no I/O.
///
/// All rows move together, in rounds and in row order. So a round decodes each page once, and its
/// pages can be read side by side. There are at most as many rounds as the sample gap. Each row
/// carries a tag of the caller's, and takes twice the memory of a `(u64, T)`.
///
/// ```
/// use rosa_bwt::{Layout, Page, PageWriter, Walk};
///
/// // The rows of the text [1, 2, 1], each as its symbol and position.
/// let rows = [(1, 0), (2, 1), (0, 3), (1, 2)];
/// let mut writer = PageWriter::new(Layout::new(4, 3)?);
/// let pages = writer.push(rows.len(), |row| rows[row])?;
/// let table = writer.finish()?;
///
/// let mut walk = Walk::new(table.layout(), table.rows_ending_in(1).map(|row| (row, ())));
/// let mut ends = Vec::new();
/// while let Some(round) = walk.next_round()? {
///     for number in round {
///         let page = Page::new(&table, number, &pages[number as usize])?;
///         walk.step(&page, |position, ()| ends.push(position))?;
///     }
/// }
/// ends.sort();
/// assert_eq!(ends, [1, 3]);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Walk<T = ()> {
    layout: Layout,
    /// This round's rows in order, of which the first `done` have moved to `next_rows`.
    rows: Vec<(u64, T)>,
    done: usize,
    next_rows: Vec<(u64, T)>,
    rounds: u64,
}

impl<T: Copy> Walk<T> {
    /// A walk from `rows`, in any order.
    pub fn new(layout: &Layout, rows: impl IntoIterator<Item = (u64, T)>) -> Self {
        let next_rows = rows.into_iter().collect();
        Self { layout: *layout, rows: Vec::new(), done: 0, next_rows, rounds: 0 }
    }

    /// Between two rounds, cuts what is left into at most `parts` walks, as for several threads. Each
    /// takes neighbouring rows, so few pages are needed by two of them.
    ///
    /// # Errors
    ///
    /// If the last round is unfinished.
    pub fn split(mut self, parts: usize) -> Result<Vec<Self>> {
        require(self.done == self.rows.len(), "the last round is unfinished")?;
        self.next_rows.sort_unstable_by_key(|&(row, _)| row);
        let shares = self.next_rows.chunks(self.next_rows.len().div_ceil(parts.max(1)).max(1));
        let walk = |rows: &[(u64, T)]| Self::new(&self.layout, rows.iter().copied());
        Ok(shares.map(|rows| Self { rounds: self.rounds, ..walk(rows) }).collect())
    }

    /// The pages to give to [`step`](Self::step) next, in order. `None` when every row is located.
    ///
    /// # Errors
    ///
    /// If the last round is unfinished, or the pages are damaged so that a row meets no sample.
    pub fn next_round(&mut self) -> Result<Option<Vec<u64>>> {
        require(self.done == self.rows.len(), "the last round is unfinished")?;
        if self.next_rows.is_empty() {
            return Ok(None);
        }
        sound(self.rounds < self.layout.sample_gap(), "a row leads to no sampled position")?;
        std::mem::swap(&mut self.rows, &mut self.next_rows);
        self.next_rows.clear();
        self.rows.sort_unstable_by_key(|&(row, _)| row);
        (self.done, self.rounds) = (0, self.rounds + 1);
        let page_of = |&(row, _): &(u64, T)| self.layout.page_of(row);
        let by_page = self.rows.chunk_by(|a, b| page_of(a) == page_of(b));
        Ok(Some(by_page.map(|rows| page_of(&rows[0])).collect()))
    }

    /// Moves the rows in `page`. For each that meets a sample, `found` gets the position and the tag
    /// of the row that it started as.
    ///
    /// # Errors
    ///
    /// If this is not the round's next page, or it is damaged.
    pub fn step(&mut self, page: &Page, mut found: impl FnMut(u64, T)) -> Result<()> {
        let (page_rows, rest) = (page.rows(), &mut self.rows[self.done..]);
        let here = rest.iter().take_while(|(row, _)| page_rows.contains(row)).count();
        require(here > 0, "this is not the next page of the round")?;
        let (mut position_of, mut unsampled) = (page.position_finder(), 0);
        // The end of the text leads back to its start, which is always sampled.
        let rows = self.layout.rows();
        let to_start = rows - (self.rounds - 1) % rows;
        for at in 0..here {
            let (row, tag) = rest[at];
            match position_of(row)? {
                Some(position) => found((position + to_start) % rows, tag),
                None => (rest[unsampled], unsampled) = ((row, tag), unsampled + 1),
            }
        }
        self.done += here;
        page.step(&rest[..unsampled], |_, row, tag| self.next_rows.push((row, tag)))
    }
}
