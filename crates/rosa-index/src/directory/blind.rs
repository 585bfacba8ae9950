//! The paper's other directory: a bit-blind tree whose leaves are the blocks, in row order.

use std::ops::Range;

use rosa_bits::{BitWriter, EliasFano, Store, WordReader, WordWriter};
use rosa_blocks::{BlindTree, Partition, SortedText, TreeEncoder};
use rosa_suffix::{Position, Symbol};

use super::{BlockRef, Directory, Lookup, Shape};
use crate::error::{Malformed, require};
use crate::shard::StoredBytes;
use crate::{Error, Result};

pub(crate) struct BlindDirectory {
    tree: StoredBytes,
    /// Each block's first row, and then the number of rows.
    first_rows: EliasFano,
    shape: Shape,
}

impl BlindDirectory {
    pub fn new<S: Symbol, P: Position>(
        sorted: &SortedText<S, P>,
        partition: &Partition,
        shape: Shape,
    ) -> Result<Self> {
        let mut first_rows: Vec<u64> =
            partition.blocks().iter().map(|block| block.rows().start).collect();
        let shared_bits: Vec<u64> =
            first_rows.iter().filter_map(|&row| sorted.shared_bits(row)).collect();
        let mut tree = BitWriter::new();
        TreeEncoder::default().encode(&shared_bits, &mut tree).map_err(Error::build)?;
        first_rows.push(shape.rows);
        let first_rows = EliasFano::new(&first_rows).map_err(Error::build)?;
        Ok(Self { tree: StoredBytes::from(&tree.into_bytes()[..]), first_rows, shape })
    }

    pub fn load(input: &mut WordReader, shape: Shape) -> Result<Self, Malformed> {
        let (tree, first_rows) = (StoredBytes::load(input)?, EliasFano::load(input)?);
        require(first_rows.len() >= 2, "the blind tree has no blocks")?;
        Ok(Self { tree, first_rows, shape })
    }

    fn search(&self, codes: &[u16]) -> Option<Range<u64>> {
        BlindTree::new(&self.tree, 0, self.block_count(), self.shape.code_bits).search(codes).ok()
    }

    fn rows_in(&self, blocks: Range<u64>) -> Option<u64> {
        let rows = self.first_rows.get(blocks.end)?.checked_sub(self.first_rows.get(blocks.start)?);
        rows.filter(|rows| (1..=self.shape.rows).contains(rows))
    }

    fn block(&self, id: u64) -> Option<BlockRef> {
        Some(BlockRef { id, size: self.rows_in(id..id + 1)? })
    }
}

impl Directory for BlindDirectory {
    fn look_up(&self, codes: &[u16]) -> Option<Lookup> {
        let blocks = self.search(codes)?;
        let witness = self.block(blocks.start)?;
        Some(match blocks.end - blocks.start {
            1 => Lookup::Within(witness),
            _ => Lookup::Unconfirmed { count: self.rows_in(blocks)?, witness },
        })
    }

    fn blocks_under(&self, codes: &[u16], wanted: u64, _steps: u64) -> Option<Vec<BlockRef>> {
        let (mut blocks, mut found) = (Vec::new(), 0);
        for id in self.search(codes)? {
            if found >= wanted {
                break;
            }
            let block = self.block(id)?;
            found += block.size;
            blocks.push(block);
        }
        Some(blocks)
    }

    fn followers(&self, _codes: &[u16]) -> Option<Vec<(u16, u64)>> {
        None
    }

    fn block_count(&self) -> u64 {
        self.first_rows.len() - 1
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        vec![
            ("blind_tree", self.tree.len() as u64),
            ("block_sizes", self.first_rows.memory_bytes()),
        ]
    }

    fn store(&self, out: &mut WordWriter) {
        self.tree.store(out);
        self.first_rows.store(out);
    }
}
