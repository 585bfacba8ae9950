//! The condensed BWT, which takes the first steps of a search with no read.

use rosa_bits::{Bitvector, LoadError, WordReader, WordWriter};
use rosa_blocks::{BlockError, Code, CondensedBwt, DirectoryLayout, Interval, ReversedBwt};
use rosa_suffix::Symbol;

use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::directory_settings::{DirectorySettings, with_bitvectors};
use crate::shard::text::Alphabet;

/// The longest string that the directory knows. The pages take over at any depth, so a fixed limit
/// costs little, and keeps a long run from taking an entry for each of its bytes.
pub(super) const DEPTH: usize = 256;

pub(super) fn layout(text_len: u64, alphabet: &Alphabet, limits: BlockLimits) -> DirectoryLayout {
    BlockLimits { depth: limits.depth.or(Some(DEPTH)), ..limits }.layout(text_len, alphabet)
}

/// A [`CondensedBwt`] with any bitvectors.
pub(super) trait Directory: Send + Sync {
    fn walk(&self, codes: &[Code]) -> Result<Interval, BlockError>;

    /// Whether it has every extension of `interval` that occurs.
    fn can_extend(&self, interval: &Interval) -> bool;

    fn children(&self, interval: &Interval) -> Result<Vec<(Code, Interval)>, BlockError>;

    fn components(&self) -> Vec<(&'static str, u64)>;
}

impl<B: Bitvector, W: Bitvector> Directory for CondensedBwt<B, W> {
    fn walk(&self, codes: &[Code]) -> Result<Interval, BlockError> {
        Self::walk(self, codes)
    }

    fn can_extend(&self, interval: &Interval) -> bool {
        !self.is_block(interval)
    }

    fn children(&self, interval: &Interval) -> Result<Vec<(Code, Interval)>, BlockError> {
        Self::children(self, interval)
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        Self::components(self)
    }
}

/// The words of the directory unit.
pub(super) fn build<S: Symbol>(
    bwt: &ReversedBwt<S>,
    settings: &DirectorySettings,
    layout: DirectoryLayout,
    most_blocks: u64,
) -> Result<WordWriter, BlockError> {
    let mut out = WordWriter::new();
    with_bitvectors!(settings, B, W, {
        CondensedBwt::<B, W>::bounded(bwt, layout, most_blocks)?.store(&mut out)
    });
    Ok(out)
}

pub(super) fn load(
    input: &mut WordReader,
    settings: &DirectorySettings,
    layout: DirectoryLayout,
) -> Result<Box<dyn Directory>, LoadError> {
    with_bitvectors!(settings, B, W, Ok(Box::new(CondensedBwt::<B, W>::load(input, layout)?)))
}
