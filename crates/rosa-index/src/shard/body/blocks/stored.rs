//! What a body of blocks keeps in memory, and its stored form.

use std::ops::Range;
use std::sync::OnceLock;

use rosa_bits::{WordReader, WordWriter};
use rosa_blocks::{BlindDirectory, BlockRef, Code, CondensedDirectory, Directory, Lookup};

use super::addresses::{Addresses, StoredBlock};
use super::paged_directory::PagedDirectory;
use super::settings::BlockSettings;
use crate::error::{Malformed, require};
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::length;
use crate::shard::body::directory_settings::with_bitvectors;
use crate::shard::text::Container;
use crate::{BlockCounts, DirectoryKind};

pub(crate) struct BlockBody {
    pub(super) settings: BlockSettings,
    pub(super) limits: BlockLimits,
    /// Where the blocks lie in the file.
    pub(super) blocks: Range<u64>,
    /// The directory on disk. A version 1 shard has none, and always has the other one.
    pub(super) pages: Option<PagedDirectory>,
    pub(super) directory: OnceLock<MemoryDirectory>,
    pub(super) totals: BlockTotals,
    pub(super) kinds: BlockCounts,
}

/// What the blocks on disk hold, for [`Info`](crate::Info).
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BlockTotals {
    pub pointers: u64,
    pub pointer_bits: u64,
    pub header_bits: u64,
}

impl BlockTotals {
    pub fn store(&self, out: &mut WordWriter) {
        out.extend(&[self.pointers, self.pointer_bits, self.header_bits]);
    }

    fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        Ok(Self {
            pointers: input.read()?,
            pointer_bits: input.read()?,
            header_bits: input.read()?,
        })
    }
}

/// Leads a pattern to its block's address with no read.
pub(super) struct MemoryDirectory {
    pub directory: Box<dyn Directory>,
    pub(super) addresses: Addresses,
}

/// A search gives `None` if the directory contradicts itself.
impl MemoryDirectory {
    pub(super) fn look_up(&self, codes: &[Code]) -> Option<Lookup<StoredBlock>> {
        self.with_address(self.directory.look_up(codes).ok()?)
    }

    pub(super) fn look_up_batch(&self, patterns: &[&[Code]]) -> Option<Vec<Lookup<StoredBlock>>> {
        let lookups = self.directory.look_up_batch(patterns).ok()?;
        lookups.into_iter().map(|lookup| self.with_address(lookup)).collect()
    }

    fn with_address(&self, lookup: Lookup) -> Option<Lookup<StoredBlock>> {
        Some(match lookup {
            Lookup::Certain { matched, count } => Lookup::Certain { matched, count },
            Lookup::Unconfirmed { count, witness } => {
                Lookup::Unconfirmed { count, witness: self.stored(witness)? }
            }
            Lookup::Within(block) => Lookup::Within(self.stored(block)?),
        })
    }

    pub(super) fn stored(&self, block: BlockRef) -> Option<StoredBlock> {
        Some(StoredBlock { size: block.size(), address: self.addresses.get(block.id())? })
    }

    pub fn store(&self, out: &mut WordWriter) {
        self.directory.store(out);
        self.addresses.store(out);
    }

    pub fn load(
        input: &mut WordReader,
        container: &Container,
        settings: &BlockSettings,
        limits: BlockLimits,
    ) -> Result<Self, Malformed> {
        let Container { text, alphabet, .. } = container;
        let layout = limits.layout(text.len(), alphabet);
        let directory: Box<dyn Directory> = match settings.directory_kind {
            DirectoryKind::BlindTree => Box::new(BlindDirectory::load(input, layout)?),
            DirectoryKind::CondensedBwt => with_bitvectors!(settings.directory, B, W, {
                Box::new(CondensedDirectory::<B, W>::load(input, layout)?)
            }),
        };
        Ok(Self { addresses: Addresses::load(input, directory.block_count())?, directory })
    }

    pub fn components(&self) -> Vec<(&'static str, u64)> {
        let mut components = self.directory.components();
        components.push(("block_addresses", self.addresses.memory_bytes()));
        components
    }
}

impl BlockBody {
    pub(super) fn load(
        settings: BlockSettings,
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<Self, Malformed> {
        let limits = BlockLimits::load(input, &container.settings, settings.directory.block_size)?;
        let (pages, directory, kinds) = if container.settings.has_directory_unit() {
            let pages = PagedDirectory::load(input, container, limits, section.clone())?;
            let kinds = BlockCounts {
                singleton: input.read()?,
                reducible: input.read()?,
                irreducible: input.read()?,
                oversized: input.read()?,
            };
            (Some(pages), None, kinds)
        } else {
            let directory = MemoryDirectory::load(input, container, &settings, limits)?;
            let kinds = directory.addresses.counts();
            (None, Some(directory), kinds)
        };
        let totals = BlockTotals::load(input)?;
        let blocks_end = pages.as_ref().map_or(section.end, |pages| pages.section().bytes.start);
        let (blocks, rows) = (section.start..blocks_end, container.text.len() + 1);
        let BlockCounts { singleton, reducible, irreducible, oversized } = kinds;
        require(
            [totals.pointers, singleton, reducible, irreducible, oversized]
                .iter()
                .all(|&count| count <= rows),
            "there are more pointers or blocks than suffixes",
        )?;
        let counted_bits = totals.pointer_bits.saturating_add(totals.header_bits);
        require(counted_bits <= length(&blocks).saturating_mul(8), "its sections overlap")?;
        let body =
            Self { settings, limits, blocks, pages, directory: OnceLock::new(), totals, kinds };
        directory.map_or(Ok(()), |directory| body.adopt(directory))?;
        Ok(body)
    }

    pub fn loaded_directory(&self) -> Option<&dyn Directory> {
        Some(&*self.directory.get()?.directory)
    }

    /// Uses `directory` from now on, if it fits the blocks.
    pub(super) fn adopt(&self, directory: MemoryDirectory) -> Result<(), Malformed> {
        let addresses = &directory.addresses;
        require(
            addresses.span() == Some(0..length(&self.blocks)) && addresses.counts() == self.kinds,
            "the block addresses do not fit the blocks",
        )?;
        self.directory.get_or_init(|| directory);
        Ok(())
    }
}
