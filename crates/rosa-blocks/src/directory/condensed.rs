//! The paper's condensed BWT: as much of the reversed text's BWT as the block prefixes need.
//!
//! Backward search in the reversed text reads a pattern forwards, so each step appends a symbol.
//!
//! Take `banana` in blocks of up to two rows. Only the empty string and `a` are more frequent than
//! that, so a search only ever meets the intervals 0..1, 1..4, 4..5 and 5..7. A row of the BWT is
//! kept if it leads to one of their bounds:
//!
//! ```text
//! row               0  1  2  3  4  5  6  7
//! BWT               b  n  n  $  a  a  a
//! leads to row      4  5  6  0  1  2  3
//! interval_bounds   1  1  0  0  1  1  0  1
//! kept_rows         1  1  0  1  1  0  0
//! kept_codes        b  n     $  a
//! ```
//!
//! To append `n` to `a`, whose rows are 1..4, count the kept `n` before each end: 0 and 1. Three kept
//! codes are smaller than `n`, so the new interval runs from bound 3 + 0 to bound 3 + 1. That is 5..7.

use std::ops::Range;

use rosa_bits::{
    Bitvector, LoadError, PackedInts, PlainBits, SparseBits, Store, WordReader, WordWriter,
};
use rosa_suffix::Symbol;
use rosa_wavelet::{SymbolSequence, WaveletTree};

use super::contract::{CONTRADICTION, DirectoryLayout, require};
use super::reversed::{Automaton, CondensedParts, ReversedBwt};
use super::shortcuts::Shortcuts;
use crate::{BlockError, Code};

/// Counts every string that has more occurrences than a block has rows, in a few percent of the
/// text's size. For a rarer string it gives the rows from which a full BWT can search on.
///
/// `B` keeps its two long bitvectors, and `W` those of its wavelet tree.
///
/// ```
/// # use std::num::NonZeroU32;
/// use rosa_blocks::{Code, CondensedBwt, DirectoryLayout, ReversedBwt};
///
/// // The BWT of "ananab", which is "banana" reversed, has its end marker in row 3.
/// let bwt = ReversedBwt::new(b"bnnaaa", 3);
/// let layout = DirectoryLayout::new(6, 256, NonZeroU32::MIN);
/// let condensed: CondensedBwt = CondensedBwt::new(&bwt, layout)?;
///
/// let found = condensed.walk(&Code::of_all(b"an"))?;
/// assert_eq!((found.depth(), found.size()), (2, 2));
/// # Ok::<(), rosa_blocks::BlockError>(())
/// ```
pub struct CondensedBwt<B = SparseBits, W: Bitvector = PlainBits> {
    /// `bf`: the rows at which an interval that a search can reach starts or ends.
    interval_bounds: B,
    /// `bl`: the rows of the BWT whose symbols lead to those bounds.
    kept_rows: B,
    /// `CL`: the symbols in those rows.
    kept_codes: WaveletTree<W>,
    /// `CC`: how many kept symbols are smaller than each code.
    smaller_codes: Vec<u64>,
    /// The same counts as they are stored. A search reads the plain ones, which is quicker.
    packed_smaller_codes: PackedInts,
    pub(super) shortcuts: Shortcuts,
    layout: DirectoryLayout,
}

/// The rows of the reversed text that start with a prefix of a pattern, reversed.
///
/// ```
/// # use rosa_blocks::*;
/// # let layout = DirectoryLayout::new(6, 256, 2.try_into()?);
/// # let banana: CondensedBwt = CondensedBwt::new(&ReversedBwt::new(b"bnnaaa", 3), layout)?;
/// let interval = banana.walk(&Code::of_all(b"a"))?;
/// assert_eq!((interval.depth(), interval.size()), (1, 3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Interval {
    rows: Range<u64>,
    depth: usize,
}

impl Interval {
    /// The rows, among the sorted suffixes of the reversed text.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    /// How often the prefix occurs.
    pub fn size(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    /// The length of the prefix.
    pub fn depth(&self) -> usize {
        self.depth
    }
}

impl<B: Bitvector, W: Bitvector> CondensedBwt<B, W> {
    /// Condenses `bwt`, in linear time and about 0.4 bytes a symbol of working space.
    ///
    /// # Errors
    ///
    /// If `bwt` does not fit `layout`, or memory runs out.
    pub fn new<S: Symbol>(
        bwt: &ReversedBwt<S>,
        layout: DirectoryLayout,
    ) -> Result<Self, BlockError> {
        Self::bounded(bwt, layout, u64::MAX)
    }

    /// As [`Self::new`], but it gives up once it has met more than `most_blocks` blocks.
    ///
    /// # Errors
    ///
    /// [`BlockError::TooManyBlocks`], or as for [`Self::new`].
    pub fn bounded<S: Symbol>(
        bwt: &ReversedBwt<S>,
        layout: DirectoryLayout,
        most_blocks: u64,
    ) -> Result<Self, BlockError> {
        let parts = Automaton::explore(bwt, layout, most_blocks)?.condense(bwt);
        let intervals = parts.interval_bounds.len() as u64;
        Self::from_parts(&parts, intervals, layout)
    }

    /// The table of shortcuts gets a size to suit `blocks`.
    pub(super) fn from_parts(
        parts: &CondensedParts,
        blocks: u64,
        layout: DirectoryLayout,
    ) -> Result<Self, BlockError> {
        let mut smaller_codes = vec![0; layout.codes + 1];
        parts.kept_codes.iter().for_each(|&code| smaller_codes[usize::from(code) + 1] += 1);
        for code in 1..smaller_codes.len() {
            smaller_codes[code] += smaller_codes[code - 1];
        }
        let plain = Self {
            interval_bounds: B::from_ones(layout.rows + 1, &parts.interval_bounds)
                .map_err(|_| CONTRADICTION)?,
            kept_rows: B::from_ones(layout.rows, &parts.kept_rows).map_err(|_| CONTRADICTION)?,
            kept_codes: WaveletTree::new(&parts.kept_codes),
            packed_smaller_codes: PackedInts::from_slice(&smaller_codes),
            smaller_codes,
            shortcuts: Shortcuts::none(),
            layout,
        };
        let shortcuts = Shortcuts::new(layout.rows, blocks, |rows, depth| {
            let children = plain.children(&Interval { rows, depth }).unwrap_or_default();
            let frequent = children.into_iter().filter(|(_, child)| !plain.is_block(child));
            frequent.map(|(code, child)| (code, child.rows)).collect()
        });
        Ok(Self { shortcuts, ..plain })
    }

    /// Appends the stored form.
    pub fn store(&self, out: &mut WordWriter) {
        self.store_without_shortcuts(out);
        self.shortcuts.store(out);
    }

    pub(super) fn store_without_shortcuts(&self, out: &mut WordWriter) {
        self.interval_bounds.store(out);
        self.kept_rows.store(out);
        self.kept_codes.store(out);
        self.packed_smaller_codes.store(out);
    }

    /// Reads what [`Self::store`] wrote, without copying it.
    ///
    /// # Errors
    ///
    /// If the words are too few, or contradict each other or `layout`.
    pub fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError> {
        let plain = Self::load_without_shortcuts(input, layout)?;
        Ok(Self { shortcuts: Shortcuts::load(input)?, ..plain })
    }

    pub(super) fn load_without_shortcuts(
        input: &mut WordReader,
        layout: DirectoryLayout,
    ) -> Result<Self, LoadError> {
        let (interval_bounds, kept_rows) = (B::load(input)?, B::load(input)?);
        let kept_codes = WaveletTree::load(input)?;
        let packed_smaller_codes = PackedInts::load(input)?;
        require(
            interval_bounds.len() == layout.rows + 1
                && kept_rows.len() == layout.rows
                && kept_rows.count_ones() == kept_codes.len()
                && packed_smaller_codes.len().checked_sub(1) == Some(layout.codes as u64),
            "the parts of the condensed BWT differ in length",
        )?;
        let (smaller_codes, shortcuts) = (packed_smaller_codes.iter().collect(), Shortcuts::none());
        Ok(Self {
            interval_bounds,
            kept_rows,
            kept_codes,
            smaller_codes,
            packed_smaller_codes,
            shortcuts,
            layout,
        })
    }

    /// Whether `interval` is so small or so deep that this structure cannot extend it.
    #[inline]
    pub fn is_block(&self, interval: &Interval) -> bool {
        interval.size() <= self.layout.block_size || interval.depth >= self.layout.depth_limit
    }

    /// The paper's `get_interval`: follows `pattern` until it ends, [a block](Self::is_block) is
    /// reached, or its next code does not follow.
    ///
    /// # Errors
    ///
    /// If the structure contradicts itself.
    pub fn walk(&self, pattern: &[Code]) -> Result<Interval, BlockError> {
        let mut interval = self.shortcut(pattern)?;
        for &code in &pattern[interval.depth..] {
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
        Ok(interval)
    }

    /// [`Self::walk`] for each pattern. They take their steps together, so that each part of a step
    /// is one batch, which prefetches.
    pub(super) fn walk_batch(&self, patterns: &[&[Code]]) -> Result<Vec<Interval>, BlockError> {
        let mut intervals: Vec<Interval> =
            patterns.iter().map(|pattern| self.shortcut(pattern)).collect::<Result<_, _>>()?;
        let next_step = |slot: usize, interval: &Interval| {
            let code = patterns[slot].get(interval.depth).filter(|_| !self.is_block(interval))?;
            Some((slot, u32::from(*code)))
        };
        let mut steps: Vec<(usize, u32)> =
            intervals.iter().enumerate().filter_map(|(slot, at)| next_step(slot, at)).collect();
        while !steps.is_empty() {
            let ends =
                |&(slot, _): &(usize, u32)| [intervals[slot].rows.start, intervals[slot].rows.end];
            let kept = self.kept_rows.rank1_batch(&steps.iter().flat_map(ends).collect::<Vec<_>>());
            let codes = steps.iter().flat_map(|&(_, code)| [code; 2]);
            let ranks = self.kept_codes.rank_batch(&codes.zip(kept).collect::<Vec<_>>());

            let (mut extended, mut numbers) = (Vec::new(), Vec::with_capacity(ranks.len()));
            for (&(slot, code), &[first, last]) in steps.iter().zip(ranks.as_chunks().0) {
                if first != last {
                    extended.push(slot);
                    numbers.push(self.bound_number(code, first).ok_or(CONTRADICTION)?);
                    numbers.push(self.bound_number(code, last).ok_or(CONTRADICTION)?);
                }
            }
            let bounds = self.interval_bounds.select1_batch(&numbers);
            steps.clear();
            for (slot, &[start, end]) in extended.into_iter().zip(bounds.as_chunks().0) {
                let (start, end) = start.zip(end).ok_or(CONTRADICTION)?;
                intervals[slot] = self.interval(start..end, intervals[slot].depth + 1)?;
                steps.extend(next_step(slot, &intervals[slot]));
            }
        }
        Ok(intervals)
    }

    /// Where the walk of `pattern` can start.
    #[inline]
    fn shortcut(&self, pattern: &[Code]) -> Result<Interval, BlockError> {
        let (rows, depth) = self.shortcuts.longest(pattern).unwrap_or((0..self.layout.rows, 0));
        self.interval(rows, depth)
    }

    /// Which interval bound the kept `code` of this `rank` leads to.
    #[inline]
    fn bound_number(&self, code: u32, rank: u64) -> Option<u64> {
        self.smaller_codes.get(code as usize)?.checked_add(rank)
    }

    #[inline]
    fn extend(
        &self,
        parent: &Interval,
        code: u32,
        ranks: Range<u64>,
    ) -> Result<Interval, BlockError> {
        let bound = |rank: u64| self.interval_bounds.select1(self.bound_number(code, rank)?);
        let (start, end) = bound(ranks.start).zip(bound(ranks.end)).ok_or(CONTRADICTION)?;
        self.interval(start..end, parent.depth + 1)
    }

    #[inline]
    fn interval(&self, rows: Range<u64>, depth: usize) -> Result<Interval, BlockError> {
        let sound = rows.start < rows.end && rows.end <= self.layout.rows;
        sound.then_some(Interval { rows, depth }).ok_or(CONTRADICTION)
    }

    /// Each code that follows the string of `parent`, in order, with its interval. `parent` must
    /// not be [a block](Self::is_block).
    ///
    /// # Errors
    ///
    /// If the structure contradicts itself.
    pub fn children(&self, parent: &Interval) -> Result<Vec<(Code, Interval)>, BlockError> {
        let (start, end) = self.kept_rows.rank1_pair(parent.rows.start, parent.rows.end);
        let found = self.kept_codes.distinct(start..end).into_iter();
        found
            .map(|next| {
                Ok((Code(next.symbol() as u16), self.extend(parent, next.symbol(), next.ranks())?))
            })
            .collect()
    }

    /// How many interval bounds lie before the start of `interval`.
    pub(super) fn bounds_before(&self, interval: &Interval) -> u64 {
        self.interval_bounds.rank1(interval.rows.start)
    }

    /// The name of each part, and the bytes of memory that it takes.
    pub fn components(&self) -> Vec<(&'static str, u64)> {
        let bitvectors = self.interval_bounds.memory_bytes() + self.kept_rows.memory_bytes();
        let counts = size_of::<Vec<u64>>() + 8 * self.smaller_codes.capacity();
        let own_fields = (counts + size_of::<DirectoryLayout>()) as u64
            + self.packed_smaller_codes.memory_bytes();
        vec![
            ("interval_bitvectors", bitvectors),
            ("condensed_bwt", self.kept_codes.memory_bytes() + own_fields),
            ("shortcuts", self.shortcuts.memory_bytes()),
        ]
    }

    pub(super) fn arrays(&self) -> Vec<(&'static str, Vec<u64>)> {
        let codes = (0..self.kept_codes.len()).filter_map(|at| self.kept_codes.get(at));
        vec![
            ("bf", bits_of(&self.interval_bounds)),
            ("bl", bits_of(&self.kept_rows)),
            ("CL", codes.map(u64::from).collect()),
            ("CC", self.smaller_codes.clone()),
        ]
    }
}

pub(super) fn bits_of(bits: &impl Bitvector) -> Vec<u64> {
    (0..bits.len()).filter_map(|at| bits.get(at)).map(u64::from).collect()
}
