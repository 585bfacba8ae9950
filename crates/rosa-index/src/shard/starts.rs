//! The positions at which a pattern occurs in one shard, in order and in bounded memory.

use std::ops::Range;

use rosa_blocks::{BlockView, Region};

use super::search::{PART, Suffixes, reach};
use super::{Found, Shard};
use crate::Result;
use crate::directory::{Address, BlockRef};
use crate::matcher::occurrences;
use crate::reads::{IN_FLIGHT, Reads, run, together};

/// The most pointers that are gathered and sorted: 32 MiB of them.
const MAX_GATHERED: u64 = 4 << 20;
/// Where hits are denser than one in this many bytes, a scan of the text is quicker, and in order.
const SCAN_DENSITY: u64 = 32;
const ALWAYS_GATHERED: u64 = 1024;
/// One step down the directory takes about as long as scanning this many bytes.
const BYTES_PER_STEP: u64 = 256;
/// The most positions that one read of a scan covers, and that one round of reads covers.
const SCAN_READ: u64 = 256 << 10;
const SCAN_ROUND: u64 = 1 << 20;

#[derive(Default)]
pub(crate) struct Starts {
    ready: std::vec::IntoIter<u64>,
    /// Ranges of positions that are still to be searched, the last first.
    unscanned: Vec<Range<u64>>,
    left: u64,
}

/// Pointers, each the first of `width` positions at which a suffix may start.
struct Gathered {
    pointers: Vec<u64>,
    width: u64,
    wanted: usize,
}

impl Gathered {
    fn room(&self) -> usize {
        self.wanted - self.pointers.len()
    }

    fn add(&mut self, shard: &Shard, view: &BlockView, region: &Region) {
        self.width = 1 << shard.settings.window_bits;
        self.pointers.extend(view.positions(region).take(self.room()));
    }
}

impl Starts {
    /// Prepares to list `wanted` of the occurrences that `found` counts.
    pub fn new(shard: &Shard, pattern: &[u8], found: Found, wanted: u64) -> Result<Self> {
        let length = shard.text.len();
        let scan = |unscanned| Self { unscanned, left: wanted, ..Self::default() };
        let whole_text = || scan(std::iter::once(0..length).collect());
        if wanted == 0 {
            return Ok(Self::default());
        }
        if wanted > (length / SCAN_DENSITY).clamp(ALWAYS_GATHERED, MAX_GATHERED) {
            return Ok(whole_text());
        }
        let mut gathered = Gathered {
            pointers: Vec::with_capacity(wanted as usize),
            width: 1,
            wanted: wanted as usize,
        };
        if let Some(suffixes) = found.suffixes {
            run(shard.gather(suffixes, &mut gathered))?;
        } else {
            let codes = shard.structure.alphabet.encode(pattern);
            let steps = length / BYTES_PER_STEP + 4 * ALWAYS_GATHERED;
            match shard.structure.directory.blocks_under(&codes, wanted, steps) {
                Some(blocks) => run(shard.gather_blocks(blocks, &mut gathered))?,
                None => return Ok(whole_text()),
            }
        }
        let Gathered { mut pointers, width, .. } = gathered;
        pointers.sort_unstable();
        if width == 1 {
            return Ok(Self { ready: pointers.into_iter(), ..scan(Vec::new()) });
        }
        let mut windows: Vec<Range<u64>> = Vec::new();
        for start in pointers.into_iter().rev().filter(|&start| start < length) {
            match windows.last_mut() {
                Some(later) if start + width >= later.start => later.start = start,
                _ => windows.push(start..(start + width).min(length)),
            }
        }
        Ok(scan(windows))
    }

    #[inline]
    pub fn next(&mut self, shard: &Shard, pattern: &[u8]) -> Result<Option<u64>> {
        while self.left > 0 {
            if let Some(position) = self.ready.next() {
                self.left -= 1;
                return Ok(Some(position));
            }
            if self.unscanned.is_empty() {
                return Err(shard.contradiction());
            }
            self.scan_more(shard, pattern)?;
        }
        Ok(None)
    }

    fn scan_more(&mut self, shard: &Shard, pattern: &[u8]) -> Result<()> {
        let (mut round, mut bytes) = (Vec::new(), 0);
        let most_reads = self.left.min(IN_FLIGHT as u64) as usize;
        while bytes < SCAN_ROUND
            && round.len() < most_reads
            && let Some(range) = self.unscanned.pop()
        {
            let end = range.end.min(range.start + SCAN_READ.max(pattern.len() as u64));
            self.unscanned.extend(Some(end..range.end).filter(|rest| !rest.is_empty()));
            bytes += end - range.start + pattern.len() as u64;
            round.push(range.start..end);
        }
        let reads = Reads::new(round.len() > 1);
        let texts =
            round.iter().map(|starts| shard.read_folded(reach(starts, pattern.len()), &reads));
        let texts = run(together(texts))?;
        let within_one_piece = shard.within_one_piece(pattern);
        let positions = round.iter().zip(&texts).flat_map(|(starts, text)| {
            occurrences(text, pattern).map(|at| starts.start + at as u64)
        });
        let positions = positions.filter(|&position| within_one_piece(position));
        self.ready = positions.take(self.left as usize).collect::<Vec<_>>().into_iter();
        Ok(())
    }
}

impl Shard {
    async fn gather(&self, suffixes: Suffixes, gathered: &mut Gathered) -> Result<()> {
        match suffixes {
            Suffixes::Single(position) => {
                gathered.pointers.extend([position].iter().take(gathered.room()))
            }
            Suffixes::Encoded { block, region } => gathered.add(self, &self.view(&block)?, &region),
            Suffixes::Paged { mut block, rows } => {
                let reads = Reads::default();
                for row in rows.take(gathered.room()) {
                    gathered.pointers.push(block.position(self, row, &reads).await?);
                }
            }
        }
        Ok(())
    }

    /// Reads each stored block once, however many of `blocks` it hosts.
    async fn gather_blocks(&self, blocks: Vec<BlockRef>, gathered: &mut Gathered) -> Result<()> {
        let mut stored = Vec::new();
        for block in blocks {
            match self.address(block)? {
                Address::Own(bytes) if !self.is_oversized(block) => {
                    stored.push((bytes, block, false))
                }
                Address::Host(bytes) => stored.push((bytes, block, true)),
                _ => {
                    self.gather(self.open_block(block, &Reads::default()).await?, gathered).await?
                }
            }
        }
        stored.sort_by_key(|(bytes, ..)| bytes.start);
        let by_host: Vec<_> = stored.chunk_by(|a, b| a.0 == b.0).collect();
        let reads = Reads::new(by_host.len() > 1);
        for round in by_host.chunks(IN_FLIGHT) {
            let hosts =
                round.iter().map(|group| self.units.read_unit(group[0].0.clone(), PART, &reads));
            for (host, &group) in together(hosts).await?.iter().zip(round) {
                let view = self.view(host)?;
                for &(_, block, hosted) in group {
                    gathered.add(self, &view, &self.region(&view, block, hosted)?);
                }
            }
        }
        Ok(())
    }
}
