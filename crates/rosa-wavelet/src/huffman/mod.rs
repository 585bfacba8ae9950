//! A Huffman-shaped wavelet tree whose nodes have two or four children.
//!
//! The nodes lie one after another in one sequence of digits, and a query's position is always
//! a position in that sequence.

mod alphabet;
mod batch;
mod build;
mod lengths;
mod shape;

use crate::digits::Digits;
use alphabet::Alphabet;
use shape::{Code, HuffmanShape};
use std::ops::Range;

#[derive(Clone)]
pub(crate) struct HuffmanTree<D, const WAYS: usize> {
    digits: D,
    alphabet: Alphabet,
    shape: HuffmanShape<WAYS>,
    len: u64,
    /// The stored alphabet and code lengths, which stay in the buffer that holds loaded digits.
    loaded_bytes: u64,
}

impl<D: Digits<WAYS>, const WAYS: usize> HuffmanTree<D, WAYS> {
    #[inline(always)]
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// The distinct symbols, rising.
    pub(crate) fn symbols(&self) -> &[u32] {
        self.alphabet.symbols()
    }

    #[inline(always)]
    fn code(&self, symbol: u32) -> Option<Code<WAYS>> {
        Some(self.shape.codes[self.alphabet.index_of(symbol)?])
    }

    /// Descends on guessed ranks, so that the cache misses of all levels overlap.
    #[inline(always)]
    fn prefetch_path<const N: usize>(
        &self,
        code: Code<WAYS>,
        mut positions: [u64; N],
    ) -> Option<()> {
        for (node, digit) in self.shape.descend(code) {
            let node = &self.shape.nodes[node];
            for i in &mut positions {
                *i = node.position_in_child(digit, self.digits.prefetch_rank(digit, *i)?);
            }
        }
        Some(())
    }

    #[inline]
    pub(crate) fn get(&self, mut i: u64) -> Option<u32> {
        if i >= self.len {
            return None;
        }
        let mut next = 0;
        while let Some(node) = self.shape.nodes.get(next) {
            let digit = self.digits.digit(i)?;
            next = node.child(digit) as usize;
            if node.is_leaf(digit) {
                break;
            }
            i = node.position_in_child(digit, self.digits.rank(digit, i));
        }
        Some(self.symbols()[next])
    }

    #[inline]
    pub(crate) fn rank(&self, symbol: u32, i: u64) -> u64 {
        let Some(code) = self.code(symbol) else {
            return 0;
        };
        let mut i = i.min(self.len);
        self.prefetch_path(code, [i]);
        for (node, digit) in self.shape.descend(code) {
            i = self.shape.nodes[node].position_in_child(digit, self.digits.rank(digit, i));
        }
        i
    }

    #[inline]
    pub(crate) fn rank_pair(&self, symbol: u32, i: u64, j: u64) -> (u64, u64) {
        let Some(code) = self.code(symbol) else {
            return (0, 0);
        };
        let (mut i, mut j) = (i.min(self.len), j.min(self.len));
        self.prefetch_path(code, [i, j]);
        for (node, digit) in self.shape.descend(code) {
            let (node, (at_i, at_j)) =
                (&self.shape.nodes[node], self.digits.rank_pair(digit, i, j));
            (i, j) = (node.position_in_child(digit, at_i), node.position_in_child(digit, at_j));
        }
        (i, j)
    }

    pub(crate) fn select(&self, symbol: u32, k: u64) -> Option<u64> {
        let code = self.code(symbol).filter(|_| k < self.len)?;
        let (mut next, mut i) = (code.parent, k);
        for depth in (0..code.len).rev() {
            let (node, digit) = (&self.shape.nodes[next as usize], code.digit(depth));
            (next, i) = (node.parent, self.digits.select(digit, node.rank_of_child(digit, i))?);
        }
        // A `k` that is too large lands past the end of each node in turn, the root included.
        (i < self.len).then_some(i)
    }

    /// Each symbol of a range within the sequence, rising, with its ranks at the two ends.
    pub(crate) fn distinct(&self, range: Range<u64>) -> Vec<(u32, Range<u64>)> {
        if range.is_empty() {
            return Vec::new();
        }
        if self.shape.nodes.is_empty() {
            return vec![(self.symbols()[0], range)];
        }
        let (mut found, mut pending) = (Vec::new(), vec![(0, range)]);
        while let Some((node, Range { start, end })) = pending.pop() {
            let node = &self.shape.nodes[node];
            let (at_start, at_end) = self.digits.ranks_pair(start, end);
            for digit in 0..WAYS as u8 {
                let in_child =
                    |ranks: [u64; WAYS]| node.position_in_child(digit, ranks[usize::from(digit)]);
                let (child, part) =
                    (node.child(digit) as usize, in_child(at_start)..in_child(at_end));
                match (part.is_empty(), node.is_leaf(digit)) {
                    (true, _) => {}
                    (false, true) => found.push((self.symbols()[child], part)),
                    (false, false) => pending.push((child, part)),
                }
            }
        }
        found.sort_unstable_by_key(|&(symbol, _)| symbol);
        found
    }
}
