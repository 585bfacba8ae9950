//! What a body of blocks keeps in memory, and its stored form.

use std::ops::Range;
use std::sync::OnceLock;

use rosa_bits::{WordReader, WordWriter};
use rosa_blocks::{BlockRef, Code, Directory, Lookup};

use super::addresses::{Addresses, StoredBlock};
use super::directory_type::DirectoryMaker;
use super::paged_directory::PagedDirectory;
use super::settings::BlockSettings;
use crate::BlockCounts;
use crate::error::{Malformed, require};
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::length;
use crate::shard::text::Container;

pub(crate) struct BlockBody {
    pub(super) settings: BlockSettings,
    pub(super) limits: BlockLimits,
    /// Where the blocks lie in the file.
    pub(super) blocks: Range<u64>,
    /// The directory on disk. A version 1 shard has none, and always has the other one.
    pub(super) pages: Option<PagedDirectory>,
    pub(super) directory: OnceLock<MemoryDirectory>,
    /// It is `None` for a custom type of directory that the reader was not given.
    pub(super) directory_maker: Option<DirectoryMaker>,
    /// Such a reader loads the addresses alone, and only to check the blocks' checksums.
    pub(super) bare_addresses: OnceLock<Addresses>,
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

    pub fn store(&self, settings: &BlockSettings, out: &mut WordWriter) {
        if settings.counts_directory_words() {
            let mut own = WordWriter::new();
            self.directory.store(&mut own);
            out.push(own.len());
            let bytes = own.into_bytes();
            bytes.as_chunks().0.iter().for_each(|&word| out.push(u64::from_le_bytes(word)));
        } else {
            self.directory.store(out);
        }
        self.addresses.store(out);
    }

    fn load(
        input: &mut WordReader,
        container: &Container,
        settings: &BlockSettings,
        maker: DirectoryMaker,
        limits: BlockLimits,
    ) -> Result<Self, Malformed> {
        let layout = limits.layout(container.text.len(), &container.alphabet);
        let own_words = settings.counts_directory_words().then(|| input.read()).transpose()?;
        let words_before = input.remaining();
        let directory = (maker.load)(input, layout)?;
        require(
            own_words.is_none_or(|words| words == words_before - input.remaining()),
            "its type of directory does not read the words that were stored",
        )?;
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
        let directory_maker = settings.directory_maker(None).ok();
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
            let maker = directory_maker.ok_or(Malformed::Inconsistent("it has no directory"))?;
            let directory = MemoryDirectory::load(input, container, &settings, maker, limits)?;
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
        let body = Self {
            settings,
            limits,
            blocks,
            pages,
            directory: OnceLock::new(),
            directory_maker,
            bare_addresses: OnceLock::new(),
            totals,
            kinds,
        };
        directory.map_or(Ok(()), |directory| body.adopt(directory))?;
        Ok(body)
    }

    pub fn loaded_directory(&self) -> Option<&dyn Directory> {
        Some(&*self.directory.get()?.directory)
    }

    pub(super) fn load_directory_unit(
        &self,
        container: &Container,
        input: &mut WordReader,
    ) -> Result<(), Malformed> {
        if let Some(maker) = self.directory_maker {
            let loaded =
                MemoryDirectory::load(input, container, &self.settings, maker, self.limits);
            return self.adopt(loaded?);
        }
        let own_words = input.read()?;
        input.read_words(own_words)?;
        let BlockCounts { singleton, reducible, irreducible, oversized } = self.kinds;
        let addresses = Addresses::load(input, singleton + reducible + irreducible + oversized)?;
        self.check_addresses(&addresses)?;
        self.bare_addresses.get_or_init(|| addresses);
        Ok(())
    }

    /// Uses `directory` from now on, if it fits the blocks.
    fn adopt(&self, directory: MemoryDirectory) -> Result<(), Malformed> {
        self.check_addresses(&directory.addresses)?;
        self.directory.get_or_init(|| directory);
        Ok(())
    }

    fn check_addresses(&self, addresses: &Addresses) -> Result<(), Malformed> {
        require(
            addresses.span() == Some(0..length(&self.blocks)) && addresses.counts() == self.kinds,
            "the block addresses do not fit the blocks",
        )
    }
}
