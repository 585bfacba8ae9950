//! Derives the condensed BWT from the whole BWT of the reversed text.
//!
//! Many frequent strings share one reversed interval, and the intervals form a small automaton:
//! appending a symbol leads from one to another. Exploring it visits each interval once, and
//! unfolding it into a tree meets the blocks in row order. No LCP array of the reversed text is needed.

use std::collections::HashMap;
use std::ops::Range;

use rosa_suffix::{LargeBuffer, Symbol};

use super::Shape;
use super::block_ids::BlockIds;
use super::condensed::CondensedParts;
use super::occurrences::Occurrences;
use crate::{Error, Result};

/// The BWT of the reversed text.
pub(crate) struct ReversedBwt<S: Symbol> {
    /// Every row but the end marker's.
    pub symbols: LargeBuffer<S>,
    pub marker_row: u64,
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

struct Automaton {
    states: Vec<State>,
    edges: Vec<Edge>,
    /// One bit a row, and one more: where the intervals start and end.
    bounds: LargeBuffer<u64>,
    /// The first row that starts with each symbol.
    first_rows: Vec<u64>,
}

/// The parts of the condensed BWT, and each block's id in row order.
pub(super) fn derive<S: Symbol>(
    bwt: &ReversedBwt<S>,
    shape: Shape,
) -> Result<(CondensedParts, Vec<u32>)> {
    let automaton = Automaton::explore(bwt, shape).map_err(Error::build)?;
    let (mut blocks, (kept_rows, kept_codes)) =
        rayon::join(|| automaton.unfold(shape), || automaton.kept_symbols(bwt));
    if u32::try_from(blocks.len()).is_err() {
        return Err(Error::build("it has 2^32 blocks or more; use a larger block size"));
    }
    let interval_bounds = automaton.bound_rows();
    drop(automaton);

    rayon::slice::ParallelSliceMut::par_sort_unstable(&mut blocks[..]);
    let mut ids = vec![0; blocks.len()];
    blocks.iter().enumerate().for_each(|(id, block)| ids[block.2 as usize] = id as u32);
    let block_ids = BlockIds::new(&interval_bounds, blocks.iter().map(|block| (block.0, block.1)));
    Ok((CondensedParts { interval_bounds, kept_rows, kept_codes, block_ids }, ids))
}

impl Automaton {
    /// Breadth first, so that each interval is met at the least depth that it has.
    fn explore<S: Symbol>(bwt: &ReversedBwt<S>, shape: Shape) -> std::io::Result<Self> {
        let symbols = shape.alphabet_size - 1;
        let occurrences = Occurrences::new(&bwt.symbols, symbols)?;
        let (mut before, mut after) = (vec![0; symbols], vec![0; symbols]);
        occurrences.counts_before(bwt.symbols.len(), &mut after);
        let mut next_row = 1;
        let first_rows = after.iter().map(|count| (next_row, next_row += count).0).collect();
        let bounds = LargeBuffer::zeroed(shape.rows as usize / 64 + 1)?;
        let mut automaton = Self { states: Vec::new(), edges: Vec::new(), bounds, first_rows };
        let mut known = HashMap::new();
        let root = automaton.reach(0..shape.rows, shape, &mut known);
        automaton.edges.push(root);

        let place = |row: u64| (row - u64::from(row > bwt.marker_row)) as usize;
        let (mut level, mut depth) = (0..automaton.states.len(), 0);
        while !level.is_empty() && depth < shape.depth_limit {
            for state in level.clone() {
                let rows = automaton.states[state].rows.clone();
                occurrences.counts_before(place(rows.start), &mut before);
                occurrences.counts_before(place(rows.end), &mut after);
                let first_edge = automaton.edges.len();
                if rows.contains(&bwt.marker_row) {
                    let edge = automaton.reach(0..1, shape, &mut known);
                    automaton.edges.push(edge);
                }
                for symbol in (0..symbols).filter(|&symbol| before[symbol] < after[symbol]) {
                    let first_row = automaton.first_rows[symbol];
                    let child = first_row + before[symbol]..first_row + after[symbol];
                    let edge = automaton.reach(child, shape, &mut known);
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
        shape: Shape,
        known: &mut HashMap<Range<u64>, usize>,
    ) -> Edge {
        for bound in [rows.start, rows.end] {
            self.bounds[bound as usize / 64] |= 1 << (bound % 64);
        }
        if rows.end - rows.start <= shape.block_size {
            return Edge::Block { first_row: rows.start };
        }
        Edge::State(*known.entry(rows.clone()).or_insert_with(|| {
            self.states.push(State { rows, edges: 0..0 });
            self.states.len() - 1
        }))
    }

    /// Each block's interval start, depth and place in row order.
    fn unfold(&self, shape: Shape) -> Vec<(u64, u64, u32)> {
        let jumps = self.jumps();
        let mut blocks = Vec::new();
        let mut waiting = vec![(self.edges[0], 0)];
        while let Some((edge, depth)) = waiting.pop() {
            let first_row = match edge {
                Edge::Block { first_row } => first_row,
                Edge::State(state) if depth >= shape.depth_limit => self.states[state].rows.start,
                Edge::State(state) => {
                    let (landing, distance) = jumps[state];
                    if distance > 0 && distance <= shape.depth_limit - depth {
                        waiting.push((Edge::State(landing), depth + distance));
                    } else {
                        let edges = &self.edges[self.states[state].edges.clone()];
                        waiting.extend(edges.iter().rev().map(|&edge| (edge, depth + 1)));
                    }
                    continue;
                }
            };
            blocks.push((first_row, depth as u64, blocks.len() as u32));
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

    /// The rows of the BWT that lead to an interval bound, and their codes.
    fn kept_symbols<S: Symbol>(&self, bwt: &ReversedBwt<S>) -> (Vec<u64>, Vec<u16>) {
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
        (rows, codes)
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
