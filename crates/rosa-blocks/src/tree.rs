//! The bit-blind tree: a binary Patricia trie that keeps only the depth of each branch.
//!
//! Nodes are in preorder. Each starts with its depth in bits, less its parent's, as an Elias-δ
//! code (the root has its depth plus one). A leaf takes no bits. Then:
//!
//! | The node | Next | Then |
//! |---|---|---|
//! | is small | 2 bits: the left and the right child branch | left, right |
//! | has a small child | bit 0; 2 bits: the smaller child branches, and is the right one | smaller, larger |
//! | has two large children | bit 1; the left's leaves, as wide as the node's; δ(the left's bits) | left, right |
//!
//! So a search passes each sibling of its path by a jump, or by scanning one small subtree.

use std::ops::Range;

use rosa_bits::{BitReader, BitWriter, bit_width, delta_len};

use crate::BlockError;

/// The most leaves in a small subtree. Halving it halves the scans and adds 0.4 bits a leaf.
const SMALL: u64 = 64;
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

/// A tree that [`TreeEncoder`] wrote, searched where it lies.
///
/// It takes two bits and one Elias-δ code a leaf, and about 0.3 bits more for the jumps. A search
/// decodes one path and at most 64 leaves beside each node of it.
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
#[derive(Clone)]
pub struct BlindTree<'a> {
    bytes: &'a [u8],
    root: Subtree,
    code_bits: u32,
}

#[derive(Debug, Clone)]
struct Subtree {
    start_bit: u64,
    leaves: Range<u64>,
}

impl Subtree {
    fn size(&self) -> u64 {
        self.leaves.end - self.leaves.start
    }
}

impl<'a> BlindTree<'a> {
    /// The tree of `leaves` strings that starts `start_bit` bits into `bytes`. The strings are made
    /// of codes that are `code_bits` wide, highest bit first.
    pub fn new(bytes: &'a [u8], start_bit: u64, leaves: u64, code_bits: u32) -> Self {
        let root = Subtree { start_bit, leaves: 0..leaves };
        Self { bytes, root, code_bits: code_bits.clamp(1, 32) }
    }

    /// The leaves that start with `codes`, if any leaf does. The tree cannot tell whether one does,
    /// so compare one leaf of the answer. If none does, each leaf of the answer shares as long a
    /// prefix with `codes` as any leaf.
    ///
    /// # Errors
    ///
    /// If the tree cannot be decoded.
    pub fn search<C: Copy + Into<u32>>(&self, codes: &[C]) -> Result<Range<u64>, BlockError> {
        self.search_within(self.root.leaves.clone(), 0, codes)
    }

    /// As [`Self::search`], in the subtree of `leaves`, without the first `skipped` codes of each.
    pub(crate) fn search_within<C: Copy + Into<u32>>(
        &self,
        leaves: Range<u64>,
        skipped: u64,
        codes: &[C],
    ) -> Result<Range<u64>, BlockError> {
        let found = self.descend(leaves, skipped, codes);
        found.ok_or(BlockError::Malformed("its tree cannot be decoded"))
    }

    fn descend<C: Copy + Into<u32>>(
        &self,
        within: Range<u64>,
        skipped: u64,
        codes: &[C],
    ) -> Option<Range<u64>> {
        let code_bits = u64::from(self.code_bits);
        let first_depth = skipped.checked_mul(code_bits)?.checked_add(1)?;
        let mut reader = BitReader::new(self.bytes);
        let (mut subtree, mut depth) = (self.root.clone(), 0u64);
        while subtree.size() > 1 {
            reader.seek(subtree.start_bit);
            depth = depth.checked_add(reader.read_delta()?)?;
            let [left, right] = if subtree.size() > within.end - within.start {
                let [left, right] = children(&subtree, &mut reader)?;
                subtree = if within.start < right.leaves.start { left } else { right };
                continue;
            } else if depth.checked_sub(first_depth)? / code_bits >= codes.len() as u64 {
                break;
            } else {
                children(&subtree, &mut reader)?
            };
            let bit = depth - first_depth;
            let code: u32 = codes[(bit / code_bits) as usize].into();
            subtree = if code >> (code_bits - 1 - bit % code_bits) & 1 == 0 { left } else { right };
        }
        let found = subtree.leaves;
        (!found.is_empty() && within.start <= found.start && found.end <= within.end)
            .then_some(found)
    }
}

/// The left and right children of `parent`, whose depth `reader` has just read.
#[inline]
fn children(parent: &Subtree, reader: &mut BitReader) -> Option<[Subtree; 2]> {
    let large = parent.size() > SMALL;
    let (first_bit, first_leaves, second_bit, right_first);
    if large && reader.read_bit()? {
        first_leaves = reader.read_bits(bit_width(parent.size()))?;
        let left_bits = reader.read_delta()?;
        first_bit = reader.position();
        second_bit = first_bit.checked_add(left_bits)?;
        right_first = false;
    } else {
        let flags = reader.read_bits(2)?;
        first_bit = reader.position();
        first_leaves = skip_small_subtree(reader, flags & 1)?;
        second_bit = reader.position();
        right_first = large && flags & 2 != 0;
    }
    if first_leaves == 0 || first_leaves >= parent.size() {
        return None;
    }
    let Range { start, end } = parent.leaves;
    let (middle, left_bit, right_bit) = match right_first {
        true => (end - first_leaves, second_bit, first_bit),
        false => (start + first_leaves, first_bit, second_bit),
    };
    Some([
        Subtree { start_bit: left_bit, leaves: start..middle },
        Subtree { start_bit: right_bit, leaves: middle..end },
    ])
}

/// Moves past a small subtree whose root branches (1) or is a leaf (0), and counts its leaves.
///
/// A search spends most of its time here, so it finds each depth's length and not its value.
#[inline]
fn skip_small_subtree(reader: &mut BitReader, mut unread_branches: u64) -> Option<u64> {
    let mut leaves = 1;
    while unread_branches > 0 {
        let (mut ahead, mut skipped) = (reader.peek(), 0);
        for _ in 0..NODES_PER_PEEK {
            let depth_bits = SHORT_DELTA_BITS[ahead as usize % SHORT_DELTA_BITS.len()];
            if depth_bits == 0 || unread_branches == 0 {
                break;
            }
            let flags = ahead >> depth_bits;
            (ahead, skipped) = (ahead >> (depth_bits + 2), skipped + depth_bits + 2);
            unread_branches = unread_branches - 1 + (flags & 1) + (flags >> 1 & 1);
            leaves += 1;
        }
        reader.seek(reader.position().checked_add(skipped.into())?);
        if skipped == 0 {
            reader.read_delta()?;
            let flags = reader.read_bits(2)?;
            unread_branches = unread_branches - 1 + (flags & 1) + (flags >> 1);
            leaves += 1;
        }
        if leaves > SMALL {
            return None;
        }
    }
    Some(leaves)
}

/// The widest depth of which [`NODES_PER_PEEK`] nodes fit in the 56 bits of one peek.
const SHORT_DEPTH_WIDTH: u64 = 10;
const NODES_PER_PEEK: u32 = 3;

/// For the first seven bits of a δ code, its length, or 0 if its value is wider than that.
const SHORT_DELTA_BITS: [u8; 128] = {
    let (mut lengths, mut width) = ([0; 128], 1u64);
    while width <= SHORT_DEPTH_WIDTH {
        // The code starts with γ(width): zeros, a one, and as many low bits as zeros.
        let zeros = width.ilog2();
        let (head, head_bits) = (((width - (1 << zeros)) << 1 | 1) << zeros, 2 * zeros + 1);
        let mut start = head as usize;
        while start < lengths.len() {
            lengths[start] = (head_bits as u64 + width - 1) as u8;
            start += 1 << head_bits;
        }
        width += 1;
    }
    lengths
};
