//! The threads of a build, and its link to whoever watches it.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::progress::{Progress, Stage, Watcher};
use super::sorter::ChosenSorter;
use crate::{Error, Result};

const CANCEL_POLL: Duration = Duration::from_millis(50);

/// Makes a small text take the paths of a large one; see [`crate::inspect`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TestOverrides {
    pub miniature: bool,
    pub wide_positions: bool,
    pub depth_limit: Option<usize>,
}

pub(crate) struct Workers {
    pub pool: ThreadPool,
    pub sorter: ChosenSorter,
    pub overrides: TestOverrides,
    watcher: Watcher,
    shards_done: u64,
    bytes_done: u64,
    shard_bytes: u64,
}

impl Workers {
    pub fn new(
        threads: usize,
        sorter: ChosenSorter,
        watcher: Watcher,
        overrides: TestOverrides,
    ) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().map_err(Error::build)?;
        Ok(Self { pool, sorter, overrides, watcher, shards_done: 0, bytes_done: 0, shard_bytes: 0 })
    }

    pub fn start_shard(&mut self, text_bytes: u64) {
        self.shard_bytes = text_bytes;
    }

    pub fn finish_shard(&mut self) -> Result<()> {
        self.shards_done += 1;
        self.bytes_done += std::mem::take(&mut self.shard_bytes);
        self.report(Stage::Reading, 0.0)
    }

    /// Reports that `fraction` of `stage` is done, and fails if the build is cancelled.
    pub fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        if let Some(on_progress) = &self.watcher.on_progress {
            let share = stage.share();
            let done =
                (share.start + fraction * (share.end - share.start)) * self.shard_bytes as f64;
            on_progress(&Progress {
                stage,
                shards_done: self.shards_done,
                bytes_done: self.bytes_done + done as u64,
            });
        }
        self.check_cancelled()
    }

    pub fn check_cancelled(&self) -> Result<()> {
        match &self.watcher.cancelled {
            Some(flag) if flag.load(Ordering::Relaxed) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Runs work that cannot be stopped. If the build is cancelled, it is left to end by itself.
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
