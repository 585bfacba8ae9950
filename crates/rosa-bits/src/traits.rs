//! What a bitvector can do. Positions and lengths are `u64`, and no query panics.

use crate::error::check_ones;
use crate::iter::{Indices, Positions};
use crate::{BitBuffer, BuildError, Store, Unsigned, clamp_range};
use std::ops::{Range, RangeBounds};

/// Reading single bits.
///
/// ```
/// use rosa_bits::{PlainBits, prelude::*};
///
/// let bits: PlainBits = [true, false, true].into_iter().collect();
/// assert_eq!((bits.get(2), bits.get(3)), (Some(true), None));
/// assert_eq!(bits.get_batch(&[1, 0]), [Some(false), Some(true)]);
/// assert!(bits.bits_in(1..).rev().eq([true, false]));
/// ```
pub trait Access {
    /// The number of bits.
    fn len(&self) -> u64;

    /// Whether there are no bits.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of ones.
    fn count_ones(&self) -> u64;

    /// The number of zeros.
    fn count_zeros(&self) -> u64 {
        self.len().saturating_sub(self.count_ones())
    }

    /// Bit `i`, or `None` past the end.
    fn get(&self, i: u64) -> Option<bool>;

    /// [`get`](Self::get) for each position. Like every batch, it fetches what later queries will
    /// read while it answers earlier ones, which pays once a structure outgrows the CPU's cache.
    fn get_batch(&self, positions: &[u64]) -> Vec<Option<bool>> {
        positions.iter().map(|&i| self.get(i)).collect()
    }

    /// The bits at a range of positions, which is cut off at the end.
    fn bits_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator + Clone
    where
        Self: Sized,
    {
        Indices(clamp_range(range, self.len())).map(|i| self.get(i) == Some(true))
    }
}

/// Counting the bits before a position.
///
/// ```
/// use rosa_bits::{PlainBits, prelude::*};
///
/// let bits = PlainBits::from_ones(10, &[2, 3, 7])?;
/// assert_eq!((bits.rank1(3), bits.rank0(3)), (1, 2));
/// assert_eq!(bits.rank1_batch(&[8, 0, 99]), [3, 0, 3]);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
pub trait Rank: Access {
    /// The number of ones strictly before `i`. A position past the end counts as the end.
    fn rank1(&self, i: u64) -> u64;

    /// The number of zeros strictly before `i`. A position past the end counts as the end.
    #[inline]
    fn rank0(&self, i: u64) -> u64 {
        i.min(self.len()).saturating_sub(self.rank1(i))
    }

    /// `(rank1(i), rank1(j))`, for any `i` and `j`. Often faster when `j` is just after `i`.
    #[inline]
    fn rank1_pair(&self, i: u64, j: u64) -> (u64, u64) {
        (self.rank1(i), self.rank1(j))
    }

    /// [`rank1`](Self::rank1) for each position, with prefetching.
    fn rank1_batch(&self, positions: &[u64]) -> Vec<u64> {
        positions.iter().map(|&i| self.rank1(i)).collect()
    }

    /// Starts to fetch what `rank1(i)` will read and guesses its answer, so that a chain of ranks
    /// can wait for memory once instead of at every link. `None` where that would not pay.
    #[inline]
    fn prefetch_rank1(&self, _i: u64) -> Option<u64> {
        None
    }
}

/// Finding a bit by its rank.
///
/// ```
/// use rosa_bits::{PlainBits, prelude::*};
///
/// let bits = PlainBits::from_ones(10, &[2, 3, 7])?;
/// assert_eq!((bits.select1(0), bits.select0(2)), (Some(2), Some(4)));
/// assert_eq!(bits.select1_batch(&[2, 3]), [Some(7), None]);
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
pub trait Select: Access {
    /// The position of the one that has `k` ones before it, if there is one.
    fn select1(&self, k: u64) -> Option<u64>;

    /// The position of the zero that has `k` zeros before it, if there is one.
    fn select0(&self, k: u64) -> Option<u64>;

    /// [`select1`](Self::select1) for each rank, with prefetching.
    fn select1_batch(&self, ranks: &[u64]) -> Vec<Option<u64>> {
        ranks.iter().map(|&k| self.select1(k)).collect()
    }

    /// [`select0`](Self::select0) for each rank, with prefetching.
    fn select0_batch(&self, ranks: &[u64]) -> Vec<Option<u64>> {
        ranks.iter().map(|&k| self.select0(k)).collect()
    }
}

/// An immutable bitvector that can be built, stored and asked every query.
///
/// ```
/// use rosa_bits::{SparseBits, prelude::*};
///
/// let bits = SparseBits::from_ones(100, &[2, 3, 70])?;
/// assert_eq!((bits.successor1(4), bits.predecessor1(4)), (Some(70), Some(3)));
/// assert!(bits.ones_in(3..).rev().eq([70, 3]));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
pub trait Bitvector: Rank + Select + Store + Send + Sync + 'static {
    /// Freezes a buffer.
    fn from_bits(bits: BitBuffer) -> Self;

    /// Builds `len` bits with ones at the given positions.
    ///
    /// # Errors
    ///
    /// Unless the positions rise strictly and are below `len`.
    fn from_ones(len: u64, ones: &[u64]) -> Result<Self, BuildError> {
        check_ones(len, ones)?;
        let mut bits = BitBuffer::zeros(len);
        for &position in ones {
            bits.set(position, true);
        }
        Ok(Self::from_bits(bits))
    }

    /// As [`from_ones`](Self::from_ones), from any unsigned integers.
    ///
    /// # Errors
    ///
    /// Unless the positions rise strictly and are below `len`.
    fn from_ones_iter(
        len: u64,
        ones: impl IntoIterator<Item: Unsigned>,
    ) -> Result<Self, BuildError> {
        Self::from_ones(len, &Vec::from_iter(ones.into_iter().map(Unsigned::widen)))
    }

    /// The position of the first one at or after `i`.
    #[inline]
    fn successor1(&self, i: u64) -> Option<u64> {
        self.select1(self.rank1(i))
    }

    /// The position of the first zero at or after `i`.
    #[inline]
    fn successor0(&self, i: u64) -> Option<u64> {
        self.select0(self.rank0(i))
    }

    /// The position of the last one at or before `i`.
    #[inline]
    fn predecessor1(&self, i: u64) -> Option<u64> {
        self.select1(self.rank1(i.saturating_add(1)).checked_sub(1)?)
    }

    /// The position of the last zero at or before `i`.
    #[inline]
    fn predecessor0(&self, i: u64) -> Option<u64> {
        self.select0(self.rank0(i.saturating_add(1)).checked_sub(1)?)
    }

    /// The positions of the ones within a range of positions, rising.
    fn ones_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let range = clamp_range(range, self.len());
        let ranks = |range: &Range<u64>| self.rank1(range.start)..self.rank1(range.end);
        Positions::new(ranks(&range).filter_map(|k| self.select1(k)), range, ranks)
    }

    /// The positions of the zeros within a range of positions, rising.
    fn zeros_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let range = clamp_range(range, self.len());
        let ranks = |range: &Range<u64>| self.rank0(range.start)..self.rank0(range.end);
        Positions::new(ranks(&range).filter_map(|k| self.select0(k)), range, ranks)
    }
}
