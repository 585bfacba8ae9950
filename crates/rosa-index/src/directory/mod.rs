//! The part of a shard in memory that leads a pattern to its block.

mod addresses;
mod blind;
mod block_ids;
mod condensed;
mod occurrences;
mod reversed;
mod shortcuts;

use rosa_bits::{PlainBits, RrrBits, SparseBits, WordReader, WordWriter};
use rosa_suffix::Symbol;

pub(crate) use addresses::{Address, Addresses};
pub(crate) use blind::BlindDirectory;
use condensed::CondensedBwt;
pub(crate) use reversed::ReversedBwt;

use crate::alphabet::Alphabet;
use crate::error::Malformed;
use crate::shard::Settings;
use crate::{BitvectorKind, DirectoryKind, Result};

/// A block, by the id that the directory gives it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockRef {
    pub id: u64,
    pub size: u64,
}

/// Where a pattern leads.
pub(crate) enum Lookup {
    /// The first `matched` codes occur `count` times, and no longer prefix occurs.
    Certain { matched: usize, count: u64 },
    /// If the pattern starts the suffixes of `witness` it occurs `count` times, else never.
    Unconfirmed { count: u64, witness: BlockRef },
    /// The pattern occurs in this block or nowhere.
    Within(BlockRef),
}

/// Patterns are given as [`Alphabet`] codes.
pub(crate) trait Directory: Send + Sync {
    /// `None` if the directory contradicts itself.
    fn look_up(&self, codes: &[u16]) -> Option<Lookup>;

    /// In row order, the first blocks that hold `wanted` occurrences of a pattern that occurs, and
    /// ends at or above a block. `None` if that takes more than `steps`.
    fn blocks_under(&self, codes: &[u16], wanted: u64, steps: u64) -> Option<Vec<BlockRef>>;

    /// Each code that follows a pattern, with its count, if the directory knows.
    fn followers(&self, codes: &[u16]) -> Option<Vec<(u16, u64)>>;

    fn block_count(&self) -> u64;

    /// The bytes of memory that each part takes.
    fn components(&self) -> Vec<(&'static str, u64)>;

    /// The paper's arrays, by its names for them.
    fn arrays(&self) -> Vec<(&'static str, Vec<u64>)> {
        Vec::new()
    }

    fn store(&self, out: &mut WordWriter);
}

/// What a directory needs to know of its shard.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    /// The length of the text, plus one for the end marker.
    pub rows: u64,
    pub block_size: u64,
    pub depth_limit: usize,
    pub alphabet_size: usize,
    pub code_bits: u32,
}

impl Shape {
    pub fn new(
        text_len: u64,
        settings: &Settings,
        alphabet: &Alphabet,
        depth_limit: Option<usize>,
    ) -> Self {
        Self {
            rows: text_len + 1,
            block_size: settings.block_size.into(),
            depth_limit: depth_limit.unwrap_or(usize::MAX),
            alphabet_size: alphabet.size(),
            code_bits: alphabet.code_bits(),
        }
    }
}

/// Evaluates `$body` with `$B` and `$W` as the bitvector types that `$settings` choose.
macro_rules! with_bitvectors {
    ($settings:expr, $B:ident, $W:ident, $body:expr) => {
        match $settings.bitvectors {
            BitvectorKind::Sparse => with_bitvectors!(@wavelet $settings, $B = SparseBits, $W, $body),
            BitvectorKind::Plain => with_bitvectors!(@wavelet $settings, $B = PlainBits, $W, $body),
            BitvectorKind::Rrr => with_bitvectors!(@wavelet $settings, $B = RrrBits, $W, $body),
        }
    };
    (@wavelet $settings:expr, $B:ident = $chosen:ty, $W:ident, $body:expr) => {{
        type $B = $chosen;
        if $settings.wavelet_bitvectors == BitvectorKind::Rrr {
            type $W = RrrBits;
            $body
        } else {
            type $W = PlainBits;
            $body
        }
    }};
}

/// The condensed BWT, and the id that it gives each block in row order.
pub(crate) fn condense<S: Symbol>(
    bwt: &ReversedBwt<S>,
    settings: &Settings,
    shape: Shape,
) -> Result<(Box<dyn Directory>, Vec<u32>)> {
    let (parts, ids) = reversed::derive(bwt, shape)?;
    let directory: Box<dyn Directory> =
        with_bitvectors!(settings, B, W, Box::new(CondensedBwt::<B, W>::new(parts, shape)?));
    Ok((directory, ids))
}

pub(crate) fn load(
    input: &mut WordReader,
    settings: &Settings,
    shape: Shape,
) -> Result<Box<dyn Directory>, Malformed> {
    Ok(match settings.directory {
        DirectoryKind::BlindTree => Box::new(BlindDirectory::load(input, shape)?),
        DirectoryKind::CondensedBwt => {
            with_bitvectors!(settings, B, W, Box::new(CondensedBwt::<B, W>::load(input, shape)?))
        }
    })
}
