//! What a sequence of integers can do. Indices and values are `u64`, and no query panics.

use crate::clamp_range;
use std::ops::RangeBounds;

/// Reading the values of an integer sequence.
///
/// ```
/// use rosa_bits::{DeltaSequence, PackedInts, prelude::*};
///
/// fn last_two(values: &impl Ints) -> Vec<u64> {
///     values.values_in(..).rev().take(2).collect()
/// }
///
/// assert_eq!(last_two(&PackedInts::from_slice(&[5, 1, 17])), [17, 1]);
/// assert_eq!(last_two(&DeltaSequence::new(&[5, 1, 17])?), [17, 1]);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
pub trait Ints {
    /// The number of values.
    fn len(&self) -> u64;

    /// Whether there are no values.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Value `i`, or `None` past the end.
    fn get(&self, i: u64) -> Option<u64>;

    /// [`get`](Self::get) for each index, with prefetching.
    fn get_batch(&self, indices: &[u64]) -> Vec<Option<u64>> {
        indices.iter().map(|&i| self.get(i)).collect()
    }

    /// The values at a range of indices, which is cut off at the end.
    fn values_in(&self, range: impl RangeBounds<u64>) -> impl DoubleEndedIterator<Item = u64>
    where
        Self: Sized,
    {
        clamp_range(range, self.len()).filter_map(|i| self.get(i))
    }
}

/// Searching a sequence whose values never fall.
///
/// ```
/// use rosa_bits::{EliasFano, prelude::*};
///
/// let line_starts = EliasFano::new(&[0, 12, 40, 41])?;
/// assert_eq!(line_starts.predecessor(30), Some((1, 12))); // byte 30 is in line 1
/// assert_eq!(line_starts.successor(30), Some((2, 40)));
/// assert_eq!(line_starts.rank_batch(&[41, 5]), [3, 1]);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
pub trait SortedInts: Ints {
    /// The number of values below `x`.
    fn rank(&self, x: u64) -> u64;

    /// [`rank`](Self::rank) for each value, with prefetching.
    fn rank_batch(&self, values: &[u64]) -> Vec<u64> {
        values.iter().map(|&x| self.rank(x)).collect()
    }

    /// Whether `x` is one of the values.
    fn contains(&self, x: u64) -> bool {
        self.successor(x).is_some_and(|(_, value)| value == x)
    }

    /// The index and the value of the first value that is at least `x`.
    fn successor(&self, x: u64) -> Option<(u64, u64)> {
        let i = self.rank(x);
        Some((i, self.get(i)?))
    }

    /// The index and the value of the last value that is at most `x`.
    fn predecessor(&self, x: u64) -> Option<(u64, u64)> {
        let i = x.checked_add(1).map_or(self.len(), |above| self.rank(above)).checked_sub(1)?;
        Some((i, self.get(i)?))
    }
}
