//! The threads of a build.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::memory_plan::scratch_bytes;
use super::progress::{Reporter, Stage};
use super::sort_job::{SortJob, TestOverrides};
use crate::shard::format::Settings;
use crate::{Error, Result};

const CANCEL_POLL: Duration = Duration::from_millis(50);

/// A `rayon` pool of the build's own, so that it keeps to its number of threads, and all that the
/// work on it needs to know.
pub(crate) struct Workers {
    pub pool: ThreadPool,
    job: SortJob,
}

impl Workers {
    pub fn new(threads: usize, job: SortJob) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(Error::build)?;
        Ok(Self { pool, job })
    }

    /// `held_bytes` of the memory budget are in use beside the shard's text.
    pub fn start_shard(&mut self, text_bytes: u64, held_bytes: u64, settings: &Settings) {
        self.job.held_bytes = held_bytes;
        let on_disk = self.job.method(text_bytes as usize, 0).is_on_disk();
        let costs = settings.body.costs(text_bytes);
        let (scratch, schedule) = match on_disk {
            true => (scratch_bytes(text_bytes, settings), costs.schedule_on_disk),
            false => (0, costs.schedule_in_memory),
        };
        self.job.reporter.start_shard(text_bytes, scratch, schedule);
    }

    pub fn finish_shard(&mut self) -> Result<()> {
        self.job.reporter.finish_shard()
    }

    pub fn sort_job(&self) -> SortJob {
        self.job.clone()
    }

    pub fn overrides(&self) -> TestOverrides {
        self.job.overrides
    }

    pub fn reporter(&self) -> &Reporter {
        &self.job.reporter
    }

    /// As [`Reporter::report`].
    pub fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        self.job.reporter.report(stage, fraction)
    }

    pub fn check_cancelled(&self) -> Result<()> {
        self.job.reporter.check_cancelled()
    }

    /// Runs work that cannot always be stopped at once. If the build is cancelled, the work is left
    /// to end by itself.
    pub fn run_unstoppable<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, receiver) = mpsc::channel();
        self.pool.spawn(move || drop(sender.send(work())));
        loop {
            match receiver.recv_timeout(CANCEL_POLL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => self.check_cancelled()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::build("a thread failed")),
            }
        }
    }
}
