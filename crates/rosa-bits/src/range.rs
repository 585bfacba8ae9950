//! Ranges of positions.

use std::ops::{Bound, Range, RangeBounds};

/// The part of `range` that lies in `0..len`. A reversed range becomes an empty one.
///
/// Every method that takes a range of positions treats it so.
///
/// ```
/// assert_eq!(rosa_bits::clamp_range(3..=20, 10), 3..10);
/// assert_eq!(rosa_bits::clamp_range(50.., 10), 10..10);
/// ```
#[inline]
pub fn clamp_range(range: impl RangeBounds<u64>, len: u64) -> Range<u64> {
    let end = match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1).min(len),
        Bound::Excluded(&end) => end.min(len),
        Bound::Unbounded => len,
    };
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    start.min(end)..end
}

/// The blocks of `width` positions that `range` touches, each with the offsets that it covers.
#[inline]
pub(crate) fn split_range(
    Range { start, end }: Range<u64>,
    width: u64,
) -> impl DoubleEndedIterator<Item = (u64, Range<u64>)> + Clone {
    (start / width..end.div_ceil(width)).map(move |block| {
        let first = block * width;
        (block, start.saturating_sub(first)..(end - first).min(width))
    })
}
