//! The threads of a build, and its link to whoever watches it.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::budget::encoder_bytes;
use super::options::{Trial, Watcher};
use crate::{BuildOptions, Error, Result};

/// Each thread has its own compressor, encoder and stack, so a small budget allows only a few.
const BUDGET_PER_THREAD: u64 = 32 << 20;
const CANCEL_POLL: Duration = Duration::from_millis(50);

/// What a build is doing to its current shard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Compressing and writing the text.
    StoringText,
    /// Sorting the suffixes. This is the longest stage, and reports only its start.
    Sorting,
    /// Cutting the suffixes into blocks, and making the directory.
    Partitioning,
    /// Encoding and writing the blocks.
    WritingBlocks,
    /// The shard is on disk, and the build takes more input.
    Reading,
}

impl Stage {
    /// A few words for a progress display.
    pub fn description(self) -> &'static str {
        match self {
            Self::StoringText => "storing text",
            Self::Sorting => "sorting suffixes",
            Self::Partitioning => "making the directory",
            Self::WritingBlocks => "writing blocks",
            Self::Reading => "reading input",
        }
    }

    /// The part of a shard's time that this stage usually takes.
    fn share(self) -> Range<f64> {
        match self {
            Self::StoringText => 0.0..0.15,
            Self::Sorting => 0.15..0.7,
            Self::Partitioning => 0.7..0.8,
            Self::WritingBlocks => 0.8..1.0,
            Self::Reading => 0.0..0.0,
        }
    }
}

/// How far a build has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub stage: Stage,
    /// The shards that it has finished.
    pub shards_done: u64,
    /// The text in those shards, and a share of the current one's that follows the work done on it.
    pub bytes_done: u64,
}

pub(crate) struct Workshop {
    pub pool: ThreadPool,
    pub trial: Trial,
    watcher: Watcher,
    shards_done: u64,
    bytes_done: u64,
    shard_bytes: u64,
}

impl Workshop {
    pub fn new(options: &BuildOptions, memory: u64) -> Result<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        // The encoders run after the sorts, which leave over a quarter of the budget free.
        let allowed =
            (memory / BUDGET_PER_THREAD).max(2).min(1 + memory / 4 / encoder_bytes(options));
        let threads = (options.threads.unwrap_or_else(cores) as u64).min(allowed);
        let pool =
            ThreadPoolBuilder::new().num_threads(threads as usize).build().map_err(Error::build)?;
        let watcher = options.watcher.clone();
        Ok(Self {
            pool,
            trial: options.trial,
            watcher,
            shards_done: 0,
            bytes_done: 0,
            shard_bytes: 0,
        })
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
