//! Suffix sorting by the C library libsais.

use crate::raw::sais;
use crate::sorter::check_lengths;
use crate::{Position, SortError, SuffixSorter, Symbol};

/// Induced sorting by Ilya Grebnov's [libsais](https://github.com/IlyaGrebnov/libsais).
///
/// Takes O(n) time. It works inside the rows that it is given, with tables of 8 KiB for `u8`
/// symbols or 2 MiB for `u16`. Rare texts that leave no room there cost up to 2n bytes more (all
/// twice that past 2³¹ symbols).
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
        check_code(sais::sort(text, &mut rows[1..])).map(drop)
    }

    fn bwt_in_place<S: Symbol, P: Position>(
        &self,
        text: &mut [S],
        scratch: &mut [P],
    ) -> Result<usize, SortError> {
        check_lengths(self, text, scratch)?;
        check_code(sais::bwt(text, &mut scratch[1..]))
    }
}

fn check_code(code: i64) -> Result<usize, SortError> {
    const ALLOCATION_FAILED: i64 = -2;
    usize::try_from(code).map_err(|_| match code {
        ALLOCATION_FAILED => SortError::OutOfMemory,
        _ => SortError::Failed { code },
    })
}
