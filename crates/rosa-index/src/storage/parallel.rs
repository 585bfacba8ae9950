//! Shares a list of work among scoped threads.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use crate::Result;
use crate::storage::descriptor_limit;

/// Enough to hide an object store's latency.
const MOST_WAITING_THREADS: u64 = 128;
/// Each thread may hold a file or a connection, and must leave most descriptors to others.
const DESCRIPTORS_PER_THREAD: u64 = 8;
/// This many fit under a low `ulimit -n`.
const MOST_DEFAULT_BATCH_THREADS: usize = 16;

pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// The threads for a batch of questions, where the user has named no number.
pub(crate) fn default_batch_threads() -> usize {
    cores().min(MOST_DEFAULT_BATCH_THREADS)
}

/// Hands out each item once, in order, until they run out or one fails.
pub(crate) struct WorkList<'a, I> {
    items: &'a [I],
    next: AtomicUsize,
}

/// The results of some items, each with that item's place in the list.
pub(crate) type Finished<T> = Vec<(usize, Result<T>)>;

impl<'a, I> WorkList<'a, I> {
    pub fn take(&self) -> Option<(usize, &'a I)> {
        let place = self.next.fetch_add(1, Ordering::Relaxed);
        Some((place, self.items.get(place)?))
    }

    /// Passes the `result` of an item on. After an error, no more items are handed out.
    pub fn note<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|_| _ = self.next.fetch_max(self.items.len(), Ordering::Relaxed))
    }
}

/// Runs `worker` on up to `threads` threads, of which this is one, so that it does no harm if no
/// other can be started. Gives each item's result in order, or the error of the first that failed.
pub(crate) fn share_among_threads<I: Sync, T: Send>(
    items: &[I],
    threads: usize,
    worker: impl Fn(&WorkList<I>) -> Finished<T> + Sync,
) -> Result<Vec<T>> {
    let list = WorkList { items, next: AtomicUsize::new(0) };
    let mut results = thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(items.len()))
            .take_while(|_| list.next.load(Ordering::Relaxed) < items.len())
            .map_while(|_| thread::Builder::new().spawn_scoped(scope, || worker(&list)).ok())
            .collect();
        let mut results = worker(&list);
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(place, _)| place);
    results.into_iter().map(|(_, result)| result).collect()
}

/// As [`share_among_threads`], where each thread works on one item at a time.
pub(crate) fn map_on_threads<I: Sync, T: Send>(
    items: &[I],
    threads: usize,
    work: impl Fn(&I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    share_among_threads(items, threads, |list| {
        let taken = std::iter::from_fn(|| list.take());
        taken.map(|(place, item)| (place, list.note(work(item)))).collect()
    })
}

/// The threads for work that mostly waits for storage.
pub(crate) fn waiting_threads() -> usize {
    (descriptor_limit() / DESCRIPTORS_PER_THREAD).min(MOST_WAITING_THREADS) as usize
}
