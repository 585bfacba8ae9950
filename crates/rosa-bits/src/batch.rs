//! Overlapping the cache misses of a batch: one query is answered while later ones are fetched.
//!
//! A query whose reads depend on each other takes one pass over the batch for each read.

/// Fewer bits than this (1 MiB) tend to stay in a core's own cache, where prefetching only costs.
pub(crate) const CACHED_BITS: u64 = 1 << 23;
/// How many queries pass between the fetch of a line and its use. The quickest queries take a
/// few nanoseconds and a fetch over a hundred.
const FETCH_AHEAD: usize = 32;

/// The queries in order, having called `fetch` on each some way ahead.
#[inline(always)]
pub(crate) fn fetch_ahead<Q: Copy>(
    queries: &[Q],
    fetch: impl Fn(Q),
) -> impl ExactSizeIterator<Item = Q> {
    queries.iter().take(FETCH_AHEAD).for_each(|&query| fetch(query));
    queries.iter().enumerate().map(move |(at, &query)| {
        if let Some(&later) = queries.get(at + FETCH_AHEAD) {
            fetch(later);
        }
        query
    })
}
