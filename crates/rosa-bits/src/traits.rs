//! What a bitvector can do. Positions and lengths are `u64`, and no query panics.

use crate::error::check_ones;
use crate::{BitBuffer, BuildError, LoadError, WordReader, WordWriter};

/// Reading single bits.
pub trait Access {
    /// The number of bits.
    fn len(&self) -> u64;

    /// Whether there are no bits.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of ones.
    fn count_ones(&self) -> u64;

    /// Bit `i`, or `None` past the end.
    fn get(&self, i: u64) -> Option<bool>;
}

/// Counting the bits before a position.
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

    /// Starts to fetch what `rank1(i)` will read and guesses its answer, so that a chain of ranks
    /// can wait for memory once instead of at every link. `None` where that would not pay.
    #[inline]
    fn prefetch_rank1(&self, _i: u64) -> Option<u64> {
        None
    }
}

/// Finding a bit by its rank.
pub trait Select: Access {
    /// The position of the one that has `k` ones before it, if there is one.
    fn select1(&self, k: u64) -> Option<u64>;

    /// The position of the zero that has `k` zeros before it, if there is one.
    fn select0(&self, k: u64) -> Option<u64>;
}

/// Writing a structure as 64-bit words and reading it back.
///
/// Only bits and values are stored. Rank and select support is rebuilt by `load`.
pub trait Store: Sized {
    /// Appends the stored form.
    fn store(&self, out: &mut WordWriter);

    /// Reads what [`store`](Self::store) wrote and leaves `input` just after it.
    ///
    /// # Errors
    ///
    /// If the words are too few or contradict each other. No input causes a panic, or an
    /// allocation out of proportion to its own size.
    fn load(input: &mut WordReader) -> Result<Self, LoadError>;

    /// The heap bytes in use: the structure's words, shared or not, and its rebuilt support.
    fn memory_bytes(&self) -> u64;
}

/// An immutable bitvector with everything that the layers above need.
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
}
