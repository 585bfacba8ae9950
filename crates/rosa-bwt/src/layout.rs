//! How many rows there are, and how they are cut into pages.

use std::ops::Range;

use rosa_bits::bit_width;

use crate::Result;
use crate::error::require;

/// The symbol of the one row that holds the whole text, which nothing follows.
pub const END_MARKER: u16 = 0;

/// Every byte value, the end marker, and one more for a separator between documents.
pub(crate) const MAX_SYMBOLS: usize = 258;
pub(crate) const ROW_BITS: u32 = 46;
pub(crate) const MAX_PAGE_BITS: u32 = 16;
const MAX_GROUP_BITS: u32 = 12;
const MAX_SAMPLE_BITS: u32 = 12;

/// The shape of a paged BWT.
///
/// A text of `n` symbols has `n + 1` *rows*: its prefixes, sorted by their last symbol, then by the
/// one before, and so on. A row's *symbol* is the one that follows its prefix, and its *position*
/// is where that symbol is in the text. This is the BWT of the reversed text, so each step of a
/// search appends a symbol.
///
/// ```
/// use rosa_bwt::Layout;
///
/// let layout = Layout::new(1_000_001, 5)?.with_page_rows(4096)?.with_sample_gap(16)?;
/// assert_eq!(layout.pages(), 245);
/// assert_eq!(layout.pages_of(&(4000..4097)), (0, 1));
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    rows: u64,
    symbols: usize,
    page_bits: u32,
    group_bits: u32,
    sample_bits: u32,
}

fn exponent(value: u64, most: u32, otherwise: &'static str) -> Result<u32> {
    require(value.is_power_of_two() && value.ilog2() <= most, otherwise).map(|()| value.ilog2())
}

impl Layout {
    /// `rows` rows whose symbols are below `symbols`, the [`END_MARKER`] among them. A page has
    /// 16,384 rows, a group has 512 pages, and one position in 32 is sampled.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 2⁴⁶ − 1 rows and 1 to 258 symbols.
    pub fn new(rows: u64, symbols: usize) -> Result<Self> {
        require((1..1 << ROW_BITS).contains(&rows), "there must be 1 to 2^46 - 1 rows")?;
        require((1..=MAX_SYMBOLS).contains(&symbols), "there must be 1 to 258 symbols")?;
        Ok(Self { rows, symbols, page_bits: 14, group_bits: 9, sample_bits: 5 })
    }

    /// Sets the rows of a page. Smaller pages are quicker to read, and take more space in all.
    ///
    /// # Errors
    ///
    /// Unless `rows` is a power of two up to 65,536.
    pub fn with_page_rows(self, rows: u64) -> Result<Self> {
        let refusal = "the rows of a page must be a power of two up to 65,536";
        Ok(Self { page_bits: exponent(rows, MAX_PAGE_BITS, refusal)?, ..self })
    }

    /// Sets how many pages share one set of symbol counts in the [`Table`](crate::Table). Larger
    /// groups take less memory, and make each page a little longer.
    ///
    /// # Errors
    ///
    /// Unless `pages` is a power of two up to 4,096.
    pub fn with_group_pages(self, pages: u64) -> Result<Self> {
        let refusal = "the pages of a group must be a power of two up to 4,096";
        Ok(Self { group_bits: exponent(pages, MAX_GROUP_BITS, refusal)?, ..self })
    }

    /// Keeps the positions that are multiples of `gap`. To locate a row takes up to `gap` reads.
    ///
    /// # Errors
    ///
    /// Unless `gap` is a power of two up to 4,096.
    pub fn with_sample_gap(self, gap: u64) -> Result<Self> {
        let refusal = "the sample gap must be a power of two up to 4,096";
        Ok(Self { sample_bits: exponent(gap, MAX_SAMPLE_BITS, refusal)?, ..self })
    }

    /// The number of rows: one more than the text has symbols.
    #[inline]
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The size of the alphabet, the end marker included.
    #[inline]
    pub fn symbols(&self) -> usize {
        self.symbols
    }

    /// The rows of every page but the last.
    #[inline]
    pub fn page_rows(&self) -> u64 {
        1 << self.page_bits
    }

    /// The pages of every group but the last.
    #[inline]
    pub fn group_pages(&self) -> u64 {
        1 << self.group_bits
    }

    /// The distance in the text from one sampled position to the next.
    #[inline]
    pub fn sample_gap(&self) -> u64 {
        1 << self.sample_bits
    }

    /// The number of pages.
    #[inline]
    pub fn pages(&self) -> u64 {
        self.page_of(self.rows - 1) + 1
    }

    /// The page that holds `row`.
    #[inline]
    pub fn page_of(&self, row: u64) -> u64 {
        row >> self.page_bits
    }

    /// The pages that hold the first and the last of `rows`.
    #[inline]
    pub fn pages_of(&self, rows: &Range<u64>) -> (u64, u64) {
        (self.page_of(rows.start), self.page_of(rows.end.saturating_sub(1).max(rows.start)))
    }

    /// The rows of `page`: none, if there is no such page.
    #[inline]
    pub fn rows_of(&self, page: u64) -> Range<u64> {
        let first_row = |page: u64| (page.min(self.pages()) << self.page_bits).min(self.rows);
        first_row(page)..first_row(page.saturating_add(1))
    }

    #[inline]
    pub(crate) fn group_of(&self, page: u64) -> u64 {
        page >> self.group_bits
    }

    pub(crate) fn groups(&self) -> u64 {
        self.group_of(self.pages() - 1) + 1
    }

    #[inline]
    pub(crate) fn symbol_width(&self) -> u32 {
        bit_width(self.symbols as u64 - 1)
    }

    /// The number of a sampled position among them all.
    #[inline]
    pub(crate) fn sample_number(&self, position: u64) -> Option<u64> {
        (position & (self.sample_gap() - 1) == 0).then_some(position >> self.sample_bits)
    }

    #[inline]
    pub(crate) fn sample_width(&self) -> u32 {
        bit_width((self.rows - 1) >> self.sample_bits)
    }
}
