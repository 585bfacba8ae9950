//! The paper's condensed BWT: as much of the reversed text's BWT as the block prefixes need.
//!
//! Backward search in the reversed text reads a pattern forwards, so each step appends a symbol.

use std::ops::Range;

use rosa_bits::{Bitvector, PackedInts, Store, WordReader, WordWriter};
use rosa_wavelet::{SymbolSequence, WaveletTree};

use super::block_ids::BlockIds;
use super::shortcuts::Shortcuts;
use super::{BlockRef, Directory, Lookup, Shape};
use crate::error::{Malformed, require};
use crate::{Error, Result};

pub(super) struct CondensedParts {
    pub interval_bounds: Vec<u64>,
    pub kept_rows: Vec<u64>,
    pub kept_codes: Vec<u16>,
    pub block_ids: BlockIds,
}

pub(super) struct CondensedBwt<B, W: Bitvector> {
    /// `bf`: the rows at which an interval that a search can reach starts or ends.
    interval_bounds: B,
    /// `bl`: the rows of the BWT whose symbols lead to those bounds.
    kept_rows: B,
    /// `CL`: the symbols in those rows.
    kept_codes: WaveletTree<W>,
    /// `CC`: how many kept symbols are smaller than each code.
    smaller_codes: Vec<u64>,
    block_ids: BlockIds,
    shortcuts: Shortcuts,
    shape: Shape,
}

/// The rows of the reversed text that end with the first `depth` symbols of a pattern.
#[derive(Clone)]
struct Interval {
    rows: Range<u64>,
    depth: usize,
}

impl Interval {
    fn size(&self) -> u64 {
        self.rows.end - self.rows.start
    }
}

impl<B: Bitvector, W: Bitvector> CondensedBwt<B, W> {
    pub fn new(parts: CondensedParts, shape: Shape) -> Result<Self> {
        let mut smaller_codes = vec![0; shape.alphabet_size + 1];
        parts.kept_codes.iter().for_each(|&code| smaller_codes[usize::from(code) + 1] += 1);
        for code in 1..smaller_codes.len() {
            smaller_codes[code] += smaller_codes[code - 1];
        }
        let plain = Self {
            interval_bounds: B::from_ones(shape.rows + 1, &parts.interval_bounds)
                .map_err(Error::build)?,
            kept_rows: B::from_ones(shape.rows, &parts.kept_rows).map_err(Error::build)?,
            kept_codes: WaveletTree::new(&parts.kept_codes),
            smaller_codes,
            block_ids: parts.block_ids,
            shortcuts: Shortcuts::none(),
            shape,
        };
        let shortcuts = Shortcuts::new(shape.rows, plain.block_count(), |rows, depth| {
            let children = plain.children(&Interval { rows, depth }).unwrap_or_default();
            let frequent = children.into_iter().filter(|(_, child)| !plain.is_block(child));
            frequent.map(|(code, child)| (code, child.rows)).collect()
        });
        Ok(Self { shortcuts, ..plain })
    }

    pub fn load(input: &mut WordReader, shape: Shape) -> Result<Self, Malformed> {
        let (interval_bounds, kept_rows) = (B::load(input)?, B::load(input)?);
        let kept_codes = WaveletTree::load(input)?;
        let smaller_codes = PackedInts::load(input)?;
        require(
            interval_bounds.len() == shape.rows + 1
                && kept_rows.len() == shape.rows
                && kept_rows.count_ones() == kept_codes.len()
                && smaller_codes.len() == shape.alphabet_size as u64 + 1,
            "the parts of the condensed BWT differ in length",
        )?;
        let (smaller_codes, block_ids) = (smaller_codes.iter().collect(), BlockIds::load(input)?);
        let shortcuts = Shortcuts::load(input)?;
        Ok(Self {
            interval_bounds,
            kept_rows,
            kept_codes,
            smaller_codes,
            block_ids,
            shortcuts,
            shape,
        })
    }

    fn is_block(&self, interval: &Interval) -> bool {
        interval.size() <= self.shape.block_size || interval.depth >= self.shape.depth_limit
    }

    /// The paper's `get_interval`: appends codes until a block is reached or one does not follow.
    fn walk(&self, codes: &[u16]) -> Option<Interval> {
        let (rows, depth) = self.shortcuts.longest(codes).unwrap_or((0..self.shape.rows, 0));
        let mut interval = self.interval(rows, depth)?;
        for &code in &codes[depth..] {
            if self.is_block(&interval) {
                break;
            }
            let (start, end) = self.kept_rows.rank1_pair(interval.rows.start, interval.rows.end);
            let (first, last) = self.kept_codes.rank_pair(code.into(), start, end);
            if first == last {
                break;
            }
            interval = self.extend(&interval, code.into(), first..last)?;
        }
        Some(interval)
    }

    #[inline]
    fn extend(&self, parent: &Interval, code: u32, ranks: Range<u64>) -> Option<Interval> {
        let smaller = *self.smaller_codes.get(code as usize)?;
        let bound = |rank| self.interval_bounds.select1(smaller.checked_add(rank)?);
        self.interval(bound(ranks.start)?..bound(ranks.end)?, parent.depth + 1)
    }

    #[inline]
    fn interval(&self, rows: Range<u64>, depth: usize) -> Option<Interval> {
        let sound = rows.start < rows.end && rows.end <= self.shape.rows;
        sound.then_some(Interval { rows, depth })
    }

    fn children(&self, parent: &Interval) -> Option<Vec<(u16, Interval)>> {
        let (start, end) = self.kept_rows.rank1_pair(parent.rows.start, parent.rows.end);
        let found = self.kept_codes.distinct(start..end).into_iter();
        found
            .map(|next| {
                Some((next.symbol() as u16, self.extend(parent, next.symbol(), next.ranks())?))
            })
            .collect()
    }

    fn block(&self, interval: &Interval) -> Option<BlockRef> {
        let bound = self.interval_bounds.rank1(interval.rows.start);
        Some(BlockRef {
            id: self.block_ids.id(bound, interval.depth as u64)?,
            size: interval.size(),
        })
    }
}

impl<B: Bitvector, W: Bitvector> Directory for CondensedBwt<B, W> {
    fn look_up(&self, codes: &[u16]) -> Option<Lookup> {
        let interval = self.walk(codes)?;
        Some(match interval.depth < codes.len() && self.is_block(&interval) {
            true => Lookup::Within(self.block(&interval)?),
            false => Lookup::Certain { matched: interval.depth, count: interval.size() },
        })
    }

    fn blocks_under(&self, codes: &[u16], wanted: u64, mut steps: u64) -> Option<Vec<BlockRef>> {
        let (mut blocks, mut found) = (Vec::new(), 0);
        let mut waiting = vec![self.walk(codes)?];
        while let Some(interval) = waiting.pop().filter(|_| found < wanted) {
            if self.is_block(&interval) {
                found += interval.size();
                blocks.push(self.block(&interval)?);
            } else {
                let children = self.children(&interval)?;
                steps = steps.checked_sub(children.len() as u64)?;
                waiting.extend(children.into_iter().rev().map(|(_, child)| child));
            }
        }
        Some(blocks)
    }

    fn followers(&self, codes: &[u16]) -> Option<Vec<(u16, u64)>> {
        let interval =
            self.walk(codes).filter(|at| at.depth == codes.len() && !self.is_block(at))?;
        Some(self.children(&interval)?.iter().map(|(code, child)| (*code, child.size())).collect())
    }

    fn block_count(&self) -> u64 {
        self.block_ids.block_count()
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        vec![
            (
                "interval_bitvectors",
                self.interval_bounds.memory_bytes() + self.kept_rows.memory_bytes(),
            ),
            ("condensed_bwt", self.kept_codes.memory_bytes() + 8 * self.smaller_codes.len() as u64),
            ("block_ids", self.block_ids.memory_bytes()),
            ("shortcuts", self.shortcuts.memory_bytes()),
        ]
    }

    fn arrays(&self) -> Vec<(&'static str, Vec<u64>)> {
        let codes = (0..self.kept_codes.len()).filter_map(|at| self.kept_codes.get(at));
        let mut arrays = vec![
            ("bf", bits_of(&self.interval_bounds)),
            ("bl", bits_of(&self.kept_rows)),
            ("CL", codes.map(u64::from).collect()),
            ("CC", self.smaller_codes.clone()),
        ];
        arrays.extend(self.block_ids.arrays());
        arrays
    }

    fn store(&self, out: &mut WordWriter) {
        self.interval_bounds.store(out);
        self.kept_rows.store(out);
        self.kept_codes.store(out);
        PackedInts::from_slice(&self.smaller_codes).store(out);
        self.block_ids.store(out);
        self.shortcuts.store(out);
    }
}

pub(super) fn bits_of(bits: &impl Bitvector) -> Vec<u64> {
    (0..bits.len()).filter_map(|at| bits.get(at)).map(u64::from).collect()
}
