//! Encodes the stored blocks on all threads, and streams them out in id order.

use std::ops::Range;

use rayon::prelude::*;
use rosa_blocks::{
    Block, BlockEncoder, BlockFormat, BlockKind, BlockView, Guest, Reduction, SortedText,
};
use rosa_suffix::{SampledLcp, SuffixRows};

use super::oversized::PageLayout;
use super::settings::BlockSettings;
use super::stored::BlockTotals;
use crate::shard::body::contract::UnitSink;
use crate::shard::workers::{Stage, Workers};
use crate::storage::CHECKSUM_BYTES;
use crate::{Error, Result};

/// Two batches are in memory at once, so a batch is a small share of the rows.
const BATCHES: u64 = 128;
const BATCH_ROWS: Range<u64> = 1 << 16..1 << 22;
const READS_IN_FLIGHT: usize = 32;
const LEAST_TASKS: usize = 64;

/// A block, or one page of an oversized block.
struct RowsToEncode {
    block: usize,
    rows: Range<u64>,
}

pub(super) struct BlockWriter<'a, R: SuffixRows + ?Sized> {
    sorted: &'a SortedText<'a, u8, R>,
    rows: &'a R,
    lcp: &'a SampledLcp<'a, u8, R>,
    blocks: &'a [Block],
    kinds: &'a [BlockKind],
    ids: &'a [u32],
    format: BlockFormat,
    pages: PageLayout,
    /// The reducible blocks, in order of their hosts.
    guests: Vec<Hosted>,
}

/// A reducible block and its host, each by its place in row order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Hosted {
    host: u32,
    guest: u32,
}

impl<'a, R: SuffixRows<Position = u64> + ?Sized> BlockWriter<'a, R> {
    pub fn new(
        sorted: &'a SortedText<'a, u8, R>,
        rows: &'a R,
        lcp: &'a SampledLcp<'a, u8, R>,
        settings: &BlockSettings,
        blocks: &'a [Block],
        kinds: &'a [BlockKind],
        ids: &'a [u32],
    ) -> Self {
        let hosted = |(guest, &kind)| Some(Hosted { host: reduction(kind)?.host() as u32, guest });
        let mut guests: Vec<Hosted> = (0..).zip(kinds).filter_map(hosted).collect();
        guests.par_sort_unstable();
        let format = BlockFormat::new(sorted.code_bits()).window_bits(settings.window_bits);
        let pages = PageLayout::new(settings, rows.row_count() - 1);
        Self { sorted, rows, lcp, blocks, kinds, ids, format, pages, guests }
    }

    /// Returns where each stored block starts, and then where the last one ends.
    pub fn write(
        &self,
        by_id: &[u32],
        workers: &Workers,
        sink: &mut UnitSink,
    ) -> Result<(Vec<u64>, BlockTotals)> {
        let units = || by_id.iter().flat_map(|&block| self.units_of(block as usize));
        let all_pointers: u64 = units().map(|unit| unit.rows.end - unit.rows.start).sum();
        let (mut waiting, mut encoded) = (units(), Vec::<Vec<u8>>::new());
        let (mut offsets, mut offset, mut totals) = (Vec::new(), 0, BlockTotals::default());
        loop {
            workers.report(
                Stage::WritingBlocks,
                totals.pointers as f64 / all_pointers.max(1) as f64,
            )?;
            let batch = self.next_batch(&mut waiting);
            let (written, next) = rayon::join(
                || encoded.drain(..).try_for_each(|bytes| sink(&bytes)),
                || self.encode(&batch),
            );
            written?;
            if batch.is_empty() {
                offsets.push(offset);
                return Ok((offsets, totals));
            }
            encoded = next?;
            for (unit, bytes) in batch.iter().zip(&encoded) {
                if unit.rows.start == self.blocks[unit.block].rows().start {
                    offsets.push(offset);
                }
                offset += bytes.len() as u64 + CHECKSUM_BYTES;
                self.tally(unit, bytes, &mut totals)?;
            }
        }
    }

    fn units_of(&self, block: usize) -> impl Iterator<Item = RowsToEncode> + use<R> {
        let Range { start, end } = self.blocks[block].rows();
        let (end, step) = match self.kinds[block] {
            BlockKind::Irreducible => (end, end - start),
            BlockKind::Oversized => (end, self.pages.pointers),
            BlockKind::Singleton | BlockKind::Reducible(_) => (start, 1),
        };
        (start..end)
            .step_by(step as usize)
            .map(move |first| RowsToEncode { block, rows: first..end.min(first + step) })
    }

    fn next_batch(&self, waiting: &mut impl Iterator<Item = RowsToEncode>) -> Vec<RowsToEncode> {
        let (mut batch, mut room) =
            (Vec::new(), (self.rows.row_count() / BATCHES).clamp(BATCH_ROWS.start, BATCH_ROWS.end));
        while room > 0
            && let Some(unit) = waiting.next()
        {
            room = room.saturating_sub(unit.rows.end - unit.rows.start);
            batch.push(unit);
        }
        batch
    }

    fn encode(&self, batch: &[RowsToEncode]) -> Result<Vec<Vec<u8>>> {
        let encode_one = |encoder: &mut BlockEncoder<u8, R>, unit: &RowsToEncode| {
            if self.kinds[unit.block] == BlockKind::Oversized {
                let buffer = &mut Vec::new();
                let positions = self.rows.positions(unit.rows.clone(), buffer);
                return Ok(self.pages.encode(positions.map_err(Error::sort)?));
            }
            encoder
                .encode(&self.blocks[unit.block], &self.guests_of(unit.block))
                .map_err(Error::blocks)
        };
        // The order of the ids is not that of the rows, so a disk should have many reads in flight.
        let encode_some = |encoder: &mut BlockEncoder<u8, R>, units: &[RowsToEncode]| {
            units.iter().for_each(|unit| self.rows.will_read(unit.rows.clone()));
            units.iter().map(|unit| encode_one(encoder, unit)).collect::<Result<Vec<_>>>()
        };
        let tasks = batch.par_chunks(READS_IN_FLIGHT.min(batch.len() / LEAST_TASKS + 1));
        let encoder = || BlockEncoder::new(self.sorted, self.lcp, self.format);
        let encoded = tasks.map_init(encoder, encode_some).collect::<Result<Vec<_>>>()?;
        Ok(encoded.into_iter().flatten().collect())
    }

    fn guests_of(&self, host: usize) -> Vec<Guest> {
        let first = self.guests.partition_point(|pair| (pair.host as usize) < host);
        let hosted = self.guests[first..].iter().take_while(|pair| pair.host as usize == host);
        let guest =
            |block: usize| Some(Guest::new(self.ids[block].into(), reduction(self.kinds[block])?));
        hosted.filter_map(|pair| guest(pair.guest as usize)).collect()
    }

    fn tally(&self, unit: &RowsToEncode, bytes: &[u8], totals: &mut BlockTotals) -> Result<()> {
        let pointers = unit.rows.end - unit.rows.start;
        totals.pointers += pointers;
        if self.kinds[unit.block] == BlockKind::Oversized {
            totals.pointer_bits += pointers * u64::from(self.pages.pointer_bits);
        } else {
            let view = BlockView::new(bytes, self.format).map_err(Error::build)?;
            totals.pointer_bits += view.pointer_bits();
            totals.header_bits += view.header_bits();
        }
        Ok(())
    }
}

fn reduction(kind: BlockKind) -> Option<Reduction> {
    match kind {
        BlockKind::Reducible(reduction) => Some(reduction),
        _ => None,
    }
}
