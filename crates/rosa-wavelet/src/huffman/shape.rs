//! The canonical tree for a set of code lengths.

use super::lengths::{inner_nodes, max_length};

/// The path from the root to a symbol's leaf.
#[derive(Clone, Copy, Default)]
pub(super) struct Code<const WAYS: usize> {
    /// The digits, the first in the lowest bits.
    path: u64,
    pub(super) len: u8,
    /// The node above the leaf.
    pub(super) parent: u32,
}

impl<const WAYS: usize> Code<WAYS> {
    /// Any depth is allowed, and past the end the digit means nothing.
    #[inline(always)]
    pub(super) fn digit(self, depth: u8) -> u8 {
        self.path.wrapping_shr(u32::from(depth) * WAYS.ilog2()) as u8 % WAYS as u8
    }
}

/// An inner node: a run of the tree's one sequence of digits.
#[derive(Clone, Copy)]
pub(super) struct Node<const WAYS: usize> {
    /// For each digit, where its child starts, less the digit's rank where this node starts. A
    /// leaf starts at 0, so that a position in it is a rank of its symbol.
    offsets: [u64; WAYS],
    /// The index of a node, or of a symbol where `is_leaf` says so.
    children: [u32; WAYS],
    is_leaf: [bool; WAYS],
    pub(super) parent: u32,
}

// Arithmetic wraps, because offsets may be negative.
impl<const WAYS: usize> Node<WAYS> {
    #[inline(always)]
    pub(super) fn child(&self, digit: u8) -> u32 {
        self.children[usize::from(digit) % WAYS]
    }

    #[inline(always)]
    pub(super) fn is_leaf(&self, digit: u8) -> bool {
        self.is_leaf[usize::from(digit) % WAYS]
    }

    /// The position in a child of the digit that has this rank in the whole sequence.
    #[inline(always)]
    pub(super) fn position_in_child(&self, digit: u8, rank: u64) -> u64 {
        rank.wrapping_add(self.offsets[usize::from(digit) % WAYS])
    }

    /// The inverse of `position_in_child`.
    #[inline(always)]
    pub(super) fn rank_of_child(&self, digit: u8, position: u64) -> u64 {
        position.wrapping_sub(self.offsets[usize::from(digit) % WAYS])
    }
}

#[derive(Clone)]
pub(super) struct HuffmanShape<const WAYS: usize> {
    /// By index in the alphabet.
    pub(super) codes: Box<[Code<WAYS>]>,
    /// Level by level, left to right.
    pub(super) nodes: Box<[Node<WAYS>]>,
}

impl<const WAYS: usize> HuffmanShape<WAYS> {
    /// On each level the leaves stand leftmost, in symbol order. `None` unless the lengths make
    /// a tree in which only the last node lacks children. The nodes are not yet placed.
    pub(super) fn canonical(lengths: &[u8]) -> Option<Self> {
        let mut codes = vec![Code::default(); lengths.len()].into_boxed_slice();
        if let [] | [0] = lengths {
            let nodes = Box::default();
            return Some(Self { codes, nodes });
        }
        let mut leaves: Vec<usize> = (0..lengths.len()).collect();
        leaves.sort_by_key(|&leaf| lengths[leaf]);
        let mut leaves = leaves.into_iter().peekable();

        let inner_nodes = inner_nodes(lengths.len(), WAYS);
        let mut paths = vec![Code::<WAYS>::default()];
        let mut nodes = Vec::with_capacity(inner_nodes);
        while let Some(&Code { path, len, parent }) = paths.get(nodes.len()) {
            if len == max_length(WAYS) || paths.len() > inner_nodes {
                return None;
            }
            let mut node =
                Node { offsets: [0; WAYS], children: [0; WAYS], is_leaf: [true; WAYS], parent };
            for digit in 0..WAYS {
                let path = path | (digit as u64) << (u32::from(len) * WAYS.ilog2());
                let code = Code { path, len: len + 1, parent: nodes.len() as u32 };
                if let Some(leaf) = leaves.next_if(|&leaf| lengths[leaf] == code.len) {
                    codes[leaf] = code;
                    node.children[digit] = leaf as u32;
                } else if leaves.peek().is_some() {
                    (node.children[digit], node.is_leaf[digit]) = (paths.len() as u32, false);
                    paths.push(code);
                }
            }
            nodes.push(node);
        }
        let nodes = nodes.into();
        leaves.next().is_none().then_some(Self { codes, nodes })
    }

    /// The index of each node on the way to a leaf, with the digit that the path takes there.
    #[inline(always)]
    pub(super) fn descend(&self, code: Code<WAYS>) -> impl Iterator<Item = (usize, u8)> + '_ {
        let mut next = 0;
        (0..code.len).map(move |depth| {
            let (node, digit) = (next, code.digit(depth));
            next = self.nodes[node].child(digit) as usize;
            (node, digit)
        })
    }

    /// Places the nodes, given `len` symbols and every digit's rank at two positions, and returns
    /// the digits that they cover. `None` if a child would be empty or the counts are absurd.
    pub(super) fn place(
        &mut self,
        len: u64,
        ranks_pair: impl Fn(u64, u64) -> ([u64; WAYS], [u64; WAYS]),
    ) -> Option<u64> {
        let children = (self.codes.len() + self.nodes.len()).saturating_sub(1);
        // Where each node starts, and where the last one ends. Children follow in the same order.
        let mut bounds = vec![0, len];
        for (index, node) in self.nodes.iter_mut().enumerate() {
            let (before, after) = ranks_pair(bounds[index], bounds[index + 1]);
            for digit in 0..WAYS {
                let size = after[digit].checked_sub(before[digit])?;
                if (size > 0) != (index * WAYS + digit < children) {
                    return None;
                }
                let start = if node.is_leaf[digit] { 0 } else { bounds[bounds.len() - 1] };
                node.offsets[digit] = start.wrapping_sub(before[digit]);
                if !node.is_leaf[digit] {
                    bounds.push(start.checked_add(size)?);
                }
            }
        }
        Some(bounds[self.nodes.len()])
    }

    pub(super) fn heap_bytes(&self) -> u64 {
        (size_of_val(&*self.codes) + size_of_val(&*self.nodes)) as u64
    }
}
