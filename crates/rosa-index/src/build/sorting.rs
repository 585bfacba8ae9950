//! The two suffix sorts: of the text for the blocks, and of its reverse for the condensed BWT.

use rayon::prelude::*;
use rosa_suffix::{DefaultSorter, LargeBuffer, Position, SuffixSorter, Symbol};

use crate::directory::ReversedBwt;
use crate::{Error, Result};

pub(super) struct Sorted<S: Symbol, P: Position> {
    /// The text is the start of this, one shorter than `rows`.
    symbols: LargeBuffer<S>,
    pub rows: LargeBuffer<P>,
    pub reversed: Option<ReversedBwt<S>>,
}

impl<S: Symbol, P: Position> Sorted<S, P> {
    /// Sorts the first `len` of `symbols`, on the current thread pool.
    pub fn new(symbols: LargeBuffer<S>, len: usize, with_reversed: bool) -> Result<Self> {
        let text = &symbols[..len];
        let new_rows = || LargeBuffer::<P>::zeroed(len + 1).map_err(Error::build);
        let sort =
            |rows: &mut [P]| DefaultSorter::default().sort_into(text, rows).map_err(Error::build);
        let mut rows = new_rows()?;
        let mut reversed = None;
        // Only the narrowest types leave room in the budget for both sorts at once.
        if with_reversed && size_of::<S>() + size_of::<P>() == 5 && rayon::current_num_threads() > 1
        {
            let (sorted, bwt) =
                rayon::join(|| sort(&mut rows), || reversed_bwt(text, &mut new_rows()?));
            sorted?;
            reversed = Some(bwt?);
        } else {
            if with_reversed {
                reversed = Some(reversed_bwt(text, &mut rows)?);
            }
            sort(&mut rows)?;
        }
        Ok(Self { symbols, rows, reversed })
    }

    pub fn text(&self) -> &[S] {
        &self.symbols[..self.rows.len() - 1]
    }
}

fn reversed_bwt<S: Symbol, P: Position>(text: &[S], scratch: &mut [P]) -> Result<ReversedBwt<S>> {
    const TASK: usize = 1 << 20;
    let mut symbols = LargeBuffer::zeroed(text.len()).map_err(Error::build)?;
    symbols.par_chunks_mut(TASK).zip(text.par_rchunks(TASK)).for_each(|(reversed, original)| {
        reversed.copy_from_slice(original);
        reversed.reverse();
    });
    let marker_row =
        DefaultSorter::default().bwt_in_place(&mut symbols, scratch).map_err(Error::build)?;
    Ok(ReversedBwt { symbols, marker_row: marker_row as u64 })
}
