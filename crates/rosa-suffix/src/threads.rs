//! How many threads OpenMP may start for one sort.

use std::cell::Cell;

thread_local! {
    /// 0 leaves the choice to OpenMP.
    static LIMIT: Cell<i32> = const { Cell::new(0) };
}

/// Runs `work`. Each sort by `Libsais` that it starts on this thread uses at most `threads`.
///
/// This matters only with the `openmp` feature, since a sort uses one thread without it.
///
/// ```
/// use rosa_suffix::{DefaultSorter, SuffixSorter, with_threads};
///
/// let rows: Vec<u32> = with_threads(2, || DefaultSorter::default().suffix_array(b"aba"))?;
/// assert_eq!(rows, [3, 2, 0, 1]);
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub fn with_threads<T>(threads: usize, work: impl FnOnce() -> T) -> T {
    struct Restore(i32);
    impl Drop for Restore {
        fn drop(&mut self) {
            LIMIT.set(self.0);
        }
    }
    let _restore = Restore(LIMIT.replace(threads.max(1).try_into().unwrap_or(i32::MAX)));
    work()
}

#[cfg(any(test, feature = "openmp"))]
pub(crate) fn limit() -> i32 {
    LIMIT.get()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_holds_only_within_its_call() {
        let limits = with_threads(3, || [limit(), with_threads(0, limit), limit()]);
        assert_eq!((limits, limit()), ([3, 1, 3], 0));
    }
}
