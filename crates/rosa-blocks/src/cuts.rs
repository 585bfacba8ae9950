//! Finds the rows at which blocks start, within one window of a suffix array.
//!
//! The suffix tree is walked from the root by binary search, so no LCP array is needed. Whether a
//! block starts at a row depends only on the `b` rows on either side, so windows are independent.
//!
//! For `banana` and `b` = 2, all seven rows are too many, so they part by their first symbol. The
//! three that start with `a` are still too many, and part by their second:
//!
//! ```text
//! $ | a$ | ana$ anana$ | banana$ | na$ nana$
//! ```

use std::ops::Range;

use rosa_suffix::{Position, Symbol};

use crate::sorted::Window;

/// The start of a block other than the first.
pub(crate) struct Cut {
    pub row: u64,
    pub position: u64,
    /// What its suffix shares with the one in the row before.
    pub shared_symbols: usize,
    pub shared_bits: u64,
}

pub(crate) struct Walk<'a, S, P> {
    pub window: Window<'a, S, P>,
    /// The number of the window's first row in the whole suffix array.
    pub first_row: u64,
    pub block_size: usize,
    pub depth_limit: usize,
}

impl<S: Symbol, P: Position> Walk<'_, S, P> {
    /// The cuts at `wanted` rows, in order. The window has `block_size` more rows on either side,
    /// where there are so many.
    pub fn cuts(&self, wanted: Range<u64>) -> Vec<Cut> {
        let mut cuts = Vec::new();
        // Each entry has a node's rows, a depth that they share, and what they share with the row before.
        let mut waiting = vec![(0..self.window.positions.len(), 0, 0)];
        while let Some((rows, mut depth, shared_symbols)) = waiting.pop() {
            if rows.len() > self.block_size {
                depth = self.shared_symbols(&rows, depth);
                if depth < self.depth_limit {
                    let mut end = rows.end;
                    while end > rows.start {
                        let start = self.start_of_last_child(rows.start..end, depth);
                        let shared = if start == rows.start { shared_symbols } else { depth };
                        waiting.push((start..end, depth + 1, shared));
                        end = start;
                    }
                    continue;
                }
            }
            let row = self.first_row + rows.start as u64;
            if rows.start > 0 && wanted.contains(&row) {
                let position = self.window.positions[rows.start].index() as u64;
                let shared_bits = self.window.shared_bits(rows.start, shared_symbols);
                cuts.push(Cut { row, position, shared_symbols, shared_bits });
            }
        }
        cuts
    }

    /// How many symbols all of `rows` share, up to the depth limit.
    fn shared_symbols(&self, rows: &Range<usize>, known: usize) -> usize {
        let [first, last] =
            [rows.start, rows.end - 1].map(|row| self.window.positions[row].index());
        self.window.text.common_prefix(first, last, known..self.depth_limit)
    }

    fn start_of_last_child(&self, rows: Range<usize>, depth: usize) -> usize {
        let code = self.window.code(rows.end - 1, depth);
        // Only one suffix can end at this depth.
        if code == 0 {
            return rows.end - 1;
        }
        if self.window.code(rows.start, depth) == code {
            return rows.start;
        }
        let (mut outside, mut inside) = (rows.start, rows.end - 1);
        // Most children are small, so gallop before halving.
        let mut step = 1;
        while inside - outside > 1 {
            let probe = inside - step.min((inside - outside) / 2);
            if self.window.code(probe, depth) == code {
                inside = probe;
                step = step.saturating_mul(8);
            } else {
                outside = probe;
            }
        }
        inside
    }
}
