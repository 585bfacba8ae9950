//! How a stretch's rows fall among those of its tail: one bit a row of both, set for the stretch's.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;

use super::gaps::Gaps;
use super::scratch::{ScratchFile, Tape};
use crate::SortError;

/// The number of ones is kept in memory for each block of this many bits.
const BLOCK_BITS: u64 = 1 << 14;
const BLOCK_WORDS: usize = BLOCK_BITS as usize / 64;
const BITS_PER_TASK: u64 = 1 << 21;
const GAPS_PER_GROUP: usize = 1 << 12;

pub(super) struct Interleaving {
    words: Tape,
    ones_before_block: Vec<u64>,
}

impl Interleaving {
    /// `len` is the number of rows in the stretch and its tail.
    pub fn write(file: &Arc<ScratchFile>, gaps: &Gaps, len: u64) -> Result<Self, SortError> {
        let mut group_starts: Vec<u64> = (0..gaps.rows().div_ceil(GAPS_PER_GROUP))
            .into_par_iter()
            .map(|group| gaps.sizes_from(group * GAPS_PER_GROUP).take(GAPS_PER_GROUP))
            .map(|sizes| sizes.map(|size| size + 1).sum())
            .collect();
        let mut bits = 0;
        group_starts.iter_mut().for_each(|start| bits += std::mem::replace(start, bits));

        let tape = Tape::new(file, 8 * len.div_ceil(64));
        let write_task = |task: u64| {
            let bits = task * BITS_PER_TASK..len.min((task + 1) * BITS_PER_TASK);
            let mut words = vec![0u64; (bits.end - bits.start).div_ceil(64) as usize];
            let group = group_starts.partition_point(|&start| start <= bits.start) - 1;
            let mut bit = group_starts[group];
            for size in gaps.sizes_from(group * GAPS_PER_GROUP) {
                bit += size;
                if bit >= bits.end {
                    break;
                }
                if let Some(offset) = bit.checked_sub(bits.start) {
                    words[offset as usize / 64] |= 1 << (offset % 64);
                }
                bit += 1;
            }
            tape.write(bits.start / 8, cast_slice(&words))?;
            Ok(words.chunks(BLOCK_WORDS).map(count_ones).collect())
        };
        let tasks = (0..len.div_ceil(BITS_PER_TASK)).into_par_iter().map(write_task);
        let mut ones_before_block = tasks.collect::<Result<Vec<Vec<u64>>, SortError>>()?.concat();
        ones_before_block.push(0);
        let mut ones = 0;
        ones_before_block.iter_mut().for_each(|count| ones += std::mem::replace(count, ones));
        Ok(Self { words: tape, ones_before_block })
    }

    /// Replaces the contents of `words` with the bits of `rows`, and returns the ones before them.
    pub fn read(&self, rows: Range<u64>, words: &mut Vec<u64>) -> Result<u64, SortError> {
        let bytes = Self::bytes_of(rows.clone());
        let len = (bytes.end - bytes.start) as usize / 8;
        words.resize(len + 1, 0);
        self.words.read(bytes.start, cast_slice_mut(&mut words[..len]))?;
        let (skipped, shift) = ((rows.start % BLOCK_BITS) as usize / 64, rows.start % 64);
        let ones = self.ones_before_block[(rows.start / BLOCK_BITS) as usize]
            + count_ones(&words[..skipped])
            + count_ones(&[words[skipped] & ((1 << shift) - 1)]);

        let bits = rows.end - rows.start;
        let wanted = bits.div_ceil(64) as usize;
        for at in 0..wanted {
            let pair = u128::from(words[skipped + at + 1]) << 64 | u128::from(words[skipped + at]);
            words[at] = (pair >> shift) as u64;
        }
        words.truncate(wanted);
        if let Some(last) = words.last_mut() {
            *last &= u64::MAX >> (bits.wrapping_neg() % 64);
        }
        Ok(ones)
    }

    pub fn ones_before(&self, row: u64) -> Result<u64, SortError> {
        self.read(row..row, &mut Vec::new())
    }

    pub fn will_read(&self, rows: Range<u64>) {
        self.words.will_read(Self::bytes_of(rows));
    }

    pub fn free_before(&mut self, row: u64) {
        self.words.free_before(Self::bytes_of(row..row).start);
    }

    /// From the start of the first row's block.
    fn bytes_of(rows: Range<u64>) -> Range<u64> {
        rows.start / BLOCK_BITS * BLOCK_BITS / 8..8 * rows.end.div_ceil(64)
    }
}

fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}
