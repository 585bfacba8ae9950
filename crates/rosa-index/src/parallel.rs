//! Runs work that mostly waits for storage on many threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Result;
use crate::storage::descriptor_limit;

/// Enough to hide an object store's latency.
const MOST_THREADS: u64 = 128;
/// Each thread may hold a file or a connection, and must leave most descriptors to others.
const DESCRIPTORS_PER_THREAD: u64 = 8;

/// The result of `work` for each item in order, or the error of the first item that fails.
pub(crate) fn map_on_threads<I: Sync, T: Send>(
    items: &[I],
    work: impl Fn(&I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let next = AtomicUsize::new(0);
    let work_through = || {
        let mut results = Vec::new();
        loop {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let Some(result) = items.get(place).map(&work) else { return results };
            if result.is_err() {
                next.fetch_max(items.len(), Ordering::Relaxed);
            }
            results.push((place, result));
        }
    };
    let threads = (descriptor_limit() / DESCRIPTORS_PER_THREAD).min(MOST_THREADS) as usize;
    let mut results = std::thread::scope(|scope| {
        // This thread works too, so it does no harm if no other can be started.
        let others: Vec<_> = (1..threads.min(items.len()))
            .take_while(|_| next.load(Ordering::Relaxed) < items.len())
            .map_while(|_| std::thread::Builder::new().spawn_scoped(scope, work_through).ok())
            .collect();
        let mut results = work_through();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(place, _)| place);
    results.into_iter().map(|(_, result)| result).collect()
}
