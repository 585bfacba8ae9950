//! What a build tells whoever watches it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// What a build is doing to its current shard.
///
/// ```
/// use rosa_index::{BuildOptions, Builder};
///
/// let options = BuildOptions::new().on_progress(|progress| {
///     eprintln!("{}", progress.stage.description());
/// });
/// let mut builder = Builder::in_memory(options)?;
/// builder.add_document("shore.txt", "she sells sea shells")?;
/// builder.finish()?;
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Compressing and writing the text.
    StoringText,
    /// Sorting the suffixes. This is the longest stage. A sort in memory reports only its start.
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
}

/// A shard's stages in order, each with the part of the shard's time that has usually gone by its end.
#[derive(Clone, Copy, Default)]
pub(crate) struct Schedule(pub &'static [(Stage, f64)]);

impl Schedule {
    fn share(self, stage: Stage) -> Range<f64> {
        let mut start = 0.0;
        for &(listed, end) in self.0 {
            if listed == stage {
                return start..end;
            }
            start = end;
        }
        0.0..0.0
    }
}

/// How far a build has come.
///
/// ```
/// use rosa_index::{BuildOptions, Builder};
///
/// let options = BuildOptions::new().on_progress(|progress| {
///     eprintln!("{} shards are done", progress.shards_done);
/// });
/// let mut builder = Builder::in_memory(options)?;
/// builder.add_document("shore.txt", "she sells sea shells")?;
/// builder.finish()?;
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub stage: Stage,
    /// The shards that it has finished.
    pub shards_done: u64,
    /// The text in those shards, and a share of the current one's that follows the work done on it.
    pub bytes_done: u64,
    /// The text in the current shard, or 0 between shards.
    pub shard_bytes: u64,
    /// The share of that text which `bytes_done` includes.
    pub shard_bytes_done: u64,
    /// The most scratch disk that the current shard will take, or 0 if it is sorted in memory.
    pub scratch_bytes: u64,
}

type ProgressCallback = dyn Fn(&Progress) + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Watcher {
    pub on_progress: Option<Arc<ProgressCallback>>,
    pub cancelled: Option<Arc<AtomicBool>>,
}

impl fmt::Debug for Watcher {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Watcher").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}

/// Knows how far the build is, tells the watcher, and learns from it when to stop.
#[derive(Clone, Default)]
pub(crate) struct Reporter {
    watcher: Watcher,
    schedule: Schedule,
    shards_done: u64,
    bytes_done: u64,
    shard_bytes: u64,
    scratch_bytes: u64,
}

impl Reporter {
    pub fn new(watcher: Watcher) -> Self {
        Self { watcher, ..Self::default() }
    }

    pub(super) fn start_shard(&mut self, text_bytes: u64, scratch_bytes: u64, schedule: Schedule) {
        (self.shard_bytes, self.scratch_bytes, self.schedule) =
            (text_bytes, scratch_bytes, schedule);
    }

    pub(super) fn finish_shard(&mut self) -> Result<()> {
        self.shards_done += 1;
        self.scratch_bytes = 0;
        self.bytes_done += std::mem::take(&mut self.shard_bytes);
        self.report(Stage::Reading, 0.0)
    }

    pub(super) fn shards_done(&self) -> u64 {
        self.shards_done
    }

    /// Reports that `fraction` of `stage` is done, and fails if the build is cancelled. Work that is
    /// left running after that reports nothing more.
    pub fn report(&self, stage: Stage, fraction: f64) -> Result<()> {
        self.check_cancelled()?;
        if let Some(on_progress) = &self.watcher.on_progress {
            let share = self.schedule.share(stage);
            let done =
                (share.start + fraction * (share.end - share.start)) * self.shard_bytes as f64;
            on_progress(&Progress {
                stage,
                shards_done: self.shards_done,
                bytes_done: self.bytes_done + done as u64,
                shard_bytes: self.shard_bytes,
                shard_bytes_done: done as u64,
                scratch_bytes: self.scratch_bytes,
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
}
