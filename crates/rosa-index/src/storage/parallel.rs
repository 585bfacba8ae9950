//! Runs jobs on threads that belong to one task, and end with it.
//!
//! A thread that waits for a job runs waiting jobs itself, oldest first. So a task on one thread,
//! or with one job, starts no thread at all, and it does no harm if none can be started.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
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

/// The threads for work that mostly waits for storage.
pub(crate) fn waiting_threads() -> usize {
    (descriptor_limit() / DESCRIPTORS_PER_THREAD).min(MOST_WAITING_THREADS) as usize
}

/// Does `work` for each item on up to `threads` threads, of which this is one. Gives the results in
/// order, or the error of the first that failed. No item is started after an error.
pub(crate) fn map_on_threads<I: Sync, T: Send>(
    items: &[I],
    threads: usize,
    work: impl Fn(&I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let has_failed = AtomicBool::new(false);
    let work = &|item| {
        let result = (!has_failed.load(Ordering::Relaxed)).then(|| work(item))?;
        Some(result.inspect_err(|_| has_failed.store(true, Ordering::Relaxed)))
    };
    thread::scope(|scope| {
        let start = move |job| thread::Builder::new().spawn_scoped(scope, job).is_ok();
        let mut jobs = JobQueue::with_starter(threads, Box::new(start));
        let pending: Vec<_> = items.iter().map(|item| jobs.submit(move || work(item))).collect();
        pending.into_iter().filter_map(|job| jobs.wait(job)).collect()
    })
}

/// Runs `second` on another thread, if one can be started, while this one runs `first`.
pub(crate) fn both_at_once<A, B: Send>(
    first: impl FnOnce() -> A,
    second: impl Fn() -> B + Sync,
) -> (A, B) {
    thread::scope(|scope| match thread::Builder::new().spawn_scoped(scope, &second) {
        Ok(other) => (first(), other.join().unwrap_or_else(|panic| resume_unwind(panic))),
        Err(_) => (first(), second()),
    })
}

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;
/// Starts a thread that runs the job, and returns whether it could.
type Starter<'a> = Box<dyn Fn(Job<'a>) -> bool + Send + Sync + 'a>;

/// Jobs that may borrow for `'a`. Dropping the queue drops those that have not started.
pub(crate) struct JobQueue<'a> {
    shared: Arc<Shared<'a>>,
    start_thread: Starter<'a>,
    unstarted_threads: usize,
}

#[derive(Default)]
struct Shared<'a> {
    waiting: Mutex<Waiting<'a>>,
    has_job: Condvar,
}

#[derive(Default)]
struct Waiting<'a> {
    jobs: VecDeque<Job<'a>>,
    is_closed: bool,
}

/// The result of a job, once it has run.
pub(crate) struct Pending<T>(Arc<Slot<T>>);

struct Slot<T> {
    outcome: Mutex<Option<thread::Result<T>>>,
    is_filled: Condvar,
}

impl<T> Pending<T> {
    pub fn is_ready(&self) -> bool {
        lock(&self.0.outcome).is_some()
    }
}

impl JobQueue<'static> {
    /// A queue that an iterator can keep. `threads` includes the caller's.
    pub fn new(threads: usize) -> Self {
        Self::with_starter(threads, Box::new(|job| thread::Builder::new().spawn(job).is_ok()))
    }
}

impl<'a> JobQueue<'a> {
    fn with_starter(threads: usize, start_thread: Starter<'a>) -> Self {
        Self { shared: Arc::default(), start_thread, unstarted_threads: threads.saturating_sub(1) }
    }

    pub fn submit<T: Send + 'a>(&mut self, job: impl FnOnce() -> T + Send + 'a) -> Pending<T> {
        let slot = Arc::new(Slot { outcome: Mutex::new(None), is_filled: Condvar::new() });
        let pending = Pending(slot.clone());
        self.push(Box::new(move || {
            let outcome = catch_unwind(AssertUnwindSafe(job));
            *lock(&slot.outcome) = Some(outcome);
            slot.is_filled.notify_one();
        }));
        pending
    }

    fn push(&mut self, job: Job<'a>) {
        let mut waiting = lock(&self.shared.waiting);
        waiting.jobs.push_back(job);
        let is_backlog = waiting.jobs.len() > 1;
        drop(waiting);
        self.shared.has_job.notify_one();
        if is_backlog && self.unstarted_threads > 0 {
            let shared = self.shared.clone();
            let has_started = (self.start_thread)(Box::new(move || shared.serve()));
            self.unstarted_threads = if has_started { self.unstarted_threads - 1 } else { 0 };
        }
    }

    pub fn wait<T>(&self, pending: Pending<T>) -> T {
        while !pending.is_ready() {
            let Some(job) = lock(&self.shared.waiting).jobs.pop_front() else { break };
            job();
        }
        let Slot { outcome, is_filled } = &*pending.0;
        let mut outcome = lock(outcome);
        loop {
            match outcome.take() {
                Some(outcome) => return outcome.unwrap_or_else(|panic| resume_unwind(panic)),
                None => outcome = is_filled.wait(outcome).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }
}

impl Drop for JobQueue<'_> {
    fn drop(&mut self) {
        *lock(&self.shared.waiting) = Waiting { jobs: VecDeque::new(), is_closed: true };
        self.shared.has_job.notify_all();
    }
}

impl Shared<'_> {
    fn serve(&self) {
        let mut waiting = lock(&self.waiting);
        while !waiting.is_closed {
            waiting = match waiting.jobs.pop_front() {
                Some(job) => {
                    drop(waiting);
                    job();
                    lock(&self.waiting)
                }
                None => self.has_job.wait(waiting).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
