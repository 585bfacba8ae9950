//! Sorts a group of neighbouring chunks at once, and orders their rows among all later ones.
//!
//! The chunks are first joined, so that the later text is searched once for the whole group.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::bwt::StretchBwt;
use super::chunk::SortedChunk;
use super::interleaving::Interleaving;
use super::meter::{Meter, SORTING_WORK};
use super::runs::{Run, Values};
use super::scratch::{PackedTape, ScratchFile, Tape, pack, width_of};
use super::tail::{Lanes, count_gaps};
use crate::{SortError, SuffixSorter, Text, with_threads};

const VALUES_PER_TASK: usize = 1 << 16;

/// What is kept of each row.
#[derive(Clone, Copy)]
pub(super) enum Kept {
    Position,
    /// The symbol before the suffix plus one, or 0 if there is none.
    Preceding,
}

/// What all groups of one sort share.
pub(super) struct GroupSorter<'a, T> {
    pub sorter: &'a T,
    pub text: Text<'a>,
    /// No symbol of the text is greater.
    pub largest_symbol: usize,
    pub kept: Kept,
    pub file: &'a Arc<ScratchFile>,
    pub meter: &'a Meter<'a>,
}

impl<T: SuffixSorter> GroupSorter<'_, T> {
    /// `chunks` is not empty, and all but the text's last have one length, a multiple of 64.
    ///
    /// Bit `i` of `greater`, after the group, says whether the suffix at `i + 1` is greater than the
    /// first after the group. Afterwards it says, from the group on, whether it is greater than the
    /// group's first.
    pub fn sort(&self, chunks: &[Range<usize>], greater: &mut [u64]) -> Result<Run, SortError> {
        let (text, group) = (self.text, chunks[0].start..chunks[chunks.len() - 1].end);
        let threads_each = rayon::current_num_threads() / chunks.len();
        let bits = greater[group.start / 64..].par_chunks_mut(chunks[0].len().div_ceil(64));
        let sorted: Vec<_> = (chunks.par_iter().zip(bits))
            .map(|(chunk, bits)| self.sort_chunk(chunk.clone(), bits, threads_each))
            .collect::<Result<_, _>>()?;

        // Binary search needs the rows. They are then dropped, to make room for backward search.
        let mut in_tail = Lanes::new(group.end..text.len());
        let mut unjoined = Vec::new();
        for (chunk, bwt, values) in sorted {
            let above_next = |position: usize| greater[position / 64] >> (position % 64) & 1 == 1;
            let rank_of = |position| chunk.rank_of(text, position, group.end, above_next);
            let mut in_group = Lanes::new(chunk.stretch.end..group.end);
            in_group.add_ranks(rank_of);
            in_tail.add_ranks(rank_of);
            let last = chunk.stretch.end - 1;
            greater[last / 64] |= u64::from(rank_of(last + 1) > bwt.first_row) << (last % 64);
            unjoined.push((bwt, values, in_group));
        }

        let (mut runs, mut joined) = (Vec::new(), None);
        for (bwt, values, lanes) in unjoined.into_iter().rev() {
            let interleaving = self.interleave(&bwt, &lanes, greater)?;
            joined = Some(match (joined, &interleaving) {
                (Some(next), Some(order)) if group.end < text.len() => bwt.join(&next, order)?,
                _ => bwt,
            });
            runs.insert(0, Run { values, interleaving });
        }
        let interleaving =
            joined.map(|bwt| self.interleave(&bwt, &in_tail, greater)).transpose()?;
        Ok(Run { values: Values::Group(runs), interleaving: interleaving.flatten() })
    }

    fn sort_chunk(
        &self,
        stretch: Range<usize>,
        greater: &mut [u64],
        threads: usize,
    ) -> Result<(SortedChunk, StretchBwt, Values), SortError> {
        self.meter.add(0)?;
        let chunk = with_threads(threads, || {
            SortedChunk::new(self.sorter, self.text, self.largest_symbol, stretch, greater)
        })?;
        let bwt = chunk.bwt(self.text)?;
        let values = self.write_values(&chunk, &bwt)?;
        self.meter.add(SORTING_WORK * chunk.stretch.len() as u64)?;
        Ok((chunk, bwt, values))
    }

    fn write_values(&self, chunk: &SortedChunk, bwt: &StretchBwt) -> Result<Values, SortError> {
        let (rows, start) = (chunk.rows(), chunk.stretch.start);
        let (width, base) = match self.kept {
            Kept::Position => (width_of(rows.len() - 1), start as u64),
            Kept::Preceding => (width_of(self.largest_symbol + 1), 0),
        };
        let (first_row, first_value) = (bwt.first_row, preceding_value(self.text, start));
        let tape = Tape::new(self.file, (rows.len() as u64 * u64::from(width)).div_ceil(8));
        let tasks = rows.par_chunks(VALUES_PER_TASK).enumerate();
        tasks.try_for_each_init(Vec::new, |bytes, (task, rows)| {
            let (first, symbols) = (task * VALUES_PER_TASK, bwt.text());
            let preceding = move |row: usize| match row == first_row {
                true => first_value,
                false => preceding_value(symbols, row + 1),
            };
            match self.kept {
                Kept::Position => pack(rows.iter().map(|&offset| offset.into()), width, bytes),
                Kept::Preceding => pack((first..first + rows.len()).map(preceding), width, bytes),
            }
            tape.write(first as u64 / 8 * u64::from(width), bytes)
        })?;
        Ok(Values::Chunk { packed: PackedTape { tape, width }, base })
    }

    /// How the rows of `bwt` fall among the suffixes of `lanes`, if there are any.
    fn interleave(
        &self,
        bwt: &StretchBwt,
        lanes: &Lanes,
        greater: &mut [u64],
    ) -> Result<Option<Interleaving>, SortError> {
        if lanes.stretch.is_empty() {
            return Ok(None);
        }
        let gaps = count_gaps(self.text, self.largest_symbol, bwt, lanes, greater, self.meter)?;
        let rows = bwt.bytes.len() + lanes.stretch.len();
        Interleaving::write(self.file, &gaps, rows as u64).map(Some)
    }
}

#[inline(always)]
pub(super) fn preceding_value(text: Text, position: usize) -> u64 {
    text.symbol(position.wrapping_sub(1)).map_or(0, |symbol| symbol as u64 + 1)
}
