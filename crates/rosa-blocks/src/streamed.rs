//! A text whose suffix array is read a window at a time, so that it need not be in memory.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::bit_width;
use rosa_suffix::{Position, SuffixRows, Symbol, Text};

use crate::{BlockError, SortedText};

/// The positions of a window stay in the second-level cache.
const WINDOW_ROWS: u64 = 1 << 16;
/// Short texts still get several windows, for the threads to share.
const LEAST_WINDOWS: u64 = 16;
/// A round's results are held until all its windows are done.
const WINDOWS_PER_THREAD: usize = 32;
const SYMBOLS_PER_TASK: usize = 1 << 20;

/// As [`SortedText`], for a suffix array that may be on disk. Each use reads the rows in order, a
/// few times at most, on the current `rayon` pool.
///
/// ```
/// # use std::num::NonZeroU32;
/// use rosa_blocks::{BlockKind, Partition, StreamedText, classify_streamed};
/// use rosa_suffix::Text;
///
/// let text = b"she#sells#shells";
/// let mut rows: Vec<u32> = (0..=16).collect();
/// rows.sort_by_key(|&start| &text[start as usize..]);
///
/// let streamed = StreamedText::new(Text::new(text), &rows)?;
/// let partition = Partition::streamed(&streamed, NonZeroU32::new(3).unwrap(), 100)?;
/// assert_eq!(partition.blocks().len(), 10);
/// assert_eq!(classify_streamed(&streamed, &partition)?[0], BlockKind::Singleton);
/// # Ok::<(), rosa_blocks::BlockError>(())
/// ```
#[derive(Clone, Copy)]
pub struct StreamedText<'a, S = u8> {
    pub(crate) text: Text<'a, S>,
    pub(crate) rows: &'a dyn SuffixRows,
    pub(crate) code_bits: u32,
}

impl<'a, S: Symbol> StreamedText<'a, S> {
    /// Pairs `text` with its suffix array. Wrong rows give errors or wrong blocks later, but no panic.
    ///
    /// # Errors
    ///
    /// If the rows do not number one more than the text's symbols.
    pub fn new(text: Text<'a, S>, rows: &'a dyn SuffixRows) -> Result<Self, BlockError> {
        if rows.row_count() != text.len() as u64 + 1 {
            return Err(BlockError::NotASuffixArray(
                "it needs one more row than there are symbols",
            ));
        }
        let largest_code = largest_symbol(text).map_or(1, |symbol| symbol + 1);
        Ok(Self { text, rows, code_bits: bit_width(largest_code as u64) })
    }

    /// The width of a code.
    pub fn code_bits(&self) -> u32 {
        self.code_bits
    }

    /// Those of `rows` that exist, numbered from 0, with their positions in `buffer`.
    pub(crate) fn window<'b>(
        &self,
        rows: Range<u64>,
        buffer: &'b mut Vec<u64>,
    ) -> Result<SortedText<'b, S, u64>, BlockError>
    where
        'a: 'b,
    {
        self.rows.read(rows, buffer)?;
        Ok(SortedText { text: self.text, rows: buffer, code_bits: self.code_bits })
    }

    /// Cuts all rows into ranges that are long beside `margin`, and runs `work` on each with a buffer.
    /// Gives the results to `take`, in order.
    pub(crate) fn for_each_range<T: Send, E: Send>(
        &self,
        margin: u64,
        work: impl Fn(Range<u64>, &mut Vec<u64>) -> Result<T, E> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<(), E> {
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
            results.collect::<Result<Vec<T>, E>>()?.into_iter().for_each(&mut take);
        }
        Ok(())
    }
}

impl<S: Symbol, P: Position> SortedText<'_, S, P> {
    pub(crate) fn streamed(&self) -> StreamedText<'_, S> {
        StreamedText { text: self.text, rows: &self.rows, code_bits: self.code_bits }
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

impl<S> fmt::Debug for StreamedText<'_, S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("StreamedText").field("text", &self.text).finish_non_exhaustive()
    }
}
