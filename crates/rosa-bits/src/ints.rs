//! What a sequence of integers can do. Indices and values are `u64`, and no query panics.

use crate::clamp_range;
use crate::iter::Indices;
use std::ops::RangeBounds;

/// An unsigned integer of up to 64 bits, or a reference to one: what a structure is built from.
///
/// ```
/// let ids: Vec<u32> = vec![7, 300];
/// let packed = rosa_bits::PackedInts::new(&ids);
/// assert_eq!(packed.get(1), Some(300));
/// ```
pub trait Unsigned: Copy {
    /// The same number as a `u64`.
    fn widen(self) -> u64;
}

macro_rules! unsigned {
    ($($name:ty),+) => {$(
        impl Unsigned for $name {
            #[inline(always)]
            fn widen(self) -> u64 {
                self as u64
            }
        }
    )+};
}

unsigned!(u8, u16, u32, u64, usize);

impl<T: Unsigned> Unsigned for &T {
    #[inline(always)]
    fn widen(self) -> u64 {
        (*self).widen()
    }
}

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
    fn values_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone
    where
        Self: Sized,
    {
        Indices(clamp_range(range, self.len())).map(|i| self.get(i).unwrap_or(0))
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
