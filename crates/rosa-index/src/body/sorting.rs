//! The suffix sorts: of the text for the blocks, and of its reverse for the condensed BWT.

use std::ops::Deref;

use rayon::prelude::*;
use rosa_suffix::{LargeBuffer, Position, SuffixSorter, Symbol};

use crate::workers::ChosenSorter;
use crate::{Error, Result};

/// A shard's text as the sorter sees it.
pub(super) struct Symbols<S: Symbol> {
    buffer: LargeBuffer<S>,
    len: usize,
}

impl<S: Symbol> Symbols<S> {
    /// The first `len` of `buffer`, with the separator's symbol at each of `separators`.
    pub fn new(
        mut buffer: LargeBuffer<S>,
        len: usize,
        separators: impl Iterator<Item = usize>,
    ) -> Self {
        separators.for_each(|position| buffer[position] = S::from_index(0));
        Self { buffer, len }
    }
}

impl<S: Symbol> Deref for Symbols<S> {
    type Target = [S];

    fn deref(&self) -> &[S] {
        &self.buffer[..self.len]
    }
}

/// The BWT of the reversed text.
pub(super) struct Reversed<S: Symbol> {
    /// Every row but the end marker's.
    pub symbols: LargeBuffer<S>,
    pub marker_row: u64,
}

pub(super) struct Sorted<S: Symbol, P: Position> {
    pub text: Symbols<S>,
    pub rows: LargeBuffer<P>,
    pub reversed: Option<Reversed<S>>,
}

impl<S: Symbol, P: Position> Sorted<S, P> {
    /// Sorts on the current thread pool.
    pub fn new(text: Symbols<S>, with_reversed: bool, sorter: &ChosenSorter) -> Result<Self> {
        let new_rows = || LargeBuffer::<P>::zeroed(text.len() + 1).map_err(Error::build);
        let sort = |rows: &mut [P]| sorter.sort_into(&text, rows).map_err(Error::build);
        let mut rows = new_rows()?;
        let mut reversed = None;
        // Only the narrowest types leave room in the budget for both sorts at once.
        if with_reversed && size_of::<S>() + size_of::<P>() == 5 && rayon::current_num_threads() > 1
        {
            let (sorted, bwt) =
                rayon::join(|| sort(&mut rows), || reversed_bwt(&text, &mut new_rows()?, sorter));
            sorted?;
            reversed = Some(bwt?);
        } else {
            if with_reversed {
                reversed = Some(reversed_bwt(&text, &mut rows, sorter)?);
            }
            sort(&mut rows)?;
        }
        Ok(Self { text, rows, reversed })
    }
}

fn reversed_bwt<S: Symbol, P: Position>(
    text: &[S],
    scratch: &mut [P],
    sorter: &ChosenSorter,
) -> Result<Reversed<S>> {
    const TASK: usize = 1 << 20;
    let mut symbols = LargeBuffer::zeroed(text.len()).map_err(Error::build)?;
    symbols.par_chunks_mut(TASK).zip(text.par_rchunks(TASK)).for_each(|(reversed, original)| {
        reversed.copy_from_slice(original);
        reversed.reverse();
    });
    let marker_row = sorter.bwt_in_place(&mut symbols, scratch).map_err(Error::build)?;
    Ok(Reversed { symbols, marker_row: marker_row as u64 })
}
