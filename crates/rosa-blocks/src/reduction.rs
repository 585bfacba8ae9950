//! Finds the blocks that repeat part of another block, shifted by a few symbols.
//!
//! In `she#sells#shells`, the block of `ls` has the positions 14 and 7. Both follow an `l`, so the
//! block of `ll` has the same suffixes one position earlier, at 13 and 6. Those both follow an `e`,
//! and are the last two rows of the block of `e`, which has 2, 12 and 5. So only the block of `e`
//! keeps pointers, and that of `ls` is "from row 1 of `e`, plus 2".

use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::prefetch;
use rosa_suffix::{Position, SuffixRows, Symbol, Text};

use crate::{BlockError, Partition, SortedText};

/// Rows fetched ahead of a scan, to hide cache misses.
const LOOKAHEAD: usize = 16;

/// How a block is kept.
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// let kinds = classify(&sorted, &partition)?;
/// assert_eq!((kinds[0], kinds[2]), (BlockKind::Singleton, BlockKind::Irreducible));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
///
/// ```
/// # use rosa_blocks::*;
/// # let text = b"she#sells#shells";
/// # let mut rows: Vec<u32> = (0..=16).collect();
/// # rows.sort_by_key(|&start| &text[start as usize..]);
/// # let sorted = SortedText::new(text, &rows)?;
/// # let partition = Partition::new(&sorted, 3.try_into()?);
/// // `partition` cuts the suffixes of "she#sells#shells" into blocks of up to three.
/// // "h" always follows "s", so its block is that of "sh", moved on by one.
/// let BlockKind::Reducible(to) = classify(&sorted, &partition)?[3] else { panic!() };
/// assert_eq!((to.host(), to.first_row(), to.shift()), (9, 0, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
/// Takes O(n) time on the current `rayon` pool, and a few words a block of working space. It reads
/// the rows twice at most.
///
/// # Errors
///
/// If `partition` is of another text, or the rows are out of order or cannot be read.
pub fn classify<S: Symbol, R: SuffixRows + ?Sized>(
    sorted: &SortedText<S, R>,
    partition: &Partition,
) -> Result<Vec<BlockKind>, BlockError> {
    let blocks = partition.blocks();
    if blocks.last().map(|block| block.rows().end) != Some(sorted.rows.row_count()) {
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

    let find_earlier_starts = |rows: Range<u64>, buffer: &mut Vec<_>| {
        let first_from = |row| blocks.partition_point(|block| block.rows().start < row);
        let candidates = (first_from(rows.start)..first_from(rows.end))
            .filter(|&index| kinds[index] == BlockKind::Irreducible);
        let Some((first, last)) = candidates.clone().next().zip(candidates.clone().next_back())
        else {
            return Ok(Vec::new());
        };
        let first_row = blocks[first].rows().start;
        let window = sorted.window(first_row..blocks[last].rows().end, buffer)?;
        let earlier_start = |index: usize| {
            let (start, size) = (blocks[index].rows().start - first_row, blocks[index].size());
            let positions = window.positions.get(start as usize..(start + size) as usize)?;
            Some((start_of_shared_predecessor(sorted.text, positions)?, index))
        };
        Ok(candidates.filter_map(earlier_start).collect())
    };
    let mut earlier_starts = Vec::new();
    sorted.for_each_range(block_size, find_earlier_starts, |found| earlier_starts.extend(found))?;
    earlier_starts.par_sort_unstable();

    find_rows(sorted, &earlier_starts, |index, row| {
        let host = partition.block_of(row);
        if kinds[host] != BlockKind::Oversized {
            let first_row = (row - blocks[host].rows().start) as u32;
            kinds[index] = BlockKind::Reducible(Reduction { host, first_row, shift: 1 });
        }
    })?;
    follow_chains(&mut kinds)?;
    Ok(kinds)
}

/// The position before the first suffix, if all the suffixes follow one symbol.
fn start_of_shared_predecessor<S: Symbol, P: Position>(
    text: Text<S>,
    positions: &[P],
) -> Option<usize> {
    let before = |start: P| start.index().wrapping_sub(1);
    let symbol = text.symbol(before(positions[0]))?;
    let shared = positions.iter().enumerate().all(|(row, &start)| {
        if let Some(&ahead) = positions.get(row + LOOKAHEAD) {
            prefetch(text.stored(), before(ahead));
        }
        text.symbol(before(start)) == Some(symbol)
    });
    shared.then(|| before(positions[0]))
}

/// For each `(position, tag)` of the sorted list, gives `take` the tag and the row of that position.
fn find_rows<S: Symbol, R: SuffixRows + ?Sized>(
    sorted: &SortedText<S, R>,
    wanted: &[(usize, usize)],
    mut take: impl FnMut(usize, u64),
) -> Result<(), BlockError> {
    if wanted.is_empty() {
        return Ok(());
    }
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
    let scan = |rows: Range<u64>, buffer: &mut Vec<R::Position>| {
        let mut found = Vec::new();
        for (row, &start) in rows.clone().zip(sorted.window(rows, buffer)?.positions) {
            let (word, bits) = marks(start.index());
            if filter[word] & bits == bits
                && let Ok(entry) = wanted.binary_search_by_key(&start.index(), |entry| entry.0)
            {
                found.push((wanted[entry].1, row));
            }
        }
        Ok(found)
    };
    sorted.for_each_range(0, scan, |found| found.into_iter().for_each(|(tag, row)| take(tag, row)))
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
