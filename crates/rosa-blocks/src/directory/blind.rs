//! The paper's other directory: a bit-blind tree whose leaves are the blocks, in row order.

use std::ops::Range;

use rosa_bits::{BitWriter, EliasFano, LoadError, Store, WordReader, WordWriter, Words};

use super::contract::{BlockRef, CONTRADICTION, Directory, DirectoryLayout, Lookup, require};
use crate::{BlindTree, BlockError, Code, Partition, TreeEncoder};

/// A directory that needs no second suffix sort, but must confirm even a frequent pattern in the
/// text. Its ids are in row order.
///
/// ```
/// # use std::num::NonZeroU32;
/// use rosa_blocks::{BlindDirectory, Code, Directory, Lookup, Partition, SortedText};
///
/// let text = b"she#sells#shells";
/// let mut rows: Vec<u32> = (0..=16).collect();
/// rows.sort_by_key(|&start| &text[start as usize..]);
/// let sorted = SortedText::new(text, &rows)?;
/// let partition = Partition::new(&sorted, NonZeroU32::new(3).unwrap());
///
/// let directory = BlindDirectory::new(&partition, sorted.code_bits())?;
/// let found = directory.look_up(&Code::of_all(b"s"))?;
/// assert!(matches!(found, Lookup::Unconfirmed { count: 5, .. }));
/// # Ok::<(), rosa_blocks::BlockError>(())
/// ```
pub struct BlindDirectory {
    /// The tree's bytes in memory order, whatever the machine's byte order.
    tree: Words,
    tree_bytes: usize,
    /// Each block's first row, and then the number of rows.
    first_rows: EliasFano,
    rows: u64,
    code_bits: u32,
}

impl BlindDirectory {
    /// The directory of the blocks of `partition`, whose text has codes of `code_bits`.
    ///
    /// # Errors
    ///
    /// If the rows were out of order.
    pub fn new(partition: &Partition, code_bits: u32) -> Result<Self, BlockError> {
        let ends = partition.blocks().iter().map(|block| block.rows().end);
        let first_rows: Vec<u64> = [0].into_iter().chain(ends).collect();
        Self::from_bounds(&first_rows, partition.shared_bits(), code_bits)
    }

    /// The directory of any runs of rows that are whole subtrees of the suffixes' binary trie.
    ///
    /// `first_rows` has each run's first row, and then the number of rows. `shared_bits` has the
    /// [`Partition::shared_bits`] of each first row but row 0.
    ///
    /// # Errors
    ///
    /// If the two lists do not fit each other, or are not those of sorted strings.
    pub fn from_bounds(
        first_rows: &[u64],
        shared_bits: &[u64],
        code_bits: u32,
    ) -> Result<Self, BlockError> {
        let misfit = BlockError::NotASuffixArray("the blocks are of other rows");
        if first_rows.len() != shared_bits.len() + 2 {
            return Err(misfit);
        }
        let mut tree = BitWriter::new();
        TreeEncoder::default().encode(shared_bits, &mut tree)?;
        let bytes = tree.into_bytes();
        let mut words = vec![0u64; bytes.len().div_ceil(8)];
        bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(&bytes);
        Ok(Self {
            tree: words.into(),
            tree_bytes: bytes.len(),
            rows: first_rows[first_rows.len() - 1],
            first_rows: EliasFano::new(first_rows).map_err(|_| misfit)?,
            code_bits,
        })
    }

    /// Reads what [`Directory::store`] wrote, without copying it.
    ///
    /// # Errors
    ///
    /// If the words are too few or contradict each other.
    pub fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError> {
        let tree_bytes = input.read()?;
        let mut tree = input.read_words(tree_bytes.div_ceil(8))?;
        if cfg!(target_endian = "big") {
            tree = tree.iter().map(|word| word.to_le()).collect::<Vec<_>>().into();
        }
        let first_rows = EliasFano::load(input)?;
        require(first_rows.len() >= 2, "the blind tree has no blocks")?;
        let (rows, code_bits) = (layout.rows, layout.code_bits());
        Ok(Self { tree, tree_bytes: tree_bytes as usize, first_rows, rows, code_bits })
    }

    fn search(&self, pattern: &[Code]) -> Option<Range<u64>> {
        let tree = &bytemuck::cast_slice(&self.tree)[..self.tree_bytes];
        BlindTree::new(tree, 0, self.block_count(), self.code_bits).search(pattern).ok()
    }

    fn rows_in(&self, blocks: Range<u64>) -> Option<u64> {
        let rows = self.first_rows.get(blocks.end)?.checked_sub(self.first_rows.get(blocks.start)?);
        rows.filter(|rows| (1..=self.rows).contains(rows))
    }

    fn block(&self, id: u64) -> Option<BlockRef> {
        Some(BlockRef::new(id, self.rows_in(id..id + 1)?))
    }
}

impl Directory for BlindDirectory {
    fn look_up(&self, pattern: &[Code]) -> Result<Lookup, BlockError> {
        let blocks = self.search(pattern).ok_or(CONTRADICTION)?;
        let witness = self.block(blocks.start).ok_or(CONTRADICTION)?;
        Ok(match blocks.end - blocks.start {
            1 => Lookup::Within(witness),
            _ => Lookup::Unconfirmed { count: self.rows_in(blocks).ok_or(CONTRADICTION)?, witness },
        })
    }

    fn blocks_under(&self, pattern: &[Code], wanted: u64, _steps: u64) -> Option<Vec<BlockRef>> {
        let (mut blocks, mut found) = (Vec::new(), 0);
        for id in self.search(pattern)? {
            if found >= wanted {
                break;
            }
            let block = self.block(id)?;
            found += block.size();
            blocks.push(block);
        }
        Some(blocks)
    }

    fn block_count(&self) -> u64 {
        self.first_rows.len() - 1
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        let own_fields = (size_of::<Self>() - size_of::<EliasFano>()) as u64;
        vec![
            ("blind_tree", own_fields + self.tree.heap_bytes()),
            ("block_sizes", self.first_rows.memory_bytes()),
        ]
    }

    fn store(&self, out: &mut WordWriter) {
        out.push(self.tree_bytes as u64);
        self.tree.iter().for_each(|&word| out.push(u64::from_le(word)));
        self.first_rows.store(out);
    }
}
