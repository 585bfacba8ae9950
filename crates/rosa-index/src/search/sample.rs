//! A uniform sample of a query's hits.
//!
//! A plain pattern's hits are not listed. Each shard gives them [`Slots`], all slots are drawn in a
//! random order, and only those that are drawn are placed. A slot that is empty, or whose hit is in a
//! removed document, is passed over. Any other query is listed once, into a reservoir.

use std::collections::HashMap;

use super::place::{Piece, Place};
use crate::shard::Slots;
use crate::storage::reads::{run, together};
use crate::{Hit, Index, Result};

/// The most slots that are placed in one round.
const MOST_DRAWN: u64 = 1 << 16;

/// SplitMix64. It is spelled out, so that no library's release changes what a seed gives.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((u128::from(mixed ^ mixed >> 31) * u128::from(bound)) >> 64) as u64
    }
}

/// The numbers below `count` in a random order: a Fisher-Yates shuffle that stores only what it moved.
fn shuffled(count: u64, mut random: Random) -> impl Iterator<Item = u64> {
    let mut moved = HashMap::new();
    (0..count).map(move |first| {
        let chosen = first + random.below(count - first);
        let displaced = moved.remove(&first).unwrap_or(first);
        if chosen == first { displaced } else { moved.insert(chosen, displaced).unwrap_or(chosen) }
    })
}

/// Up to `size` of `hits`, in any order, and the number of all of them.
pub(super) fn from_listing(
    hits: impl Iterator<Item = Result<Hit>>,
    size: u64,
    seed: u64,
) -> Result<(Vec<Hit>, u64)> {
    let (mut random, mut kept, mut seen) = (Random(seed), Vec::new(), 0);
    for hit in hits {
        let hit = hit?;
        seen += 1;
        if seen <= size {
            kept.push(hit);
        } else if let Some(replaced) = kept.get_mut(random.below(seen) as usize) {
            *replaced = hit;
        }
    }
    Ok((kept, seen))
}

/// `size` of the hits of a plain pattern, in any order. It has `total` hits, which is more.
pub(super) fn from_slots(
    index: &Index,
    pattern: &[u8],
    total: u64,
    size: u64,
    seed: u64,
) -> Result<Vec<Hit>> {
    let (shards, reads) = (&index.state.shards, index.reads(true));
    let in_shard = async |number: usize| -> Result<_> {
        let share = size as f64 / total as f64;
        let slots = Slots::new(&shards[number].shard, pattern, share, &reads).await?;
        Ok((slots, index.crossing_hits(number, pattern, &reads).await?))
    };
    // In each shard, the hits that cross into the next one come after the slots.
    let slots: Vec<(Slots, Vec<u64>)> = run(together((0..shards.len()).map(&in_shard)))?;
    let mut starts = vec![0];
    for (slots, crossing) in &slots {
        starts.push(starts[starts.len() - 1] + slots.count() + crossing.len() as u64);
    }
    let place = async |drawn: &[(u64, usize)]| -> Result<Vec<(usize, Place)>> {
        let number = starts.partition_point(|&start| start <= drawn[0].0) - 1;
        let (placed, (slots, crossing)) = (&shards[number], &slots[number]);
        let own: Vec<u64> = drawn.iter().map(|(slot, _)| slot - starts[number]).collect();
        let (within, across) = own.split_at(own.partition_point(|&slot| slot < slots.count()));
        let positions = slots.place(&placed.shard, pattern, within, &reads).await?;
        let within = positions.into_iter().map(|position| {
            let piece = Piece::at(placed, position?);
            piece.is_live.then_some(piece.place(position?))
        });
        let offset = |slot: &u64| crossing[(slot - slots.count()) as usize];
        let across = across.iter().map(|slot| Some(Place { offset: offset(slot), ..placed.end() }));
        let places = drawn.iter().zip(within.chain(across));
        Ok(places.filter_map(|(&(_, turn), place)| Some((turn, place?))).collect())
    };

    let all_slots = starts[shards.len()];
    let (mut order, mut hits) = (shuffled(all_slots, Random(seed)), Vec::new());
    while let missing @ 1.. = size - hits.len() as u64 {
        let expected = missing.saturating_mul(all_slots).div_ceil(total).min(MOST_DRAWN);
        let mut drawn: Vec<(u64, usize)> =
            order.by_ref().take(expected as usize).zip(0..).collect();
        if drawn.is_empty() {
            return Err(shards[0].shard.contradiction());
        }
        drawn.sort_unstable();
        let shard_of = |&(slot, _): &(u64, usize)| starts.partition_point(|&start| start <= slot);
        let by_shard = drawn.chunk_by(|a, b| shard_of(a) == shard_of(b));
        let mut found = run(together(by_shard.map(&place)))?.concat();
        // If there are too many, those that were drawn first stay.
        found.sort_unstable();
        let found = found.into_iter().take(missing as usize);
        hits.extend(found.map(|(_, place)| Hit::exact(place, pattern.len() as u64)));
    }
    Ok(hits)
}
