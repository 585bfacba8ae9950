//! Writing a tree.

use rosa_bits::{BitWriter, bit_width, delta_len};

use super::SMALL;
use crate::BlockError;

/// The index of the node that stands for every leaf.
const LEAF: u32 = 0;

#[derive(Debug, Clone, Copy)]
struct Node {
    /// The depth plus one, so that the root is deeper than a parent at 0.
    depth: u64,
    /// The length of the subtree's code, without this node's depth.
    body_bits: u64,
    leaves: u32,
    left: u32,
    right: u32,
}

/// Writes bit-blind trees. It keeps its working space, 32 bytes a leaf, between trees.
///
/// ```
/// use rosa_blocks::{BlindTree, Code, TreeEncoder};
///
/// // The 9-bit codes of "a" and "b" share their first eight bits.
/// let mut out = rosa_bits::BitWriter::new();
/// TreeEncoder::default().encode(&[8], &mut out)?;
/// let bytes = out.into_bytes();
///
/// assert_eq!(BlindTree::new(&bytes, 0, 2, 9).search(&Code::of_all(b"b"))?, 1..2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
pub struct TreeEncoder {
    nodes: Vec<Node>,
    open: Vec<u32>,
    waiting: Vec<(u32, u64)>,
}

impl TreeEncoder {
    /// Appends the tree of a sorted list of distinct bit strings, none a prefix of another, in
    /// linear time. `shared_bits[i]` is the length of the prefix that strings `i` and `i + 1` share.
    ///
    /// # Errors
    ///
    /// If no such strings exist, or there are 2³² of them or more.
    pub fn encode(&mut self, shared_bits: &[u64], out: &mut BitWriter) -> Result<(), BlockError> {
        if shared_bits.len() >= u32::MAX as usize {
            return Err(BlockError::Malformed("a tree has fewer than 2^32 leaves"));
        }
        let root = self.link(shared_bits)?;
        self.write(root, out);
        Ok(())
    }

    /// Builds the Cartesian tree of the depths, and returns its root.
    fn link(&mut self, shared_bits: &[u64]) -> Result<u32, BlockError> {
        self.nodes.clear();
        self.nodes.push(Node { depth: 0, body_bits: 0, leaves: 1, left: LEAF, right: LEAF });
        self.open.clear();
        let mut top = LEAF;
        for &bits in shared_bits {
            let depth = bits.saturating_add(1);
            let left = self.close_deeper(&mut top, depth);
            if self.nodes[top as usize].depth == depth {
                return Err(BlockError::NotASuffixArray("three strings differ in one bit"));
            }
            self.open.push(top);
            top = self.nodes.len() as u32;
            self.nodes.push(Node { depth, body_bits: 0, leaves: 0, left, right: LEAF });
        }
        Ok(self.close_deeper(&mut top, 0))
    }

    /// Completes the open nodes below `depth`, and returns the highest of them.
    #[inline]
    fn close_deeper(&mut self, top: &mut u32, depth: u64) -> u32 {
        let mut right = LEAF;
        while self.nodes[*top as usize].depth > depth {
            let mut node = self.nodes[*top as usize];
            let (left_child, right_child) =
                (self.nodes[node.left as usize], self.nodes[right as usize]);
            let left_bits = subtree_bits(&left_child, node.depth);
            node.right = right;
            node.leaves = left_child.leaves + right_child.leaves;
            let header_bits = if u64::from(node.leaves) <= SMALL {
                2
            } else if u64::from(left_child.leaves.min(right_child.leaves)) <= SMALL {
                3
            } else {
                1 + bit_width(node.leaves.into()) + delta_len(left_bits)
            };
            node.body_bits =
                u64::from(header_bits) + left_bits + subtree_bits(&right_child, node.depth);
            self.nodes[*top as usize] = node;
            right = *top;
            *top = self.open.pop().unwrap_or(LEAF);
        }
        right
    }

    fn write(&mut self, root: u32, out: &mut BitWriter) {
        // Entries are stored and then kept or not by `height`, which saves a branch for each child.
        self.waiting.clear();
        self.waiting.resize(self.nodes.len() + 1, (root, 0));
        let mut height = usize::from(root != LEAF);
        while height > 0 {
            height -= 1;
            let (index, parent_depth) = self.waiting[height];
            let node = self.nodes[index as usize];
            out.write_delta(node.depth - parent_depth);
            let (mut first, mut second) = (node.left, node.right);
            if u64::from(node.leaves) <= SMALL {
                out.write_bits(u64::from(first != LEAF) | u64::from(second != LEAF) << 1, 2);
            } else {
                let (left, right) = (&self.nodes[first as usize], &self.nodes[second as usize]);
                if u64::from(left.leaves.min(right.leaves)) <= SMALL {
                    let right_first = right.leaves < left.leaves;
                    if right_first {
                        (first, second) = (second, first);
                    }
                    out.write_bits(u64::from(first != LEAF) << 1 | u64::from(right_first) << 2, 3);
                } else {
                    out.write_bit(true);
                    out.write_bits(left.leaves.into(), bit_width(node.leaves.into()));
                    out.write_delta(subtree_bits(left, node.depth));
                }
            }
            for child in [second, first] {
                self.waiting[height] = (child, node.depth);
                height += usize::from(child != LEAF);
            }
        }
    }
}

#[inline]
fn subtree_bits(node: &Node, parent_depth: u64) -> u64 {
    let depth_bits = delta_len(node.depth.saturating_sub(parent_depth).max(1));
    u64::from(node.leaves > 1) * (u64::from(depth_bits) + node.body_bits)
}
