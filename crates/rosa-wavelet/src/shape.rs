//! The canonical tree for a set of code lengths.

use crate::huffman::MAX_CODE_BITS;

/// The path from the root to a symbol's leaf, first step in the lowest bit.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Code {
    path: u64,
    pub(crate) len: u8,
}

impl Code {
    /// Whether each step goes right.
    #[inline(always)]
    pub(crate) fn steps(self) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator {
        (0..self.len).map(move |depth| self.path >> depth & 1 == 1)
    }
}

/// An inner node: a run of the tree's one bitvector.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Node {
    pub(crate) start: u64,
    pub(crate) ones_before: u64,
    /// Left and right: the index of a node, or of a symbol where `is_leaf` says so.
    pub(crate) children: [u32; 2],
    pub(crate) is_leaf: [bool; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// By index in the alphabet.
    pub(crate) codes: Box<[Code]>,
    /// Level by level, left to right.
    pub(crate) nodes: Box<[Node]>,
}

impl Shape {
    /// On each level the leaves stand leftmost, in symbol order. `None` unless the lengths
    /// make a full binary tree. The nodes are not yet placed in the bitvector.
    pub(crate) fn canonical(lengths: &[u8]) -> Option<Self> {
        let mut codes = vec![Code::default(); lengths.len()].into_boxed_slice();
        if let [] | [0] = lengths {
            let nodes = Box::default();
            return Some(Self { codes, nodes });
        }
        let mut leaves: Vec<usize> = (0..lengths.len()).collect();
        leaves.sort_by_key(|&leaf| lengths[leaf]);
        let mut leaves = leaves.into_iter().peekable();

        let inner_nodes = lengths.len() - 1;
        let mut paths = vec![Code::default()];
        let mut nodes = Vec::with_capacity(inner_nodes);
        while let Some(&parent) = paths.get(nodes.len()) {
            if parent.len == MAX_CODE_BITS || paths.len() > inner_nodes {
                return None;
            }
            let mut node = Node::default();
            for side in 0..2 {
                let code =
                    Code { path: parent.path | (side as u64) << parent.len, len: parent.len + 1 };
                if let Some(leaf) = leaves.next_if(|&leaf| lengths[leaf] == code.len) {
                    codes[leaf] = code;
                    (node.children[side], node.is_leaf[side]) = (leaf as u32, true);
                } else {
                    node.children[side] = paths.len() as u32;
                    paths.push(code);
                }
            }
            nodes.push(node);
        }
        let nodes = nodes.into();
        leaves.next().is_none().then_some(Self { codes, nodes })
    }

    /// The nodes on the way to a leaf, each with whether the path goes right there.
    #[inline(always)]
    pub(crate) fn descend(&self, code: Code) -> impl Iterator<Item = (usize, bool)> + '_ {
        let mut next = 0;
        code.steps().map(move |right| {
            let node = next;
            next = self.nodes[node].children[usize::from(right)] as usize;
            (node, right)
        })
    }

    /// Places the nodes, given `len` symbols and the bitvector's `rank1`, and returns the bits
    /// that they cover. `None` if a node would be empty on one side or the counts are absurd.
    pub(crate) fn place(&mut self, len: u64, rank1: impl Fn(u64) -> u64) -> Option<u64> {
        let mut sizes = vec![len; self.nodes.len()];
        let (mut start, mut ones_before) = (0u64, 0);
        for (index, node) in self.nodes.iter_mut().enumerate() {
            (node.start, node.ones_before) = (start, ones_before);
            start = start.checked_add(sizes[index])?;
            ones_before = rank1(start);
            let ones = ones_before.checked_sub(node.ones_before)?;
            for (side, size) in [(0, sizes[index].checked_sub(ones)?), (1, ones)] {
                if size == 0 {
                    return None;
                }
                if !node.is_leaf[side] {
                    sizes[node.children[side] as usize] = size;
                }
            }
        }
        Some(start)
    }

    pub(crate) fn memory_bytes(&self) -> u64 {
        (size_of_val(&*self.codes) + size_of_val(&*self.nodes)) as u64
    }
}
