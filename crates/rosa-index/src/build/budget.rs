//! How much text fits in a shard, for a memory budget.

use std::ops::RangeInclusive;

use rosa_bits::bit_width;
use rosa_suffix::{MAX_NARROW_TEXT, SuffixSorter};

use super::pending::Size;
use crate::format::Settings;
use crate::memory::ALLOWED_MEMORY;
use crate::workers::Workers;
use crate::{BuildOptions, Error, Result};

const MIB: u64 = 1 << 20;
/// For the program, its input buffers and threads, and rounding to huge pages.
const RESERVE_BYTES: u64 = 24 * MIB;
/// The allocator keeps some of what one shard freed while the next is sorted: about a tenth of a
/// 1 GiB budget with glibc. Larger arrays are mapped, and go back at once.
const RETAINED_FRACTION: u64 = 8;
const MOST_RETAINED: u64 = 512 * MIB;
/// Each thread has its own compressor, encoder and stack, so a small budget allows only a few.
const BUDGET_PER_THREAD: u64 = 32 * MIB;
const LEAST_SHARD_BYTES: u64 = MIB;
const DEFAULT_PERCENT: u64 = 60;
/// The two suffix sorts run at once, each with the text and 4 bytes a position.
const SORTING_COST: u64 = 10;
/// After the sorts: the text, its suffix array, the reversed BWT and their tables.
const ARRAYS_COST: u64 = 7;
/// The working space for all the blocks of `b` bytes of text, and the most that is for one byte.
const BLOCKS_COST: u64 = 7300;
const MOST_BLOCKS_COST: u64 = 200;
/// With 64-bit positions the sorts take turns: 8 bytes a position, two copies of the text, and tables.
const WIDE_ARRAYS_COST: u64 = 11;
/// The same with two bytes a symbol, which a separator and all 256 byte values need.
const WIDEST_ARRAYS_COST: u64 = 13;
/// For each suffix of the block that a thread encodes.
const ENCODER_COST: u64 = 80;
/// A piece's entries in the tables, beside its name. Four bytes of these count as one of text.
const PIECE_BYTES: u64 = 24;
/// For a byte of web pages, and of text with no long repeats: the pointers that are stored, the
/// bytes of trees and directory, and the bytes of compressed text.
const EXTREME_TEXTS: [(f64, f64, f64); 2] = [(0.2, 0.3, 0.07), (1.0, 1.1, 0.45)];
/// The disk space of a shard with almost no text, and of its entry in the manifest.
const SHARD_OVERHEAD_BYTES: u64 = 2048;

/// What to expect of a build.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimate {
    /// The memory budget.
    pub memory_bytes: u64,
    /// The most text in one shard.
    pub shard_bytes: u64,
    /// The number of shards. Very short documents, or ones nearly as long as a shard, make more.
    pub shards: u64,
    /// The size of the index, from repetitive text such as web pages to prose or DNA. Text that
    /// does not compress takes more.
    pub disk_bytes: RangeInclusive<u64>,
}

impl BuildOptions {
    /// What to expect for `text_bytes` of text. Fails as a build would if the options are wrong.
    pub fn estimate(&self, text_bytes: u64) -> Result<Estimate> {
        let budget = Budget::new(self)?;
        let shard_bytes = budget.room(Size { pieces: 1, ..Size::default() }).unwrap_or(0).max(1);
        let shards = text_bytes.div_ceil(shard_bytes).max(1);
        let settings = Settings::new(&self.index);
        let pointer_bits =
            bit_width(text_bytes.min(shard_bytes)).saturating_sub(settings.window_bits);
        let [least, most] = EXTREME_TEXTS.map(|(pointers, structure, compressed)| {
            let text = if settings.compressed { compressed } else { 1.0 };
            (text_bytes as f64 * (pointers * f64::from(pointer_bits) / 8.0 + structure + text))
                as u64
        });
        let most = most.saturating_add(shards.saturating_mul(SHARD_OVERHEAD_BYTES));
        Ok(Estimate { memory_bytes: budget.memory, shard_bytes, shards, disk_bytes: least..=most })
    }
}

pub(super) struct Budget {
    pub memory: u64,
    /// The most text in a shard of one piece, and in one of several.
    capacity: [u64; 2],
    shard_size: u64,
}

impl Budget {
    pub fn new(options: &BuildOptions) -> Result<Self> {
        options.check()?;
        let blocks_cost = (BLOCKS_COST / u64::from(options.index.block_size)).min(MOST_BLOCKS_COST);
        let cost = SORTING_COST.max(ARRAYS_COST + blocks_cost);
        // A given budget must cut the same shards for every sorter, so only the default one
        // keeps within a sorter's limits.
        let sorter = &options.sorter;
        let longest = match options.memory {
            Some(_) => [usize::MAX; 2],
            None => [sorter.max_text_len::<u8, u64>(), sorter.max_text_len::<u16, u64>()],
        };
        let reserve = RESERVE_BYTES + encoder_bytes(options) / MIB * MIB;
        let least = reserve + LEAST_SHARD_BYTES * cost;
        let memory =
            options.memory.unwrap_or_else(|| (*ALLOWED_MEMORY / 100 * DEFAULT_PERCENT).max(least));
        if memory < least {
            return Err(Error::BudgetTooSmall { given: memory, least });
        }
        let usable = memory - reserve - ((memory - least) / RETAINED_FRACTION).min(MOST_RETAINED);
        let capacity = |wide_cost: u64, longest: usize| {
            let wide = usable / (wide_cost + blocks_cost.saturating_sub(1)).max(cost);
            (usable / cost).min(MAX_NARROW_TEXT as u64).max(wide).min(longest as u64)
        };
        Ok(Self {
            memory,
            capacity: [
                capacity(WIDE_ARRAYS_COST, longest[0]),
                capacity(WIDEST_ARRAYS_COST, longest[1]),
            ],
            shard_size: options.shard_size.unwrap_or(u64::MAX),
        })
    }

    /// How much more text a shard of `size` can take, or `None` if it is too large already.
    pub fn room(&self, size: Size) -> Option<u64> {
        let tables = size.pieces.saturating_mul(PIECE_BYTES).saturating_add(size.name_bytes) / 4;
        let for_text = self.capacity[usize::from(size.pieces > 1)].checked_sub(tables)?;
        for_text.min(self.shard_size).checked_sub(size.joined_bytes)
    }
}

/// What one thread needs to encode the largest block.
fn encoder_bytes(options: &BuildOptions) -> u64 {
    ENCODER_COST * u64::from(options.index.block_size)
}

impl BuildOptions {
    /// As many threads as these options and a budget of `memory` allow.
    pub(crate) fn workers(&self, memory: u64) -> Result<Workers> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        // The encoders run after the sorts, which leave over a quarter of the budget free.
        let allowed = (memory / BUDGET_PER_THREAD).max(2).min(1 + memory / 4 / encoder_bytes(self));
        let threads = (self.threads.unwrap_or_else(cores) as u64).min(allowed) as usize;
        Workers::new(threads, self.sorter.clone(), self.watcher.clone(), self.overrides)
    }
}
