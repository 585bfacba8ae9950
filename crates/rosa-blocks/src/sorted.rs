use rosa_bits::bit_width;
use rosa_suffix::{Position, Symbol, Text};

use crate::BlockError;

/// A text with its suffix array.
///
/// A text of `n` symbols has `n + 1` rows, and row 0 is the empty suffix. Blind search reads a
/// suffix as a string of fixed-width *codes*: 0 for the end of the text, else the symbol plus one.
/// So a text with a dense alphabet gives smaller blocks.
///
/// ```
/// let text = b"she#sells#shells";
/// let mut rows: Vec<u32> = (0..=16).collect();
/// rows.sort_by_key(|&start| &text[start as usize..]);
///
/// let sorted = rosa_blocks::SortedText::new(text, &rows)?;
/// assert_eq!(sorted.position(0), Some(16)); // the empty suffix
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct SortedText<'a, S, P> {
    pub(crate) text: Text<'a, S>,
    pub(crate) rows: &'a [P],
    pub(crate) code_bits: u32,
}

impl<'a, S: Symbol, P: Position> SortedText<'a, S, P> {
    /// Pairs `text` with its suffix array, in O(n) time.
    ///
    /// The number and range of the rows are checked, their order is not. Rows out of order give
    /// errors or wrong blocks later, but no panic.
    ///
    /// # Errors
    ///
    /// If `rows` has the wrong length, does not start with the empty suffix, or points past the text.
    pub fn new(text: &'a [S], rows: &'a [P]) -> Result<Self, BlockError> {
        if rows.len() != text.len() + 1 || rows[0].index() != text.len() {
            return Err(BlockError::NotASuffixArray(
                "it needs one row for each symbol, after a first row for the empty suffix",
            ));
        }
        let last_start = rows[1..].iter().copied().max();
        if last_start.is_some_and(|start| start.index() >= text.len()) {
            return Err(BlockError::NotASuffixArray("a row points past the text"));
        }
        let largest_code = text.iter().copied().max().map_or(1, |s| s.index() + 1);
        let code_bits = bit_width(largest_code as u64);
        Ok(Self { text: Text::new(text), rows, code_bits })
    }

    /// The width of a code.
    pub fn code_bits(&self) -> u32 {
        self.code_bits
    }

    /// Where the suffix in `row` starts, if there is such a row.
    pub fn position(&self, row: u64) -> Option<u64> {
        Some(self.rows.get(row as usize)?.index() as u64)
    }

    /// How many leading bits the suffixes in `row - 1` and `row` share, by direct comparison.
    pub fn shared_bits(&self, row: u64) -> Option<u64> {
        let (above, below) = (self.position(row.checked_sub(1)?)?, self.position(row)?);
        let symbols = self.text.common_prefix(above as usize, below as usize, 0..usize::MAX);
        Some(self.shared_bits_after(row as usize, symbols))
    }

    /// As `shared_bits`, when the number of shared symbols is known.
    #[inline]
    pub(crate) fn shared_bits_after(&self, row: usize, symbols: usize) -> u64 {
        let difference = self.code(row - 1, symbols) ^ self.code(row, symbols);
        let more = self.code_bits - bit_width(difference as u64);
        symbols as u64 * u64::from(self.code_bits) + u64::from(more)
    }

    /// The code `depth` symbols into the suffix in `row`.
    #[inline]
    pub(crate) fn code(&self, row: usize, depth: usize) -> usize {
        let symbol = self.text.symbol(self.rows[row].index().saturating_add(depth));
        symbol.map_or(0, |symbol| symbol + 1)
    }
}
