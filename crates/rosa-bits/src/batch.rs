//! Overlapping the cache misses of a batch: one query is answered while later ones are fetched.

/// Fewer bits than this (1 MiB) tend to stay in a core's own cache, where prefetching only costs.
pub(crate) const CACHED_BITS: u64 = 1 << 23;
/// How many queries pass between the fetch of a line and its use. The quickest queries take a
/// few nanoseconds and a fetch over a hundred.
const FETCH_AHEAD: usize = 32;
/// The same between the steps of a query, which is slower if it has several.
const DELAY: usize = 8;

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

pub(crate) trait Delay: Iterator<Item: Copy + Default> + Sized {
    /// The same items, each made some way before it is handed on, so that the fetches which
    /// making it began have time to finish.
    #[inline(always)]
    fn delay(self) -> Delayed<Self> {
        Delayed { source: self, waiting: [Default::default(); DELAY], made: 0, taken: 0 }
    }
}

impl<I: Iterator<Item: Copy + Default>> Delay for I {}

pub(crate) struct Delayed<I: Iterator> {
    source: I,
    waiting: [I::Item; DELAY],
    made: usize,
    taken: usize,
}

impl<I: Iterator<Item: Copy>> Iterator for Delayed<I> {
    type Item = I::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<I::Item> {
        while self.made - self.taken < DELAY
            && let Some(item) = self.source.next()
        {
            self.waiting[self.made % DELAY] = item;
            self.made += 1;
        }
        let item = (self.taken < self.made).then(|| self.waiting[self.taken % DELAY])?;
        self.taken += 1;
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.source.size_hint().0 + self.made - self.taken, None)
    }
}
