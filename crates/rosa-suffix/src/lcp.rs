//! LCP values on demand, from a sample of the permuted LCP array.

use std::fmt;
use std::ops::Range;

use bytemuck::cast_slice;

use crate::raw::{BLOCK, block_prefix};
use crate::{LargeBuffer, Position, Symbol, common_prefix, prefetch};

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
pub struct SampledLcp<'a, S: Symbol, P: Position> {
    text: &'a [S],
    rows: &'a [P],
    /// The LCP value of each `SPACING`th text position, and a zero for the first one past the end.
    samples: LargeBuffer<P>,
}

impl<'a, S: Symbol, P: Position> SampledLcp<'a, S, P> {
    /// The symbols that are compared before the samples are consulted.
    const DIRECT: usize = BLOCK / size_of::<S>();

    /// Samples the LCP values of `rows`, the suffix array of `text`.
    ///
    /// If `rows` is anything else, the values mean nothing, but nothing panics.
    pub fn new(text: &'a [S], rows: &'a [P]) -> Self {
        let mut buffer = LargeBuffer::<P>::zeroed_or_abort(text.len() / SPACING + 2);
        let samples = &mut *buffer;

        // Each sample first holds the position of the suffix in the row before its own.
        for pair in rows.windows(2) {
            let position = pair[1].index();
            if position % SPACING == 0 && position < text.len() {
                samples[position / SPACING] = pair[0];
            }
        }
        let mut known = 0;
        for number in 0..text.len().div_ceil(SPACING) {
            if let Some(ahead) = samples.get(number + LOOKAHEAD) {
                prefetch(text, ahead.index());
            }
            let length = extend_match(text, number * SPACING, samples[number].index(), known);
            samples[number] = P::from_index(length);
            known = length.saturating_sub(SPACING);
        }
        Self { text, rows, samples: buffer }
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
        for &position in &self.rows[start - 1..end.min(start + LOOKAHEAD)] {
            self.prefetch_block(position.index());
        }
        for (number, batch) in out[start - rows.start..].chunks_mut(BATCH).enumerate() {
            self.fill_batch(start + number * BATCH, batch);
        }
    }

    /// Works in three passes, each of which fetches what the next will read, so that cache misses
    /// overlap instead of following one another.
    #[inline]
    fn fill_batch(&self, start: usize, out: &mut [u64]) {
        let samples = &*self.samples;
        let rows = &self.rows[start - 1..];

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
                    prefetch(self.text, suffix + at_least + 2 * Self::DIRECT - 1);
                }
                long[open_count] = row as u8;
                open_count += 1;
            }
        }

        for &row in &long[..open_count] {
            let row = usize::from(row);
            let (previous, position) = (rows[row].index(), rows[row + 1].index());
            out[row] = extend_match(self.text, previous, position, out[row] as usize) as u64;
        }
    }

    /// The common prefix of two suffixes, up to `DIRECT` symbols.
    #[inline(always)]
    fn compare_block(&self, a: usize, b: usize) -> usize {
        let block = |start| cast_slice(self.text.get(start..)?).first_chunk();
        match (block(a), block(b)) {
            (Some(a), Some(b)) => block_prefix(a, b) / size_of::<S>(),
            _ => extend_match(self.text, a, b, 0),
        }
    }

    /// A block usually straddles two cache lines.
    #[inline(always)]
    fn prefetch_block(&self, position: usize) {
        prefetch(self.text, position);
        prefetch(self.text, position.wrapping_add(Self::DIRECT - 1));
    }
}

/// The common prefix of the suffixes at `a` and `b`, given that it is at least `known` long.
#[inline]
fn extend_match<S: Symbol>(text: &[S], a: usize, b: usize, known: usize) -> usize {
    let rest = |start: usize| text.get(start.saturating_add(known)..).unwrap_or_default();
    known + common_prefix(rest(a), rest(b))
}

impl<S: Symbol, P: Position> fmt::Debug for SampledLcp<'_, S, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SampledLcp").field("rows", &self.rows.len()).finish_non_exhaustive()
    }
}
