//! LCP values on demand, from a sample of the permuted LCP array.
//!
//! List the LCP values by text position, and not by row. For `banana` that gives:
//!
//! ```text
//! position   0       1      2     3    4   5
//! suffix     banana  anana  nana  ana  na  a
//! LCP        0       3      2     1    0   0
//! ```
//!
//! A value is never more than one below the value before it. If only the even positions were
//! sampled, the value at position 3 would be at least 2 - 1 and at most 0 + 1, so it would be known
//! with no look at the text. Where the two bounds differ, a comparison starts at the lower one.

use std::fmt;
use std::ops::Range;

use bytemuck::cast_slice;
use rosa_bits::prefetch;

use crate::compare::block_prefix;
use crate::raw::BLOCK;
use crate::{LargeBuffer, Position, SuffixRows, Symbol, Text};

/// Text positions for each sample. Halving it doubles the space and tightens the bounds.
const SPACING: usize = 64;

/// How many rows ahead the text is fetched: fewer leave memory latency exposed, more gain nothing.
const LOOKAHEAD: usize = 96;

/// Rows that go through each pass together: few enough that what one pass fetches is still in the
/// cache for the next. A row's number within its batch fits a `u8`.
const BATCH: usize = 256;

/// The LCP array of a suffix array, computed range by range and never held whole.
///
/// This is the sparse PLCP method of Kärkkäinen, Manzini and Puglisi, "Permuted Longest-Common-Prefix
/// Array" (CPM 2009). From one text position to the next, the LCP value falls by at most one, so
/// the values of every 64th position bound all the others.
///
/// It holds one position for every 64 symbols: n/16 bytes with `u32`, n/8 with `u64`. Building it
/// takes O(n) time, and so does visiting all rows, however repetitive the text is.
///
/// ```
/// use rosa_suffix::SampledLcp;
///
/// let rows = [6u32, 5, 3, 1, 0, 4, 2];
/// let lcp = SampledLcp::new(b"banana", &rows);
/// let mut values = Vec::new();
/// lcp.fill(2..5, &mut values);
/// assert_eq!(values, [1, 3, 0]);
/// ```
pub struct SampledLcp<'a, S, R: SuffixRows + ?Sized> {
    text: Text<'a, S>,
    rows: &'a R,
    /// The LCP value of each `SPACING`th text position, and a zero for the first one past the end.
    samples: LargeBuffer<R::Position>,
}

impl<'a, S: Symbol, P: Position> SampledLcp<'a, S, [P]> {
    /// Samples the LCP values of `rows`, the suffix array of `text`.
    ///
    /// If `rows` is anything else, the values mean nothing, but nothing panics.
    pub fn new(text: &'a [S], rows: &'a [P]) -> Self {
        let mut samples = LargeBuffer::<P>::zeroed_or_abort(text.len() / SPACING + 2);
        for (number, previous) in sampled_rows(rows, text.len()) {
            samples[number] = previous;
        }
        let text = Text::new(text);
        measure(text, 0, &mut samples[..text.len().div_ceil(SPACING)]);
        Self { text, rows, samples }
    }

    /// Clears `out`, then pushes for each row in the range the number of symbols that its suffix
    /// shares with the one in the row before (0 for row 0). Rows past the last are left out.
    ///
    /// Short ranges are fastest in increasing order, since each call fetches ahead for the next.
    pub fn fill(&self, rows: Range<usize>, out: &mut Vec<u64>) {
        out.clear();
        let end = rows.end.min(self.rows.len());
        if rows.start >= end {
            return;
        }
        out.resize(end - rows.start, 0);
        let start = rows.start.max(1);
        self.fill_from(&self.rows[start - 1..], &mut out[start - rows.start..]);
    }
}

#[cfg(feature = "budgeted")]
impl<'a, S: Symbol, R: SuffixRows + ?Sized> SampledLcp<'a, S, R> {
    /// Samples the LCP values of a suffix array that need not be in memory. It reads all of `rows`
    /// once, on the current `rayon` pool. [`between`](Self::between) then gives the values.
    ///
    /// ```
    /// use rosa_suffix::{BudgetedSorter, DefaultSorter, SampledLcp, SuffixRows, Text};
    ///
    /// let text = Text::new(b"banana");
    /// let rows = BudgetedSorter::new(DefaultSorter::default(), 1000).sort(text)?;
    /// let lcp = SampledLcp::from_rows(text, &rows)?;
    /// let mut values = Vec::new();
    /// lcp.between(rows.positions(1..5, &mut Vec::new())?, &mut values);
    /// assert_eq!(values, [1, 3, 0]);
    /// # Ok::<(), rosa_suffix::SortError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the rows cannot be read, or memory runs out.
    pub fn from_rows(text: Text<'a, S>, rows: &'a R) -> Result<Self, crate::SortError> {
        use rayon::prelude::*;
        use std::sync::{Mutex, PoisonError};

        /// The rows that one task reads at once.
        const WINDOW: u64 = 1 << 16;

        let mut samples = LargeBuffer::for_sorting(text.len() / SPACING + 2)?;
        let shared = Mutex::new(&mut *samples);
        let windows = (0..rows.row_count().div_ceil(WINDOW)).into_par_iter();
        windows.try_for_each_init(Vec::new, |buffer, window| {
            let end = rows.row_count().min((window + 1) * WINDOW);
            let positions = rows.positions((window * WINDOW).saturating_sub(1)..end, buffer)?;
            let found: Vec<_> = sampled_rows(positions, text.len()).collect();
            let mut samples = shared.lock().unwrap_or_else(PoisonError::into_inner);
            found.into_iter().for_each(|(number, previous)| samples[number] = previous);
            Ok(())
        })?;
        // Each share starts with nothing known, which can cost a comparison as long as the text.
        let count = text.len().div_ceil(SPACING);
        let share = count.div_ceil(4 * rayon::current_num_threads()).max(1);
        let shares = samples[..count].par_chunks_mut(share).enumerate();
        shares.for_each(|(number, samples)| measure(text, number * share, samples));
        Ok(Self { text, rows, samples })
    }
}

/// The number of each sample whose position is in `rows`, and the position in the row before.
fn sampled_rows<P: Position>(rows: &[P], text_len: usize) -> impl Iterator<Item = (usize, P)> {
    let pairs = rows.windows(2).map(|pair| (pair[1].index(), pair[0]));
    pairs
        .filter(move |&(position, _)| position % SPACING == 0 && position < text_len)
        .map(|(position, previous)| (position / SPACING, previous))
}

/// Each of `samples` comes in holding the position in the row before its own, and leaves holding
/// its LCP value. The first of them is sample number `first`.
fn measure<S: Symbol, P: Position>(text: Text<S>, first: usize, samples: &mut [P]) {
    let mut known = 0;
    for number in 0..samples.len() {
        if let Some(ahead) = samples.get(number + LOOKAHEAD) {
            prefetch(text.stored(), ahead.index());
        }
        let position = (first + number) * SPACING;
        let length = text.common_prefix(position, samples[number].index(), known..usize::MAX);
        samples[number] = P::from_index(length);
        known = length.saturating_sub(SPACING);
    }
}

impl<S: Symbol, P: Position, R: SuffixRows<Position = P> + ?Sized> SampledLcp<'_, S, R> {
    /// The symbols that are compared before the samples are consulted.
    const DIRECT: usize = BLOCK / size_of::<S>();

    /// Clears `out`, then pushes the number of symbols that each two neighbours in `positions`
    /// share. They must be the positions of successive rows.
    pub fn between(&self, positions: &[P], out: &mut Vec<u64>) {
        out.clear();
        out.resize(positions.len().saturating_sub(1), 0);
        self.fill_from(positions, out);
    }

    /// `rows` may go on past those whose values fit `out`.
    fn fill_from(&self, rows: &[P], out: &mut [u64]) {
        for position in rows.iter().take(1 + out.len().min(LOOKAHEAD)) {
            self.prefetch_block(position.index());
        }
        for (number, batch) in out.chunks_mut(BATCH).enumerate() {
            self.fill_batch(&rows[number * BATCH..], batch);
        }
    }

    /// Works in three passes, each of which fetches what the next will read, so that cache misses
    /// overlap instead of following one another.
    #[inline]
    fn fill_batch(&self, rows: &[P], out: &mut [u64]) {
        let samples = &*self.samples;

        // Most rows differ from their neighbour within one block. Which ones is unpredictable, so
        // the others are listed without a branch.
        let mut long = [0u8; BATCH];
        let mut long_count = 0;
        for (row, (value, pair)) in out.iter_mut().zip(rows.windows(2)).enumerate() {
            if let Some(ahead) = rows.get(row + 1 + LOOKAHEAD) {
                self.prefetch_block(ahead.index());
            }
            let position = pair[1].index();
            let length = self.compare_block(pair[0].index(), position);
            *value = length as u64;
            let is_long = usize::from(length == Self::DIRECT);
            prefetch(samples, position / SPACING * is_long);
            long[long_count % BATCH] = row as u8;
            long_count += is_long;
        }

        // Inside a long repeat the bounds from the samples on either side meet, and give the value.
        // A row that matched a whole block lies within the text, so both samples exist.
        let mut open_count = 0;
        for listed in 0..long_count {
            let row = usize::from(long[listed]);
            let (previous, position) = (rows[row].index(), rows[row + 1].index());
            let (number, offset) = (position / SPACING, position % SPACING);
            let at_least = samples[number].index().saturating_sub(offset);
            let at_least = at_least.max(Self::DIRECT);
            let at_most = samples[number + 1].index() + SPACING - offset;
            out[row] = at_least as u64;
            if at_least < at_most {
                for suffix in [previous, position] {
                    // Many of these matches run on into a second block.
                    self.prefetch_block(suffix + at_least);
                    prefetch(self.text.stored(), suffix + at_least + 2 * Self::DIRECT - 1);
                }
                long[open_count] = row as u8;
                open_count += 1;
            }
        }

        for &row in &long[..open_count] {
            let row = usize::from(row);
            let (previous, position) = (rows[row].index(), rows[row + 1].index());
            let known = out[row] as usize;
            out[row] = self.text.common_prefix(previous, position, known..usize::MAX) as u64;
        }
    }

    /// The common prefix of two suffixes, up to `DIRECT` symbols.
    #[inline(always)]
    fn compare_block(&self, a: usize, b: usize) -> usize {
        let block = |start| cast_slice(self.text.stored().get(start..)?).first_chunk();
        match (block(a), block(b)) {
            (Some(x), Some(y)) => self.text.clip(a, b, block_prefix(x, y) / size_of::<S>()),
            _ => self.text.common_prefix(a, b, 0..usize::MAX),
        }
    }

    /// A block usually straddles two cache lines.
    #[inline(always)]
    fn prefetch_block(&self, position: usize) {
        prefetch(self.text.stored(), position);
        prefetch(self.text.stored(), position.wrapping_add(Self::DIRECT - 1));
    }
}

impl<S, R: SuffixRows + ?Sized> fmt::Debug for SampledLcp<'_, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SampledLcp").field("text", &self.text).finish_non_exhaustive()
    }
}
