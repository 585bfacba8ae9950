//! A text whose suffix array is read a window at a time, so that it need not be in memory.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::bit_width;
use rosa_suffix::{Position, SuffixRows, Symbol, Text};

use crate::{BlockError, Code};

/// The positions of a window stay in the second-level cache.
const WINDOW_ROWS: u64 = 1 << 16;
/// Short texts still get several windows, for the threads to share.
const LEAST_WINDOWS: u64 = 16;
/// A round's results are held until all its windows are done.
const WINDOWS_PER_THREAD: usize = 32;
const SYMBOLS_PER_TASK: usize = 1 << 20;

/// A text with its suffix array, which may be in memory or on disk.
///
/// A text of `n` symbols has `n + 1` rows, and row 0 is the empty suffix. Blind search reads a
/// suffix as a string of fixed-width [`Code`]s, so a text with a dense alphabet gives smaller blocks.
///
/// The order of the rows is not checked. Rows out of order give errors or wrong blocks later, but
/// no panic.
///
/// ```
/// let text = b"she#sells#shells";
/// let mut rows: Vec<u32> = (0..=16).collect();
/// rows.sort_by_key(|&start| &text[start as usize..]);
///
/// let sorted = rosa_blocks::SortedText::new(text, &rows)?;
/// assert_eq!(sorted.code_bits(), 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SortedText<'a, S, R: ?Sized> {
    pub(crate) text: Text<'a, S>,
    pub(crate) rows: &'a R,
    code_bits: u32,
}

impl<'a, S: Symbol, P: Position> SortedText<'a, S, [P]> {
    /// Pairs `text` with a suffix array in memory, in O(n) time.
    ///
    /// # Errors
    ///
    /// As for [`Self::from_rows`], and if `rows` does not start with the empty suffix, or points
    /// past the text.
    pub fn new(text: &'a [S], rows: &'a [P]) -> Result<Self, BlockError> {
        let sorted = Self::from_rows(Text::new(text), rows)?;
        if rows[0].index() != text.len() {
            return Err(BlockError::NotASuffixArray("its first row is not the empty suffix"));
        }
        if rows[1..].iter().copied().max().is_some_and(|start| start.index() >= text.len()) {
            return Err(BlockError::NotASuffixArray("a row points past the text"));
        }
        Ok(sorted)
    }
}

impl<'a, S: Symbol, R: SuffixRows + ?Sized> SortedText<'a, S, R> {
    /// Pairs `text` with any suffix array, and reads none of its rows. Each later use reads them
    /// in order, a few times at most, on the current `rayon` pool.
    ///
    /// # Errors
    ///
    /// If the rows do not number one more than the text's symbols, or a symbol has no [`Code`].
    pub fn from_rows(text: Text<'a, S>, rows: &'a R) -> Result<Self, BlockError> {
        if rows.row_count() != text.len() as u64 + 1 {
            return Err(BlockError::NotASuffixArray(
                "it needs one more row than there are symbols",
            ));
        }
        match largest_symbol(text).unwrap_or(0) {
            symbol if symbol > Code::MAX_SYMBOL.into() => Err(BlockError::LargeSymbol { symbol }),
            symbol => Ok(Self { text, rows, code_bits: bit_width(symbol as u64 + 1) }),
        }
    }

    /// The width of a code.
    pub fn code_bits(&self) -> u32 {
        self.code_bits
    }

    /// Those of `rows` that exist. If they are on disk, they are read into `buffer`.
    pub(crate) fn window<'b>(
        &'b self,
        rows: Range<u64>,
        buffer: &'b mut Vec<R::Position>,
    ) -> Result<Window<'b, S, R::Position>, BlockError> {
        let positions = self.rows.positions(rows, buffer)?;
        Ok(Window { text: self.text, positions, code_bits: self.code_bits })
    }

    /// Cuts all rows into ranges that are long beside `margin`, and runs `work` on each with a buffer.
    /// Gives the results to `take`, in order.
    pub(crate) fn for_each_range<T: Send>(
        &self,
        margin: u64,
        work: impl Fn(Range<u64>, &mut Vec<R::Position>) -> Result<T, BlockError> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<(), BlockError> {
        let rows = self.rows.row_count();
        let len = rows.div_ceil(LEAST_WINDOWS).min(WINDOW_ROWS.max(32 * margin).min(4 << 20));
        let len = len.max(4 * margin);
        let (count, round) =
            (rows.div_ceil(len), WINDOWS_PER_THREAD * rayon::current_num_threads());
        for first in (0..count).step_by(round) {
            let end = count.min(first + round as u64);
            self.rows.will_read(first * len..end * len);
            let results = (first..end).into_par_iter().map_init(Vec::new, |buffer, number| {
                work(number * len..rows.min((number + 1) * len), buffer)
            });
            results.collect::<Result<Vec<T>, _>>()?.into_iter().for_each(&mut take);
        }
        Ok(())
    }
}

impl<S, R: ?Sized> fmt::Debug for SortedText<'_, S, R> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SortedText").field("text", &self.text).finish_non_exhaustive()
    }
}

/// Neighbouring rows of a suffix array, which are numbered from 0 here.
pub(crate) struct Window<'a, S, P> {
    pub text: Text<'a, S>,
    pub positions: &'a [P],
    code_bits: u32,
}

impl<S: Symbol, P: Position> Window<'_, S, P> {
    /// How many leading bits the suffixes in `row - 1` and `row` share, if they share `symbols`.
    #[inline]
    pub fn shared_bits(&self, row: usize, symbols: usize) -> u64 {
        let difference = self.code(row - 1, symbols) ^ self.code(row, symbols);
        let more = self.code_bits - bit_width(difference as u64);
        symbols as u64 * u64::from(self.code_bits) + u64::from(more)
    }

    /// The code `depth` symbols into the suffix in `row`.
    #[inline]
    pub fn code(&self, row: usize, depth: usize) -> usize {
        let symbol = self.text.symbol(self.positions[row].index().saturating_add(depth));
        symbol.map_or(0, |symbol| symbol + 1)
    }
}

pub(crate) fn largest_symbol<S: Symbol>(text: Text<S>) -> Option<usize> {
    let tasks = text.stored().par_chunks(SYMBOLS_PER_TASK);
    let stored = tasks.filter_map(|symbols| symbols.iter().copied().max()).max()?.index();
    let is_raised = text.split().is_some_and(|split| {
        stored > usize::from(split.byte()) || split.raised_before(text.len()) > 0
    });
    Some(stored + usize::from(is_raised))
}
