//! How large and how deep a shard's blocks may be. Unusual text changes both, so that the directory,
//! and the memory to build it, stay in proportion to the text.

use std::num::NonZeroU32;

use rosa_bits::{WordReader, WordWriter};
use rosa_blocks::{BlockError, DirectoryLayout};

use super::contract::BodyJob;
use crate::error::Malformed;
use crate::limits::MAX_BLOCK_SIZE;
use crate::shard::format::Settings;
use crate::shard::text::Alphabet;

/// The blocks that a memory budget allows for in each `block_size` bytes of text. Source code has 19,
/// and random bytes have up to 256.
const BLOCKS_PER_BLOCK_SIZE: u64 = 32;
/// Any text may have this many blocks, since they fit in the reserve of any budget.
const ALWAYS_ALLOWED_BLOCKS: u64 = 1 << 17;
const MOST_DOUBLINGS: u32 = 4;

/// The only choices in a body that its text and settings leave open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockLimits {
    /// The paper's `b`: the block size of the settings, or a multiple of it.
    pub rows: NonZeroU32,
    /// `None` stands for no limit in a body of blocks, and for the usual one in a BWT.
    pub depth: Option<usize>,
}

impl BlockLimits {
    pub fn store(self, settings: &Settings, out: &mut WordWriter) {
        out.push(self.depth.unwrap_or(0) as u64);
        if settings.can_enlarge_blocks() {
            out.push(self.rows.get().into());
        }
    }

    /// `least` is the block size of the body's settings.
    pub fn load(
        input: &mut WordReader,
        settings: &Settings,
        least: NonZeroU32,
    ) -> Result<Self, Malformed> {
        let depth = Some(input.read()? as usize).filter(|&limit| limit > 0);
        if !settings.can_enlarge_blocks() {
            return Ok(Self { rows: least, depth });
        }
        let stored = input.read()?;
        match block_sizes(least).find(|size| u64::from(size.get()) == stored) {
            Some(rows) => Ok(Self { rows, depth }),
            None => {
                Err(Malformed::Inconsistent("its block size does not follow from its settings"))
            }
        }
    }

    /// The limits that `job` leaves no choice in, because a deep check or a test has set them.
    pub(super) fn fixed_by(job: BodyJob, least: NonZeroU32) -> Option<Self> {
        let depth = job.workers.overrides().depth_limit;
        job.fixed_limits.or(depth.map(|_| Self { rows: least, depth }))
    }

    pub fn layout(self, text_len: u64, alphabet: &Alphabet) -> DirectoryLayout {
        DirectoryLayout::new(text_len, alphabet.size() - 1, self.rows).depth_limit(self.depth)
    }
}

fn block_sizes(least: NonZeroU32) -> impl Iterator<Item = NonZeroU32> {
    let sizes = (0..=MOST_DOUBLINGS).map(move |doublings| least.get() << doublings);
    sizes.take_while(|&size| size <= MAX_BLOCK_SIZE).filter_map(NonZeroU32::new)
}

/// Gives `attempt` a block size and the most blocks that it may make, and doubles the size until it
/// succeeds. The largest size may make any number.
pub(super) fn with_least_block_size<T>(
    least: NonZeroU32,
    text_len: u64,
    mut attempt: impl FnMut(NonZeroU32, u64) -> Result<T, BlockError>,
) -> Result<T, BlockError> {
    let share = text_len.div_ceil(least.get().into()).saturating_mul(BLOCKS_PER_BLOCK_SIZE);
    let largest = block_sizes(least).last().unwrap_or(least);
    for size in block_sizes(least).filter(|&size| size < largest) {
        match attempt(size, share.max(ALWAYS_ALLOWED_BLOCKS)) {
            Err(BlockError::TooManyBlocks) => {}
            outcome => return outcome,
        }
    }
    attempt(largest, u64::MAX)
}
