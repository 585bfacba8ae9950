//! Finds the blocks that repeat part of another block, shifted by a few symbols.

use rayon::prelude::*;
use rosa_suffix::{Position, Symbol, prefetch};

use crate::{Block, BlockError, Partition, SortedText};

/// Rows fetched ahead of a scan, to hide cache misses.
const LOOKAHEAD: usize = 16;
const ROWS_PER_TASK: usize = 1 << 20;

/// How a block is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockKind {
    /// One suffix: its position is all there is to keep.
    Singleton,
    /// Every suffix follows the same symbol, so another block has them all.
    Reducible(Reduction),
    /// Needs its own pointers and tree.
    Irreducible,
    /// Larger than the block size, because of the depth limit. Hosts no other block.
    Oversized,
}

/// Where a reducible block's suffixes are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reduction {
    host: usize,
    first_row: u32,
    shift: u64,
}

impl Reduction {
    /// The irreducible block, as an index into [`Partition::blocks`].
    pub fn host(&self) -> usize {
        self.host
    }

    /// The first row within the host: the paper's `Δx`.
    pub fn first_row(&self) -> u64 {
        u64::from(self.first_row)
    }

    /// What to add to the host's pointers: the paper's `Δd`.
    pub fn shift(&self) -> u64 {
        self.shift
    }
}

/// The kind of each block of `partition`, with chains of reductions followed to their end.
///
/// Takes O(n) time on the current `rayon` pool, and a few words a block of working space.
///
/// # Errors
///
/// If `partition` is of another text, or the rows are out of order.
pub fn classify<S: Symbol, P: Position>(
    sorted: &SortedText<S, P>,
    partition: &Partition,
) -> Result<Vec<BlockKind>, BlockError> {
    let blocks = partition.blocks();
    if blocks.last().map(|block| block.rows().end) != Some(sorted.rows.len() as u64) {
        return Err(BlockError::NotASuffixArray("the partition is of other rows"));
    }
    let block_size = u64::from(partition.block_size().get());
    let mut kinds: Vec<BlockKind> = blocks
        .iter()
        .map(|block| match block.size() {
            1 => BlockKind::Singleton,
            size if size > block_size => BlockKind::Oversized,
            _ => BlockKind::Irreducible,
        })
        .collect();

    let mut earlier_starts: Vec<(usize, usize)> = (0..blocks.len())
        .into_par_iter()
        .filter(|&index| kinds[index] == BlockKind::Irreducible)
        .filter_map(|index| Some((start_of_shared_predecessor(sorted, &blocks[index])?, index)))
        .collect();
    earlier_starts.par_sort_unstable();

    for (index, row) in rows_of(sorted, &earlier_starts) {
        let host = partition.block_of(row);
        if kinds[host] != BlockKind::Oversized {
            let first_row = (row - blocks[host].rows().start) as u32;
            kinds[index] = BlockKind::Reducible(Reduction { host, first_row, shift: 1 });
        }
    }
    follow_chains(&mut kinds)?;
    Ok(kinds)
}

/// The position before the block's first suffix, if all its suffixes follow one symbol.
fn start_of_shared_predecessor<S: Symbol, P: Position>(
    sorted: &SortedText<S, P>,
    block: &Block,
) -> Option<usize> {
    let rows = &sorted.rows[block.rows().start as usize..block.rows().end as usize];
    let before = |start: &P| sorted.text.get(start.index().wrapping_sub(1));
    let symbol = before(&rows[0])?;
    let shared = rows.iter().enumerate().all(|(row, start)| {
        if let Some(ahead) = rows.get(row + LOOKAHEAD) {
            prefetch(sorted.text, ahead.index().wrapping_sub(1));
        }
        before(start) == Some(symbol)
    });
    shared.then(|| rows[0].index() - 1)
}

/// For each `(position, tag)` of the sorted list, the tag and the row of that position.
fn rows_of<S: Symbol, P: Position>(
    sorted: &SortedText<S, P>,
    wanted: &[(usize, usize)],
) -> Vec<(usize, u64)> {
    // A Bloom filter of 16 bits an entry stays in the cache, where a bit for each position would not.
    let mut filter = vec![0u64; wanted.len() / 4 + 1];
    let words = filter.len() as u128;
    let marks = |position: usize| {
        let hash = (position as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bit = |shift: u32| 1u64 << (hash >> shift & 63);
        (((u128::from(hash) * words) >> 64) as usize, bit(20) | bit(26) | bit(32))
    };
    for (word, bits) in wanted.iter().map(|&(position, _)| marks(position)) {
        filter[word] |= bits;
    }
    let scan = |(task, rows): (usize, &[P])| {
        let mut found = Vec::new();
        for (row, start) in rows.iter().enumerate() {
            let (word, bits) = marks(start.index());
            if filter[word] & bits == bits
                && let Ok(entry) = wanted.binary_search_by_key(&start.index(), |entry| entry.0)
            {
                found.push((wanted[entry].1, (task * ROWS_PER_TASK + row) as u64));
            }
        }
        found
    };
    sorted.rows.par_chunks(ROWS_PER_TASK).enumerate().flat_map_iter(scan).collect()
}

/// Makes each reduction name an irreducible block.
fn follow_chains(kinds: &mut [BlockKind]) -> Result<(), BlockError> {
    let mut chain = Vec::new();
    for start in 0..kinds.len() {
        let mut at = start;
        while let BlockKind::Reducible(step) = kinds[at] {
            if chain.len() == kinds.len() {
                return Err(BlockError::NotASuffixArray("its reductions form a cycle"));
            }
            chain.push((at, step));
            at = step.host;
        }
        let mut total = Reduction { host: at, first_row: 0, shift: 0 };
        while let Some((index, step)) = chain.pop() {
            total.first_row = total.first_row.saturating_add(step.first_row);
            total.shift += step.shift;
            kinds[index] = BlockKind::Reducible(total);
        }
    }
    Ok(())
}
