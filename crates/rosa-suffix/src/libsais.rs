//! Suffix sorting by the C library libsais.

use crate::raw::sais;
use crate::sorter::{bwt_by_sorting, check_lengths};
use crate::{LargeBuffer, Position, SortError, SuffixSorter, Symbol};

/// Induced sorting by Ilya Grebnov's [libsais](https://github.com/IlyaGrebnov/libsais).
///
/// Takes O(n) time. It works inside the rows that it is given, with tables of 8 KiB for `u8`
/// symbols or 2 MiB for `u16`. Rare texts that leave no room there cost up to 2n bytes more (all
/// twice that past 2³¹ symbols).
///
/// A text of `u32` is first copied, at one position a symbol, and the tables take up to one position
/// for each value in use. If a value is as large as the text is long, the copy numbers the values
/// anew, which takes O(n log n) time.
///
/// With the `openmp` feature it uses as many threads as OpenMP offers (see `OMP_NUM_THREADS`), or
/// as [`with_threads`](crate::with_threads) allows.
///
/// ```
/// use rosa_suffix::{Libsais, SuffixSorter};
///
/// assert_eq!(Libsais.bwt(b"banana")?, (b"annbaa".to_vec(), 4));
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Libsais;

impl SuffixSorter for Libsais {
    fn sort_into<S: Symbol, P: Position>(
        &self,
        text: &[S],
        rows: &mut [P],
    ) -> Result<(), SortError> {
        check_lengths(self, text, rows)?;
        rows[0] = P::from_index(text.len());
        let code = match size_of::<S>() {
            1 | 2 => sais::sort(text, &mut rows[1..]),
            _ => sais::sort_numbers(&mut small_numbers(text)?, &mut rows[1..]),
        };
        check_code(code).map(drop)
    }

    fn bwt_in_place<S: Symbol, P: Position>(
        &self,
        text: &mut [S],
        scratch: &mut [P],
    ) -> Result<usize, SortError> {
        if size_of::<S>() > 2 {
            return bwt_by_sorting(self, text, scratch);
        }
        check_lengths(self, text, scratch)?;
        check_code(sais::bwt(text, &mut scratch[1..]))
    }
}

/// A text whose suffixes sort as those of `text`, and whose values are all below its length.
/// libsais keeps a table entry for each value up to the largest, and writes to the text as it works.
fn small_numbers<S: Symbol, P: Position>(text: &[S]) -> Result<LargeBuffer<P>, SortError> {
    let mut numbers = LargeBuffer::<P>::for_sorting(text.len())?;
    for (number, symbol) in numbers.iter_mut().zip(text) {
        *number = P::from_index(symbol.index());
    }
    if text.iter().any(|symbol| symbol.index() >= text.len()) {
        numbers.sort_unstable();
        let values: Vec<P> = numbers.chunk_by(P::eq).map(|equal| equal[0]).collect();
        for (number, symbol) in numbers.iter_mut().zip(text) {
            *number = P::from_index(values.partition_point(|value| value.index() < symbol.index()));
        }
    }
    Ok(numbers)
}

fn check_code(code: i64) -> Result<usize, SortError> {
    const ALLOCATION_FAILED: i64 = -2;
    usize::try_from(code).map_err(|_| match code {
        ALLOCATION_FAILED => SortError::OutOfMemory,
        _ => SortError::Failed { code },
    })
}
