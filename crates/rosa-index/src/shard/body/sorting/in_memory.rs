//! Sorts a whole text in memory, with the narrowest positions that fit.

use std::ops::Range;

use rosa_suffix::{LargeBuffer, Position, SortError, SuffixRows, SuffixSorter, with_threads};

use super::symbols::{Reversed, Symbols};
use crate::shard::workers::SortJob;
use crate::{Error, Result};

/// A suffix array of any width, in memory or on disk.
pub(in crate::shard::body) type AnyRows<'a> = dyn SuffixRows<Position = u64> + Send + 'a;

/// A suffix array in the first `count` items of `buffer`.
struct Rows<P: Position> {
    buffer: LargeBuffer<P>,
    count: usize,
}

impl<P: Position> SuffixRows for Rows<P> {
    type Position = u64;

    fn row_count(&self) -> u64 {
        self.count as u64
    }

    fn positions<'a>(
        &self,
        rows: Range<u64>,
        widened: &'a mut Vec<u64>,
    ) -> Result<&'a [u64], SortError> {
        let unused = &mut Vec::new();
        let stored = self.buffer[..self.count].positions(rows, unused)?;
        widened.clear();
        widened.extend(stored.iter().map(|position| position.index() as u64));
        Ok(widened)
    }
}

/// The sorter may start `threads` of its own.
pub(super) fn suffix_array(
    text: &mut Symbols,
    job: &SortJob,
    threads: usize,
) -> Result<Box<AnyRows<'static>>> {
    fn sort<P: Position>(text: &mut Symbols, job: &SortJob) -> Result<Box<AnyRows<'static>>> {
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
