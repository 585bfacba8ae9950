//! Walking along Elias-Fano codes, and skipping forward in them.
//!
//! With two low bits, the values 3, 5 and 13 lie in the buckets 0, 1 and 3. Their high bits are
//! `10 10 0 10`: a one for each value, and a zero to close each bucket. So the one of value `i`
//! stands at `i` plus its bucket. To skip from 3 to 12, which is in bucket 3, pass three zeros.
//! That leads to position 5, and so to index 5 - 3 = 2, without reading the low bits of 5.
//!
//! Arithmetic on indices wraps, because damaged support that was taken on trust must not panic.

use crate::scan::Scan;
use crate::word::{
    LOAD_BITS, WordOps, bytes_of, eight_bytes, low_mask, outlined, partition_point, window,
    with_select_ops,
};
use crate::{Access, PlainBits, Select};
use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

/// Up to this many values are passed one by one, which is quicker than a search.
const FEW_STEPS: usize = 6;

/// Where one list lies in high and low bits that several lists may share.
pub(crate) struct List {
    /// The values of earlier lists.
    pub(crate) first_index: u64,
    /// Its buckets, numbered on from those of earlier lists.
    pub(crate) buckets: Range<u64>,
    pub(crate) first_low_bit: u64,
    /// Below 64.
    pub(crate) low_width: u32,
}

/// The values of an [`EliasFano`](crate::EliasFano), or of one of some
/// [`SortedLists`](crate::SortedLists). It is also a cursor that [skips forward](Self::skip_to).
///
/// To intersect two lists, walk the shorter and skip along the longer:
///
/// ```
/// use rosa_bits::EliasFano;
///
/// let rare = EliasFano::new(&[12, 31, 900])?;
/// let common: EliasFano = (0..1000u32).step_by(3).collect();
///
/// let mut longer = common.iter();
/// assert!(rare.iter().filter(|&id| longer.skip_to(id) == Some(id)).eq([12, 900]));
/// assert_eq!(longer.index(), 300);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct SortedIter<'a> {
    highs: &'a PlainBits,
    ones: Scan<'a, true>,
    lows: &'a [u64],
    /// The same words, or nothing if the low bits are too wide for one load of bytes.
    low_bytes: &'a [u8],
    /// Where the low bits of index 0 would start, if all earlier lists had this one's width.
    low_origin: u64,
    low_width: u32,
    low_mask: u64,
    first_index: u64,
    buckets: Range<u64>,
}

impl<'a> SortedIter<'a> {
    /// Walks some `indices` of `list`, whose ones are those at `positions` of `highs`.
    #[inline(always)]
    pub(crate) fn new(
        highs: &'a PlainBits,
        lows: &'a [u64],
        list: List,
        indices: Range<u64>,
        positions: Range<u64>,
    ) -> Self {
        let List { first_index, buckets, first_low_bit, low_width } = list;
        let positions = positions.start.min(highs.len())..positions.end;
        Self {
            highs,
            ones: Scan::new(highs.padded_words(), positions, indices),
            lows,
            low_bytes: if low_width <= LOAD_BITS { bytes_of(lows) } else { &[] },
            low_origin: first_low_bit.wrapping_sub(first_index.wrapping_mul(low_width.into())),
            low_width,
            low_mask: low_mask(low_width),
            first_index,
            buckets,
        }
    }

    /// The index in its list of the value that `next` would give. Use it to look up what belongs
    /// to that value in another array.
    #[inline]
    pub fn index(&self) -> u64 {
        self.ones.ranks().start.wrapping_sub(self.first_index)
    }

    /// Drops the values below `x`, and shows the next one without taking it. `None` if none is
    /// left. It never moves back.
    ///
    /// However far it skips, it takes constant time on evenly spread values.
    #[inline(always)]
    pub fn skip_to(&mut self, x: u64) -> Option<u64> {
        let (i, position) = self.ones.peek()?;
        let bucket = (x >> self.low_width).saturating_add(self.buckets.start);
        if bucket >= self.buckets.end {
            self.ones.finish();
            return None;
        }
        if let Some(zeros @ 1..) = bucket.checked_sub(position.wrapping_sub(i)) {
            let start = start_of(self.highs, bucket, position, zeros);
            self.ones.jump(start.wrapping_sub(bucket), start);
        }
        for _ in 0..FEW_STEPS {
            match self.peek()? {
                value if value >= x => return Some(value),
                _ => self.ones.next(),
            };
        }
        // A copy goes out of line, so that the iterator itself can stay in registers.
        let i = self.clone().search_bucket(bucket, x)?;
        self.ones.jump(i, i.wrapping_add(bucket));
        self.peek()
    }

    /// The index of the first value left in `bucket` that is at least `x`, or of the first after it.
    #[cold]
    #[inline(never)]
    fn search_bucket(self, bucket: u64, x: u64) -> Option<u64> {
        let left = self.ones.ranks();
        let end = self.highs.select0(bucket)?.wrapping_sub(bucket).min(left.end);
        Some(partition_point(left.start, end, |i| self.low(i) < x & self.low_mask))
    }

    #[inline(always)]
    fn peek(&mut self) -> Option<u64> {
        self.ones.peek().map(|one| self.value(one))
    }

    #[inline(always)]
    fn value(&self, (i, position): (u64, u64)) -> u64 {
        position.wrapping_sub(i).wrapping_sub(self.buckets.start) << self.low_width | self.low(i)
    }

    #[inline(always)]
    fn low(&self, i: u64) -> u64 {
        let (lows, bit) =
            (self.lows, i.wrapping_mul(self.low_width.into()).wrapping_add(self.low_origin));
        let bits = match eight_bytes(self.low_bytes, bit) {
            Some(bits) => bits >> (bit % 8),
            None if self.low_width == 0 => 0,
            None => outlined(move || window(lows, bit)),
        };
        bits & self.low_mask
    }
}

/// Where `bucket` starts in `highs`, given that `zeros` zeros lie between there and `position`.
#[inline(always)]
fn start_of(highs: &PlainBits, bucket: u64, position: u64, zeros: u64) -> u64 {
    with_select_ops!(highs.native, |ops| {
        let bits = eight_bytes(bytes_of(highs.padded_words()), position);
        let ahead = bits.map_or(0, |bits| !bits >> (position % 8));
        1 + if zeros <= ops.popcount(ahead) {
            position + ops.select(ahead, zeros - 1)
        } else {
            highs.select_near_hint::<false>(ops, bucket - 1, |_| ())
        }
    })
}

impl Iterator for SortedIter<'_> {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        self.ones.next().map(|one| self.value(one))
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<u64> {
        if n <= FEW_STEPS {
            return self.ones.nth(n).map(|one| self.value(one));
        }
        let i = self.ones.ranks().start.saturating_add(n as u64);
        match self.highs.select1(i) {
            Some(position) => self.ones.jump(i, position),
            None => self.ones.finish(),
        }
        self.next()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.ones.size_hint()
    }
}

impl DoubleEndedIterator for SortedIter<'_> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<u64> {
        self.ones.next_back().map(|one| self.value(one))
    }
}

impl ExactSizeIterator for SortedIter<'_> {}

impl FusedIterator for SortedIter<'_> {}

impl fmt::Debug for SortedIter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SortedIter")
            .field("index", &self.index())
            .field("next", &self.clone().next())
            .finish_non_exhaustive()
    }
}
