//! The two reads of a count: one block, and then the text at one candidate.

use std::ops::Range;

use rosa_blocks::{BlockError, BlockFormat, BlockView, Region};

use super::Shard;
use super::pages::PagedBlock;
use crate::directory::{Address, BlockRef, Lookup};
use crate::matcher::occurrences;
use crate::reads::Reads;
use crate::{Error, Result};

pub(crate) const PART: &str = "block";

/// How often a pattern occurs in a shard, and what is at hand to list the occurrences.
#[derive(Default)]
pub(crate) struct Found {
    pub count: u64,
    /// `None` if they are whole blocks, which the directory can list.
    pub(super) suffixes: Option<Suffixes>,
}

/// Neighbouring rows of the suffix array, within one block.
pub(super) enum Suffixes {
    Single(u64),
    Encoded { block: Vec<u8>, region: Region },
    Paged { block: PagedBlock, rows: Range<u64> },
}

impl Suffixes {
    pub fn count(&self) -> u64 {
        match self {
            Self::Single(_) => 1,
            Self::Encoded { region, .. } => region.size(),
            Self::Paged { rows, .. } => rows.end - rows.start,
        }
    }
}

impl Shard {
    /// `pattern` is already folded, if the shard folds case.
    pub async fn find(&self, pattern: &[u8], reads: &Reads) -> Result<Found> {
        let codes = self.structure.alphabet.encode(pattern);
        if codes.len() < pattern.len() {
            return Ok(Found::default());
        }
        let (occurs, found) = match self.look_up(&codes)? {
            Lookup::Certain { matched, count } => {
                (matched == codes.len(), Found { count, suffixes: None })
            }
            Lookup::Unconfirmed { count, witness } => {
                let candidate =
                    self.candidate(&mut self.open_block(witness, reads).await?, reads).await?;
                (self.confirm(candidate, pattern, reads).await?, Found { count, suffixes: None })
            }
            Lookup::Within(block) => {
                let mut suffixes = self.open_block(block, reads).await?;
                let occurs = if self.narrow(&mut suffixes, pattern, &codes, reads).await? {
                    suffixes.count() > 0
                } else {
                    self.confirm(self.candidate(&mut suffixes, reads).await?, pattern, reads)
                        .await?
                };
                (occurs, Found { count: suffixes.count(), suffixes: Some(suffixes) })
            }
        };
        Ok(if occurs { found } else { Found::default() })
    }

    pub(super) fn look_up(&self, codes: &[u16]) -> Result<Lookup> {
        self.structure.directory.look_up(codes).ok_or_else(|| self.contradiction())
    }

    /// Where a block is. Byte ranges are in the file.
    pub(super) fn address(&self, block: BlockRef) -> Result<Address> {
        let in_file = |bytes: Range<u64>| {
            self.blocks.start.saturating_add(bytes.start)
                ..self.blocks.start.saturating_add(bytes.end)
        };
        Ok(match self.structure.addresses.get(block.id).ok_or_else(|| self.contradiction())? {
            Address::Own(bytes) => Address::Own(in_file(bytes)),
            Address::Host(bytes) => Address::Host(in_file(bytes)),
            position => position,
        })
    }

    pub(super) fn is_oversized(&self, block: BlockRef) -> bool {
        block.size > self.settings.block_size.into()
    }

    /// All the suffixes of a block, in at most one read.
    pub(super) async fn open_block(&self, block: BlockRef, reads: &Reads) -> Result<Suffixes> {
        let (bytes, hosted) = match self.address(block)? {
            Address::Position(position) => return Ok(Suffixes::Single(position)),
            Address::Own(bytes) if self.is_oversized(block) => {
                return Ok(Suffixes::Paged {
                    block: PagedBlock::new(bytes, block.size),
                    rows: 0..block.size,
                });
            }
            Address::Own(bytes) => (bytes, false),
            Address::Host(bytes) => (bytes, true),
        };
        let bytes = self.units.read_unit(bytes, PART, reads).await?;
        let region = self.region(&self.view(&bytes)?, block, hosted)?;
        Ok(Suffixes::Encoded { block: bytes, region })
    }

    pub(super) fn view<'a>(&self, block: &'a [u8]) -> Result<BlockView<'a>> {
        let format = BlockFormat::new(self.structure.alphabet.code_bits());
        BlockView::new(block, format.window_bits(self.settings.window_bits))
            .map_err(|cause| self.bad_block(cause))
    }

    pub(super) fn region(&self, view: &BlockView, block: BlockRef, hosted: bool) -> Result<Region> {
        match hosted {
            true => view.guest(block.id, block.size).map_err(|cause| self.bad_block(cause)),
            false if view.whole().size() == block.size => Ok(view.whole()),
            false => Err(self.contradiction()),
        }
    }

    pub(super) fn bad_block(&self, cause: BlockError) -> Error {
        self.units.damaged(PART, cause)
    }

    /// Whether the suffixes of an oversized block can differ within the first `length` bytes.
    pub(super) fn is_past_depth_limit(&self, length: usize) -> bool {
        self.structure.depth_limit.is_none_or(|limit| length > limit)
    }

    /// Keeps those of a block's suffixes that start with `pattern`, if any does. Returns whether
    /// the result is certain; if not, a look at any one of them settles it.
    pub(super) async fn narrow(
        &self,
        suffixes: &mut Suffixes,
        pattern: &[u8],
        codes: &[u16],
        reads: &Reads,
    ) -> Result<bool> {
        match suffixes {
            Suffixes::Encoded { block, region } => {
                *region = self
                    .view(block)?
                    .search(region, codes)
                    .map_err(|cause| self.bad_block(cause))?;
                Ok(false)
            }
            Suffixes::Paged { block, rows } if self.is_past_depth_limit(pattern.len()) => {
                // Boxed, to keep the state of every ordinary query small.
                *rows = Box::pin(block.search(self, pattern, reads)).await?;
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// Positions at one of which the first of `suffixes` starts.
    pub(super) async fn candidate(
        &self,
        suffixes: &mut Suffixes,
        reads: &Reads,
    ) -> Result<Range<u64>> {
        let position = match suffixes {
            Suffixes::Single(position) => *position,
            Suffixes::Paged { block, rows } => block.position(self, rows.start, reads).await?,
            Suffixes::Encoded { block, region } => {
                return self.first_window(&self.view(block)?, region);
            }
        };
        Ok(position..position.saturating_add(1))
    }

    pub(super) fn first_window(&self, view: &BlockView, region: &Region) -> Result<Range<u64>> {
        let start = view.positions(region).next().ok_or_else(|| self.contradiction())?;
        Ok(start..start.saturating_add(1 << self.settings.window_bits))
    }

    /// Whether `pattern` occurs at any of the positions `starts`.
    async fn confirm(&self, starts: Range<u64>, pattern: &[u8], reads: &Reads) -> Result<bool> {
        if starts.start.saturating_add(pattern.len() as u64) > self.text.len() {
            return Ok(false);
        }
        let mut frames = self.text.fetch(&self.units, reach(&starts, pattern.len()), reads).await?;
        let within_one_piece = self.within_one_piece(pattern);
        let mut text = Vec::new();
        loop {
            let decoded = text.len();
            if !frames.decode_next(&mut text)? {
                return Ok(false);
            }
            self.fold(&mut text[decoded..]);
            let from = decoded.saturating_sub(pattern.len() - 1);
            let is_occurrence = |at: usize| within_one_piece(starts.start + (from + at) as u64);
            let occurs = match text.len().cmp(&pattern.len()) {
                std::cmp::Ordering::Less => false,
                std::cmp::Ordering::Equal => text == pattern && is_occurrence(0),
                std::cmp::Ordering::Greater => {
                    occurrences(&text[from..], pattern).any(is_occurrence)
                }
            };
            if occurs {
                return Ok(true);
            }
        }
    }
}

/// The text that matches of `length` bytes cover, if they start at any of `starts`.
pub(super) fn reach(starts: &Range<u64>, length: usize) -> Range<u64> {
    starts.start..starts.end.saturating_add(length as u64).saturating_sub(1)
}
