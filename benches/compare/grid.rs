//! The paper's query sets: patterns by length and frequency.

use std::ops::{Range, RangeInclusive};

use anyhow::{Result, ensure};
use fastrand::Rng;
use rosa_suffix::{Position, SampledLcp};
use serde::{Deserialize, Serialize};

use crate::queries::{Query, SEED, SET_SIZE, random_substrings};
use crate::scan;
use crate::suffix_array::{Rows, SuffixArray};

pub const LENGTHS: [usize; 5] = [4, 10, 20, 40, 100];
/// The paper's frequencies, after 0 for absent patterns.
pub const FREQUENCIES: [u64; 6] = [0, 1, 10, 100, 1000, 10_000];
/// The block sizes that the paper tries, as powers of two.
pub const BLOCK_BITS: RangeInclusive<u32> = 8..=16;
const ROWS_AT_ONCE: usize = 1 << 14;

/// Distinct patterns of one length, whose counts are within a quarter of one frequency.
#[derive(Debug, Serialize, Deserialize)]
pub struct Cell {
    pub length: usize,
    pub frequency: u64,
    pub queries: Vec<Query>,
}

pub fn cell_name(length: usize, frequency: u64) -> String {
    format!("{length}x{frequency}")
}

/// The paper's query sets, and absent patterns.
#[derive(Debug, Serialize, Deserialize)]
pub struct Grid {
    pub cells: Vec<Cell>,
    /// The largest LCP value, which the String B-tree's size depends on.
    pub longest_repeat: u64,
}

impl Grid {
    pub fn new(array: &SuffixArray) -> Result<Self> {
        let mut grid = match array.rows() {
            Rows::Narrow(rows) => sample_cells(array.text(), rows),
            Rows::Wide(rows) => sample_cells(array.text(), rows),
        };
        grid.cells.extend(LENGTHS.map(|length| absent_cell(array, length)));
        let queries = || grid.cells.iter().flat_map(|cell| &cell.queries);
        let patterns: Vec<&[u8]> = queries().map(|query| &query.pattern[..]).collect();
        let scanned = scan::count_each(array.text(), &patterns);
        ensure!(queries().map(|query| query.count).eq(scanned), "the suffix array is wrong");
        Ok(grid)
    }

    /// The cell of `frequency` that is nearest to `length`, of those with `wanted` patterns, or
    /// else the fullest.
    pub fn nearest(&self, length: usize, frequency: u64, wanted: usize) -> Option<&Cell> {
        let cells = self.cells.iter().filter(|cell| cell.frequency == frequency);
        cells.filter(|cell| !cell.queries.is_empty()).min_by_key(|cell| {
            (wanted.saturating_sub(cell.queries.len()), cell.length.abs_diff(length))
        })
    }
}

/// A uniform sample of a stream: the items that drew the lowest lots.
#[derive(Clone)]
struct Sample {
    drawn: Vec<(u64, Range<usize>)>,
    highest_lot: u64,
}

impl Sample {
    fn offer(&mut self, lot: u64, rows: Range<usize>) {
        self.drawn.push((lot, rows));
        if self.drawn.len() == 2 * SET_SIZE {
            self.trim();
            self.highest_lot = self.drawn[SET_SIZE - 1].0;
        }
    }

    fn trim(&mut self) {
        self.drawn.sort_unstable_by_key(|(lot, _)| *lot);
        self.drawn.truncate(SET_SIZE);
    }
}

/// Each distinct pattern of a length is a run of rows whose LCP values reach that length.
fn sample_cells<P: Position>(text: &[u8], rows: &[P]) -> Grid {
    let empty = Sample { drawn: Vec::new(), highest_lot: u64::MAX };
    let mut samples = LENGTHS.map(|_| FREQUENCIES.map(|_| empty.clone()));
    let (mut run_starts, mut random) = ([0; LENGTHS.len()], Rng::with_seed(SEED));
    let mut end_runs = |row: usize, shared: u64| {
        for (at, &length) in LENGTHS.iter().enumerate().rev() {
            if shared >= length as u64 {
                break;
            }
            let run = std::mem::replace(&mut run_starts[at], row)..row;
            let column = match run.len() {
                1 => 1,
                8..=12 => 2,
                75..=125 => 3,
                750..=1250 => 4,
                7500..=12_500 => 5,
                _ => continue,
            };
            let (sample, lot) = (&mut samples[at][column], random.u64(..));
            if lot < sample.highest_lot && rows[run.start].index() + length <= text.len() {
                sample.offer(lot, run);
            }
        }
    };
    let (lcp, mut values, mut longest_repeat) = (SampledLcp::new(text, rows), Vec::new(), 0);
    for first in (0..rows.len()).step_by(ROWS_AT_ONCE) {
        values.clear();
        lcp.fill(first..first + ROWS_AT_ONCE, &mut values);
        for (row, &shared) in (first..).zip(&values) {
            longest_repeat = longest_repeat.max(shared);
            end_runs(row, shared);
        }
    }
    end_runs(rows.len(), 0);

    let mut cells = Vec::new();
    for (length, samples) in LENGTHS.into_iter().zip(samples) {
        for (frequency, mut sample) in FREQUENCIES.into_iter().zip(samples).skip(1) {
            sample.trim();
            let query = |(_, run): (u64, Range<usize>)| Query {
                pattern: text[rows[run.start].index()..][..length].to_vec(),
                count: run.len() as u64,
            };
            let queries = sample.drawn.into_iter().map(query).collect();
            cells.push(Cell { length, frequency, queries });
        }
    }
    Grid { cells, longest_repeat }
}

/// Near misses: substrings with one byte replaced by another of the text's bytes.
fn absent_cell(array: &SuffixArray, length: usize) -> Cell {
    let (text, mut random) = (array.text(), Rng::with_seed(SEED + length as u64));
    let mut seen = std::collections::HashSet::new();
    let changed = random_substrings(text, length, 50 * SET_SIZE).into_iter().map(|substring| {
        let mut pattern = substring.to_vec();
        pattern[random.usize(..length)] = text[random.usize(..text.len())];
        pattern
    });
    let absent = changed.filter(|p| array.find(p).is_empty() && seen.insert(p.clone()));
    let queries = absent.take(SET_SIZE).map(|pattern| Query { pattern, count: 0 }).collect();
    Cell { length, frequency: 0, queries }
}
