//! The blocks as a [`Body`].

use rosa_bits::WordReader;
use rosa_blocks::Code;

use super::directory_type::DirectoryType;
use super::oversized::PageLayout;
use super::search::{BlockSearch, PART, Suffixes};
use super::stored::{BlockBody, MemoryDirectory};
use crate::Result;
use crate::error::Malformed;
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::{Body, BodySizes, Followers, Matches, Pointers, length};
use crate::shard::text::Container;
use crate::storage::Section;
use crate::storage::reads::{Reads, together};

/// An exact pointer is read and unpacked in about the time that this many bytes are scanned.
const POINTER_COST: u64 = 3;

impl Body for BlockBody {
    type State = Suffixes;

    async fn find(
        &self,
        container: &Container,
        pattern: &[u8],
        prefix: Option<(&Matches<Suffixes>, usize)>,
        reads: &Reads,
    ) -> Result<Matches<Suffixes>> {
        let opened = prefix.and_then(|(matches, _)| matches.state.clone());
        BlockSearch { body: self, container, reads }.find(pattern, opened).await
    }

    async fn count_batch(
        &self,
        container: &Container,
        patterns: &[(&[u8], &Reads)],
    ) -> Result<Option<Vec<u64>>> {
        let Some(loaded) = self.directory.get() else { return Ok(None) };
        let codes: Vec<_> =
            patterns.iter().map(|(pattern, _)| container.alphabet.encode(pattern)).collect();
        let codes: Vec<&[Code]> = codes.iter().map(|codes| &codes[..]).collect();
        let lookups = loaded.look_up_batch(&codes).ok_or_else(|| container.contradiction())?;
        let counts = lookups.into_iter().enumerate().map(|(slot, lookup)| {
            let (pattern, reads) = patterns[slot];
            BlockSearch { body: self, container, reads }.count_from(lookup, pattern, codes[slot])
        });
        together(counts).await.map(Some)
    }

    async fn followers(
        &self,
        container: &Container,
        pattern: &[u8],
        _known: Option<&Suffixes>,
        reads: &Reads,
    ) -> Result<Followers> {
        BlockSearch { body: self, container, reads }.followers(pattern).await
    }

    async fn longest_prefix(
        &self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<(usize, u64)> {
        BlockSearch { body: self, container, reads }.longest_prefix(pattern).await
    }

    async fn gather(
        &self,
        container: &Container,
        found: &[(&[u8], &Matches<Suffixes>)],
        limit: u64,
        reads: &Reads,
    ) -> Result<Vec<Option<Pointers>>> {
        let search = BlockSearch { body: self, container, reads };
        together(found.iter().map(|(pattern, matches)| search.gather(pattern, matches, limit)))
            .await
    }

    async fn place(
        &self,
        container: &Container,
        pattern: &[u8],
        matches: &Matches<Suffixes>,
        ranks: &[u64],
        reads: &Reads,
    ) -> Result<Option<Vec<u64>>> {
        BlockSearch { body: self, container, reads }.place(pattern, matches, ranks).await
    }

    fn locate_cost(&self, _: &Container) -> u64 {
        POINTER_COST.max(1 << self.settings.window_bits)
    }

    fn load_directory(
        &self,
        container: &Container,
        input: &mut WordReader,
    ) -> Result<(), Malformed> {
        self.load_directory_unit(container, input)
    }

    fn learn_directory_type(&mut self, given: DirectoryType) {
        self.directory_maker = self.settings.directory_maker(Some(given)).ok();
    }

    fn knows_directory_type(&self) -> bool {
        self.directory_maker.is_some()
    }

    fn has_directory(&self) -> bool {
        self.directory.get().is_some()
    }

    fn sections<'a>(&'a self, container: &'a Container) -> Vec<Section<'a>> {
        let page_bytes = PageLayout::new(&self.settings, container.text.len()).unit_bytes();
        let addresses = self.directory.get().map(|loaded| &loaded.addresses);
        let blocks = addresses.or(self.bare_addresses.get()).map(|addresses| {
            let ends = addresses.stored_blocks().flat_map(move |(bytes, oversized)| {
                let step = if oversized { page_bytes } else { u64::MAX };
                let inner = (bytes.start..bytes.end).step_by(step as usize).skip(1);
                inner.chain([bytes.end]).map(|end| self.blocks.start.saturating_add(end))
            });
            Section::new(PART, self.blocks.clone(), ends)
        });
        blocks.into_iter().chain(self.pages.as_ref().map(|pages| pages.section())).collect()
    }

    fn block_limits(&self) -> BlockLimits {
        self.limits
    }

    fn sizes(&self) -> BodySizes {
        let (pointers, headers) = (self.totals.pointer_bits / 8, self.totals.header_bits / 8);
        let mut sizes = BodySizes {
            // Each checksum counts with what it covers, and a block's with its tree.
            disk: vec![
                ("pointers", pointers),
                ("block_trees", length(&self.blocks) - pointers - headers),
                ("block_headers", headers),
            ],
            directory: self.directory.get().map(MemoryDirectory::components).unwrap_or_default(),
            blocks: self.kinds,
            stored_pointers: self.totals.pointers,
            ..BodySizes::default()
        };
        match &self.pages {
            Some(pages) => {
                sizes.resident.push(("directory_page_tree", pages.memory_bytes()));
                sizes.disk.push(("directory_pages", length(&pages.section().bytes)));
            }
            None => sizes.resident = std::mem::take(&mut sizes.directory),
        }
        sizes
    }
}
