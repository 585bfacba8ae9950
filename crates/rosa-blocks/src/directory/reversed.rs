//! Derives the condensed BWT from the whole BWT of the reversed text.
//!
//! Many frequent strings share one reversed interval, and the intervals form a small automaton:
//! appending a symbol leads from one to another. Exploring it visits each interval once, and
//! unfolding it into a tree meets the blocks in row order. No LCP array of the reversed text is needed.

use std::collections::HashMap;
use std::ops::Range;

use rosa_suffix::{LargeBuffer, Symbol};

use super::contract::DirectoryLayout;
use super::occurrences::Occurrences;
use crate::BlockError;

/// The BWT of a text's reverse, as [`SuffixSorter::bwt`](rosa_suffix::SuffixSorter::bwt) gives it.
#[derive(Debug, Clone, Copy)]
pub struct ReversedBwt<'a, S> {
    symbols: &'a [S],
    marker_row: u64,
}

impl<'a, S: Symbol> ReversedBwt<'a, S> {
    /// `symbols` has every row but `marker_row`, whose symbol is the end marker.
    pub fn new(symbols: &'a [S], marker_row: u64) -> Self {
        Self { symbols, marker_row }
    }

    fn fits(&self, layout: DirectoryLayout) -> bool {
        let largest = self.symbols.iter().copied().max();
        self.symbols.len() as u64 + 1 == layout.rows
            && self.marker_row < layout.rows
            && layout.codes <= usize::from(u16::MAX)
            && largest.is_none_or(|symbol| symbol.index() + 1 < layout.codes)
    }
}

/// What is kept of the BWT.
pub(super) struct CondensedParts {
    pub interval_bounds: Vec<u64>,
    pub kept_rows: Vec<u64>,
    pub kept_codes: Vec<u16>,
}

/// A block as the reversed text sees it. The order of these is that of the blocks' ids.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ReversedBlock {
    pub first_row: u64,
    pub depth: u64,
    /// Its place among the blocks in row order.
    pub place: u32,
}

/// An interval of more than `b` rows.
struct State {
    rows: Range<u64>,
    /// Its entries in `Automaton::edges`, in symbol order. None if it lies past the depth limit.
    edges: Range<usize>,
}

#[derive(Clone, Copy)]
enum Edge {
    Block { first_row: u64 },
    State(usize),
}

pub(super) struct Automaton {
    states: Vec<State>,
    edges: Vec<Edge>,
    /// One bit a row, and one more: where the intervals start and end.
    bounds: LargeBuffer<u64>,
    /// The first row that starts with each symbol.
    first_rows: Vec<u64>,
}

impl Automaton {
    /// Breadth first, so that each interval is met at the least depth that it has.
    pub fn explore<S: Symbol>(
        bwt: &ReversedBwt<S>,
        layout: DirectoryLayout,
    ) -> Result<Self, BlockError> {
        if !bwt.fits(layout) {
            return Err(BlockError::Directory("the BWT is not of a text with this layout"));
        }
        let out_of_memory = |_| BlockError::Directory("there is not enough memory to build it");
        let symbols = layout.codes - 1;
        let occurrences = Occurrences::new(bwt.symbols, symbols).map_err(out_of_memory)?;
        let (mut before, mut after) = (vec![0; symbols], vec![0; symbols]);
        occurrences.counts_before(bwt.symbols.len(), &mut after);
        // Row 0 is the end marker's.
        let first_rows =
            after.iter().scan(1, |row, count| Some(std::mem::replace(row, *row + count))).collect();
        let bounds = LargeBuffer::zeroed(layout.rows as usize / 64 + 1).map_err(out_of_memory)?;
        let mut automaton = Self { states: Vec::new(), edges: Vec::new(), bounds, first_rows };
        let mut known = HashMap::new();
        let root = automaton.reach(0..layout.rows, layout, &mut known);
        automaton.edges.push(root);

        let place = |row: u64| (row - u64::from(row > bwt.marker_row)) as usize;
        let (mut level, mut depth) = (0..automaton.states.len(), 0);
        while !level.is_empty() && depth < layout.depth_limit {
            for state in level.clone() {
                let rows = automaton.states[state].rows.clone();
                occurrences.counts_before(place(rows.start), &mut before);
                occurrences.counts_before(place(rows.end), &mut after);
                let first_edge = automaton.edges.len();
                if rows.contains(&bwt.marker_row) {
                    let edge = automaton.reach(0..1, layout, &mut known);
                    automaton.edges.push(edge);
                }
                for symbol in (0..symbols).filter(|&symbol| before[symbol] < after[symbol]) {
                    let first_row = automaton.first_rows[symbol];
                    let child = first_row + before[symbol]..first_row + after[symbol];
                    let edge = automaton.reach(child, layout, &mut known);
                    automaton.edges.push(edge);
                }
                automaton.states[state].edges = first_edge..automaton.edges.len();
            }
            (level, depth) = (level.end..automaton.states.len(), depth + 1);
        }
        Ok(automaton)
    }

    fn reach(
        &mut self,
        rows: Range<u64>,
        layout: DirectoryLayout,
        known: &mut HashMap<Range<u64>, usize>,
    ) -> Edge {
        for bound in [rows.start, rows.end] {
            self.bounds[bound as usize / 64] |= 1 << (bound % 64);
        }
        if rows.end - rows.start <= layout.block_size {
            return Edge::Block { first_row: rows.start };
        }
        Edge::State(*known.entry(rows.clone()).or_insert_with(|| {
            self.states.push(State { rows, edges: 0..0 });
            self.states.len() - 1
        }))
    }

    /// Unfolds the automaton into the tree of all frequent strings, whose leaves are the blocks.
    pub fn blocks_in_row_order(&self, layout: DirectoryLayout) -> Vec<ReversedBlock> {
        let jumps = self.jumps();
        let mut blocks = Vec::new();
        let mut waiting = vec![(self.edges[0], 0)];
        while let Some((edge, depth)) = waiting.pop() {
            let first_row = match edge {
                Edge::Block { first_row } => first_row,
                Edge::State(state) if depth >= layout.depth_limit => self.states[state].rows.start,
                Edge::State(state) => {
                    let (landing, distance) = jumps[state];
                    if distance > 0 && distance <= layout.depth_limit - depth {
                        waiting.push((Edge::State(landing), depth + distance));
                    } else {
                        let edges = &self.edges[self.states[state].edges.clone()];
                        waiting.extend(edges.iter().rev().map(|&edge| (edge, depth + 1)));
                    }
                    continue;
                }
            };
            blocks.push(ReversedBlock {
                first_row,
                depth: depth as u64,
                place: blocks.len() as u32,
            });
        }
        blocks
    }

    /// For each state, the next one that branches and how far off it is. Without these, unfolding
    /// a long passage that is repeated often would take time quadratic in its length.
    fn jumps(&self) -> Vec<(usize, usize)> {
        let mut jumps: Vec<(usize, usize)> =
            (0..self.states.len()).map(|state| (state, 0)).collect();
        let mut chain = Vec::new();
        for mut state in 0..self.states.len() {
            while let (0, &[Edge::State(next)]) =
                (jumps[state].1, &self.edges[self.states[state].edges.clone()])
            {
                chain.push(state);
                state = next;
            }
            let (landing, mut distance) = jumps[state];
            while let Some(earlier) = chain.pop() {
                distance += 1;
                jumps[earlier] = (landing, distance);
            }
        }
        jumps
    }

    /// Keeps the rows of the BWT that lead to an interval bound.
    pub fn condense<S: Symbol>(&self, bwt: &ReversedBwt<S>) -> CondensedParts {
        let mut next_rows = self.first_rows.clone();
        let (mut rows, mut codes) = (Vec::new(), Vec::new());
        let (above, below) = bwt.symbols.split_at(bwt.marker_row as usize);
        for (first_row, symbols) in [(0, above), (bwt.marker_row + 1, below)] {
            if first_row > 0 {
                rows.push(bwt.marker_row);
                codes.push(0);
            }
            for (row, symbol) in (first_row..).zip(symbols) {
                let target = next_rows[symbol.index()];
                next_rows[symbol.index()] += 1;
                if self.bounds[target as usize / 64] >> (target % 64) & 1 == 1 {
                    rows.push(row);
                    codes.push(symbol.index() as u16 + 1);
                }
            }
        }
        CondensedParts { interval_bounds: self.bound_rows(), kept_rows: rows, kept_codes: codes }
    }

    fn bound_rows(&self) -> Vec<u64> {
        let mut rows = Vec::new();
        for (first_row, mut word) in (0..).step_by(64).zip(self.bounds.iter().copied()) {
            while word != 0 {
                rows.push(first_row + u64::from(word.trailing_zeros()));
                word &= word - 1;
            }
        }
        rows
    }
}
