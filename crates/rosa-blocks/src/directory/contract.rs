//! What every directory answers, and what it must know of its text.

use std::num::NonZeroU32;

use rosa_bits::{LoadError, WordWriter, bit_width};

use crate::{BlockError, Code};

pub(super) const CONTRADICTION: BlockError = BlockError::Directory("it contradicts itself");

pub(super) fn require(holds: bool, otherwise: &'static str) -> Result<(), LoadError> {
    if holds { Ok(()) } else { Err(LoadError::Invalid(otherwise)) }
}

/// A block, by the id that a directory gives it.
///
/// ```
/// # use rosa_blocks::*;
/// # let bwt = ReversedBwt::new(b"bnnaaa", 3);
/// # let layout = DirectoryLayout::new(6, 256, 2.try_into()?);
/// # let (directory, _): (CondensedDirectory, _) = CondensedDirectory::new(&bwt, layout)?;
/// // The directory is of "banana", in blocks of up to two suffixes.
/// let Lookup::Within(block) = directory.look_up(&Code::of_all(b"nan"))? else { panic!() };
/// assert_eq!(block.size(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BlockRef {
    id: u64,
    size: u64,
}

impl BlockRef {
    /// The block `id`, which has `size` rows.
    pub fn new(id: u64, size: u64) -> Self {
        Self { id, size }
    }

    /// A number below the directory's [`block_count`](Directory::block_count).
    pub fn id(self) -> u64 {
        self.id
    }

    /// The number of rows.
    pub fn size(self) -> u64 {
        self.size
    }
}

/// Where a pattern leads. `B` is how a block is named.
///
/// ```
/// # use rosa_blocks::*;
/// # let bwt = ReversedBwt::new(b"bnnaaa", 3);
/// # let layout = DirectoryLayout::new(6, 256, 2.try_into()?);
/// # let (directory, _): (CondensedDirectory, _) = CondensedDirectory::new(&bwt, layout)?;
/// // The directory is of "banana", in blocks of up to two suffixes.
/// assert_eq!(directory.look_up(&Code::of_all(b"a"))?, Lookup::Certain { matched: 1, count: 3 });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Lookup<B = BlockRef> {
    /// The directory knows the answer.
    Certain {
        /// The length of the longest prefix of the pattern that occurs.
        matched: usize,
        /// How often that prefix occurs.
        count: u64,
    },
    /// One look at the text settles the answer.
    Unconfirmed {
        /// How often the pattern occurs, if it occurs at all.
        count: u64,
        /// A block whose suffixes all start with the pattern, if it occurs at all.
        witness: B,
    },
    /// The pattern occurs in this block or nowhere.
    Within(B),
}

/// Leads a pattern to the one block that can hold it.
///
/// The crate has two, [`CondensedDirectory`](crate::CondensedDirectory) and
/// [`BlindDirectory`](crate::BlindDirectory). A directory that was loaded from damaged words may
/// answer wrongly or fail, but it never panics.
///
/// ```
/// # use rosa_blocks::*;
/// # let bwt = ReversedBwt::new(b"bnnaaa", 3);
/// # let layout = DirectoryLayout::new(6, 256, 2.try_into()?);
/// # let (directory, _): (CondensedDirectory, _) = CondensedDirectory::new(&bwt, layout)?;
/// // The directory is of "banana", in blocks of up to two suffixes.
/// let directory: &dyn Directory = &directory;
/// let blocks = directory.blocks_under(&Code::of_all(b"a"), u64::MAX, u64::MAX).unwrap();
/// assert_eq!(blocks.iter().map(|block| block.size()).sum::<u64>(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Directory: Send + Sync {
    /// Where `pattern` leads. A pattern that occurs in several blocks is never [`Lookup::Within`]
    /// one. For a pattern that does not occur, any block in the answer must hold a suffix that shares
    /// as long a prefix with it as any suffix does, since that is how its longest prefix is found.
    ///
    /// # Errors
    ///
    /// If the directory contradicts itself.
    fn look_up(&self, pattern: &[Code]) -> Result<Lookup, BlockError>;

    /// Where each pattern leads, in order. It may overlap the patterns' waits for memory.
    ///
    /// # Errors
    ///
    /// If the directory contradicts itself.
    fn look_up_batch(&self, patterns: &[&[Code]]) -> Result<Vec<Lookup>, BlockError> {
        patterns.iter().map(|pattern| self.look_up(pattern)).collect()
    }

    /// In row order, the first blocks that hold `wanted` occurrences of a pattern that occurs, and
    /// that ends at or above a block. `None` if finding them takes more than `steps`, or fails.
    fn blocks_under(&self, pattern: &[Code], wanted: u64, steps: u64) -> Option<Vec<BlockRef>>;

    /// Each code that follows `pattern`, with its count, if the directory knows them.
    fn followers(&self, _pattern: &[Code]) -> Option<Vec<(Code, u64)>> {
        None
    }

    /// The number of blocks.
    fn block_count(&self) -> u64;

    /// The name of each part, and the bytes of memory that it takes.
    fn components(&self) -> Vec<(&'static str, u64)>;

    /// The directory's arrays by the paper's names for them, to print or to check.
    fn arrays(&self) -> Vec<(&'static str, Vec<u64>)> {
        Vec::new()
    }

    /// Appends the stored form.
    fn store(&self, out: &mut WordWriter);
}

/// What a directory must know of its text and blocks. It is not part of the stored form.
///
/// ```
/// # use std::num::NonZeroU32;
/// # use rosa_blocks::DirectoryLayout;
/// // Sixteen bytes, of which the largest is `s`, in blocks of up to three rows.
/// let layout = DirectoryLayout::new(16, usize::from(b's') + 1, NonZeroU32::new(3).unwrap());
/// assert_eq!(layout.code_bits(), 7);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DirectoryLayout {
    /// The length of the text, plus one for the end marker.
    pub(super) rows: u64,
    pub(super) block_size: u64,
    pub(super) depth_limit: usize,
    /// The number of codes, the end marker's included.
    pub(super) codes: usize,
}

impl DirectoryLayout {
    /// For a text of `text_len` symbols, the largest of which is `symbols - 1`.
    pub fn new(text_len: u64, symbols: usize, block_size: NonZeroU32) -> Self {
        Self {
            rows: text_len.min(u64::MAX - 2) + 1,
            block_size: block_size.get().into(),
            depth_limit: usize::MAX,
            codes: symbols.saturating_add(1),
        }
    }

    /// Sets the [`Partition::depth_limit`](crate::Partition::depth_limit) of the blocks.
    #[must_use]
    pub fn depth_limit(self, limit: Option<usize>) -> Self {
        Self { depth_limit: limit.unwrap_or(usize::MAX), ..self }
    }

    /// The width of a code.
    pub fn code_bits(&self) -> u32 {
        bit_width((self.codes as u64 - 1).max(1))
    }
}
