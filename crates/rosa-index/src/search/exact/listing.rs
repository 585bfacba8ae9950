//! Lists the hits of a plain pattern, shard by shard.

use std::ops::RangeBounds;

use crate::index::PlacedShard;
use crate::search::place::{Piece, Place};
use crate::shard::Positions;
use crate::shard::body::AnyMatches;
use crate::storage::reads::{Reads, run};
use crate::{Hit, Index, Result};

/// The most hits in one batch.
const BATCH_HITS: usize = 1024;
/// Up to this many hits are collected side by side with other queries.
const FEW_HITS: u64 = 64;
/// The most hits that are listed on trial, to see whether enough of them are live.
const MOST_TRIED_HITS: u64 = 1 << 16;

pub(crate) struct ExactListing {
    pattern: Vec<u8>,
    pub total: u64,
    /// The occurrences in dead pieces, which the shards count and which are not listed.
    dead: u64,
    /// For each shard that has not been started: its number, the occurrences within it, and the
    /// offsets of those that run on into the next shard.
    waiting: std::vec::IntoIter<(usize, AnyMatches, Vec<u64>)>,
    /// The same for the shard that is being listed.
    shard: usize,
    positions: Positions,
    crossing: Vec<u64>,
}

impl ExactListing {
    /// Costs what a count does. `pattern` is as the shards compare it.
    pub async fn find(index: &Index, pattern: &[u8], reads: &Reads) -> Result<Self> {
        let in_shard = async |number: usize| {
            let within = index.shard(number).find(pattern, reads).await?;
            Ok((number, within, index.crossing_hits(number, pattern, reads).await?))
        };
        let found = index.ask_all(&in_shard).await?;
        Ok(Self {
            pattern: pattern.to_vec(),
            total: found.net(|(_, within, crossing)| within.count + crossing.len() as u64),
            dead: found.negative.iter().map(|(_, within, _)| within.count).sum(),
            waiting: found.shards.into_iter(),
            shard: 0,
            positions: Positions::default(),
            crossing: Vec::new(),
        })
    }

    /// A listing of only the shards with some `numbers`. This one must not have been started.
    pub fn unstarted(&self, numbers: impl RangeBounds<usize>) -> Self {
        let waiting = self.waiting.as_slice().iter().filter(|shard| numbers.contains(&shard.0));
        Self {
            pattern: self.pattern.clone(),
            waiting: waiting.cloned().collect::<Vec<_>>().into_iter(),
            positions: Positions::default(),
            crossing: Vec::new(),
            ..*self
        }
    }

    /// The next hits in order, or none at the end. If only `wanted` more will be used, it chooses
    /// those that cost least, which need not be the first.
    pub async fn next_batch(
        &mut self,
        index: &Index,
        wanted: u64,
        reads: &Reads,
    ) -> Result<Vec<Hit>> {
        let (pattern, length) = (&self.pattern, self.pattern.len() as u64);
        while let Some(placed) = index.state.shards.get(self.shard) {
            let positions = self.positions.next_batch(&placed.shard, pattern, BATCH_HITS, reads);
            if let positions @ &[first, ..] = positions.await? {
                let mut piece = Piece::at(placed, first);
                let mut hits = Vec::with_capacity(positions.len());
                for &position in positions {
                    let place = piece.place_match(position, 1).ok_or_else(|| {
                        placed.shard.units.damaged("block", "a pointer is outside every document")
                    })?;
                    if piece.is_live {
                        hits.push(Hit::exact(place, length));
                    }
                }
                match hits.is_empty() {
                    true => continue,
                    false => return Ok(hits),
                }
            }
            if !self.crossing.is_empty() {
                let hit = |offset| Hit::exact(Place { offset, ..placed.end() }, length);
                return Ok(self.crossing.drain(..).map(hit).collect());
            }
            let Some((number, within, crossing)) = self.waiting.next() else { break };
            let placed = &index.state.shards[number];
            self.positions = self.positions_in(placed, &within, wanted, reads).await?;
            (self.shard, self.crossing) = (number, crossing);
        }
        Ok(Vec::new())
    }

    /// Positions among which `wanted` are live, if the shard has so many.
    async fn positions_in(
        &self,
        placed: &PlacedShard,
        within: &AnyMatches,
        wanted: u64,
        reads: &Reads,
    ) -> Result<Positions> {
        let (shard, pattern, dead) = (&placed.shard, &self.pattern, &placed.numbering.dead);
        let enough = if dead.is_empty() { wanted } else { wanted.saturating_add(self.dead) };
        let enough = enough.min(within.count);
        // Most hits are live, so far fewer than `enough` will usually do.
        let mut tried = wanted.saturating_mul(2);
        while tried < enough.min(MOST_TRIED_HITS) {
            let mut positions = Positions::new(shard, pattern, within, tried, reads).await?;
            let mut live = Vec::new();
            while let batch @ [_, ..] =
                positions.next_batch(shard, pattern, BATCH_HITS, reads).await?
            {
                live.extend(batch.iter().filter(|&&position| Piece::at(placed, position).is_live));
            }
            if live.len() as u64 >= wanted {
                return Ok(Positions::known(live));
            }
            tried *= 4;
        }
        Positions::new(shard, pattern, within, enough, reads).await
    }

    /// Up to `limit` hits, in order.
    pub async fn collect(mut self, index: &Index, limit: u64, reads: &Reads) -> Result<Vec<Hit>> {
        let (wanted, mut hits) = (self.total.min(limit), Vec::new());
        while let left @ 1.. = wanted - hits.len() as u64 {
            let batch = self.next_batch(index, left, reads);
            // Many hits keep enough reads in flight by themselves, so the other queries wait.
            let batch = if wanted <= FEW_HITS { batch.await } else { run(batch) }?;
            if batch.is_empty() {
                break;
            }
            hits.extend(batch.into_iter().take(left as usize));
        }
        Ok(hits)
    }
}
