//! A sequence of two-bit digits with rank and select.
//!
//! Query arithmetic wraps, because damaged counts that were taken on trust must not panic.

mod build;
mod line;
mod select;

use crate::batch::{CACHED_BITS, fetch_ahead};
use crate::iter::Decode;
use crate::raw::{Shared, prefetch};
use crate::word::{Native, WordOps, with_ops};
use crate::{Iter, Words, clamp_range};
use line::{LINE_DIGITS, Line};
use std::ops::RangeBounds;

/// The lines that share an entry of the table of counts, which then costs 0.8%. Larger groups
/// would make the guesses of `prefetch_rank` and `select` miss their line.
const GROUP_LINES: u64 = 64;
const GROUP_DIGITS: u64 = GROUP_LINES * LINE_DIGITS;
/// Occurrences of a digit for each select hint, which costs 0.4%.
const HINT_STEP: u64 = 8192;

/// A sequence of the digits 0 to 3, such as DNA or one level of a four-way wavelet tree.
///
/// Each cache line holds 224 digits together with their counts, so a rank waits for memory once.
///
/// **Space:** 2.32 bits a digit, beside a fixed 0.9 KB at most. **Time:** `get` and rank are O(1)
/// and free of branches. Select is O(1) on evenly spread digits and O(log n) at worst.
///
/// ```
/// use rosa_bits::QuadVector;
///
/// let bases = QuadVector::new(&[2, 0, 3, 3, 0, 1, 0])?;
/// assert_eq!(bases.rank(3, 4), 2);
/// assert_eq!(bases.ranks(4), [1, 0, 1, 2]);
/// assert_eq!(bases.select(0, 2), Some(6));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct QuadVector {
    /// With room for position `len`. The padding is zeros, and lines and groups count it.
    lines: Shared<Line>,
    /// The count of each digit before each group, and then in all the lines.
    groups: Shared<[u64; 4]>,
    /// For each digit, the group of every `HINT_STEP`-th occurrence, and then the last group.
    hints: [Words; 4],
    counts: [u64; 4],
    len: u64,
    native: Option<Native>,
}

impl QuadVector {
    /// The number of digits.
    #[inline]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no digits.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// How often each digit occurs.
    #[inline]
    pub fn counts(&self) -> [u64; 4] {
        self.counts
    }

    /// Digit `i`, or `None` past the end.
    #[inline(always)]
    pub fn get(&self, i: u64) -> Option<u8> {
        (i < self.len).then(|| self.digit(i))
    }

    /// Digit `i` and how often it occurs before `i`, or `None` past the end.
    #[inline(always)]
    pub fn get_with_rank(&self, i: u64) -> Option<(u8, u64)> {
        let digit = self.get(i)?;
        Some((digit, with_ops!(self.native, |ops| self.rank_with(ops, digit.into(), i))))
    }

    /// How often `digit` occurs strictly before `i`. A position past the end counts as the end,
    /// and a digit above 3 never occurs.
    #[inline(always)]
    pub fn rank(&self, digit: u8, i: u64) -> u64 {
        if digit > 3 {
            return 0;
        }
        if i >= self.len {
            return self.counts[usize::from(digit)];
        }
        with_ops!(self.native, |ops| self.rank_with(ops, digit.into(), i))
    }

    /// The [`rank`](Self::rank) of each of the four digits.
    #[inline(always)]
    pub fn ranks(&self, i: u64) -> [u64; 4] {
        let i = i.min(self.len);
        with_ops!(self.native, |ops| {
            let (ones, twos) = (self.rank_with(ops, 1, i), self.rank_with(ops, 2, i));
            let threes = self.rank_with(ops, 3, i);
            [i.wrapping_sub(ones).wrapping_sub(twos).wrapping_sub(threes), ones, twos, threes]
        })
    }

    /// Starts to fetch what `rank(digit, i)` will read and guesses its answer, as
    /// [`Rank::prefetch_rank1`](crate::Rank::prefetch_rank1) does. `None` where that would not pay.
    #[inline(always)]
    pub fn prefetch_rank(&self, digit: u8, i: u64) -> Option<u64> {
        if self.len < CACHED_BITS / 2 || i > self.len {
            return None;
        }
        // `i` may itself be a guess, so near the edge of a line both neighbours are fetched.
        self.prefetch_line(i.wrapping_sub(LINE_DIGITS / 4));
        self.prefetch_line(i + LINE_DIGITS / 4);
        let group = (i / GROUP_DIGITS) as usize;
        let before = *self.groups[group].get(usize::from(digit))?;
        let within = self.groups[group + 1][usize::from(digit)].wrapping_sub(before);
        Some(before.wrapping_add(within.wrapping_mul(i % GROUP_DIGITS) / GROUP_DIGITS))
    }

    /// [`get_with_rank`](Self::get_with_rank) for each position, with prefetching.
    pub fn get_with_rank_batch(&self, positions: &[u64]) -> Vec<Option<(u8, u64)>> {
        fetch_ahead(positions, |i| self.prefetch_counts(i)).map(|i| self.get_with_rank(i)).collect()
    }

    /// [`rank`](Self::rank) for each digit and position, with prefetching.
    pub fn rank_batch(&self, queries: &[(u8, u64)]) -> Vec<u64> {
        let queries = fetch_ahead(queries, |(_, i)| self.prefetch_counts(i));
        queries.map(|(digit, i)| self.rank(digit, i)).collect()
    }

    /// The digits at a range of positions, which is cut off at the end.
    pub fn digits_in(&self, range: impl RangeBounds<u64>) -> Iter<'_, Self> {
        Iter::new(self, clamp_range(range, self.len))
    }

    /// `i` must lie in a line.
    #[inline(always)]
    fn digit(&self, i: u64) -> u8 {
        line::get(&self.lines[(i / LINE_DIGITS) as usize], i % LINE_DIGITS)
    }

    /// `i` must lie in a line.
    #[inline(always)]
    fn rank_with(&self, ops: impl WordOps, digit: usize, i: u64) -> u64 {
        let at = i / LINE_DIGITS;
        let within = line::rank(ops, &self.lines[at as usize], digit, i % LINE_DIGITS);
        self.groups[(at / GROUP_LINES) as usize][digit % 4].wrapping_add(within)
    }

    #[inline(always)]
    fn prefetch_line(&self, i: u64) {
        prefetch(&self.lines, (i / LINE_DIGITS) as usize);
    }

    #[inline(always)]
    fn prefetch_counts(&self, i: u64) {
        self.prefetch_line(i);
        prefetch(&self.groups, (i / LINE_DIGITS / GROUP_LINES) as usize);
    }
}

impl Decode<'_> for QuadVector {
    type Item = u8;
    type Recent = ();

    #[inline(always)]
    fn item(&self, i: u64, (): &()) -> u8 {
        self.digit(i)
    }
}
