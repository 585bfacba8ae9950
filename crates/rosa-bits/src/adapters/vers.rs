//! The `vers-vecs` crate's bitvectors.

use super::{load_sparse, word_spans};
use crate::error::check_ones;
use crate::plain::{load_words, store_words};
use crate::sparse::{select_zero, store_ones};
use crate::{
    Access, BitBuffer, Bitvector, BuildError, LoadError, Rank, Select, Store, WordReader,
    WordWriter,
};
use vers_vecs::{BitVec, RsVec, SparseRSVec};

/// `vers-vecs`'s `RsVec`, stored as [`PlainBits`](crate::PlainBits) is. Loading copies the words.
///
/// **Space:** `n` bits and about 5% more. **Time:** `get` and rank are O(1), and select is
/// O(log n) at worst.
///
/// ```
/// use rosa_bits::{VersBits, prelude::*};
///
/// let bits = VersBits::from_ones(100, &[2, 3, 70])?;
/// assert_eq!((bits.rank1(50), bits.select1(2)), (2, Some(70)));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct VersBits {
    inner: RsVec,
    ones: u64,
}

impl VersBits {
    fn new(words: &[u64], len: u64) -> Self {
        let len = len as usize;
        let mut bits = BitVec::with_capacity(len);
        for (&word, (_, width)) in words.iter().zip(word_spans(len)) {
            bits.append_bits(word, width);
        }
        let inner = RsVec::from_bit_vec(bits);
        Self { ones: inner.rank1(len) as u64, inner }
    }
}

impl Access for VersBits {
    #[inline]
    fn len(&self) -> u64 {
        self.inner.len() as u64
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.ones
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        Some(self.inner.get(i.try_into().ok()?)? == 1)
    }
}

impl Rank for VersBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        self.inner.rank1(i.min(self.len()) as usize) as u64
    }
}

impl Select for VersBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        (k < self.ones).then(|| self.inner.select1(k as usize) as u64)
    }

    #[inline]
    fn select0(&self, k: u64) -> Option<u64> {
        (k < self.len() - self.ones).then(|| self.inner.select0(k as usize) as u64)
    }
}

impl Store for VersBits {
    fn store(&self, out: &mut WordWriter) {
        let word = |(start, width)| self.inner.get_bits_unchecked(start, width);
        store_words(out, self.len(), word_spans(self.inner.len()).map(word));
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        load_words(input).map(|(words, len)| Self::new(&words, len))
    }

    fn memory_bytes(&self) -> u64 {
        (size_of::<Self>() + self.inner.heap_size()) as u64
    }
}

impl Bitvector for VersBits {
    fn from_bits(bits: BitBuffer) -> Self {
        Self::new(bits.words(), bits.len())
    }
}

/// `vers-vecs`'s `SparseRSVec`, stored as [`SparseBits`](crate::SparseBits) is. Loading encodes
/// the ones again.
///
/// **Space:** for `m` ones in `n` bits, about `log2(n / m) + 2.2` bits per one. **Time:** `get`,
/// rank and `select1` are O(log m) at worst. `select0` is a binary search over `select1`.
///
/// ```
/// use rosa_bits::{VersSparseBits, prelude::*};
///
/// let bits = VersSparseBits::from_ones(100, &[2, 3, 70])?;
/// assert_eq!((bits.rank1(50), bits.select1(2)), (2, Some(70)));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct VersSparseBits {
    inner: SparseRSVec,
    ones: u64,
}

impl Access for VersSparseBits {
    #[inline]
    fn len(&self) -> u64 {
        self.inner.len()
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.ones
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        self.inner.is_set(i)
    }
}

impl Rank for VersSparseBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        self.inner.rank1(i)
    }
}

impl Select for VersSparseBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        (k < self.ones).then(|| self.inner.select1(k as usize))
    }

    fn select0(&self, k: u64) -> Option<u64> {
        select_zero(self, k)
    }
}

impl Store for VersSparseBits {
    fn store(&self, out: &mut WordWriter) {
        store_ones(self, out);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        load_sparse(input)
    }

    fn memory_bytes(&self) -> u64 {
        (size_of::<Self>() + self.inner.heap_size()) as u64
    }
}

impl Bitvector for VersSparseBits {
    fn from_bits(bits: BitBuffer) -> Self {
        // Not `SparseRSVec::from`, which inverts the bits.
        Self::from_ones(bits.len(), &bits.ones().collect::<Vec<_>>()).expect("a buffer's ones rise")
    }

    fn from_ones(len: u64, ones: &[u64]) -> Result<Self, BuildError> {
        check_ones(len, ones)?;
        // The clone has none of the spare room that building leaves, which can be two thirds more.
        Ok(Self { inner: SparseRSVec::new(ones, len).clone(), ones: ones.len() as u64 })
    }
}
