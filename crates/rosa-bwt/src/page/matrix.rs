//! The symbols of a page, as a Huffman-shaped wavelet matrix (Claude, Navarro and Ordóñez, 2015).
//!
//! Each level has one bit of the code of every row that is still there, and hands the rows to the
//! next with the zeros first. Followed down to its leaf, a row has a *place* that is its rank
//! among the page's rows with that symbol, plus a constant. The page's count fields cancel it.

use std::ops::Range;

use rosa_bits::{BitWriter, bit_width};

use super::blocks::{self, BlockReader, Blocks};
use super::code::{Code, code_of};
use super::fields::{field, low_bits, peek};
use crate::error::sound;
use crate::{Error, Result};

/// The header's fields. A Huffman tree over 65,536 rows is under 24 levels deep, and has fewer
/// than 9 bits a row.
const LEVELS_BITS: u32 = 5;
const LEAVES_BITS: u32 = 9;
const LENGTH_BITS: u32 = 20;
const HEADER_BITS: u32 = LEVELS_BITS + LEAVES_BITS + LENGTH_BITS;
const INNER_NODES_BITS: u32 = 8;

const CONTRADICTION: &str = "a page contradicts itself";

/// Writes the matrix of `symbols`, which occur as often as `counts` says. Returns the place of
/// each symbol's first row.
pub(super) fn write(
    symbols: &[u16],
    counts: &[u32],
    symbol_width: u32,
    out: &mut BitWriter,
) -> Vec<u32> {
    let Code { leaves, inner_nodes } = Code::new(counts);
    let count_of = |symbol: u16| counts[usize::from(symbol)];
    let len: u64 =
        leaves.iter().map(|leaf| leaf.depth as u64 * u64::from(count_of(leaf.symbol))).sum();
    let (levels, width) = (inner_nodes.len() - 1, bit_width(len));
    out.write_bits(levels as u64, LEVELS_BITS);
    out.write_bits(leaves.len() as u64, LEAVES_BITS);
    out.write_bits(len, LENGTH_BITS);

    let mut code_of_symbol = vec![0; counts.len()];
    leaves.iter().for_each(|leaf| code_of_symbol[usize::from(leaf.symbol)] = leaf.code);
    let mut codes: Vec<u32> =
        symbols.iter().map(|&symbol| code_of_symbol[usize::from(symbol)]).collect();
    let mut spare = vec![0; codes.len()];
    let mut first_places = vec![0; counts.len()];
    let (mut bits, mut ones) = (BitWriter::new(), 0);
    for (depth, &inner_children) in inner_nodes.iter().enumerate().skip(1) {
        ones += split_level(&mut codes, &mut spare, &mut bits);
        out.write_bits(bits.len(), width);
        out.write_bits(ones, width);
        out.write_bits(inner_children.into(), INNER_NODES_BITS);
        for leaf in leaves.iter().rev().filter(|leaf| leaf.depth == depth) {
            codes.truncate(codes.len() - count_of(leaf.symbol) as usize);
            first_places[usize::from(leaf.symbol)] = codes.len() as u32;
        }
    }
    leaves.iter().for_each(|leaf| out.write_bits(leaf.symbol.into(), symbol_width));
    let bytes = bits.into_bytes();
    let words: Vec<u64> = (0..len).step_by(64).map(|bit| peek(&bytes, bit)).collect();
    blocks::write(&words, len, width, out);
    first_places
}

/// Writes the lowest bit of each code, drops that bit, and moves the zeros' codes before the ones'.
/// Returns the number of ones.
fn split_level(codes: &mut [u32], spare: &mut [u32], bits: &mut BitWriter) -> u64 {
    let (mut zeros, mut ones) = (0, 0);
    for start in (0..codes.len()).step_by(64) {
        let (end, mut word) = (codes.len().min(start + 64), 0);
        for at in start..end {
            let code = codes[at];
            word = word >> 1 | u64::from(code) << 63;
            // Written to both sides, as a branch on the bit would often be mispredicted.
            (codes[zeros], spare[ones]) = (code >> 1, code >> 1);
            ones += code as usize & 1;
            zeros += !code as usize & 1;
        }
        bits.write_bits(word >> (64 - (end - start)), (end - start) as u32);
    }
    codes[zeros..].copy_from_slice(&spare[..ones]);
    ones as u64
}

/// One level, within the bits of them all.
#[derive(Clone, Copy)]
struct Level {
    start: u64,
    len: u64,
    ones_before: u64,
    ones: u64,
    inner_nodes: u16,
    inner_children: u16,
    /// The leaves on the levels above its children.
    leaves_above: u16,
}

impl Level {
    /// The places among the children's rows for a zero and for a one at `place`, and the bit there.
    #[inline(always)]
    fn split(&self, reader: &mut BlockReader, place: u64) -> Result<([u64; 2], bool)> {
        let (ones, bit) = match place < self.len {
            true => reader.rank(self.start + place),
            false => (self.ones_before + self.ones, false),
        };
        let ones = ones.wrapping_sub(self.ones_before);
        sound(ones <= place.min(self.ones) && place <= self.len, CONTRADICTION)?;
        Ok(([place - ones, self.len - self.ones + ones], bit))
    }

    /// The number of `child` in the list of leaves, if it is one.
    #[inline]
    fn leaf(&self, child: u16) -> Option<u16> {
        Some(self.leaves_above + child.checked_sub(self.inner_children)?)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Matrix<'a> {
    bytes: &'a [u8],
    levels: u64,
    leaves: u16,
    width: u32,
    symbol_width: u32,
    level_list: u64,
    leaf_list: u64,
    pub blocks: Blocks<'a>,
}

impl<'a> Matrix<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], start: u64, symbol_width: u32) -> Self {
        let header = peek(bytes, start);
        let levels = low_bits(header, LEVELS_BITS);
        let leaves = low_bits(header >> LEVELS_BITS, LEAVES_BITS);
        let len = low_bits(header >> (LEVELS_BITS + LEAVES_BITS), LENGTH_BITS);
        let (width, level_list) = (bit_width(len), start + u64::from(HEADER_BITS));
        let leaf_list = level_list + levels * u64::from(2 * width + INNER_NODES_BITS);
        let blocks = Blocks::new(bytes, leaf_list + leaves * u64::from(symbol_width), len, width);
        let leaves = leaves as u16;
        Self { bytes, levels, leaves, width, symbol_width, level_list, leaf_list, blocks }
    }

    #[inline]
    fn levels(&self) -> impl Iterator<Item = Result<Level>> {
        let (mut start, mut ones_before, mut inner_nodes, mut leaves_above) = (0, 0, 1, 0);
        (0..self.levels).map(move |depth| {
            let entry_bits = u64::from(2 * self.width + INNER_NODES_BITS);
            let entry = peek(self.bytes, self.level_list + depth * entry_bits);
            let end = low_bits(entry, self.width);
            let ones_after = low_bits(entry >> self.width, self.width);
            let inner_children = low_bits(entry >> (2 * self.width), INNER_NODES_BITS) as u16;
            let (len, ones) = (end.wrapping_sub(start), ones_after.wrapping_sub(ones_before));
            sound(len <= end && ones <= len && ones <= ones_after, CONTRADICTION)?;
            sound(inner_children <= 2 * inner_nodes, CONTRADICTION)?;
            let level =
                Level { start, len, ones_before, ones, inner_nodes, inner_children, leaves_above };
            leaves_above += 2 * inner_nodes - inner_children;
            (start, ones_before, inner_nodes) = (end, ones_after, inner_children);
            Ok(level)
        })
    }

    #[inline]
    fn symbol(&self, leaf: u16) -> u16 {
        let start = self.leaf_list + u64::from(leaf) * u64::from(self.symbol_width);
        field(self.bytes, start, self.symbol_width) as u16
    }

    /// The code of leaf number `leaf`, and its length.
    #[inline]
    fn code(&self, leaf: u16) -> Result<(u32, usize)> {
        let mut inner_nodes = [0; 1 << LEVELS_BITS];
        for (depth, level) in self.levels().enumerate() {
            let level = level?;
            inner_nodes[depth] = level.inner_nodes;
            let child = leaf - level.leaves_above + level.inner_children;
            if child < 2 * level.inner_nodes {
                return Ok((code_of(&inner_nodes[..=depth], child), depth + 1));
            }
        }
        if self.levels == 0 { Ok((0, 0)) } else { Err(Error::Damaged(CONTRADICTION)) }
    }

    /// The places at the leaf of `symbol` for some rising rows of the page, or its end. They are 0
    /// if the page lacks the symbol.
    #[inline]
    pub fn places<const N: usize>(&self, symbol: u16, mut places: [u64; N]) -> Result<[u64; N]> {
        let Some(leaf) = (0..self.leaves).find(|&leaf| self.symbol(leaf) == symbol) else {
            return Ok([0; N]);
        };
        let (code, length) = self.code(leaf)?;
        let mut reader = self.blocks.reader();
        for (depth, level) in self.levels().take(length).enumerate() {
            let level = level?;
            for place in &mut places {
                *place = level.split(&mut reader, *place)?.0[code as usize >> depth & 1];
            }
        }
        Ok(places)
    }

    /// Visits each symbol in `rows` with its places. With `even_absent`, it visits all of the page's.
    pub fn each_symbol(
        &self,
        rows: Range<u64>,
        even_absent: bool,
        mut visit: impl FnMut(u16, Range<u64>) -> Result<()>,
    ) -> Result<()> {
        if self.levels == 0 {
            return if even_absent || !rows.is_empty() {
                visit(self.symbol(0), rows)
            } else {
                Ok(())
            };
        }
        let mut reader = self.blocks.reader();
        let (mut nodes, mut sides) = (vec![(0, rows)], [Vec::new(), Vec::new()]);
        for level in self.levels() {
            let level = level?;
            for (node, places) in nodes.drain(..) {
                let starts = level.split(&mut reader, places.start)?.0;
                let ends = level.split(&mut reader, places.end)?.0;
                for bit in (0..2).filter(|&bit| even_absent || starts[bit] < ends[bit]) {
                    let child = node + bit as u16 * level.inner_nodes;
                    match level.leaf(child) {
                        Some(leaf) => visit(self.symbol(leaf), starts[bit]..ends[bit])?,
                        None => sides[bit].push((child, starts[bit]..ends[bit])),
                    }
                }
            }
            sides.iter_mut().for_each(|side| nodes.append(side));
            if nodes.is_empty() {
                return Ok(());
            }
        }
        Err(Error::Damaged(CONTRADICTION))
    }

    /// Visits each of some rising `rows`, given with any tag, with its symbol and its place.
    pub fn each_row<T: Copy>(
        &self,
        rows: impl Iterator<Item = (u64, T)>,
        mut visit: impl FnMut(u16, u64, T) -> Result<()>,
    ) -> Result<()> {
        if self.levels == 0 {
            return rows.into_iter().try_for_each(|(row, tag)| visit(self.symbol(0), row, tag));
        }
        let mut reader = self.blocks.reader();
        let mut rows: Vec<(u16, u32, T)> = rows.map(|(row, tag)| (0, row as u32, tag)).collect();
        let mut ones = Vec::new();
        for level in self.levels() {
            let level = level?;
            let mut zeros = 0;
            for at in 0..rows.len() {
                let (node, place, tag) = rows[at];
                let (places, bit) = level.split(&mut reader, place.into())?;
                let (child, place) =
                    (node + u16::from(bit) * level.inner_nodes, places[usize::from(bit)]);
                match level.leaf(child) {
                    Some(leaf) => visit(self.symbol(leaf), place, tag)?,
                    None if bit => ones.push((child, place as u32, tag)),
                    None => (rows[zeros], zeros) = ((child, place as u32, tag), zeros + 1),
                }
            }
            rows.truncate(zeros);
            rows.append(&mut ones);
            if rows.is_empty() {
                return Ok(());
            }
        }
        Err(Error::Damaged(CONTRADICTION))
    }
}
