//! One shard, as a search sees it.

use std::ops::Range;

use super::globs::Globs;
use super::scope::Scope;
use crate::index::PlacedShard;
use crate::shard::Shard;
use crate::shard::text::Container;
use crate::storage::reads::{IN_FLIGHT, Reads, together};
use crate::{Index, Result};

/// A *candidate* is a position, shifted left by this much, and the tag of its group.
pub(crate) const TAG_BITS: u32 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub index: &'a Index,
    pub number: usize,
    pub scope: &'a Scope,
    pub reads: &'a Reads,
}

impl<'a> Site<'a> {
    pub fn placed(&self) -> &'a PlacedShard {
        &self.index.0.shards[self.number]
    }

    pub fn shard(&self) -> &'a Shard {
        &self.placed().shard
    }

    /// If the shard's last document goes on in the next shard: its id, and the offset of the cut.
    pub fn cut(&self) -> Option<(u64, u64)> {
        let next = self.index.0.shards.get(self.number + 1).filter(|next| next.continues)?;
        Some((next.first_document, next.first_offset))
    }

    /// Splits sorted candidates into runs that are best served by one read.
    pub fn clusters<'c>(&self, candidates: &'c [u64]) -> impl Iterator<Item = &'c [u64]> + use<'c> {
        let shift = TAG_BITS + self.shard().settings.frame_bits;
        candidates.chunk_by(move |first, second| (second >> shift) - (first >> shift) <= 1)
    }

    /// The positions of the pieces that `globs` select, among those named in `pages`.
    pub(super) async fn selected(&self, globs: &Globs, pages: &[u64]) -> Result<Vec<Range<u64>>> {
        let Container { documents, units, settings, .. } = &self.shard().container;
        let (mut is_selected, mut ranges) = (globs.tester(), Vec::<Range<u64>>::new());
        for round in pages.chunks(IN_FLIGHT) {
            let reading = round.iter().map(|&page| documents.read_page(page, units, self.reads));
            for (labels, page) in together(reading).await?.iter().zip(round) {
                let pieces = (page * settings.names_per_page..).zip(labels.iter());
                for (piece, _) in pieces.filter(|(_, label)| is_selected(label.name)) {
                    let positions = documents.piece(piece);
                    match ranges.last_mut() {
                        Some(last) if last.end + 1 == positions.start => last.end = positions.end,
                        _ => ranges.push(positions),
                    }
                }
            }
        }
        Ok(ranges)
    }
}

/// The first position of a shard that is not before `offset` of `document`.
pub(crate) fn position_from(placed: &PlacedShard, (document, offset): (u64, u64)) -> u64 {
    match document.checked_sub(placed.first_document) {
        None => 0,
        Some(piece) if piece > placed.last_piece() => placed.shard.text.len(),
        Some(piece) => {
            let positions = placed.shard.documents.piece(piece);
            let within = offset.saturating_sub(placed.offset_of(piece));
            positions.start.saturating_add(within).min(positions.end)
        }
    }
}
