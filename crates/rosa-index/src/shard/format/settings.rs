//! The parameters of a shard's layout, which it stores so that it describes itself.

use std::num::NonZeroU32;

use rosa_bits::{WordReader, WordWriter};

use super::version::FORMAT_VERSION;
use crate::error::{Malformed, require};
use crate::limits::MAX_BLOCK_SIZE;
use crate::options::IndexOptions;
use crate::{BitvectorKind, DirectoryKind, Profile};

/// A confirmation decodes a whole frame. With a dictionary, 1 KiB frames cost 2 to 6% of the text
/// more than 4 KiB ones, and take 6 µs off a count.
const FRAME_BITS: u32 = 10;
/// A window is decoded from its start anyway, so its frames can be those that compress better.
const WINDOWED_FRAME_BITS: u32 = 12;
/// Each further bit saves a bit of every pointer and doubles the text that a count decodes.
const WINDOW_BITS: u32 = 14;
/// With no pointers, the text is a large share of the index, and few queries decode it.
const LARGE_FRAME_BITS: u32 = 14;
/// Pages of 4,096 rows would add 0.03 to the size. One sample in 16 would add 0.12, and halve locate.
const BWT: BwtSettings = BwtSettings { page_rows: 16_384, group_pages: 512, sample_gap: 32 };
const NAMES_PER_PAGE: u64 = 64;
const POINTERS_PER_PAGE: u64 = 1024;
/// A page of the directory on disk then takes at most about 4 KiB.
const BLOCKS_PER_PAGE: u64 = 512;
/// Patterns up to this long are matched across a cut with no read.
const EDGE_BYTES: u64 = 256;

/// The stored number of each choice is its place in these lists.
const BODIES: [BodyKind; 2] = [BodyKind::Blocks, BodyKind::Bwt];
const DIRECTORIES: [DirectoryKind; 2] = [DirectoryKind::CondensedBwt, DirectoryKind::BlindTree];
const BITVECTORS: [BitvectorKind; 3] =
    [BitvectorKind::Sparse, BitvectorKind::Plain, BitvectorKind::Rrr];

/// The structure that finds patterns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum BodyKind {
    Blocks,
    Bwt,
}

/// The [`rosa_bwt::Layout`] of a [`BodyKind::Bwt`]. Only a shard with that body stores it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BwtSettings {
    pub page_rows: u64,
    pub group_pages: u64,
    pub sample_gap: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Settings {
    /// The shard's format version, which its header holds.
    pub version: u32,
    pub body: BodyKind,
    pub block_size: u32,
    pub directory: DirectoryKind,
    pub bitvectors: BitvectorKind,
    pub wavelet_bitvectors: BitvectorKind,
    pub fold_case: bool,
    pub compressed: bool,
    pub frame_bits: u32,
    pub window_bits: u32,
    pub names_per_page: u64,
    pub pointers_per_page: u64,
    pub edge_bytes: u64,
    pub blocks_per_page: u64,
    pub bwt: BwtSettings,
}

impl Settings {
    pub fn new(options: &IndexOptions) -> Self {
        let (body, compressed, frame_bits, window_bits) = match options.profile {
            Profile::Fast => (BodyKind::Blocks, false, FRAME_BITS, 0),
            Profile::Balanced => (BodyKind::Blocks, true, FRAME_BITS, 0),
            Profile::Small => (BodyKind::Blocks, true, WINDOWED_FRAME_BITS, WINDOW_BITS),
            Profile::Tiny => (BodyKind::Bwt, true, LARGE_FRAME_BITS, 0),
        };
        Self {
            version: FORMAT_VERSION,
            body,
            block_size: options.block_size,
            directory: options.directory,
            bitvectors: options.bitvectors,
            wavelet_bitvectors: options.wavelet_bitvectors,
            fold_case: options.fold_case,
            compressed,
            frame_bits,
            window_bits,
            names_per_page: NAMES_PER_PAGE,
            pointers_per_page: POINTERS_PER_PAGE,
            edge_bytes: EDGE_BYTES,
            blocks_per_page: BLOCKS_PER_PAGE,
            bwt: BWT,
        }
    }

    /// The same layout with tiny units, so that a short text crosses many boundaries.
    pub fn miniature(self) -> Self {
        let window_bits = self.window_bits.min(3);
        Self {
            frame_bits: 5,
            window_bits,
            names_per_page: 2,
            pointers_per_page: 4,
            edge_bytes: 4,
            blocks_per_page: 6,
            bwt: BwtSettings { page_rows: 16, group_pages: 2, sample_gap: 4 },
            ..self
        }
    }

    pub fn block_rows(&self) -> NonZeroU32 {
        NonZeroU32::new(self.block_size).unwrap_or(NonZeroU32::MIN)
    }

    /// Whether the directory is a unit of its own, without which the shard can answer.
    pub fn has_directory_unit(&self) -> bool {
        self.version > 1
    }

    /// Whether the body may have larger blocks than `block_size`, and so stores their size.
    pub fn can_enlarge_blocks(&self) -> bool {
        self.version > 1
    }

    /// Whether each text frame says on which line it starts.
    pub fn counts_lines(&self) -> bool {
        self.version > 1
    }

    /// Whether these were made from `options`, with units of any size.
    pub fn follow(&self, options: &IndexOptions) -> bool {
        let choices = |of: &Self| {
            let profile = (of.body, of.compressed, of.window_bits > 0);
            (
                profile,
                of.block_size,
                of.directory,
                of.bitvectors,
                of.wavelet_bitvectors,
                of.fold_case,
            )
        };
        choices(self) == choices(&Self::new(options))
    }

    pub fn store(&self, out: &mut WordWriter) {
        fn number<T: PartialEq>(choices: &[T], chosen: T) -> u64 {
            choices.iter().take_while(|choice| **choice != chosen).count() as u64
        }
        out.extend(&[
            self.block_size.into(),
            number(&DIRECTORIES, self.directory),
            number(&BITVECTORS, self.bitvectors),
            number(&BITVECTORS, self.wavelet_bitvectors),
            self.fold_case.into(),
            self.compressed.into(),
            self.frame_bits.into(),
            self.window_bits.into(),
            self.names_per_page,
            self.pointers_per_page,
            self.edge_bytes,
        ]);
        if self.version > 1 {
            out.extend(&[number(&BODIES, self.body), self.blocks_per_page]);
        }
        if self.body == BodyKind::Bwt {
            out.extend(&[self.bwt.page_rows, self.bwt.group_pages, self.bwt.sample_gap]);
        }
    }

    pub fn load(input: &mut WordReader, version: u32) -> Result<Self, Malformed> {
        let mut next = |least: u64, most: u64| {
            let value = input.read()?;
            require((least..=most).contains(&value), "a setting is out of range").map(|()| value)
        };
        let mut settings = Self {
            version,
            block_size: next(1, MAX_BLOCK_SIZE.into())? as u32,
            directory: DIRECTORIES[next(0, 1)? as usize],
            bitvectors: BITVECTORS[next(0, 2)? as usize],
            wavelet_bitvectors: BITVECTORS[next(1, 2)? as usize],
            fold_case: next(0, 1)? == 1,
            compressed: next(0, 1)? == 1,
            frame_bits: next(0, LARGE_FRAME_BITS.into())? as u32,
            window_bits: next(0, WINDOW_BITS.into())? as u32,
            names_per_page: next(1, NAMES_PER_PAGE)?,
            pointers_per_page: next(1, POINTERS_PER_PAGE)?,
            edge_bytes: next(2, EDGE_BYTES)?,
            body: BODIES[if version > 1 { next(0, BODIES.len() as u64 - 1)? as usize } else { 0 }],
            blocks_per_page: if version > 1 { next(1, BLOCKS_PER_PAGE)? } else { 0 },
            bwt: BWT,
        };
        if settings.body == BodyKind::Bwt {
            settings.bwt = BwtSettings {
                page_rows: next(1, BWT.page_rows)?,
                group_pages: next(1, BWT.group_pages)?,
                sample_gap: next(1, BWT.sample_gap)?,
            };
        }
        Ok(settings)
    }
}
