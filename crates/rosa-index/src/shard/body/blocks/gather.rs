//! The pointers of a pattern's occurrences.

use rosa_blocks::{BlockView, Region};

use super::addresses::{Address, StoredBlock};
use super::search::{BlockSearch, Suffixes};
use crate::Result;
use crate::shard::body::contract::{Matches, Pointers};
use crate::storage::reads::{IN_FLIGHT, together};

/// One step down the directory takes about as long as scanning this many bytes.
const BYTES_PER_STEP: u64 = 256;
const LEAST_STEPS: u64 = 4096;

struct Gathered {
    pointers: Pointers,
    wanted: usize,
}

impl Gathered {
    fn room(&self) -> usize {
        self.wanted - self.pointers.positions.len()
    }

    fn add(&mut self, window_bits: u32, view: &BlockView, region: &Region) {
        self.pointers.width = 1 << window_bits;
        self.pointers.positions.extend(view.positions(region).take(self.room()));
    }
}

impl BlockSearch<'_> {
    pub async fn gather(
        self,
        pattern: &[u8],
        matches: &Matches<Suffixes>,
        limit: u64,
    ) -> Result<Option<Pointers>> {
        let wanted = matches.count.min(limit);
        let pointers = Pointers { positions: Vec::with_capacity(wanted as usize), width: 1 };
        let mut gathered = Gathered { pointers, wanted: wanted as usize };
        if let Some(suffixes) = &matches.state {
            self.gather_suffixes(suffixes.clone(), &mut gathered).await?;
        } else if wanted > 0 {
            let codes = self.container.alphabet.encode(pattern);
            let steps = self.container.text.len() / BYTES_PER_STEP + LEAST_STEPS;
            let Some(blocks) = self.blocks_under(&codes, wanted, steps).await? else {
                return Ok(None);
            };
            self.gather_blocks(&blocks, &mut gathered).await?;
        }
        Ok(Some(gathered.pointers))
    }

    /// The ranks are in row order. Only the blocks that hold one of them are read.
    pub async fn place(
        self,
        pattern: &[u8],
        matches: &Matches<Suffixes>,
        mut ranks: &[u64],
    ) -> Result<Option<Vec<u64>>> {
        // A version 1 directory cannot always list the blocks under a pattern.
        if self.body.settings.window_bits > 0 || self.body.pages.is_none() {
            return Ok(None);
        }
        if ranks.is_empty() {
            return Ok(Some(Vec::new()));
        }
        if let Some(suffixes) = &matches.state {
            return self.place_among(suffixes.clone(), ranks, 0).await.map(Some);
        }
        let codes = self.container.alphabet.encode(pattern);
        let steps = self.container.text.len() / BYTES_PER_STEP + LEAST_STEPS;
        let blocks = self.blocks_under(&codes, ranks[ranks.len() - 1] + 1, steps).await?;
        let (mut wanted, mut first) = (Vec::new(), 0u64);
        for block in blocks.iter().flatten() {
            let own;
            let end = first.saturating_add(block.size);
            (own, ranks) = ranks.split_at(ranks.partition_point(|&rank| rank < end));
            wanted.extend((!own.is_empty()).then_some((block, own, first)));
            first = end;
        }
        let place = async |(block, own, first): (&StoredBlock, &[u64], u64)| {
            self.place_among(self.open_block(block).await?, own, first).await
        };
        Ok(Some(together(wanted.into_iter().map(&place)).await?.concat()))
    }

    /// The first of `suffixes` has the rank `first`.
    async fn place_among(self, suffixes: Suffixes, ranks: &[u64], first: u64) -> Result<Vec<u64>> {
        let rows = ranks.iter().map(|rank| rank - first);
        match suffixes {
            Suffixes::Single(position) => Ok(vec![position]),
            Suffixes::Encoded { block, region } => {
                let all: Vec<u64> = self.view(&block)?.positions(&region).collect();
                Ok(rows.filter_map(|row| all.get(row as usize).copied()).collect())
            }
            Suffixes::Oversized { mut block, rows: own } => {
                let mut positions = Vec::with_capacity(ranks.len());
                for row in rows {
                    positions
                        .push(block.position(self.container, own.start + row, self.reads).await?);
                }
                Ok(positions)
            }
        }
    }

    async fn gather_suffixes(self, suffixes: Suffixes, gathered: &mut Gathered) -> Result<()> {
        match suffixes {
            Suffixes::Single(position) => {
                let room = gathered.room();
                gathered.pointers.positions.extend([position].iter().take(room));
            }
            Suffixes::Encoded { block, region } => {
                gathered.add(self.body.settings.window_bits, &self.view(&block)?, &region);
            }
            Suffixes::Oversized { mut block, rows } => {
                for row in rows.take(gathered.room()) {
                    let position = block.position(self.container, row, self.reads).await?;
                    gathered.pointers.positions.push(position);
                }
            }
        }
        Ok(())
    }

    /// Reads each stored block once, however many of `blocks` it hosts.
    async fn gather_blocks(self, blocks: &[StoredBlock], gathered: &mut Gathered) -> Result<()> {
        let mut stored = Vec::new();
        for block in blocks {
            match &block.address {
                Address::Own(bytes) if !self.is_oversized(block) => stored.push((bytes, block)),
                Address::Guest { host, .. } => stored.push((host, block)),
                _ => self.gather_suffixes(self.open_block(block).await?, gathered).await?,
            }
        }
        stored.sort_by_key(|(bytes, _)| bytes.start);
        let by_host: Vec<_> = stored.chunk_by(|a, b| a.0 == b.0).collect();
        for round in by_host.chunks(IN_FLIGHT) {
            let hosts = round.iter().map(|group| self.read_block(group[0].0));
            for (host, &group) in together(hosts).await?.iter().zip(round) {
                let view = self.view(host)?;
                for (_, block) in group {
                    let region = self.region(&view, block)?;
                    gathered.add(self.body.settings.window_bits, &view, &region);
                }
            }
        }
        Ok(())
    }
}
