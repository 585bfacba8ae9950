//! The parameters of a body of blocks, and what it costs.

use std::ops::Range;

use rosa_bits::{WordReader, WordWriter, bit_width};
use rosa_blocks::{BlindDirectory, CondensedDirectory};

use super::directory_type::{DirectoryMaker, DirectoryName, DirectoryType};
use super::stored::BlockBody;
use crate::error::Malformed;
use crate::options::IndexOptions;
use crate::shard::body::contract::{BodyCosts, BodyJob, BodySettings, BodyWords, UnitSink};
use crate::shard::body::directory_settings::{DirectorySettings, with_bitvectors};
use crate::shard::body::sorting::Symbols;
use crate::shard::format::read_setting;
use crate::shard::text::{Alphabet, Container};
use crate::shard::workers::Schedule;
use crate::shard::workers::Stage::{Partitioning, Sorting, StoringText, WritingBlocks};
use crate::{DirectoryKind, Result};

const POINTERS_PER_PAGE: u64 = 1024;
/// A page of the directory on disk then takes at most about 4 KiB.
const BLOCKS_PER_PAGE: u64 = 512;

// These are limits of the format.
const MAX_WINDOW_BITS: u64 = 20;
const MAX_PER_PAGE: u64 = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BlockSettings {
    pub(super) directory: DirectorySettings,
    /// A pointer lacks this many of a position's low bits, and so names a window of the text.
    pub(super) window_bits: u32,
    /// The pointers in each page of an oversized block.
    pub(super) pointers_per_page: u64,
    /// The most blocks in a page of the directory on disk.
    pub(super) blocks_per_page: u64,
    pub(super) directory_kind: DirectoryKind,
}

impl BlockSettings {
    pub fn new(options: &IndexOptions, window_bits: u32) -> Self {
        Self {
            directory: DirectorySettings::new(options),
            window_bits,
            pointers_per_page: POINTERS_PER_PAGE,
            blocks_per_page: BLOCKS_PER_PAGE,
            directory_kind: options.directory,
        }
    }

    /// What builds and loads the directory. It fails for a custom type other than the one `given`.
    pub(super) fn directory_maker(&self, given: Option<DirectoryType>) -> Result<DirectoryMaker> {
        Ok(match self.directory_kind {
            DirectoryKind::CondensedBwt => with_bitvectors!(self.directory, B, W, {
                DirectoryMaker::of::<CondensedDirectory<B, W>>()
            }),
            DirectoryKind::BlindTree => DirectoryMaker::of::<BlindDirectory>(),
            DirectoryKind::Custom(name) => name.required_in(given)?.maker,
        })
    }

    /// Whether the directory's words come after their number. That lets a reader without the
    /// directory's type step over them.
    pub(super) fn counts_directory_words(&self) -> bool {
        matches!(self.directory_kind, DirectoryKind::Custom(_))
    }
}

impl BodySettings for BlockSettings {
    type Body = BlockBody;

    fn store(&self, out: &mut WordWriter) {
        self.directory.store(out);
        out.extend(&[self.window_bits.into(), self.pointers_per_page, self.blocks_per_page]);
        match self.directory_kind {
            DirectoryKind::CondensedBwt => out.push(0),
            DirectoryKind::BlindTree => out.push(1),
            DirectoryKind::Custom(name) => {
                out.push(2);
                name.store(out);
            }
        }
    }

    fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        Ok(Self {
            directory: DirectorySettings::load(input)?,
            window_bits: read_setting(input, 0..=MAX_WINDOW_BITS)? as u32,
            pointers_per_page: read_setting(input, 1..=MAX_PER_PAGE)?,
            blocks_per_page: read_setting(input, 1..=MAX_PER_PAGE)?,
            directory_kind: match read_setting(input, 0..=2)? {
                0 => DirectoryKind::CondensedBwt,
                1 => DirectoryKind::BlindTree,
                _ => DirectoryKind::Custom(DirectoryName::load(input)?),
            },
        })
    }

    fn shrink_units(&mut self) {
        self.window_bits = self.window_bits.min(3);
        (self.pointers_per_page, self.blocks_per_page) = (4, 6);
    }

    fn costs(&self, text_len: u64) -> BodyCosts {
        let position = f64::from(bit_width(text_len)) / 8.0;
        let pointer = f64::from(bit_width(text_len).saturating_sub(self.window_bits)) / 8.0;
        // Web pages store a fifth of their pointers, and 0.3 bytes of trees and directory. A text
        // that is repeated a few times stores them all, and its trees have a long skip for each.
        let size_ratio = 0.2 * pointer + 0.3..=pointer + 1.2 + position;
        // A custom directory may need the reversed text sorted too.
        let sorts_reverse = self.directory_kind != DirectoryKind::BlindTree;
        BodyCosts {
            schedule_in_memory: Schedule(&[
                (StoringText, 0.15),
                (Sorting, 0.65),
                (Partitioning, 0.75),
                (WritingBlocks, 1.0),
            ]),
            schedule_on_disk: Schedule(&[
                (StoringText, 0.08),
                (Sorting, 0.72),
                (Partitioning, 0.82),
                (WritingBlocks, 1.0),
            ]),
            further_scratch_bits: if sorts_reverse { 8 } else { 0 },
            size_ratio,
        }
    }

    fn build(
        &self,
        text: Symbols,
        alphabet: &Alphabet,
        job: BodyJob,
        sink: &mut UnitSink,
        words: &mut BodyWords,
    ) -> Result<()> {
        super::build::build(*self, text, alphabet, job, sink, words)
    }

    fn open(
        &self,
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<BlockBody, Malformed> {
        BlockBody::load(*self, input, container, section)
    }
}
