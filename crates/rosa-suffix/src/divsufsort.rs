//! Suffix sorting in pure Rust, by the `divsufsort` crate.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::sorter::check_lengths;
use crate::{LargeBuffer, MAX_NARROW_TEXT, Position, SortError, SuffixSorter, Symbol};

/// Yuta Mori's divsufsort, in [Amos Wenger's Rust port](https://docs.rs/divsufsort).
///
/// Takes O(n log n) time, and about 257 KiB beside the rows for `u8` symbols. A `u16` symbol is
/// sorted as two bytes, which doubles the work and takes 10n bytes more. The text may hold at most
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
            sort_byte_pairs(cast_slice(text), &mut rows[1..])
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

/// Big-endian pairs compare as their symbols do, so the even suffixes come out in the right order.
fn sort_byte_pairs<P: Position>(text: &[u16], rows: &mut [P]) -> Result<(), SortError> {
    let mut pairs = LargeBuffer::<u16>::for_sorting(text.len())?;
    for (pair, symbol) in pairs.iter_mut().zip(text) {
        *pair = symbol.to_be();
    }
    let mut byte_rows = LargeBuffer::<i32>::for_sorting(2 * text.len())?;
    ::divsufsort::sort_in_place(cast_slice(&pairs), &mut byte_rows);
    let even = byte_rows.iter().filter(|&&start| start % 2 == 0);
    for (row, &start) in rows.iter_mut().zip(even) {
        *row = P::from_index(start as usize / 2);
    }
    Ok(())
}
