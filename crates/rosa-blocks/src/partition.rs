//! Cuts the suffix array where the suffix tree first has at most `b` leaves.

use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rosa_suffix::{Position, SuffixRows, Symbol};

use crate::cuts::{Cut, Walk};
use crate::{BlockError, SortedText};

/// No limit is lower, so patterns of this length are always settled within one block.
const LEAST_DEPTH_LIMIT: usize = 256;
/// The limits to try, each with the blocks deeper than [`LEAST_DEPTH_LIMIT`] that it may leave for
/// each `b` symbols. Ordinary text has 3 to 19 blocks of any depth for each `b` symbols.
const DEPTH_LADDER: [(Option<usize>, u64); 3] = [(None, 24), (Some(4096), 2), (Some(1024), 2)];
const CANNOT_FAIL: &str = "rows in memory can be read, and any number of blocks is allowed";

/// The rows that share one prefix.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// let block = &partition.blocks()[2]; // those that start with "e"
/// assert_eq!((block.rows(), block.depth()), (3..6, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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

/// The depth at which a [`Partition`] stops telling rows apart. Rows that share so many symbols stay
/// in one block, however many they are.
///
/// ```
/// use rosa_blocks::{DepthLimit, Partition, SortedText};
///
/// let sorted = SortedText::new(b"aaaaaa", &[6u32, 5, 4, 3, 2, 1, 0])?;
/// let partition = Partition::try_new(&sorted, 1.try_into()?, DepthLimit::Fixed(Some(2)))?;
/// assert!(partition.blocks().iter().map(|block| block.size()).eq([1, 1, 5]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DepthLimit {
    /// This limit, or none at all.
    Fixed(Option<usize>),
    /// No limit for ordinary text. Text with far more deep blocks than that gets a limit of 4,096,
    /// 1,024 or 256 symbols.
    ToSuitText {
        /// The work stops as soon as it is known that there are more blocks than this.
        most_blocks: u64,
    },
}

/// All the blocks of a suffix array, in row order. Takes 40 bytes a block.
///
/// Building reads the rows once, and takes O(log b) symbol comparisons a block,
/// on the current `rayon` pool.
///
/// ```
/// use rosa_blocks::{Partition, SortedText};
///
/// let text = b"she#sells#shells";
/// let mut rows: Vec<u32> = (0..=16).collect();
/// rows.sort_by_key(|&start| &text[start as usize..]);
///
/// let partition = Partition::new(&SortedText::new(text, &rows)?, 3.try_into()?);
/// assert_eq!(partition.blocks().len(), 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Partition {
    blocks: Vec<Block>,
    first_positions: Vec<u64>,
    shared_bits: Vec<u64>,
    block_size: NonZeroU32,
    depth_limit: Option<usize>,
}

impl Partition {
    /// Cuts rows that are in memory into blocks of at most `block_size`, as the paper does.
    ///
    /// A long run or a periodic stretch gives about one block a symbol; see [`Self::bounded`].
    pub fn new<S: Symbol, P: Position>(
        sorted: &SortedText<S, [P]>,
        block_size: NonZeroU32,
    ) -> Self {
        Self::try_new(sorted, block_size, DepthLimit::Fixed(None)).expect(CANNOT_FAIL)
    }

    /// As [`Self::new`], with [a depth limit that suits the text](DepthLimit::ToSuitText).
    pub fn bounded<S: Symbol, P: Position>(
        sorted: &SortedText<S, [P]>,
        block_size: NonZeroU32,
    ) -> Self {
        let limit = DepthLimit::ToSuitText { most_blocks: u64::MAX };
        Self::try_new(sorted, block_size, limit).expect(CANNOT_FAIL)
    }

    /// Cuts any rows, in memory or on disk, with any depth limit.
    ///
    /// # Errors
    ///
    /// [`BlockError::TooManyBlocks`], or if the rows cannot be read.
    pub fn try_new<S: Symbol, R: SuffixRows + ?Sized>(
        sorted: &SortedText<S, R>,
        block_size: NonZeroU32,
        depth_limit: DepthLimit,
    ) -> Result<Self, BlockError> {
        let most_blocks = match depth_limit {
            DepthLimit::Fixed(limit) => {
                return Self::cut(sorted, block_size, limit.map(|limit| limit.max(1)), |_| Ok(()));
            }
            DepthLimit::ToSuitText { most_blocks } => most_blocks,
        };
        let rows = sorted.rows.row_count();
        let full_blocks = rows.div_ceil(block_size.get().into());
        // With tiny blocks a share for each `b` symbols would allow one for every symbol.
        let limited =
            DEPTH_LADDER.map(|(limit, share)| (limit, (full_blocks * share).min(rows / 4)));
        for (depth_limit, most_deep) in limited.into_iter().chain([(Some(LEAST_DEPTH_LIMIT), rows)])
        {
            let (blocks, deep_blocks) = (AtomicU64::new(1), AtomicU64::new(0));
            let add = |total: &AtomicU64, more: usize| {
                total.fetch_add(more as u64, Ordering::Relaxed) + more as u64
            };
            let check = |cuts: &[Cut]| {
                let deep = cuts.iter().filter(|cut| cut.shared_symbols >= LEAST_DEPTH_LIMIT);
                let fits = add(&blocks, cuts.len()) <= most_blocks
                    && add(&deep_blocks, deep.count()) <= most_deep;
                if fits { Ok(()) } else { Err(BlockError::TooManyBlocks) }
            };
            match Self::cut(sorted, block_size, depth_limit, check) {
                Err(BlockError::TooManyBlocks) => {}
                outcome => return outcome,
            }
        }
        Err(BlockError::TooManyBlocks)
    }

    /// `check` sees the cuts of each window, and can stop the work.
    fn cut<S: Symbol, R: SuffixRows + ?Sized>(
        sorted: &SortedText<S, R>,
        block_size: NonZeroU32,
        depth_limit: Option<usize>,
        check: impl Fn(&[Cut]) -> Result<(), BlockError> + Sync,
    ) -> Result<Self, BlockError> {
        let margin = u64::from(block_size.get());
        let find_cuts = |rows: Range<u64>, buffer: &mut Vec<_>| {
            let first_row = rows.start.saturating_sub(margin);
            let window = sorted.window(first_row..rows.end + margin, buffer)?;
            let depth_limit = depth_limit.unwrap_or(usize::MAX);
            let cuts =
                Walk { window, first_row, block_size: margin as usize, depth_limit }.cuts(rows);
            check(&cuts).map(|()| cuts)
        };
        let (blocks, shared_bits) = (Vec::new(), Vec::new());
        let first_positions = vec![sorted.text.len() as u64];
        let mut partition = Self { blocks, first_positions, shared_bits, block_size, depth_limit };
        // A block is one symbol deeper than the deeper of the cuts on its two sides.
        let (mut start, mut depth) = (0, 0);
        sorted.for_each_range(margin, find_cuts, |cuts| {
            for cut in cuts {
                let next_depth = cut.shared_symbols + 1;
                partition.push(start..cut.row, depth.max(next_depth));
                partition.first_positions.push(cut.position);
                partition.shared_bits.push(cut.shared_bits);
                (start, depth) = (cut.row, next_depth);
            }
        })?;
        partition.push(start..sorted.rows.row_count(), depth);
        Ok(partition)
    }

    fn push(&mut self, rows: Range<u64>, depth: usize) {
        let is_oversized = rows.end - rows.start > self.block_size.get().into();
        let depth = self.depth_limit.filter(|_| is_oversized).unwrap_or(depth) as u64;
        self.blocks.push(Block { rows, depth });
    }

    /// Where the suffix in each block's first row starts.
    pub fn first_positions(&self) -> &[u64] {
        &self.first_positions
    }

    /// For each block but the first, how many leading bits its first suffix shares with the suffix
    /// in the row before. A suffix is read as codes of [`SortedText::code_bits`].
    pub fn shared_bits(&self) -> &[u64] {
        &self.shared_bits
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
