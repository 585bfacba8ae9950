//! Threads that belong to one search, and end with it.
//!
//! A thread that waits for a job runs waiting jobs itself, oldest first. So a search on one
//! thread, or with one job, starts no thread at all.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

type Job = Box<dyn FnOnce() + Send>;

pub(crate) struct Workers {
    shared: Arc<Shared>,
    unstarted: usize,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    has_job: Condvar,
}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    closed: bool,
}

/// The result of a job, once it has run.
pub(crate) struct Pending<T>(Arc<(Mutex<Option<thread::Result<T>>>, Condvar)>);

impl<T> Pending<T> {
    pub fn is_ready(&self) -> bool {
        lock(&self.0.0).is_some()
    }
}

impl Workers {
    /// `threads` includes the caller's.
    pub fn new(threads: usize) -> Self {
        Self { shared: Arc::default(), unstarted: threads.saturating_sub(1) }
    }

    pub fn submit<T: Send + 'static>(
        &mut self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Pending<T> {
        let slot = Arc::new((Mutex::new(None), Condvar::new()));
        let pending = Pending(slot.clone());
        self.push(Box::new(move || {
            let outcome = catch_unwind(AssertUnwindSafe(job));
            *lock(&slot.0) = Some(outcome);
            slot.1.notify_one();
        }));
        pending
    }

    fn push(&mut self, job: Job) {
        let mut queue = lock(&self.shared.queue);
        queue.jobs.push_back(job);
        let is_backlog = queue.jobs.len() > 1;
        drop(queue);
        self.shared.has_job.notify_one();
        if is_backlog && self.unstarted > 0 {
            let shared = self.shared.clone();
            let started = thread::Builder::new().spawn(move || shared.serve());
            // Without more threads, the caller's does the work.
            self.unstarted = if started.is_ok() { self.unstarted - 1 } else { 0 };
        }
    }

    pub fn wait<T>(&self, pending: Pending<T>) -> T {
        while !pending.is_ready() {
            let Some(job) = lock(&self.shared.queue).jobs.pop_front() else { break };
            job();
        }
        let (slot, filled) = &*pending.0;
        let mut slot = lock(slot);
        loop {
            match slot.take() {
                Some(outcome) => return outcome.unwrap_or_else(|panic| resume_unwind(panic)),
                None => slot = filled.wait(slot).unwrap_or_else(PoisonError::into_inner),
            }
        }
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        *lock(&self.shared.queue) = Queue { jobs: VecDeque::new(), closed: true };
        self.shared.has_job.notify_all();
    }
}

impl Shared {
    fn serve(&self) {
        let mut queue = lock(&self.queue);
        while !queue.closed {
            queue = match queue.jobs.pop_front() {
                Some(job) => {
                    drop(queue);
                    job();
                    lock(&self.queue)
                }
                None => self.has_job.wait(queue).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
