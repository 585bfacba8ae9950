//! The manifest's list of deferred removals.
//!
//! A count never sees documents, so a list of the removed ones cannot correct it. Their text is
//! indexed once more, in a *negative shard*, and what that holds is subtracted:
//!
//! ```text
//! shard            she sells | sea shells | sea shore       `sea` occurs twice,
//! negative shard               sea shells                   less once
//! ```
//!
//! A negative shard has whole pieces, so a match that ends at a cut ends there in both shards.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::manifest::ShardEntry;
use super::numbering::Numbering;
use super::piece_set::PieceSet;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct NegativeEntry {
    pub shard: ShardEntry,
    /// The pieces that it repeats in this order, by the place of their shard in the manifest.
    /// Equal shards share one file, so a shard's name would not do.
    pub removes: BTreeMap<usize, PieceSet>,
}

/// The numbering of each of `shards`.
pub(crate) fn numberings(shards: &[ShardEntry], negative: &[NegativeEntry]) -> Vec<Numbering> {
    let mut all = Vec::new();
    for (shard, dead) in shards.iter().zip(dead_pieces(negative, shards.len())) {
        all.push(Numbering::after(all.last(), shard.pieces, shard.continues, dead));
    }
    all
}

/// The dead pieces of each of so many shards.
pub(super) fn dead_pieces(negative: &[NegativeEntry], shards: usize) -> Vec<PieceSet> {
    let mut runs = vec![Vec::new(); shards];
    for (&number, pieces) in negative.iter().flat_map(|entry| &entry.removes) {
        runs[number].extend(pieces.runs());
    }
    runs.into_iter().map(PieceSet::from_iter).collect()
}

/// Whether `negative` could be the list that goes with `shards`.
pub(super) fn fits(negative: &[NegativeEntry], shards: &[ShardEntry]) -> bool {
    let exists = |(&number, pieces): (&usize, &PieceSet)| {
        shards.get(number).is_some_and(|shard| pieces.rank(shard.pieces) == pieces.len())
    };
    let is_whole = |NegativeEntry { shard, removes }: &NegativeEntry| {
        removes.iter().all(exists)
            && removes.values().map(PieceSet::len).sum::<u64>() == shard.pieces
            && !shard.continues
    };
    if !negative.iter().all(is_whole) {
        return false;
    }
    let dead = dead_pieces(negative, shards.len());
    let is_in_order = |(number, (shard, dead)): (usize, (&ShardEntry, &PieceSet))| {
        let is_continued = shards.get(number + 1).is_some_and(|next| next.continues);
        let is_dead_at_cut =
            shard.continues && dead.contains(0) || is_continued && dead.contains(shard.pieces - 1);
        dead.len() < shard.pieces && !is_dead_at_cut
    };
    let total =
        |size: fn(&ShardEntry) -> u64| negative.iter().map(|it| size(&it.shard)).sum::<u64>();
    shards.iter().zip(&dead).enumerate().all(is_in_order)
        && total(|shard| shard.pieces) == dead.iter().map(PieceSet::len).sum::<u64>()
        && total(|shard| shard.text_bytes) <= shards.iter().map(|shard| shard.text_bytes).sum()
}
