//! Encodes the stored blocks on all threads, and streams them out in id order.

use std::ops::Range;

use rayon::prelude::*;
use rosa_blocks::{Block, BlockEncoder, BlockFormat, BlockKind, BlockView, Guest, SortedText};
use rosa_suffix::{Position, SampledLcp, Symbol};

use super::oversized::PageLayout;
use super::stored::BlockTotals;
use crate::body::contract::UnitSink;
use crate::format::Settings;
use crate::storage::CHECKSUM_BYTES;
use crate::workers::{Stage, Workers};
use crate::{Error, Result};

/// Two batches are in memory at once, so a batch is a small share of the rows.
const BATCHES: u64 = 32;
const BATCH_ROWS: Range<u64> = 1 << 16..1 << 22;

/// A block, or one page of an oversized block.
struct RowsToEncode {
    block: usize,
    rows: Range<u64>,
}

pub(super) struct BlockWriter<'a, S: Symbol, P: Position> {
    sorted: &'a SortedText<'a, S, P>,
    lcp: &'a SampledLcp<'a, S, P>,
    blocks: &'a [Block],
    kinds: &'a [BlockKind],
    format: BlockFormat,
    pages: PageLayout,
    /// The guests in order of their hosts, and each one's host.
    guests: Vec<Guest>,
    hosts: Vec<usize>,
    rows: u64,
}

impl<'a, S: Symbol, P: Position> BlockWriter<'a, S, P> {
    pub fn new(
        sorted: &'a SortedText<'a, S, P>,
        lcp: &'a SampledLcp<'a, S, P>,
        settings: &Settings,
        blocks: &'a [Block],
        kinds: &'a [BlockKind],
        ids: &[u32],
    ) -> Self {
        let hosted = |(kind, &id): (&BlockKind, &u32)| match kind {
            BlockKind::Reducible(reduction) => {
                Some((reduction.host(), Guest::new(id.into(), *reduction)))
            }
            _ => None,
        };
        let mut hosted: Vec<_> = kinds.iter().zip(ids).filter_map(hosted).collect();
        hosted.par_sort_unstable_by_key(|&(host, _)| host);
        let (hosts, guests) = hosted.into_iter().unzip();
        let rows = blocks.last().map_or(1, |block| block.rows().end);
        let format = BlockFormat::new(sorted.code_bits()).window_bits(settings.window_bits);
        Self {
            sorted,
            lcp,
            blocks,
            kinds,
            format,
            pages: PageLayout::new(settings, rows - 1),
            guests,
            hosts,
            rows,
        }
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

    fn units_of(&self, block: usize) -> impl Iterator<Item = RowsToEncode> + use<S, P> {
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
            (Vec::new(), (self.rows / BATCHES).clamp(BATCH_ROWS.start, BATCH_ROWS.end));
        while room > 0
            && let Some(unit) = waiting.next()
        {
            room = room.saturating_sub(unit.rows.end - unit.rows.start);
            batch.push(unit);
        }
        batch
    }

    fn encode(&self, batch: &[RowsToEncode]) -> Result<Vec<Vec<u8>>> {
        let encode_one = |encoder: &mut BlockEncoder<S, P>, unit: &RowsToEncode| {
            if self.kinds[unit.block] == BlockKind::Oversized {
                return Ok(self
                    .pages
                    .encode(unit.rows.clone().filter_map(|row| self.sorted.position(row))));
            }
            let first_guest = |host: usize| self.hosts.partition_point(|&other| other < host);
            let guests = &self.guests[first_guest(unit.block)..first_guest(unit.block + 1)];
            encoder.encode(&self.blocks[unit.block], guests).map_err(Error::build)
        };
        batch
            .par_iter()
            .map_init(|| BlockEncoder::new(self.sorted, self.lcp, self.format), encode_one)
            .collect()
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
