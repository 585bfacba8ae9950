//! The samples from which a select starts.

use crate::error::ensure;
use crate::raw::Shared;
use crate::word::{BLOCK_BITS, bit_width};
use crate::{LoadError, WordReader, WordWriter};

/// Counts are compared modulo 2¹⁶, so those near a hint must differ from `k` by under 2¹⁵.
const MAX_STEP_LOG: u32 = 14;

/// The block of every `step`-th one (or zero), and then the last block. Empty if blocks cannot
/// be numbered in 32 bits, which leaves select a binary search.
#[derive(Clone)]
pub(super) struct Hints {
    pub(super) blocks: Shared<u32>,
    /// `2³² / step`. A rank times this is its hint, with a 32-bit fraction.
    pub(super) per_rank: u64,
    /// The words from one hint to the next, on average.
    pub(super) words_apart: u32,
}

impl Default for Hints {
    fn default() -> Self {
        Self::new(Vec::new().into(), 0, 0, 0)
    }
}

impl PartialEq for Hints {
    fn eq(&self, other: &Self) -> bool {
        self.per_rank == other.per_rank && *self.blocks == *other.blocks
    }
}

impl Hints {
    pub(super) fn new(blocks: Shared<u32>, step_log: u32, count: u64, len: u64) -> Self {
        let words_apart = (u128::from(len / 64) << step_log) / u128::from(count.max(1));
        let words_apart = words_apart.try_into().unwrap_or(u32::MAX);
        Self { blocks, per_rank: 1 << (32 - step_log), words_apart }
    }

    /// The logarithm of the shortest step that gives `count` bits at most `wanted` hints.
    pub(super) fn step_log(count: u64, wanted: u64) -> u32 {
        bit_width(count.saturating_sub(1) / wanted.max(1)).min(MAX_STEP_LOG)
    }

    /// The last hint at or before rank `k`.
    #[inline(always)]
    pub(super) fn index(&self, k: u64) -> usize {
        (k.wrapping_mul(self.per_rank) >> 32) as usize
    }

    pub(super) fn own_step_log(&self) -> u32 {
        32 - self.per_rank.ilog2()
    }

    pub(super) fn store(&self, out: &mut WordWriter) {
        out.push(self.own_step_log().into());
        out.extend_narrow(&self.blocks);
    }

    /// Loads the hints for `count` ones (or zeros) among `len` bits.
    pub(super) fn load(input: &mut WordReader, count: u64, len: u64) -> Result<Self, LoadError> {
        let step_log = input.read()?;
        ensure(step_log <= MAX_STEP_LOG.into(), "a bitvector's select hints are too far apart")?;
        let hints =
            u32::try_from(len / BLOCK_BITS).map_or(0, |_| count.div_ceil(1 << step_log) + 1);
        Ok(Self::new(input.read_narrow(hints)?, step_log as u32, count, len))
    }
}
