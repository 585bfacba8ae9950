//! The positions at which a pattern occurs in one shard, in order and in bounded memory.

use std::ops::Range;

use super::Shard;
use super::cursor::Cursor;
use crate::Result;
use crate::shard::body::{AnyMatches, Body, Pointers};
use crate::storage::reads::{IN_FLIGHT, Reads, run, together};

/// The most pointers that are gathered and sorted: 32 MiB of them.
const MAX_GATHERED: u64 = 4 << 20;
/// Where hits are denser than one in this many bytes, a scan of the text is quicker, and in order.
pub(crate) const SCAN_DENSITY: u64 = 32;
const ALWAYS_GATHERED: u64 = 1024;
/// The most positions that one read of a scan covers, and that one round of reads covers.
const SCAN_READ: u64 = 256 << 10;
const SCAN_ROUND: u64 = 1 << 20;
/// A stretch with this many hits is decoded nearly to its end, so the next may as well be read with it.
const HITS_TO_JOIN: u64 = 4;

/// Positions that are to be searched, until so many hits have been found among them.
struct Stretch {
    starts: Range<u64>,
    hits: u64,
}

#[derive(Default)]
pub(crate) struct Positions {
    /// Positions that have been found, of which the first `taken` have been given.
    found: Vec<u64>,
    taken: usize,
    /// What is still to be searched, the last first.
    unscanned: Vec<Stretch>,
    /// How many more are to be given.
    left: u64,
}

impl Positions {
    /// Prepares to list `wanted` of the occurrences that `matches` counts.
    pub async fn new(
        shard: &Shard,
        pattern: &[u8],
        matches: &AnyMatches,
        wanted: u64,
        reads: &Reads,
    ) -> Result<Self> {
        if wanted == 0 {
            return Ok(Self::default());
        }
        let mut pointers = None;
        if wanted <= (shard.text.len() / SCAN_DENSITY).clamp(ALWAYS_GATHERED, MAX_GATHERED) {
            let (found, reads) = ([(pattern, matches)], reads.side_by_side_if(wanted > 1));
            pointers = shard.body.gather(shard, &found, wanted, &reads).await?.pop().flatten();
        }
        Ok(Self::from_pointers(shard, pointers, wanted))
    }

    /// Gives these positions, which are in order.
    pub fn known(found: Vec<u64>) -> Self {
        Self { left: found.len() as u64, found, ..Self::default() }
    }

    /// With no pointers, the whole text is scanned.
    fn from_pointers(shard: &Shard, pointers: Option<Pointers>, wanted: u64) -> Self {
        let length = shard.text.len();
        let scan = |unscanned| Self { unscanned, left: wanted, ..Self::default() };
        let Some(Pointers { mut positions, width }) = pointers else {
            return scan(vec![Stretch { starts: 0..length, hits: wanted }]);
        };
        positions.sort_unstable();
        if width == 1 {
            return Self { found: positions, ..scan(Vec::new()) };
        }
        let mut windows: Vec<Stretch> = Vec::new();
        for start in positions.into_iter().filter(|&start| start < length) {
            let end = (start + width).min(length);
            match windows.last_mut() {
                Some(Stretch { starts, hits })
                    if start < starts.end || start == starts.end && *hits >= HITS_TO_JOIN =>
                {
                    (starts.end, *hits) = (end, *hits + 1);
                }
                _ => windows.push(Stretch { starts: start..end, hits: 1 }),
            }
        }
        windows.reverse();
        scan(windows)
    }

    /// Up to `most` more positions, or none at the end.
    pub async fn next_batch(
        &mut self,
        shard: &Shard,
        pattern: &[u8],
        most: usize,
        reads: &Reads,
    ) -> Result<&[u64]> {
        while self.left > 0 && self.taken == self.found.len() {
            if self.unscanned.is_empty() {
                return Err(shard.contradiction());
            }
            self.scan_more(shard, pattern, reads).await?;
        }
        let ready = &self.found[self.taken..];
        let batch = &ready[..self.left.min(ready.len().min(most) as u64) as usize];
        self.taken += batch.len();
        self.left -= batch.len() as u64;
        Ok(batch)
    }

    async fn scan_more(&mut self, shard: &Shard, pattern: &[u8], reads: &Reads) -> Result<()> {
        let (mut round, mut bytes) = (Vec::new(), 0);
        let most_reads = self.left.min(IN_FLIGHT as u64) as usize;
        while bytes < SCAN_ROUND
            && round.len() < most_reads
            && let Some(Stretch { starts, hits }) = self.unscanned.pop()
        {
            let end = starts.end.min(starts.start + SCAN_READ.max(pattern.len() as u64));
            self.unscanned
                .extend((end < starts.end).then_some(Stretch { starts: end..starts.end, hits }));
            bytes += end - starts.start + pattern.len() as u64;
            round.push(Stretch { starts: starts.start..end, hits: hits.min(self.left) });
        }
        let reads = reads.side_by_side_if(round.len() > 1);
        let search = async |Stretch { starts, hits }| -> Result<Vec<u64>> {
            let mut found = Vec::new();
            shard.find_among(starts, pattern, hits, &reads, |at| found.push(at)).await?;
            Ok(found)
        };
        (self.found, self.taken) = (together(round.into_iter().map(&search)).await?.concat(), 0);
        Ok(())
    }
}

impl Shard {
    /// Locating one occurrence takes about as long as scanning this many bytes of the text.
    pub fn locate_cost(&self) -> u64 {
        self.body.locate_cost(self)
    }

    /// The position of every occurrence of each of `cursors`, none of which is the root, in any
    /// order. The caller sees to it that they fit in memory.
    pub fn locate_all(&self, cursors: &[Cursor], reads: &Reads) -> Result<Vec<u64>> {
        let occurring = || cursors.iter().filter(|cursor| cursor.count() > 0);
        let found: Vec<_> = occurring().map(|at| (at.string(), &at.matches)).collect();
        let gathered = run(self.body.gather(self, &found, u64::MAX, &reads.side_by_side()))?;
        let mut located = Vec::new();
        for (cursor, pointers) in occurring().zip(gathered) {
            match pointers {
                Some(Pointers { positions, width: 1 }) if located.is_empty() => located = positions,
                Some(Pointers { positions, width: 1 }) => located.extend(positions),
                inexact => {
                    let mut positions = Positions::from_pointers(self, inexact, cursor.count());
                    while let found @ [_, ..] =
                        run(positions.next_batch(self, cursor.string(), usize::MAX, reads))?
                    {
                        located.extend(found);
                    }
                }
            }
        }
        match located.iter().all(|&position| position < self.text.len()) {
            true => Ok(located),
            false => Err(self.contradiction()),
        }
    }
}
