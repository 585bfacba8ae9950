//! One shard, as a search sees it.

use std::ops::Range;

use crate::index::PlacedShard;
use crate::search::Scope;
use crate::search::globs::Globs;
use crate::search::place::Place;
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
        &self.index.state.shards[self.number]
    }

    pub fn shard(&self) -> &'a Shard {
        &self.placed().shard
    }

    /// The place of the cut, if the shard's last document goes on in the next shard.
    pub fn cut(&self) -> Option<Place> {
        let next = self.index.state.shards.get(self.number + 1).filter(|next| next.continues)?;
        Some(Place { document: next.first_document, offset: next.first_offset })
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
                for (piece, _) in pieces.filter(|(_, label)| is_selected(*label)) {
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
