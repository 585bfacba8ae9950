//! Directories that an index can build and load without knowing their type.

use rosa_bits::{Bitvector, LoadError, WordReader};
use rosa_suffix::Text;

use super::{BlindDirectory, CondensedDirectory, Directory, DirectoryLayout, ReversedBwt};
use crate::{BlockError, Code, Partition};

/// A [`Directory`] that can be built from a [`DirectorySource`], and loaded from what it stored.
/// `rosa-index` takes any such type for its shards.
///
/// ```
/// use rosa_blocks::*;
///
/// let sorted = SortedText::new(b"banana", &[6u32, 5, 3, 1, 0, 4, 2])?;
/// let partition = Partition::new(&sorted, 2.try_into()?);
/// let layout = DirectoryLayout::new(6, usize::from(b'n') + 1, 2.try_into()?);
///
/// let source = DirectorySource::of_text(&partition, layout, rosa_suffix::Text::new(b"banana"));
/// let (directory, ids) = BlindDirectory::build(&source)?;
/// assert_eq!((directory.block_count(), ids), (5, vec![0, 1, 2, 3, 4]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait StoredDirectory: Directory + Sized + 'static {
    /// Whether it is built from the BWT of the reversed text, which costs a second sort. Its source
    /// then has that in place of the text, since a build in little memory can hold only one of them.
    const NEEDS_REVERSED_BWT: bool = false;

    /// The directory, and the id that it gives each block, in row order. The same source must
    /// always give the same stored form.
    ///
    /// # Errors
    ///
    /// If the source lacks what it needs, or memory runs out.
    fn build(source: &DirectorySource) -> Result<(Self, Vec<u32>), BlockError>;

    /// Reads just the words that [`Directory::store`] wrote.
    ///
    /// # Errors
    ///
    /// If the words are too few, or contradict each other or `layout`.
    fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError>;
}

/// A text's blocks, with either that text or the BWT of its reverse.
///
/// ```
/// use rosa_blocks::*;
///
/// let sorted = SortedText::new(b"banana", &[6u32, 5, 3, 1, 0, 4, 2])?;
/// let partition = Partition::new(&sorted, 2.try_into()?);
/// let layout = DirectoryLayout::new(6, 256, 2.try_into()?);
///
/// let source = DirectorySource::of_text(&partition, layout, rosa_suffix::Text::new(b"banana"));
/// let prefixes: Vec<_> = source.prefixes()?.collect();
/// assert_eq!(prefixes[1..3], [vec![Code::of(b'a'), Code::END], Code::of_all(b"an")]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct DirectorySource<'a> {
    partition: &'a Partition,
    layout: DirectoryLayout,
    symbols: Symbols<'a>,
}

#[derive(Debug, Clone, Copy)]
enum Symbols<'a> {
    Text(Text<'a>),
    ReversedBwt(ReversedBwt<'a, u8>),
}

impl<'a> DirectorySource<'a> {
    /// The source for a directory that needs no reversed BWT.
    pub fn of_text(partition: &'a Partition, layout: DirectoryLayout, text: Text<'a>) -> Self {
        Self { partition, layout, symbols: Symbols::Text(text) }
    }

    /// The source for a directory that [needs one](StoredDirectory::NEEDS_REVERSED_BWT).
    pub fn of_reversed_bwt(
        partition: &'a Partition,
        layout: DirectoryLayout,
        bwt: ReversedBwt<'a, u8>,
    ) -> Self {
        Self { partition, layout, symbols: Symbols::ReversedBwt(bwt) }
    }

    /// The blocks that the directory must lead to.
    pub fn partition(&self) -> &'a Partition {
        self.partition
    }

    /// What [`StoredDirectory::load`] will be given too.
    pub fn layout(&self) -> DirectoryLayout {
        self.layout
    }

    /// The ids for a directory that numbers the blocks in row order.
    pub fn ids_in_row_order(&self) -> Vec<u32> {
        (0..self.partition.blocks().len() as u32).collect()
    }

    /// For each block in row order, the codes that all its suffixes start with. These prefixes are
    /// sorted, and none starts with another.
    ///
    /// # Errors
    ///
    /// If the source has the reversed BWT in place of the text.
    pub fn prefixes(&self) -> Result<impl Iterator<Item = Vec<Code>> + use<'a>, BlockError> {
        let Symbols::Text(text) = self.symbols else {
            return Err(BlockError::Directory("it needs the text, but was given the reversed BWT"));
        };
        let code_at = move |position: u64| {
            text.symbol(position as usize).map_or(Code::END, |symbol| Code::of(symbol as u16))
        };
        let blocks = self.partition.blocks().iter().zip(self.partition.first_positions());
        Ok(blocks.map(move |(block, &start)| (start..start + block.depth()).map(code_at).collect()))
    }

    /// The BWT of the reversed text.
    ///
    /// # Errors
    ///
    /// If the source has the text in its place.
    pub fn reversed_bwt(&self) -> Result<ReversedBwt<'a, u8>, BlockError> {
        let Symbols::ReversedBwt(bwt) = self.symbols else {
            return Err(BlockError::Directory("it needs the reversed BWT, but was given the text"));
        };
        Ok(bwt)
    }
}

impl StoredDirectory for BlindDirectory {
    fn build(source: &DirectorySource) -> Result<(Self, Vec<u32>), BlockError> {
        Ok((Self::new(source.partition, source.layout.code_bits())?, source.ids_in_row_order()))
    }

    fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError> {
        Self::load(input, layout)
    }
}

impl<B: Bitvector + 'static, W: Bitvector + 'static> StoredDirectory for CondensedDirectory<B, W> {
    const NEEDS_REVERSED_BWT: bool = true;

    fn build(source: &DirectorySource) -> Result<(Self, Vec<u32>), BlockError> {
        Self::new(&source.reversed_bwt()?, source.layout)
    }

    fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError> {
        Self::load(input, layout)
    }
}
