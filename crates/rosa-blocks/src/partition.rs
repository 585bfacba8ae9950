//! Cuts the suffix array where the suffix tree first has at most `b` leaves.
//!
//! The tree is walked from the root by binary search, so no LCP array is needed and the cost
//! follows the number of blocks, not the length of the text.

use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rosa_suffix::{Position, Symbol, common_prefix};

use crate::SortedText;

/// No limit is lower, so patterns of this length are always settled within one block.
const LEAST_DEPTH_LIMIT: usize = 256;
/// The limits to try, each with the blocks deeper than [`LEAST_DEPTH_LIMIT`] that it may leave for
/// each `b` symbols. Ordinary text has 3 to 19 blocks of any depth for each `b` symbols.
const DEPTH_LADDER: [(Option<usize>, usize); 3] = [(None, 24), (Some(4096), 2), (Some(1024), 2)];

/// The rows that share one prefix.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Block {
    rows: Range<u64>,
    depth: u64,
}

impl Block {
    /// Its rows of the suffix array.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    /// The number of rows.
    pub fn size(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    /// The length of the shortest prefix that tells it from every other block.
    pub fn depth(&self) -> u64 {
        self.depth
    }
}

/// All the blocks of a suffix array, in row order. Takes 24 bytes a block.
///
/// Building takes O(log n) symbol comparisons a block, on the current `rayon` pool.
#[derive(Debug, Clone)]
pub struct Partition {
    blocks: Vec<Block>,
    block_size: NonZeroU32,
    depth_limit: Option<usize>,
}

impl Partition {
    /// Cuts the rows into blocks of at most `block_size`, as the paper does.
    ///
    /// A long run or a periodic stretch gives about one block a symbol; see [`Self::bounded`].
    pub fn new<S: Symbol, P: Position>(sorted: &SortedText<S, P>, block_size: NonZeroU32) -> Self {
        Self::with_depth_limit(sorted, block_size, None)
    }

    /// As [`Self::new`], but rows that share `depth_limit` symbols stay in one block of any size.
    pub fn with_depth_limit<S: Symbol, P: Position>(
        sorted: &SortedText<S, P>,
        block_size: NonZeroU32,
        depth_limit: Option<usize>,
    ) -> Self {
        let depth_limit = depth_limit.map(|limit| limit.max(1));
        let blocks = Walk::new(sorted, block_size, depth_limit, usize::MAX).run();
        Self { blocks: blocks.unwrap_or_default(), block_size, depth_limit }
    }

    /// As [`Self::new`] for ordinary text. For text with far more deep blocks than that, it limits
    /// the depth to 4,096, 1,024 or 256 symbols.
    pub fn bounded<S: Symbol, P: Position>(
        sorted: &SortedText<S, P>,
        block_size: NonZeroU32,
    ) -> Self {
        let full_blocks = sorted.rows.len().div_ceil(block_size.get() as usize);
        for (depth_limit, share) in DEPTH_LADDER {
            // With tiny blocks a share for each `b` symbols would allow one for every symbol.
            let allowed = (full_blocks * share).min(sorted.rows.len() / 4);
            if let Some(blocks) = Walk::new(sorted, block_size, depth_limit, allowed).run() {
                return Self { blocks, block_size, depth_limit };
            }
        }
        Self::with_depth_limit(sorted, block_size, Some(LEAST_DEPTH_LIMIT))
    }

    /// The blocks, in row order.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The most rows in a block that is above the depth limit: the paper's `b`.
    pub fn block_size(&self) -> NonZeroU32 {
        self.block_size
    }

    /// The depth at which rows are no longer told apart, if there is one.
    pub fn depth_limit(&self) -> Option<usize> {
        self.depth_limit
    }

    /// The index of the block that holds `row`.
    pub(crate) fn block_of(&self, row: u64) -> usize {
        self.blocks.partition_point(|block| block.rows.end <= row)
    }
}

struct Walk<'a, S, P> {
    sorted: &'a SortedText<'a, S, P>,
    block_size: usize,
    depth_limit: usize,
    allowed_deep_blocks: usize,
    deep_blocks: AtomicUsize,
}

impl<'a, S: Symbol, P: Position> Walk<'a, S, P> {
    fn new(
        sorted: &'a SortedText<'a, S, P>,
        block_size: NonZeroU32,
        depth_limit: Option<usize>,
        allowed_deep_blocks: usize,
    ) -> Self {
        Self {
            sorted,
            block_size: block_size.get() as usize,
            depth_limit: depth_limit.unwrap_or(usize::MAX),
            allowed_deep_blocks,
            deep_blocks: AtomicUsize::new(0),
        }
    }

    /// `None` when there are more deep blocks than allowed.
    fn run(&self) -> Option<Vec<Block>> {
        let all_rows = 0..self.sorted.rows.len();
        if all_rows.len() <= self.block_size {
            return self.blocks_below(all_rows, 0);
        }
        let mut subtrees = Vec::new();
        self.push_children(all_rows, 0, &mut subtrees);
        let parts: Option<Vec<Vec<Block>>> = subtrees
            .into_par_iter()
            .rev()
            .map(|(rows, depth)| self.blocks_below(rows, depth))
            .collect();
        Some(parts?.concat())
    }

    fn blocks_below(&self, rows: Range<usize>, depth: usize) -> Option<Vec<Block>> {
        let mut blocks = Vec::new();
        let mut waiting = vec![(rows, depth)];
        while let Some((rows, mut depth)) = waiting.pop() {
            if rows.len() > self.block_size {
                depth += self.shared_symbols(&rows, depth);
                if depth < self.depth_limit {
                    let before = waiting.len();
                    self.push_children(rows, depth, &mut waiting);
                    // Each further child holds at least one block. Counting it now, and not when
                    // it is reached, stops the stack from growing without bound on a long run.
                    if depth >= LEAST_DEPTH_LIMIT {
                        let more = waiting.len() - before - 1;
                        let total = self.deep_blocks.fetch_add(more, Ordering::Relaxed) + more;
                        if total > self.allowed_deep_blocks {
                            return None;
                        }
                    }
                    continue;
                }
            }
            blocks.push(Block { rows: rows.start as u64..rows.end as u64, depth: depth as u64 });
        }
        Some(blocks)
    }

    /// How many more symbols all of `rows` share, up to the depth limit.
    fn shared_symbols(&self, rows: &Range<usize>, depth: usize) -> usize {
        let first = self.sorted.suffix(rows.start, depth);
        let room = first.len().min(self.depth_limit - depth);
        common_prefix(&first[..room], self.sorted.suffix(rows.end - 1, depth))
    }

    /// Splits `rows` by their symbol at `depth`, last part first.
    fn push_children(
        &self,
        rows: Range<usize>,
        depth: usize,
        waiting: &mut Vec<(Range<usize>, usize)>,
    ) {
        let mut end = rows.end;
        while end > rows.start {
            let start = self.start_of_last_child(rows.start..end, depth);
            waiting.push((start..end, depth + 1));
            end = start;
        }
    }

    fn start_of_last_child(&self, rows: Range<usize>, depth: usize) -> usize {
        let code = self.sorted.code(rows.end - 1, depth);
        // Only one suffix can end at this depth.
        if code == 0 {
            return rows.end - 1;
        }
        if self.sorted.code(rows.start, depth) == code {
            return rows.start;
        }
        let (mut outside, mut inside) = (rows.start, rows.end - 1);
        // Most children are small, so gallop before halving.
        let mut step = 1;
        while inside - outside > 1 {
            let probe = inside - step.min((inside - outside) / 2);
            if self.sorted.code(probe, depth) == code {
                inside = probe;
                step = step.saturating_mul(8);
            } else {
                outside = probe;
            }
        }
        inside
    }
}
