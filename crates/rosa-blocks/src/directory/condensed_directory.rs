//! The paper's main directory: the condensed BWT, and an id for each block that it leads to.

use rosa_bits::{Bitvector, LoadError, PlainBits, SparseBits, WordReader, WordWriter};
use rosa_suffix::Symbol;

use super::block_ids::BlockIds;
use super::condensed::{CondensedBwt, Interval, bits_of};
use super::contract::{BlockRef, CONTRADICTION, Directory, DirectoryLayout, Lookup};
use super::reversed::{Automaton, ReversedBwt};
use super::shortcuts::Shortcuts;
use crate::{BlockError, Code};

/// A directory that counts a frequent pattern, and refuses most absent ones, without the text.
///
/// `B` and `W` are the bitvectors of its [`CondensedBwt`].
///
/// ```
/// # use std::num::NonZeroU32;
/// use rosa_blocks::{Code, CondensedDirectory, Directory, DirectoryLayout, Lookup, ReversedBwt};
///
/// let bwt = ReversedBwt::new(b"bnnaaa", 3); // Of "banana", reversed.
/// let layout = DirectoryLayout::new(6, 256, NonZeroU32::new(2).unwrap());
/// let (directory, _ids): (CondensedDirectory, _) = CondensedDirectory::new(&bwt, layout)?;
///
/// assert_eq!(directory.look_up(&Code::of_all(b"a"))?, Lookup::Certain { matched: 1, count: 3 });
/// assert!(matches!(directory.look_up(&Code::of_all(b"nan"))?, Lookup::Within(_)));
/// # Ok::<(), rosa_blocks::BlockError>(())
/// ```
pub struct CondensedDirectory<B = SparseBits, W: Bitvector = PlainBits> {
    bwt: CondensedBwt<B, W>,
    block_ids: BlockIds,
}

impl<B: Bitvector, W: Bitvector> CondensedDirectory<B, W> {
    /// The directory, and the id that it gives each block of the text's
    /// [`Partition`](crate::Partition), in row order. Runs on the current `rayon` pool.
    ///
    /// # Errors
    ///
    /// If `bwt` does not fit `layout`, there are 2³² blocks or more, or memory runs out.
    pub fn new<S: Symbol>(
        bwt: &ReversedBwt<S>,
        layout: DirectoryLayout,
    ) -> Result<(Self, Vec<u32>), BlockError> {
        let automaton = Automaton::explore(bwt, layout, u64::MAX)?;
        let (mut blocks, parts) =
            rayon::join(|| automaton.blocks_in_row_order(layout), || automaton.condense(bwt));
        drop(automaton);
        if u32::try_from(blocks.len()).is_err() {
            return Err(BlockError::Directory(
                "it has 2^32 blocks or more; use a larger block size",
            ));
        }
        rayon::slice::ParallelSliceMut::par_sort_unstable(&mut blocks[..]);
        let mut ids = vec![0; blocks.len()];
        (0..).zip(&blocks).for_each(|(id, block)| ids[block.place as usize] = id);
        let in_id_order = blocks.into_iter().map(|block| (block.first_row, block.depth));
        let block_ids = BlockIds::new(&parts.interval_bounds, in_id_order);
        let bwt = CondensedBwt::from_parts(&parts, block_ids.block_count(), layout)?;
        Ok((Self { bwt, block_ids }, ids))
    }

    /// Reads what [`Directory::store`] wrote, without copying it.
    ///
    /// # Errors
    ///
    /// If the words are too few, or contradict each other or `layout`.
    pub fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError> {
        let mut bwt = CondensedBwt::load_without_shortcuts(input, layout)?;
        let block_ids = BlockIds::load(input)?;
        bwt.shortcuts = Shortcuts::load(input)?;
        Ok(Self { bwt, block_ids })
    }

    fn block(&self, interval: &Interval) -> Option<BlockRef> {
        let id = self.block_ids.id(self.bwt.bounds_before(interval), interval.depth() as u64)?;
        Some(BlockRef::new(id, interval.size()))
    }

    /// What it means that the walk of `pattern` ended at `interval`.
    fn outcome(&self, pattern: &[Code], interval: &Interval) -> Result<Lookup, BlockError> {
        Ok(match interval.depth() < pattern.len() && self.bwt.is_block(interval) {
            true => Lookup::Within(self.block(interval).ok_or(CONTRADICTION)?),
            false => Lookup::Certain { matched: interval.depth(), count: interval.size() },
        })
    }
}

impl<B: Bitvector, W: Bitvector> Directory for CondensedDirectory<B, W> {
    fn look_up(&self, pattern: &[Code]) -> Result<Lookup, BlockError> {
        self.outcome(pattern, &self.bwt.walk(pattern)?)
    }

    fn look_up_batch(&self, patterns: &[&[Code]]) -> Result<Vec<Lookup>, BlockError> {
        let walks = patterns.iter().zip(self.bwt.walk_batch(patterns)?);
        walks.map(|(pattern, interval)| self.outcome(pattern, &interval)).collect()
    }

    fn blocks_under(&self, pattern: &[Code], wanted: u64, mut steps: u64) -> Option<Vec<BlockRef>> {
        let (mut blocks, mut found) = (Vec::new(), 0);
        let mut waiting = vec![self.bwt.walk(pattern).ok()?];
        while let Some(interval) = waiting.pop().filter(|_| found < wanted) {
            if self.bwt.is_block(&interval) {
                found += interval.size();
                blocks.push(self.block(&interval)?);
            } else {
                let children = self.bwt.children(&interval).ok()?;
                steps = steps.checked_sub(children.len() as u64)?;
                waiting.extend(children.into_iter().rev().map(|(_, child)| child));
            }
        }
        Some(blocks)
    }

    fn followers(&self, pattern: &[Code]) -> Option<Vec<(Code, u64)>> {
        let interval = self.bwt.walk(pattern).ok()?;
        if interval.depth() < pattern.len() || self.bwt.is_block(&interval) {
            return None;
        }
        let children = self.bwt.children(&interval).ok()?;
        Some(children.iter().map(|(code, child)| (*code, child.size())).collect())
    }

    fn block_count(&self) -> u64 {
        self.block_ids.block_count()
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        let mut components = self.bwt.components();
        components.insert(components.len() - 1, ("block_ids", self.block_ids.memory_bytes()));
        components
    }

    fn arrays(&self) -> Vec<(&'static str, Vec<u64>)> {
        let mut arrays = self.bwt.arrays();
        arrays.push(("bm", bits_of(&self.block_ids.blocks_at_bounds)));
        arrays.push(("min_depth", self.block_ids.least_depths.iter().collect()));
        arrays
    }

    fn store(&self, out: &mut WordWriter) {
        self.bwt.store_without_shortcuts(out);
        self.block_ids.store(out);
        self.bwt.shortcuts.store(out);
    }
}
