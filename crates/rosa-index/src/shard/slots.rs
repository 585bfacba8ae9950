//! Numbers a pattern's occurrences in one shard, so that a few can be placed without the others.
//!
//! Each occurrence has exactly one *slot*, and some slots may be empty. The numbering depends only on
//! the shard and the question, and never on what is loaded or cached.

use std::ops::Range;

use super::body::{AnyMatches, Body, Pointers};
use super::text::matcher::occurrences;
use super::text::reach;
use super::{Positions, Shard};
use crate::Result;
use crate::storage::reads::{IN_FLIGHT, Reads, together};

/// Up to this many occurrences are simply listed.
const FEW: u64 = 16;
/// The most pointers that are gathered to number the occurrences: 32 MiB of them.
const MOST_POINTERS: u64 = 4 << 20;
/// Gathering this many pointers costs about as much as reading the text at one position.
const POINTERS_A_READ: f64 = 512.0;

pub(crate) enum Slots {
    /// A slot is a place in this list of positions.
    Listed(Vec<u64>),
    /// A slot is a rank in the body's own order.
    Ranks(AnyMatches),
    /// For a body that knows only the window in which each occurrence starts. The text is cut into
    /// cells as wide as a window. A window lies in at most two, and gives a slot to each. The
    /// occurrences that start in a cell take its first slots, in order.
    ///
    /// Windows at 0, 3 and 9 that are 8 wide give the cells 0, 0, 1, 1, 1, 2. If the occurrences are
    /// at 5, 10 and 12, the six slots hold 5, none, 10, 12, none and none.
    Cells { cells: Vec<u64>, width: u64 },
    /// A slot is any position of a text that has so many, which suits a very frequent pattern.
    Positions(u64),
}

impl Slots {
    /// About this `share` of the occurrences will be placed.
    pub async fn new(shard: &Shard, pattern: &[u8], share: f64, reads: &Reads) -> Result<Self> {
        let matches = shard.find(pattern, reads).await?;
        let (count, length) = (matches.count, shard.text.len());
        // The search for a long and rare pattern may end with positions and not with ranks.
        if count > FEW.max(pattern.len() as u64) {
            if shard.body.place(shard, pattern, &matches, &[], reads).await?.is_some() {
                return Ok(Self::Ranks(matches));
            }
            if count > MOST_POINTERS || share * length as f64 * POINTERS_A_READ < count as f64 {
                return Ok(Self::Positions(length));
            }
            let mut gathered =
                shard.body.gather(shard, &[(pattern, &matches)], count, reads).await?;
            if let Some(Pointers { positions, width: width @ 2.. }) = gathered.pop().flatten() {
                let cells = positions.iter().flat_map(|start| [start / width, start / width + 1]);
                let mut cells: Vec<u64> = cells.collect();
                cells.sort_unstable();
                return Ok(Self::Cells { cells, width });
            }
        }
        let mut positions = Positions::new(shard, pattern, &matches, count, reads).await?;
        let mut listed = Vec::new();
        while let batch @ [_, ..] = positions.next_batch(shard, pattern, usize::MAX, reads).await? {
            listed.extend(batch);
        }
        Ok(Self::Listed(listed))
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Listed(list) | Self::Cells { cells: list, .. } => list.len() as u64,
            Self::Ranks(matches) => matches.count,
            Self::Positions(length) => *length,
        }
    }

    /// The position in each of `slots`, which are in order.
    pub async fn place(
        &self,
        shard: &Shard,
        pattern: &[u8],
        slots: &[u64],
        reads: &Reads,
    ) -> Result<Vec<Option<u64>>> {
        // For each slot, some positions, and which of the occurrences there it holds.
        let wanted: Vec<(Range<u64>, usize)> = match self {
            Self::Listed(list) => {
                return Ok(slots.iter().map(|&it| Some(list[it as usize])).collect());
            }
            Self::Ranks(matches) => {
                let placed = shard.body.place(shard, pattern, matches, slots, reads).await?;
                let is_sound = |positions: &Vec<u64>| {
                    positions.len() == slots.len()
                        && positions.iter().all(|&it| it < shard.text.len())
                };
                let positions = placed.filter(is_sound).ok_or_else(|| shard.contradiction())?;
                return Ok(positions.into_iter().map(Some).collect());
            }
            Self::Cells { cells, width } => {
                let in_cell = |&slot: &u64| {
                    let cell = cells[slot as usize];
                    let start = cell.saturating_mul(*width).min(shard.text.len());
                    (start..start + width, slot as usize - cells.partition_point(|&it| it < cell))
                };
                slots.iter().map(in_cell).collect()
            }
            Self::Positions(_) => {
                slots.iter().map(|&position| (position..position + 1, 0)).collect()
            }
        };
        let within_one_piece = shard.within_one_piece(pattern);
        let search = async |group: &[(Range<u64>, usize)]| -> Result<Vec<Option<u64>>> {
            let starts = &group[0].0;
            let text = shard.read_folded(reach(starts, pattern.len()), reads).await?;
            let found = occurrences(&text, pattern).map(|at| starts.start + at as u64);
            let found: Vec<u64> = found.filter(|&position| within_one_piece(position)).collect();
            Ok(group.iter().map(|&(_, nth)| found.get(nth).copied()).collect())
        };
        let groups: Vec<_> = wanted.chunk_by(|a, b| a.0 == b.0).collect();
        let mut placed = Vec::with_capacity(slots.len());
        for round in groups.chunks(IN_FLIGHT) {
            placed.extend(together(round.iter().map(|&group| search(group))).await?.concat());
        }
        Ok(placed)
    }
}
