//! Sorts a whole text in memory, with the narrowest positions that fit.

use std::ops::Range;

use rosa_suffix::{LargeBuffer, Position, SortError, SuffixRows, SuffixSorter, with_threads};

use super::symbols::{Reversed, Symbols};
use crate::shard::workers::SortJob;
use crate::{Error, Result};

pub(super) type AnyRows = Box<dyn SuffixRows + Send>;

/// The first `count` of `buffer`.
struct Rows<P: Position> {
    buffer: LargeBuffer<P>,
    count: usize,
}

impl<P: Position> SuffixRows for Rows<P> {
    fn row_count(&self) -> u64 {
        self.count as u64
    }

    fn read(&self, rows: Range<u64>, positions: &mut Vec<u64>) -> Result<(), SortError> {
        SuffixRows::read(&&self.buffer[..self.count], rows, positions)
    }
}

/// The sorter may start `threads` of its own.
pub(super) fn suffix_array(text: &mut Symbols, job: &SortJob, threads: usize) -> Result<AnyRows> {
    fn sort<P: Position>(text: &mut Symbols, job: &SortJob) -> Result<AnyRows> {
        let mut buffer = LargeBuffer::<P>::zeroed(text.sorted_len + 1).map_err(Error::build)?;
        match &text.split {
            None => job.sorter.sort_into(&text.buffer[..text.len], &mut buffer),
            Some(split) => split.sort_into(&job.sorter, &mut text.buffer, text.len, &mut buffer),
        }
        .map_err(Error::sort)?;
        Ok(Box::new(Rows { buffer, count: text.len + 1 }))
    }
    with_threads(threads, || match job.needs_wide_positions(text.sorted_len) {
        true => sort::<u64>(text, job),
        false => sort::<u32>(text, job),
    })
}

pub(super) fn reversed_bwt(mut text: Symbols, job: &SortJob, threads: usize) -> Result<Reversed> {
    fn transform<P: Position>(mut symbols: Symbols, job: &SortJob) -> Result<Reversed> {
        let mut rows = LargeBuffer::<P>::zeroed(symbols.sorted_len + 1).map_err(Error::build)?;
        let Symbols { buffer, len, split, .. } = &mut symbols;
        let marker_row = match split {
            None => job.sorter.bwt_in_place(&mut buffer[..*len], &mut rows),
            Some(split) => {
                split.bwt_in_place(&job.sorter, buffer, *len, &mut rows).map(|(row, moved)| {
                    *split = moved;
                    row
                })
            }
        };
        Ok(Reversed { symbols, marker_row: marker_row.map_err(Error::sort)? })
    }
    text.reverse();
    with_threads(threads, || match job.needs_wide_positions(text.sorted_len) {
        true => transform::<u64>(text, job),
        false => transform::<u32>(text, job),
    })
}
