//! Suffix sorting in pure Rust, by the `divsufsort` crate.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::sorter::check_lengths;
use crate::{LargeBuffer, MAX_NARROW_TEXT, Position, SortError, SuffixSorter, Symbol};

/// Yuta Mori's divsufsort, in [Amos Wenger's Rust port](https://docs.rs/divsufsort).
///
/// Takes O(n log n) time, and about 257 KiB beside the rows for `u8` symbols. A wider symbol
/// is sorted as its bytes, and each of those takes five bytes more. The text may hold at most
/// [`MAX_NARROW_TEXT`] bytes, whatever the position width.
///
/// ```
/// use rosa_suffix::{Divsufsort, SuffixSorter};
///
/// let rows: Vec<u32> = Divsufsort.suffix_array(&[300u16, 7, 300])?;
/// assert_eq!(rows, [3, 1, 2, 0]);
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Divsufsort;

impl SuffixSorter for Divsufsort {
    fn sort_into<S: Symbol, P: Position>(
        &self,
        text: &[S],
        rows: &mut [P],
    ) -> Result<(), SortError> {
        check_lengths(self, text, rows)?;
        rows[0] = P::from_index(text.len());
        if size_of::<S>() == 1 {
            sort_bytes(cast_slice(text), &mut rows[1..]);
            Ok(())
        } else {
            sort_wide_symbols(text, &mut rows[1..])
        }
    }

    fn max_text_len<S: Symbol, P: Position>(&self) -> usize {
        MAX_NARROW_TEXT / size_of::<S>()
    }
}

fn sort_bytes<P: Position>(text: &[u8], rows: &mut [P]) {
    ::divsufsort::sort_in_place(text, &mut cast_slice_mut(rows)[..text.len()]);
    if size_of::<P>() > size_of::<u32>() {
        // Widening from the back overwrites only narrow values that have been read.
        for row in (0..rows.len()).rev() {
            rows[row] = P::from_index(cast_slice::<P, u32>(rows)[row] as usize);
        }
    }
}

/// Big-endian bytes compare as their symbols do, so the suffixes that start at a symbol's first byte
/// come out in the right order.
fn sort_wide_symbols<S: Symbol, P: Position>(text: &[S], rows: &mut [P]) -> Result<(), SortError> {
    let width = size_of::<S>();
    let mut bytes = LargeBuffer::<u8>::for_sorting(size_of_val(text))?;
    for (bytes, symbol) in bytes.chunks_exact_mut(width).zip(text) {
        bytes.copy_from_slice(&symbol.index().to_be_bytes()[size_of::<usize>() - width..]);
    }
    let mut byte_rows = LargeBuffer::<i32>::for_sorting(bytes.len())?;
    ::divsufsort::sort_in_place(&bytes, &mut byte_rows);
    let starts = byte_rows.iter().map(|&start| start as usize);
    for (row, start) in rows.iter_mut().zip(starts.filter(|start| start.is_multiple_of(width))) {
        *row = P::from_index(start / width);
    }
    Ok(())
}
