//! What a build tells whoever watches it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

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
    pub(super) fn share(self) -> Range<f64> {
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
