//! One shard, as a search sees it.

use crate::Index;
use crate::index::PlacedShard;
use crate::search::Scope;
use crate::search::place::{Piece, Place};
use crate::shard::text::PieceStarts;
use crate::shard::text::original::Side;
use crate::shard::{Selection, Shard};
use crate::storage::reads::Reads;

/// A *candidate* is a position, shifted left by this much, and the tag of its group.
pub(crate) const TAG_BITS: u32 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub index: &'a Index,
    pub number: usize,
    pub scope: &'a Scope,
    /// A scan may pass over pieces that are not among these.
    pub selection: Option<&'a Selection>,
    pub reads: &'a Reads,
    /// The text in which the search's positions and places lie.
    pub side: Side,
}

impl<'a> Site<'a> {
    pub fn placed(&self) -> &'a PlacedShard {
        &self.index.state.shards[self.number]
    }

    pub fn shard(&self) -> &'a Shard {
        &self.placed().shard
    }

    pub fn starts(&self) -> &'a PieceStarts {
        self.shard().starts(self.side)
    }

    pub fn text_len(&self) -> u64 {
        self.shard().frames(self.side).len()
    }

    /// Whether the matches in `piece` count.
    #[inline]
    pub(in crate::search) fn covers(&self, piece: &Piece) -> bool {
        self.selection.is_none_or(|selection| selection.contains(piece.number))
    }

    /// The place of the cut, if the shard's last document goes on in the next shard.
    pub fn cut(&self) -> Option<Place> {
        let next = self.index.state.shards.get(self.number + 1).filter(|next| next.continues)?;
        Some(next.start_on(self.side))
    }

    /// Splits sorted candidates into runs that are best served by one read.
    pub fn clusters<'c>(&self, candidates: &'c [u64]) -> impl Iterator<Item = &'c [u64]> + use<'c> {
        let shift = TAG_BITS + self.shard().settings.frame_bits;
        candidates.chunk_by(move |first, second| (second >> shift) - (first >> shift) <= 1)
    }
}
