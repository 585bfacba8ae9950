//! What a memory budget allows: how long a shard's text may be, and how it is sorted.

use rosa_bits::bit_width;
use rosa_suffix::MAX_NARROW_TEXT;

use crate::shard::format::Settings;

const MIB: u64 = 1 << 20;
/// This much is set aside for the program, its input buffers and threads, and rounding to huge pages.
const RESERVE_BYTES: u64 = 24 * MIB;
/// A shard that is sorted on disk also has buffers for that, and less slack for those of the blocks.
const BUDGETED_RESERVE_BYTES: u64 = 40 * MIB;
/// The budgeted sorter rounds its arrays up to huge pages.
const SORTER_ROUNDING_BYTES: u64 = 16 * MIB;
/// The allocator keeps some of what one shard freed while the next is sorted: about a tenth of a
/// 1 GiB budget with glibc. Larger arrays are mapped, and go back at once.
const RETAINED_FRACTION: u64 = 8;
const MOST_RETAINED: u64 = 512 * MIB;
/// Each thread has its own compressor, encoder and stack, so a small budget allows only a few.
const BUDGET_PER_THREAD: u64 = 32 * MIB;
const LEAST_SHARD_BYTES: u64 = MIB;
/// A thread takes this much for each suffix of the block that it encodes.
const ENCODER_BYTES: u64 = 80;

// These are tenths of a byte of memory for each byte of text.
/// A sort on disk takes this in all. Its chunks get what the text leaves.
const BUDGETED_COST: u64 = 25;
/// After a sort on disk, memory holds the text or the reversed BWT, and their tables.
const BUDGETED_ARRAYS_COST: u64 = 14;
/// Beside a suffix array in memory, there are the text, the reversed BWT and their tables.
const ARRAYS_COST: u64 = 24;
/// A shard that a small budget allows is short enough for both sorts at once in memory.
const SMALL_BUDGET_COST: u64 = 100;
/// The blocks' working space is this divided by the block size.
const BLOCKS_COST: u64 = 48_000;
/// There is at most one block for each suffix, so that working space is never more than this.
const MOST_BLOCKS_COST: u64 = 2000;

/// How to sort one shard. The result is the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SortMethod {
    /// In memory, with room to sort the text and its reverse at once.
    SideBySide,
    InTurn,
    /// On disk, with this much memory beside the text.
    Budgeted {
        memory: usize,
    },
}

impl SortMethod {
    pub fn is_on_disk(self) -> bool {
        matches!(self, Self::Budgeted { .. })
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct MemoryPlan {
    pub budget: u64,
    block_size: u64,
}

impl MemoryPlan {
    pub fn new(budget: u64, block_size: u32) -> Self {
        Self { budget, block_size: block_size.max(1).into() }
    }

    /// The least budget for a build.
    pub fn least_budget(&self) -> u64 {
        self.reserve() + LEAST_SHARD_BYTES * self.small_budget_cost().div_ceil(10)
    }

    /// The least budget that allows a shard of `len` bytes, in whole MiB.
    pub fn budget_for(&self, len: u64) -> u64 {
        let (mut too_little, mut enough) = (self.least_budget() / MIB - 1, u64::MAX / MIB);
        while enough - too_little > 1 {
            let middle = too_little.midpoint(enough);
            match (Self { budget: middle * MIB, ..*self }).capacity() >= len {
                true => enough = middle,
                false => too_little = middle,
            }
        }
        enough * MIB
    }

    /// The most text in a shard.
    pub fn capacity(&self) -> u64 {
        self.small_capacity().max(self.budgeted_capacity())
    }

    pub fn room(&self) -> ShardRoom {
        ShardRoom { small: self.small_capacity(), budgeted: self.budgeted_capacity() }
    }

    fn small_capacity(&self) -> u64 {
        let usable = self.budget.saturating_sub(self.reserve() + self.retained());
        (usable / self.small_budget_cost() * 10).min(MAX_NARROW_TEXT as u64)
    }

    fn budgeted_capacity(&self) -> u64 {
        let usable = self.budget.saturating_sub(self.reserve() + BUDGETED_RESERVE_BYTES);
        (usable / BUDGETED_COST.max(BUDGETED_ARRAYS_COST + self.blocks_cost())).saturating_mul(10)
    }

    /// How to sort `len` symbols while `held` more bytes are in use. Before the first shard, the
    /// allocator has kept nothing.
    pub fn method(&self, len: u64, held: u64, is_first: bool) -> SortMethod {
        let retained = if is_first { 0 } else { self.retained() };
        let usable = self.budget.saturating_sub(self.reserve() + retained).saturating_sub(held);
        let fits = |cost: u64| len.div_ceil(10).saturating_mul(cost) <= usable;
        let rows_cost = if len > MAX_NARROW_TEXT as u64 { 80 } else { 40 };
        if !fits(rows_cost + ARRAYS_COST + self.blocks_cost()) {
            // The shard's own tables take under one byte in 64.
            let memory = usable.saturating_sub(len + len / 64 + SORTER_ROUNDING_BYTES).max(len / 2);
            SortMethod::Budgeted { memory: memory.try_into().unwrap_or(usize::MAX) }
        } else if fits(2 * (10 + rows_cost)) {
            SortMethod::SideBySide
        } else {
            SortMethod::InTurn
        }
    }

    pub fn most_threads(&self) -> u64 {
        // The encoders run after the sorts, and large blocks are few, so a quarter is free for them.
        (self.budget / BUDGET_PER_THREAD).max(2).min(1 + self.budget / 4 / self.encoder_bytes())
    }

    fn encoder_bytes(&self) -> u64 {
        ENCODER_BYTES * self.block_size
    }

    fn reserve(&self) -> u64 {
        RESERVE_BYTES + self.encoder_bytes() / MIB * MIB
    }

    fn retained(&self) -> u64 {
        (self.budget.saturating_sub(self.least_budget()) / RETAINED_FRACTION).min(MOST_RETAINED)
    }

    fn blocks_cost(&self) -> u64 {
        (BLOCKS_COST / self.block_size).min(MOST_BLOCKS_COST)
    }

    fn small_budget_cost(&self) -> u64 {
        SMALL_BUDGET_COST.max(40 + ARRAYS_COST + self.blocks_cost())
    }
}

/// A plan's capacities, worked out once, since every document asks for them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ShardRoom {
    small: u64,
    budgeted: u64,
}

impl ShardRoom {
    /// The most text in a shard beside `table_bytes` for its pieces, if those fit at all.
    pub fn beside(&self, table_bytes: u64) -> Option<u64> {
        // The tables take up to 2.5 times their length while they grow.
        let small = self.small.checked_sub(table_bytes / 4);
        small.max(self.budgeted.checked_sub(table_bytes))
    }
}

/// The most scratch disk for a shard of `len` bytes that is sorted there: its rows, how its chunks
/// interleave, and whatever else its body keeps there.
pub(crate) fn scratch_bytes(len: u64, settings: &Settings) -> u64 {
    let bits = u64::from(bit_width(len)) + 4 + settings.body.costs(len).further_scratch_bits;
    len.div_ceil(8).saturating_mul(bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shard_takes_two_fifths_of_the_budget_after_64_mib() {
        for budget in [128 * MIB, 3 << 30, 16 << 30, 128 << 30] {
            let plan = MemoryPlan::new(budget, 4096);
            let len = plan.capacity();
            assert!(len + 10 > (budget - 64 * MIB) / 5 * 2);
            assert_eq!(plan.budget_for(len), budget);
            assert!(scratch_bytes(len, &Settings::new(&Default::default())) <= 6 * len);
            for is_first in [true, false] {
                let SortMethod::Budgeted { memory } = plan.method(len, 0, is_first) else {
                    panic!("{len} bytes were sorted in a memory of {budget}");
                };
                assert!((len..budget - len).contains(&(memory as u64)));
            }
        }
    }

    #[test]
    fn a_shard_that_fits_in_memory_is_sorted_there() {
        let plan = MemoryPlan::new(1024 * MIB, 4096);
        assert_eq!(plan.method(80 * MIB, 0, false), SortMethod::SideBySide);
        assert_eq!(plan.method(110 * MIB, 0, false), SortMethod::InTurn);
        assert!(matches!(plan.method(110 * MIB, 200 * MIB, false), SortMethod::Budgeted { .. }));
    }
}
