//! Searching a tree where it lies.

use std::ops::Range;

use rosa_bits::{BitReader, bit_width};

use super::SMALL;
use crate::BlockError;

/// A tree that [`TreeEncoder`](crate::TreeEncoder) wrote, searched where it lies.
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
        // At a branch of some depth: the way that the pattern goes, unless it has ended.
        let turn_at = |depth: u64| {
            let bit = depth.checked_sub(first_depth)?;
            let code = usize::try_from(bit / code_bits).ok().and_then(|at| codes.get(at));
            Some(match code.map(|&code| code.into() >> (code_bits - 1 - bit % code_bits) & 1) {
                None => Turn::Stop,
                Some(0u32) => Turn::Left,
                Some(_) => Turn::Right,
            })
        };
        let mut reader = BitReader::new(self.bytes);
        let (mut subtree, mut depth) = (self.root.clone(), 0u64);
        let found = loop {
            if subtree.size() <= 1 {
                break subtree.leaves;
            }
            reader.seek(subtree.start_bit);
            let is_within = subtree.size() <= within.end - within.start;
            if is_within && subtree.size() <= SMALL {
                break descend_small(&mut reader, subtree.leaves, depth, turn_at)?;
            }
            depth = depth.checked_add(reader.read_delta()?)?;
            let turn = if is_within { Some(turn_at(depth)?) } else { None };
            if turn == Some(Turn::Stop) {
                break subtree.leaves;
            }
            let [left, right] = children(&subtree, &mut reader)?;
            let goes_left =
                turn.map_or(within.start < right.leaves.start, |turn| turn == Turn::Left);
            subtree = if goes_left { left } else { right };
        };
        (!found.is_empty() && within.start <= found.start && found.end <= within.end)
            .then_some(found)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Left,
    Right,
    Stop,
}

/// Ends a search in the small subtree of `leaves`, at which `reader` stands. It counts a child's
/// leaves only to pass it, and so decodes no node twice.
#[inline]
fn descend_small(
    reader: &mut BitReader,
    leaves: Range<u64>,
    mut depth: u64,
    turn_at: impl Fn(u64) -> Option<Turn>,
) -> Option<Range<u64>> {
    let mut passed = 0;
    let size = loop {
        depth = depth.checked_add(reader.read_delta()?)?;
        let flags = reader.read_bits(2)?;
        let (left_branches, right_branches) = (flags & 1, flags >> 1);
        let child_branches = match turn_at(depth)? {
            Turn::Left => left_branches,
            Turn::Right => {
                passed += skip_small_subtree(reader, left_branches)?;
                right_branches
            }
            Turn::Stop => {
                let left = skip_small_subtree(reader, left_branches)?;
                break left + skip_small_subtree(reader, right_branches)?;
            }
        };
        if child_branches == 0 {
            break 1;
        }
    };
    (passed + size <= leaves.end - leaves.start)
        .then(|| leaves.start + passed..leaves.start + passed + size)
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
