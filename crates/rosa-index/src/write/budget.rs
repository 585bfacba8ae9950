//! How much text fits in a shard, for a memory budget.

use std::ops::RangeInclusive;

use super::pending::Size;
use crate::memory::ALLOWED_MEMORY;
use crate::options::IndexOptions;
use crate::shard::format::Settings;
use crate::shard::text::rule::{Encoder, STRETCH_BYTES};
use crate::shard::workers::{MemoryPlan, Reporter, ShardRoom, SortJob, Workers, scratch_bytes};
use crate::storage::Storage;
use crate::storage::parallel::cores;
use crate::{BuildOptions, DirectoryKind, Error, Result};

const DEFAULT_PERCENT: u64 = 60;
/// A piece's entries in the tables, beside its name.
const PIECE_BYTES: u64 = 24;
/// The compressed length of a byte of text, from web pages to a text that is repeated a few times.
const COMPRESSED_RATIO: RangeInclusive<f64> = 0.07..=0.65;
/// The disk space of a shard with almost no text, and of its entry in the manifest.
const SHARD_OVERHEAD_BYTES: u64 = 2048;
/// A Unigram tokenizer takes about this much memory for each of its ids, and the other kinds less.
const TOKENIZER_BYTES_AN_ID: u64 = 1400;

/// What to expect of a build.
///
/// ```
/// let estimate = rosa_index::BuildOptions::new().memory(1 << 30).estimate(10 << 30)?;
/// assert!(estimate.shards > 1);
/// println!("at most {} bytes on disk", estimate.disk_bytes.end());
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimate {
    /// The memory budget.
    pub memory_bytes: u64,
    /// The most text in one shard.
    pub shard_bytes: u64,
    /// The number of shards. Very short documents, or ones nearly as long as a shard, make more.
    pub shards: u64,
    /// The size of the index, from web pages to a text that is repeated a few times. Text that does
    /// not compress can take more.
    pub disk_bytes: RangeInclusive<u64>,
    /// The most that the scratch file takes, while one shard is built. It is 0 if the shards are
    /// sorted in memory.
    pub scratch_bytes: u64,
}

impl BuildOptions {
    /// What to expect for `text_bytes` of text. Fails as a build would if the options are wrong.
    ///
    /// # Errors
    ///
    /// If the options are wrong, or the memory budget is too small.
    pub fn estimate(&self, text_bytes: u64) -> Result<Estimate> {
        let budget = Budget::new(self)?;
        let beside =
            |original_bytes| budget.room(Size { pieces: 1, original_bytes, ..Size::default() });
        let mut shard_bytes = beside(0).unwrap_or(0).max(1);
        if self.index.rule.keeps_original() {
            // An original is about as long as its indexed text, and shares the room with it.
            shard_bytes = shard_bytes.min(beside(budget.plan.capacity() / 2).unwrap_or(0)).max(1);
        }
        let shards = text_bytes.div_ceil(shard_bytes).max(1);
        let settings = Settings::new(&self.index);
        let longest = text_bytes.min(shard_bytes);
        let body = settings.body.costs(longest).size_ratio;
        let text = if settings.compressed { COMPRESSED_RATIO } else { 1.0..=1.0 };
        let copies = if self.index.rule.keeps_original() { 2.0 } else { 1.0 };
        let [least, most] =
            [body.start() + copies * text.start(), body.end() + copies * text.end()]
                .map(|ratio| (text_bytes as f64 * ratio) as u64);
        let most = most.saturating_add(shards.saturating_mul(SHARD_OVERHEAD_BYTES));
        let on_disk = budget.plan.method(longest, 0, shards == 1).is_on_disk();
        let scratch_bytes = if on_disk { scratch_bytes(longest, &settings) } else { 0 };
        let memory_bytes = budget.plan.budget + self.tokenizer_bytes();
        Ok(Estimate { memory_bytes, shard_bytes, shards, disk_bytes: least..=most, scratch_bytes })
    }
}

pub(super) struct Budget {
    pub plan: MemoryPlan,
    room: ShardRoom,
    shard_size: u64,
}

impl Budget {
    pub fn new(options: &BuildOptions) -> Result<Self> {
        let plan = options.memory_plan(&options.index)?;
        // A missing type must not wait for the first shard to be full.
        if let DirectoryKind::Custom(name) = options.index.directory {
            name.required_in(options.directory_type)?;
        }
        Ok(Self { plan, room: plan.room(), shard_size: options.shard_size.unwrap_or(u64::MAX) })
    }

    /// How much more text a shard of `size` can take, or `None` if it is too large already.
    pub fn room(&self, size: Size) -> Option<u64> {
        let tables = size.pieces.saturating_mul(PIECE_BYTES).saturating_add(size.name_bytes);
        let tables = tables.saturating_add(size.field_bytes).saturating_add(size.original_bytes);
        self.room.beside(tables)?.min(self.shard_size).checked_sub(size.joined_bytes)
    }
}

impl BuildOptions {
    /// What this budget allows for the shards of `index`.
    pub(crate) fn memory_plan(&self, index: &IndexOptions) -> Result<MemoryPlan> {
        self.check()?;
        let least = MemoryPlan::new(0, index.block_size).least_budget() + self.tokenizer_bytes();
        let memory =
            self.memory.unwrap_or_else(|| (*ALLOWED_MEMORY / 100 * DEFAULT_PERCENT).max(least));
        if memory < least {
            return Err(Error::BudgetTooSmall { given: memory, least });
        }
        Ok(MemoryPlan::new(memory - self.tokenizer_bytes(), index.block_size))
    }

    fn tokenizer_bytes(&self) -> u64 {
        self.tokenizer.as_ref().map_or(0, |it| u64::from(it.entry().ids) * TOKENIZER_BYTES_AN_ID)
    }

    /// No cut divides a stretch of an original, so small shards get short ones.
    pub(super) fn encoder(&self) -> Encoder {
        let longest = if self.overrides.miniature { 8 } else { STRETCH_BYTES };
        self.index.rule.encoder(
            (self.shard_size.unwrap_or(u64::MAX) / 4).clamp(1, longest),
            self.tokenizer.clone(),
        )
    }

    /// As many threads as these options and `plan` allow, for the index in `storage`.
    pub(crate) fn workers(&self, plan: MemoryPlan, storage: &dyn Storage) -> Result<Workers> {
        let scratch_folder = if self.scratch.as_os_str().is_empty() {
            storage.local_folder().map_or_else(std::env::temp_dir, Into::into)
        } else {
            // A mistyped folder must not wait for the first shard to be full.
            tempfile::tempfile_in(&self.scratch)
                .map_err(|cause| Error::scratch(&self.scratch, &cause))?;
            self.scratch.clone()
        };
        let threads = (self.threads.unwrap_or_else(cores) as u64).min(plan.most_threads());
        let (sorter, reporter) = (self.sorter.clone(), Reporter::new(self.watcher.clone()));
        let Self { overrides, directory_type, .. } = *self;
        let job = SortJob {
            sorter,
            directory_type,
            plan,
            scratch_folder,
            overrides,
            reporter,
            held_bytes: 0,
        };
        Workers::new(threads as usize, job)
    }
}
