//! Derives the condensed BWT from the whole BWT of the reversed text.
//!
//! Many frequent strings share one reversed interval, and the intervals form a small automaton:
//! appending a symbol leads from one to another. [`Automaton::explore`] finds each interval of more
//! than `b` rows once, breadth first. [`Automaton::blocks_in_row_order`] then follows every path
//! through those intervals in symbol order, and each path ends at the next block of the forward
//! suffix array. The workspace's `worked_example` prints both for a short text.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;
use rosa_suffix::{LargeBuffer, Symbol, Text};

use super::contract::DirectoryLayout;
use super::occurrences::Occurrences;
use crate::BlockError;
use crate::sorted::largest_symbol;

/// The threads find the children of this many states, before one of them records those.
const STATES_PER_ROUND: usize = 1 << 12;
const STATES_PER_TASK: usize = 32;
const MOST_SYMBOLS_PER_TASK: usize = 1 << 20;
const LEAST_TASKS: usize = 8;

/// The BWT of a text's reverse, as [`SuffixSorter::bwt`](rosa_suffix::SuffixSorter::bwt) gives it.
///
/// ```
/// use rosa_blocks::{CondensedBwt, DirectoryLayout, ReversedBwt};
///
/// // The BWT of "ananab" is "bnn$aaa".
/// let bwt = ReversedBwt::new(b"bnnaaa", 3);
/// let banana: CondensedBwt = CondensedBwt::new(&bwt, DirectoryLayout::new(6, 256, 2.try_into()?))?;
/// assert_eq!(banana.walk(&[])?.size(), 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct ReversedBwt<'a, S> {
    symbols: Text<'a, S>,
    marker_row: u64,
}

impl<'a, S: Symbol> ReversedBwt<'a, S> {
    /// `symbols` has every row but `marker_row`, whose symbol is the end marker.
    pub fn new(symbols: &'a [S], marker_row: u64) -> Self {
        Self::of_text(Text::new(symbols), marker_row)
    }

    /// As [`Self::new`], for symbols that may have a split byte.
    pub fn of_text(symbols: Text<'a, S>, marker_row: u64) -> Self {
        Self { symbols, marker_row }
    }

    fn task_len(&self) -> usize {
        self.symbols.len().div_ceil(LEAST_TASKS).clamp(1, MOST_SYMBOLS_PER_TASK)
    }

    fn fits(&self, layout: DirectoryLayout) -> bool {
        let largest = largest_symbol(self.symbols);
        self.symbols.len() as u64 + 1 == layout.rows
            && self.marker_row < layout.rows
            && layout.codes <= usize::from(u16::MAX)
            && largest.is_none_or(|symbol| symbol + 1 < layout.codes)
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
    /// For each task's stretch of the BWT, the row to which the first of each symbol leads.
    task_targets: Vec<Vec<u64>>,
}

impl Automaton {
    /// Breadth first, so that each interval is met at the least depth that it has.
    pub fn explore<S: Symbol>(
        bwt: &ReversedBwt<S>,
        layout: DirectoryLayout,
        most_blocks: u64,
    ) -> Result<Self, BlockError> {
        if !bwt.fits(layout) {
            return Err(BlockError::Directory("the BWT is not of a text with this layout"));
        }
        let out_of_memory = |_| BlockError::Directory("there is not enough memory to build it");
        let symbols = layout.codes - 1;
        let occurrences = Occurrences::new(bwt.symbols, symbols).map_err(out_of_memory)?;
        let mut totals = vec![0; symbols];
        occurrences.counts_before(bwt.symbols.len(), &mut totals);
        // Row 0 is the end marker's.
        let first_rows: Vec<u64> = totals
            .iter()
            .scan(1, |row, count| Some(std::mem::replace(row, *row + count)))
            .collect();
        let targets_at = |place: usize| {
            let mut rows = vec![0; symbols];
            occurrences.counts_before(place, &mut rows);
            rows.iter_mut().zip(&first_rows).for_each(|(row, first_row)| *row += first_row);
            rows
        };
        let task_targets = (0..bwt.symbols.len()).step_by(bwt.task_len()).map(targets_at).collect();
        let bounds = LargeBuffer::zeroed(layout.rows as usize / 64 + 1).map_err(out_of_memory)?;
        let mut automaton = Self { states: Vec::new(), edges: Vec::new(), bounds, task_targets };
        let mut known = HashMap::new();
        let root = automaton.reach(0..layout.rows, layout, &mut known);
        automaton.edges.push(root);

        let place = |row: u64| (row - u64::from(row > bwt.marker_row)) as usize;
        let children_of = |state: &State| -> Vec<Range<u64>> {
            let (starts, ends) =
                (targets_at(place(state.rows.start)), targets_at(place(state.rows.end)));
            let ending = state.rows.contains(&bwt.marker_row).then_some(0..1);
            let others = starts.into_iter().zip(ends).map(|(start, end)| start..end);
            ending.into_iter().chain(others.filter(|rows| !rows.is_empty())).collect()
        };
        let (mut level, mut depth, mut blocks) = (0..automaton.states.len(), 0, 0);
        while !level.is_empty() && depth < layout.depth_limit {
            for first in level.clone().step_by(STATES_PER_ROUND) {
                let round = &automaton.states[first..level.end.min(first + STATES_PER_ROUND)];
                let children = round.par_iter().with_min_len(STATES_PER_TASK).map(children_of);
                for (state, children) in (first..).zip(children.collect::<Vec<_>>()) {
                    let first_edge = automaton.edges.len();
                    for child in children {
                        let edge = automaton.reach(child, layout, &mut known);
                        automaton.edges.push(edge);
                        blocks += u64::from(matches!(edge, Edge::Block { .. }));
                    }
                    if blocks > most_blocks {
                        return Err(BlockError::TooManyBlocks);
                    }
                    automaton.states[state].edges = first_edge..automaton.edges.len();
                }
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
        let (symbols, task_len, bounds) = (bwt.symbols, bwt.task_len(), &*self.bounds);
        let keep = |(task, targets): (usize, &Vec<u64>)| {
            let (mut targets, mut kept) = (targets.clone(), Vec::new());
            for place in task * task_len..symbols.len().min((task + 1) * task_len) {
                let symbol = symbols.symbol(place).unwrap_or(0);
                let target = targets[symbol];
                targets[symbol] += 1;
                if bounds
                    .get(target as usize / 64)
                    .is_some_and(|word| word >> (target % 64) & 1 == 1)
                {
                    let row = place as u64 + u64::from(place as u64 >= bwt.marker_row);
                    kept.push((row, symbol as u16 + 1));
                }
            }
            kept
        };
        let (mut rows, mut codes) = (Vec::new(), Vec::new());
        // In rounds, so that the tasks' lists do not double the memory.
        let round = LEAST_TASKS * rayon::current_num_threads();
        for (first, targets) in (0..).step_by(round).zip(self.task_targets.chunks(round)) {
            let tasks = (first..first + round).into_par_iter().zip(targets).map(keep);
            for (row, code) in tasks.collect::<Vec<_>>().into_iter().flatten() {
                rows.push(row);
                codes.push(code);
            }
        }
        let marker = rows.partition_point(|&row| row < bwt.marker_row);
        rows.insert(marker, bwt.marker_row);
        codes.insert(marker, 0);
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
