//! The reads of a count: one block, and then the text at one candidate.

use std::ops::Range;

use rosa_blocks::{BlockError, BlockFormat, BlockView, Code, Lookup, Region};

use super::addresses::{Address, GuestKey, StoredBlock};
use super::oversized::{OversizedBlock, PageLayout};
use super::stored::BlockBody;
use crate::shard::body::contract::Matches;
use crate::shard::text::Container;
use crate::storage::Unit;
use crate::storage::reads::Reads;
use crate::{Error, Result};

pub(super) const PART: &str = "block";

/// Neighbouring rows of the suffix array, within one block.
#[derive(Clone)]
pub(crate) enum Suffixes {
    Single(u64),
    Encoded { block: Unit, region: Region },
    Oversized { block: OversizedBlock, rows: Range<u64> },
}

impl Suffixes {
    pub(super) fn count(&self) -> u64 {
        match self {
            Self::Single(_) => 1,
            Self::Encoded { region, .. } => region.size(),
            Self::Oversized { rows, .. } => rows.end - rows.start,
        }
    }
}

/// One query's view of a body of blocks.
#[derive(Clone, Copy)]
pub(super) struct BlockSearch<'a> {
    pub body: &'a BlockBody,
    pub container: &'a Container,
    pub reads: &'a Reads,
}

impl BlockSearch<'_> {
    /// `opened` may be the suffixes that start with a prefix of `pattern`. The matches have no
    /// state if they are whole blocks, which a directory can list.
    pub async fn find(self, pattern: &[u8], opened: Option<Suffixes>) -> Result<Matches<Suffixes>> {
        let codes = self.container.alphabet.encode(pattern);
        if codes.len() < pattern.len() {
            return Ok(Matches::counted(0));
        }
        match opened {
            Some(suffixes) => self.find_among(suffixes, pattern, &codes).await,
            None => self.find_from(self.look_up(&codes).await?, pattern, &codes).await,
        }
    }

    /// The count of `pattern`, whose `codes` the directory has led to `lookup`.
    pub async fn count_from(
        self,
        lookup: Lookup<StoredBlock>,
        pattern: &[u8],
        codes: &[Code],
    ) -> Result<u64> {
        self.reads.check()?;
        if codes.len() < pattern.len() {
            return Ok(0);
        }
        Ok(self.find_from(lookup, pattern, codes).await?.count)
    }

    async fn find_from(
        self,
        lookup: Lookup<StoredBlock>,
        pattern: &[u8],
        codes: &[Code],
    ) -> Result<Matches<Suffixes>> {
        let (occurs, count) = match lookup {
            Lookup::Within(block) => {
                return self.find_among(self.open_block(&block).await?, pattern, codes).await;
            }
            Lookup::Certain { matched, count } => (matched == codes.len(), count),
            Lookup::Unconfirmed { count, witness } => {
                let candidate = self.candidate(&mut self.open_block(&witness).await?).await?;
                (self.confirm(candidate, pattern).await?, count)
            }
        };
        Ok(Matches::counted(if occurs { count } else { 0 }))
    }

    async fn find_among(
        self,
        mut suffixes: Suffixes,
        pattern: &[u8],
        codes: &[Code],
    ) -> Result<Matches<Suffixes>> {
        let settled = self.narrow(&mut suffixes, pattern, codes).await?;
        Ok(match settled || self.confirm(self.candidate(&mut suffixes).await?, pattern).await? {
            true => Matches { count: suffixes.count(), state: Some(suffixes) },
            false => Matches::counted(0),
        })
    }

    /// Takes no read if the directory is loaded, and otherwise one.
    pub async fn look_up(self, codes: &[Code]) -> Result<Lookup<StoredBlock>> {
        let loaded = match (self.body.directory.get(), &self.body.pages) {
            (Some(loaded), _) => loaded,
            // Boxed, to keep the state of every other query small.
            (None, Some(pages)) => {
                return Box::pin(pages.look_up(self.container, codes, self.reads)).await;
            }
            (None, None) => return Err(self.container.contradiction()),
        };
        loaded.look_up(codes).ok_or_else(|| self.container.contradiction())
    }

    /// In row order, the first blocks that hold `wanted` occurrences of a pattern that occurs, and
    /// ends at or above a block. `None` if a version 1 directory takes more than `steps` for it.
    pub async fn blocks_under(
        self,
        codes: &[Code],
        wanted: u64,
        steps: u64,
    ) -> Result<Option<Vec<StoredBlock>>> {
        if let Some(loaded) = self.body.directory.get()
            && let Some(blocks) = loaded.directory.blocks_under(codes, wanted, steps)
        {
            let stored = |block| loaded.stored(block).ok_or_else(|| self.container.contradiction());
            return blocks.into_iter().map(|block| stored(block).map(Some)).collect();
        }
        let Some(pages) = &self.body.pages else { return Ok(None) };
        pages.blocks_under(self.container, codes, wanted, self.reads).await.map(Some)
    }

    fn in_file(self, bytes: &Range<u64>) -> Range<u64> {
        let start = self.body.blocks.start;
        start.saturating_add(bytes.start)..start.saturating_add(bytes.end)
    }

    pub fn is_oversized(self, block: &StoredBlock) -> bool {
        block.size > self.body.limits.rows.get().into()
    }

    pub async fn read_block(self, bytes: &Range<u64>) -> Result<Unit> {
        self.container.units.read_unit(self.in_file(bytes), PART, self.reads).await
    }

    /// All the suffixes of a block, in at most one read.
    pub async fn open_block(self, block: &StoredBlock) -> Result<Suffixes> {
        match &block.address {
            Address::Position(position) => Ok(Suffixes::Single(*position)),
            Address::Own(bytes) if self.is_oversized(block) => {
                let layout = PageLayout::new(&self.body.settings, self.container.text.len());
                let oversized = OversizedBlock::new(self.in_file(bytes), block.size, layout);
                Ok(Suffixes::Oversized { block: oversized, rows: 0..block.size })
            }
            Address::Own(bytes) | Address::Guest { host: bytes, .. } => {
                let unit = self.read_block(bytes).await?;
                let region = self.region(&self.view(&unit)?, block)?;
                Ok(Suffixes::Encoded { block: unit, region })
            }
        }
    }

    pub fn view(self, block: &[u8]) -> Result<BlockView<'_>> {
        let format = BlockFormat::new(self.container.alphabet.code_bits());
        BlockView::new(block, format.window_bits(self.body.settings.window_bits))
            .map_err(|cause| self.bad_block(cause))
    }

    /// The rows of `block` in `view`, which is that block or its host.
    pub fn region(self, view: &BlockView, block: &StoredBlock) -> Result<Region> {
        let guest = match block.address {
            Address::Guest { key: GuestKey::Id(id), .. } => view.guest(id, block.size),
            Address::Guest { key: GuestKey::Place(place), .. } => view.guest_at(place, block.size),
            _ if view.whole().size() == block.size => Ok(view.whole()),
            _ => return Err(self.container.contradiction()),
        };
        guest.map_err(|cause| self.bad_block(cause))
    }

    pub fn bad_block(self, cause: BlockError) -> Error {
        self.container.units.damaged(PART, cause)
    }

    /// Whether the suffixes of an oversized block can differ within the first `length` bytes.
    pub fn is_past_depth_limit(self, length: usize) -> bool {
        self.body.limits.depth.is_none_or(|limit| length > limit)
    }

    /// Keeps those of a block's suffixes that start with `pattern`, if any does. Returns whether
    /// that is settled; if not, a look at any one of them settles it.
    pub async fn narrow(
        self,
        suffixes: &mut Suffixes,
        pattern: &[u8],
        codes: &[Code],
    ) -> Result<bool> {
        match suffixes {
            Suffixes::Encoded { block, region } => {
                let found = self.view(block)?.find(region, codes);
                *region = found.map_err(|cause| self.bad_block(cause))?;
                Ok(false)
            }
            Suffixes::Oversized { block, rows } if self.is_past_depth_limit(pattern.len()) => {
                // Boxed, to keep the state of every ordinary query small.
                *rows = Box::pin(block.search(self.container, pattern, self.reads)).await?;
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// Positions at one of which the first of `suffixes` starts.
    pub async fn candidate(self, suffixes: &mut Suffixes) -> Result<Range<u64>> {
        let position = match suffixes {
            Suffixes::Single(position) => *position,
            Suffixes::Oversized { block, rows } => {
                block.position(self.container, rows.start, self.reads).await?
            }
            Suffixes::Encoded { block, region } => {
                return self.first_window(&self.view(block)?, region);
            }
        };
        Ok(position..position.saturating_add(1))
    }

    pub fn first_window(self, view: &BlockView, region: &Region) -> Result<Range<u64>> {
        let start = view.positions(region).next().ok_or_else(|| self.container.contradiction())?;
        Ok(start..start.saturating_add(1 << self.body.settings.window_bits))
    }

    /// Whether `pattern` occurs at any of the positions `starts`.
    async fn confirm(self, starts: Range<u64>, pattern: &[u8]) -> Result<bool> {
        Ok(self.container.find_among(starts, pattern, 1, self.reads, drop).await? > 0)
    }
}
