//! One page: its count fields, its symbols and its samples, read in place.

mod blocks;
mod code;
mod draft;
mod fields;
mod matrix;
mod samples;

use std::fmt;
use std::ops::Range;

pub(crate) use draft::Draft;
use fields::{field, low_bits};
use matrix::Matrix;
use samples::Samples;

use crate::error::{require, sound};
use crate::table::GroupEntry;
use crate::{Error, Layout, Result, Table};

const OUT_OF_RANGE: &str = "a page leads outside the text";

/// A view of one page's bytes. Making one decodes nothing.
///
/// A page has no checksum of its own, since its storage usually has one. On damaged bytes a method
/// gives an error or a wrong answer within the text's rows. It never panics or hangs.
///
/// The rows that end in a string are neighbours. To append a symbol to the string takes the pages
/// of the first and the last of them, which are usually one page.
///
/// ```
/// use rosa_bwt::{Layout, Page, PageWriter};
///
/// // The rows of the text [1, 2, 1], each as its symbol and position.
/// let rows = [(1, 0), (2, 1), (0, 3), (1, 2)];
/// let mut writer = PageWriter::new(Layout::new(4, 3)?);
/// let pages = writer.push(rows.len(), |row| rows[row])?;
/// let table = writer.finish()?;
///
/// let page = Page::new(&table, 0, &pages[0])?;
/// let ones = table.rows_ending_in(1);
/// assert_eq!(page.extend(&page, ones.clone(), 2)?, 3..4);
/// assert_eq!(page.children(&page, ones)?, [(0, 0..1), (2, 3..4)]);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
#[derive(Clone)]
pub struct Page<'a> {
    layout: &'a Layout,
    group: &'a [GroupEntry],
    bytes: &'a [u8],
    rows: Range<u64>,
    matrix: Matrix<'a>,
}

/// How a page's bits are spent.
///
/// ```
/// let index = rosa_bwt::FmIndex::build(&[b'a'; 10_000])?;
/// let bits = index.with_page(0, |page| Ok(page.bits()))?;
/// assert!(bits.samples > 10 * bits.symbols);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PageBits {
    /// How often each symbol occurs before the page.
    pub counts: u64,
    /// The symbols of its rows.
    pub symbols: u64,
    /// Which rows are sampled, and their positions.
    pub samples: u64,
}

/// The count fields end on a byte.
fn counts_end(group: &[GroupEntry]) -> u64 {
    let end = |last: &GroupEntry| last.field_start() + u64::from(last.field_width());
    group.last().map_or(0, end).next_multiple_of(8)
}

impl<'a> Page<'a> {
    /// Page `number` of `table`, whose bytes are `bytes`.
    ///
    /// # Errors
    ///
    /// If there is no such page.
    #[inline]
    pub fn new(table: &'a Table, number: u64, bytes: &'a [u8]) -> Result<Self> {
        let layout = table.layout();
        require(number < layout.pages(), "there is no such page")?;
        let group = table.group(layout.group_of(number));
        let matrix = Matrix::new(bytes, counts_end(group), layout.symbol_width());
        Ok(Self { layout, group, bytes, rows: layout.rows_of(number), matrix })
    }

    /// The rows that the page holds.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    /// The size of each part. The example `search` adds them up for a whole index.
    pub fn bits(&self) -> PageBits {
        let (counts, symbols_end) = (counts_end(self.group), self.matrix.blocks.end());
        let samples = self.sample_reader().end() - symbols_end;
        PageBits { counts, symbols: symbols_end - counts, samples }
    }

    /// The number of `row` within the page. It may be the page's end.
    #[inline]
    fn local(&self, row: u64) -> Result<u64> {
        let is_here = (self.rows.start..=self.rows.end).contains(&row);
        require(is_here, "the row is in another page").map(|()| row - self.rows.start)
    }

    /// The row to which a place at the leaf of `symbol` leads.
    #[inline]
    fn target(&self, symbol: u16, place: u64) -> Result<u64> {
        let entry = self.group.get(usize::from(symbol)).ok_or(Error::Damaged(OUT_OF_RANGE))?;
        let width = entry.field_width();
        let in_group = low_bits(field(self.bytes, entry.field_start(), width) + place, width);
        let row = entry.first_target() + in_group;
        sound(row <= self.layout.rows(), OUT_OF_RANGE).map(|()| row)
    }

    /// Given the `rows` that end in a string, those that end in the string and then `symbol`. This
    /// page holds the first of `rows`, and `last` the last.
    ///
    /// # Errors
    ///
    /// If the rows are in other pages, or a page is damaged.
    #[inline]
    pub fn extend(&self, last: &Self, rows: Range<u64>, symbol: u16) -> Result<Range<u64>> {
        if usize::from(symbol) >= self.group.len() || rows.is_empty() {
            return Ok(0..0);
        }
        let (start, end) = (self.local(rows.start)?, last.local(rows.end)?);
        let [start, end] = match self.rows == last.rows {
            true => self.matrix.places(symbol, [start, end])?,
            false => {
                [self.matrix.places(symbol, [start])?[0], last.matrix.places(symbol, [end])?[0]]
            }
        };
        let child = self.target(symbol, start)?..last.target(symbol, end)?;
        let fits = child.start <= child.end && child.end - child.start <= rows.end - rows.start;
        sound(fits, OUT_OF_RANGE).map(|()| child)
    }

    /// Each symbol in `rows`, in rising order, with what [`extend`](Self::extend) gives for it.
    ///
    /// # Errors
    ///
    /// If the rows are in other pages, or a page is damaged.
    pub fn children(&self, last: &Self, rows: Range<u64>) -> Result<Vec<(u16, Range<u64>)>> {
        let mut children = Vec::new();
        if rows.is_empty() {
            return Ok(children);
        }
        let (start, end) = (self.local(rows.start)?, last.local(rows.end)?);
        if self.rows == last.rows {
            self.matrix.each_symbol(start..end, false, |symbol, places| {
                let child = self.target(symbol, places.start)?..self.target(symbol, places.end)?;
                children.push((symbol, child));
                Ok(())
            })?;
            children.sort_unstable_by_key(|&(symbol, _)| symbol);
        } else {
            let bounds = self.all_targets(start)?.into_iter().zip(last.all_targets(end)?);
            children.extend((0..).zip(bounds.map(|(start, end)| start..end)));
        }
        children.retain(|(_, child)| !child.is_empty());
        let total: u64 = children.iter().map(|(_, child)| child.end - child.start).sum();
        sound(total == rows.end - rows.start, OUT_OF_RANGE).map(|()| children)
    }

    /// For each symbol, the row to which its first occurrence from local row `row` on leads.
    fn all_targets(&self, row: u64) -> Result<Vec<u64>> {
        let mut places = vec![0; self.group.len()];
        self.matrix.each_symbol(row..row, true, |symbol, found| {
            *places.get_mut(usize::from(symbol)).ok_or(Error::Damaged(OUT_OF_RANGE))? = found.start;
            Ok(())
        })?;
        (0..).zip(places).map(|(symbol, place)| self.target(symbol, place)).collect()
    }

    /// Moves each of `rows` one symbol on in the text: the LF mapping. `visit` gets each row's
    /// symbol, its new row and its tag, in no set order. Rising rows share their decoding.
    ///
    /// # Errors
    ///
    /// If a row is in another page, or the page is damaged.
    pub fn step<T: Copy>(
        &self,
        rows: &[(u64, T)],
        mut visit: impl FnMut(u16, u64, T),
    ) -> Result<()> {
        let are_here = rows.iter().all(|(row, _)| self.rows.contains(row));
        require(are_here, "the row is in another page")?;
        let rows = rows.iter().map(|&(row, tag)| (row - self.rows.start, tag));
        self.matrix.each_row(rows, |symbol, place, tag| {
            let row = self.target(symbol, place)?;
            sound(row < self.layout.rows(), OUT_OF_RANGE).map(|()| visit(symbol, row, tag))
        })
    }

    #[inline]
    fn sample_reader(&self) -> Samples<'a> {
        let rows = self.rows.end - self.rows.start;
        Samples::new(self.bytes, self.matrix.blocks.end(), rows, self.layout.sample_width())
    }

    #[inline]
    fn position(&self, samples: &Samples) -> Result<u64> {
        let position = samples.value() * self.layout.sample_gap();
        sound(position < self.layout.rows(), OUT_OF_RANGE).map(|()| position)
    }

    /// Visits each of `rows` that is in this page and is sampled, in order, with its position.
    ///
    /// # Errors
    ///
    /// If the page is damaged.
    #[inline]
    pub fn samples(&self, rows: Range<u64>, mut visit: impl FnMut(u64, u64)) -> Result<()> {
        let local = |row: u64| row.clamp(self.rows.start, self.rows.end) - self.rows.start;
        let (mut samples, mut next) = (self.sample_reader(), local(rows.start));
        while let Some(row) = samples.seek(next).filter(|&row| row < local(rows.end)) {
            visit(self.rows.start + row, self.position(&samples)?);
            next = row + 1;
        }
        Ok(())
    }

    /// Gives the position of each row that is sampled, when asked for rising rows of this page.
    pub(crate) fn position_finder(&self) -> impl FnMut(u64) -> Result<Option<u64>> {
        let mut samples = self.sample_reader();
        move |row| {
            let row = self.local(row)?;
            (samples.seek(row) == Some(row)).then(|| self.position(&samples)).transpose()
        }
    }
}

impl fmt::Debug for Page<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Page").field("rows", &self.rows).finish_non_exhaustive()
    }
}
