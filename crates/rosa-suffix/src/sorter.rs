//! The trait that every suffix sorter serves behind.

use rosa_bits::prefetch;

use crate::{MAX_NARROW_TEXT, Position, SampledLcp, SortError, Symbol};

/// How many rows ahead the text is fetched while a BWT is read off a suffix array.
const BWT_LOOKAHEAD: usize = 32;

/// How many LCP values pass through a temporary buffer at a time.
const LCP_CHUNK: usize = 4096;

/// Builds suffix arrays, LCP arrays and Burrows-Wheeler transforms.
///
/// Every text ends in an implicit marker that is smaller than any symbol. So a text of `n` symbols
/// has `n + 1` rows, and row 0 is always `n`. All sorters give the same answers.
///
/// ```
/// use rosa_suffix::{DefaultSorter, SuffixSorter};
///
/// let mut rows = [0u32; 7];
/// DefaultSorter::default().sort_into(b"banana", &mut rows)?;
/// assert_eq!(rows, [6, 5, 3, 1, 0, 4, 2]);
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub trait SuffixSorter: Sync {
    /// Writes the suffix array of `text` over `rows`.
    ///
    /// # Errors
    ///
    /// If `text` is longer than [`max_text_len`](Self::max_text_len), `rows` is not one longer
    /// than `text`, or memory runs out.
    fn sort_into<S: Symbol, P: Position>(
        &self,
        text: &[S],
        rows: &mut [P],
    ) -> Result<(), SortError>;

    /// The most symbols of type `S` that this sorter takes with positions of type `P`.
    fn max_text_len<S: Symbol, P: Position>(&self) -> usize {
        if size_of::<P>() == size_of::<u32>() { MAX_NARROW_TEXT } else { isize::MAX as usize }
    }

    /// Replaces `text` with its BWT, leaving out the row whose symbol is the end marker, and
    /// returns that row's number (0 for the empty text).
    ///
    /// `scratch` is working space, one longer than `text`; what it holds afterwards is unspecified.
    ///
    /// # Errors
    ///
    /// As for [`sort_into`](Self::sort_into). `text` is then unchanged.
    fn bwt_in_place<S: Symbol, P: Position>(
        &self,
        text: &mut [S],
        scratch: &mut [P],
    ) -> Result<usize, SortError> {
        bwt_by_sorting(self, text, scratch)
    }

    /// The suffix array of `text`, in a new vector.
    ///
    /// # Errors
    ///
    /// If `text` is too long, or memory runs out.
    fn suffix_array<S: Symbol, P: Position>(&self, text: &[S]) -> Result<Vec<P>, SortError> {
        check_text_len(self.max_text_len::<S, P>(), text.len())?;
        let mut rows = zeroed_vec(text.len() + 1)?;
        self.sort_into(text, &mut rows)?;
        Ok(rows)
    }

    /// The LCP array of `text`, given its suffix array: for each row, the number of symbols that
    /// its suffix shares with the one in the row before (0 for row 0).
    ///
    /// [`SampledLcp`] gives the same values without holding them all.
    ///
    /// # Errors
    ///
    /// As for [`sort_into`](Self::sort_into).
    fn lcp_array<S: Symbol, P: Position>(
        &self,
        text: &[S],
        rows: &[P],
    ) -> Result<Vec<P>, SortError> {
        check_lengths(self, text, rows)?;
        let mut lengths = zeroed_vec(rows.len())?;
        let sampled = SampledLcp::new(text, rows);
        let mut values = Vec::new();
        for (number, chunk) in lengths.chunks_mut(LCP_CHUNK).enumerate() {
            let start = number * LCP_CHUNK;
            sampled.fill(start..start + chunk.len(), &mut values);
            for (length, &value) in chunk.iter_mut().zip(&values) {
                *length = P::from_index(value as usize);
            }
        }
        Ok(lengths)
    }

    /// The BWT of `text` in a new vector, and the end marker's row, as
    /// [`bwt_in_place`](Self::bwt_in_place) gives them. Uses the narrowest positions that fit.
    ///
    /// # Errors
    ///
    /// If `text` is too long, or memory runs out.
    fn bwt<S: Symbol>(&self, text: &[S]) -> Result<(Vec<S>, usize), SortError> {
        check_text_len(self.max_text_len::<S, u64>(), text.len())?;
        let mut bwt = zeroed_vec(text.len())?;
        bwt.copy_from_slice(text);
        let marker_row = if text.len() <= self.max_text_len::<S, u32>() {
            self.bwt_in_place(&mut bwt, &mut zeroed_vec::<u32>(text.len() + 1)?)?
        } else {
            self.bwt_in_place(&mut bwt, &mut zeroed_vec::<u64>(text.len() + 1)?)?
        };
        Ok((bwt, marker_row))
    }
}

/// [`SuffixSorter::bwt_in_place`] for a sorter that has no quicker way.
pub(crate) fn bwt_by_sorting<S: Symbol, P: Position>(
    sorter: &(impl SuffixSorter + ?Sized),
    text: &mut [S],
    scratch: &mut [P],
) -> Result<usize, SortError> {
    sorter.sort_into(text, scratch)?;
    // The text is needed until the last row, so each symbol first replaces its own position.
    let mut marker_row = 0;
    for row in 0..scratch.len() {
        if let Some(ahead) = scratch.get(row + BWT_LOOKAHEAD) {
            prefetch(text, ahead.index().wrapping_sub(1));
        }
        match scratch[row].index().checked_sub(1) {
            Some(before) => scratch[row] = P::from_index(text[before].index()),
            None => marker_row = row,
        }
    }
    scratch.copy_within(marker_row + 1.., marker_row);
    for (symbol, value) in text.iter_mut().zip(scratch) {
        *symbol = S::from_index(value.index());
    }
    Ok(marker_row)
}

/// Checks that `sorter` can take `text`, and that `rows` is the size of its suffix array.
pub(crate) fn check_lengths<S: Symbol, P: Position>(
    sorter: &(impl SuffixSorter + ?Sized),
    text: &[S],
    rows: &[P],
) -> Result<(), SortError> {
    check_text_len(sorter.max_text_len::<S, P>(), text.len())?;
    let (expected, found) = (text.len() + 1, rows.len());
    if expected != found {
        return Err(SortError::WrongRowCount { expected, found });
    }
    Ok(())
}

fn check_text_len(limit: usize, found: usize) -> Result<(), SortError> {
    if found > limit {
        return Err(SortError::TextTooLong { limit, found });
    }
    Ok(())
}

fn zeroed_vec<T: bytemuck::Pod>(len: usize) -> Result<Vec<T>, SortError> {
    bytemuck::try_zeroed_vec(len).map_err(|()| SortError::OutOfMemory)
}
