//! The directory on disk, which lets a shard answer without the one in memory.
//!
//! It is the blind tree over all blocks, cut into pages by subtree. Only the tree above the pages
//! is in memory. Blind search needs no check between the levels, since one look at the text at the
//! end settles the answer.
//!
//! With eight blocks, the tree `((0 1) 2) (3 ((4 5) (6 7)))` and four blocks to a page, the pages
//! are `(0 1) 2`, then `3`, and then `(4 5) (6 7)`. Memory holds only the tree `A (B C)` over them.

use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::{EliasFano, Store, WordReader, WordWriter};
use rosa_blocks::{BlindDirectory, BlockRef, Code, Directory, Lookup};

use super::addresses::StoredBlock;
use super::directory_page::{DirectoryPage, PageFormat};
use crate::error::{Malformed, require};
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::{UnitSink, length};
use crate::shard::text::Container;
use crate::storage::reads::{IN_FLIGHT, Reads, together};
use crate::storage::{CHECKSUM_BYTES, Section};
use crate::{Error, Result};

const PART: &str = "directory page";
/// How many pages are encoded side by side.
const BATCH_PAGES: usize = 1024;

pub(super) struct PagedDirectory {
    /// A directory whose "blocks" are the pages.
    above_pages: BlindDirectory,
    /// Where each page starts in the section, and then the section's length.
    offsets: EliasFano,
    section: Range<u64>,
    format: PageFormat,
}

/// A shard's blocks in row order, as the pages need them.
pub(super) struct BlockList<F> {
    /// The bits that each block but the first shares with the one before it.
    pub shared_bits: Vec<u64>,
    /// Gives a block by its place in row order.
    pub block: F,
    pub code_bits: u32,
    pub text_len: u64,
    /// The length of the blocks' section.
    pub bytes: u64,
}

/// Gives the pages to `sink`, and appends what stays in memory to `resident`.
pub(super) fn write(
    list: &BlockList<impl Fn(usize) -> Result<StoredBlock> + Sync>,
    blocks_per_page: u64,
    sink: &mut UnitSink,
    resident: &mut WordWriter,
) -> Result<()> {
    let format = PageFormat::new(list.code_bits, list.text_len, list.bytes);
    let pages = cut_into_subtrees(&list.shared_bits, blocks_per_page as usize);
    let encode = |page: &Range<usize>| {
        let blocks = page.clone().map(&list.block).collect::<Result<Vec<_>>>()?;
        let rows: u64 = blocks.iter().map(|block| block.size).sum();
        Ok((format.encode(&blocks, &list.shared_bits[page.start..page.end - 1])?, rows))
    };
    let (mut offsets, mut first_rows) = (vec![0], vec![0]);
    let (mut offset, mut first_row) = (0, 0);
    for batch in pages.chunks(BATCH_PAGES) {
        for (bytes, rows) in batch.par_iter().map(encode).collect::<Result<Vec<_>>>()? {
            sink(&bytes)?;
            offset += bytes.len() as u64 + CHECKSUM_BYTES;
            first_row += rows;
            offsets.push(offset);
            first_rows.push(first_row);
        }
    }
    let shared_bits: Vec<u64> =
        pages[1..].iter().map(|page| list.shared_bits[page.start - 1]).collect();
    BlindDirectory::from_bounds(&first_rows, &shared_bits, list.code_bits)
        .map_err(Error::build)?
        .store(resident);
    EliasFano::new(&offsets).map_err(Error::build)?.store(resident);
    Ok(())
}

/// The leaves of each largest subtree that has at most `most_leaves`.
///
/// Entry i of `depths` is the node between leaves i and i + 1. Its leaves reach to the nearest
/// shallower node on each side.
fn cut_into_subtrees(depths: &[u64], most_leaves: usize) -> Vec<Range<usize>> {
    let (mut bounds, mut open) = (vec![0, depths.len() + 1], Vec::<usize>::new());
    for next in 0..=depths.len() {
        let ends_here =
            |node: &mut usize| depths.get(next).is_none_or(|&depth| depth < depths[*node]);
        while let Some(node) = open.pop_if(ends_here) {
            let first_leaf = open.last().map_or(0, |shallower| shallower + 1);
            if next + 1 - first_leaf > most_leaves {
                bounds.push(node + 1);
            }
        }
        open.push(next);
    }
    bounds.sort_unstable();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

impl PagedDirectory {
    /// The pages are the end of `body`, which starts with the blocks.
    pub fn load(
        input: &mut WordReader,
        container: &Container,
        limits: BlockLimits,
        body: Range<u64>,
    ) -> Result<Self, Malformed> {
        let Container { text, alphabet, .. } = container;
        let layout = limits.layout(text.len(), alphabet);
        let (above_pages, offsets) =
            (BlindDirectory::load(input, layout)?, EliasFano::load(input)?);
        let bytes = offsets.get(above_pages.block_count()).unwrap_or(u64::MAX);
        require(
            offsets.len() == above_pages.block_count() + 1
                && offsets.get(0) == Some(0)
                && bytes <= length(&body),
            "the directory's pages do not fit the file",
        )?;
        let format = PageFormat::new(layout.code_bits(), text.len(), length(&body) - bytes);
        Ok(Self { above_pages, offsets, section: body.end - bytes..body.end, format })
    }

    pub fn section(&self) -> Section<'_> {
        let ends = self.offsets.iter().skip(1).map(|end| self.section.start.saturating_add(end));
        Section::new(PART, self.section.clone(), ends)
    }

    pub fn memory_bytes(&self) -> u64 {
        let tree: u64 = self.above_pages.components().iter().map(|(_, bytes)| bytes).sum();
        tree + self.offsets.memory_bytes()
    }

    /// The count of a pattern that occurs, if it is so frequent that no page is needed to know it.
    pub fn count_above_pages(&self, pattern: &[Code]) -> Option<u64> {
        match self.above_pages.look_up(pattern) {
            Ok(Lookup::Unconfirmed { count, .. }) => Some(count),
            _ => None,
        }
    }

    /// Where `pattern` leads, in one read.
    pub async fn look_up(
        &self,
        container: &Container,
        pattern: &[Code],
        reads: &Reads,
    ) -> Result<Lookup<StoredBlock>> {
        let (page, rows_in_pages) = match self.above_pages.look_up(pattern) {
            Ok(Lookup::Within(page)) => (page, None),
            Ok(Lookup::Unconfirmed { count, witness }) => (witness, Some(count)),
            _ => return Err(container.contradiction()),
        };
        let (mut first, mut rows) = (None, 0u64);
        let tally = |block: StoredBlock| {
            rows = rows.saturating_add(block.size);
            first.get_or_insert(block);
        };
        self.for_each_block(container, page, pattern, reads, tally).await?;
        let witness =
            first.filter(|_| rows <= page.size()).ok_or_else(|| container.contradiction())?;
        Ok(match rows_in_pages.unwrap_or(rows) {
            count if count == witness.size => Lookup::Within(witness),
            count => Lookup::Unconfirmed { count, witness },
        })
    }

    /// As [`Directory::blocks_under`].
    pub async fn blocks_under(
        &self,
        container: &Container,
        pattern: &[Code],
        wanted: u64,
        reads: &Reads,
    ) -> Result<Vec<StoredBlock>> {
        let pages = self.above_pages.blocks_under(pattern, wanted, u64::MAX);
        let pages = pages.ok_or_else(|| container.contradiction())?;
        let list_page = async |&page: &BlockRef| -> Result<Vec<StoredBlock>> {
            let mut blocks = Vec::new();
            self.for_each_block(container, page, pattern, reads, |block| blocks.push(block))
                .await?;
            Ok(blocks)
        };
        let (mut blocks, mut rows) = (Vec::new(), 0u64);
        for round in pages.chunks(IN_FLIGHT) {
            for block in together(round.iter().map(&list_page)).await?.into_iter().flatten() {
                if rows >= wanted {
                    return Ok(blocks);
                }
                rows = rows.saturating_add(block.size);
                blocks.push(block);
            }
        }
        Ok(blocks)
    }

    /// A pattern that ends above a page leads to all of that page's blocks.
    async fn for_each_block(
        &self,
        container: &Container,
        page: BlockRef,
        pattern: &[Code],
        reads: &Reads,
        visit: impl FnMut(StoredBlock),
    ) -> Result<()> {
        let (start, end) =
            self.offsets.get_pair(page.id()).ok_or_else(|| container.contradiction())?;
        let in_file = |offset: u64| self.section.start.saturating_add(offset);
        let unit = container.units.read_unit(in_file(start)..in_file(end), PART, reads).await?;
        DirectoryPage::new(&unit, self.format)
            .and_then(|page| page.for_each_block(pattern, visit))
            .ok_or_else(|| container.units.damaged(PART, "it cannot be decoded"))
    }
}

#[cfg(test)]
mod tests {
    use super::cut_into_subtrees;

    #[test]
    fn pages_are_the_largest_subtrees_that_fit() {
        // The tree ((0 1) 2) (3 ((4 5) (6 7))).
        let depths = [2, 1, 0, 1, 3, 2, 3];
        assert_eq!(cut_into_subtrees(&depths, 2), [0..2, 2..3, 3..4, 4..6, 6..8]);
        assert_eq!(cut_into_subtrees(&depths, 4), [0..3, 3..4, 4..8]);
        assert_eq!(cut_into_subtrees(&depths, 7), [0..3, 3..8]);
        assert_eq!(cut_into_subtrees(&depths, 8).pop(), Some(0..8));
        assert_eq!(cut_into_subtrees(&[], 8).pop(), Some(0..1));
    }
}
