//! The `sucds` crate's bitvectors.

use super::{load_sparse, word_spans};
use crate::error::check_ones;
use crate::plain::{load_words, store_words};
use crate::sparse::{select_zero, store_ones};
use crate::{
    Access, BitBuffer, Bitvector, BuildError, LoadError, Rank, Select, Store, WordReader,
    WordWriter,
};
use sucds::Serializable;
use sucds::bit_vectors::{Access as _, BitVector, Rank as _, Rank9Sel, Select as _};
use sucds::mii_sequences::{EliasFano, EliasFanoBuilder};

/// `sucds`'s `Rank9Sel` with select hints, stored as [`PlainBits`](crate::PlainBits) is.
/// Loading copies the words.
///
/// **Space:** `n` bits and about 31% more. **Time:** `get` and rank are O(1), and select is
/// O(log n) at worst.
///
/// ```
/// use rosa_bits::{SucdsBits, prelude::*};
///
/// let bits = SucdsBits::from_ones(100, &[2, 3, 70])?;
/// assert_eq!((bits.rank1(50), bits.select1(2)), (2, Some(70)));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct SucdsBits(Rank9Sel);

impl SucdsBits {
    fn new(words: &[u64], len: u64) -> Self {
        let mut bits = BitVector::with_capacity(len as usize);
        for (&word, (_, width)) in words.iter().zip(word_spans(len as usize)) {
            bits.push_bits(word, width).expect("a span is at most a word");
        }
        Self(Rank9Sel::new(bits).select1_hints().select0_hints())
    }
}

impl Access for SucdsBits {
    #[inline]
    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.0.num_ones() as u64
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        self.0.access(i.try_into().ok()?)
    }
}

impl Rank for SucdsBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        self.0.rank1(i.min(self.len()) as usize).expect("the position is in range") as u64
    }
}

impl Select for SucdsBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        Some(self.0.select1(k.try_into().ok()?)? as u64)
    }

    #[inline]
    fn select0(&self, k: u64) -> Option<u64> {
        Some(self.0.select0(k.try_into().ok()?)? as u64)
    }
}

impl Store for SucdsBits {
    fn store(&self, out: &mut WordWriter) {
        store_words(out, self.len(), self.0.bit_vector().words().iter().copied());
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        load_words(input).map(|(words, len)| Self::new(&words, len))
    }

    fn memory_bytes(&self) -> u64 {
        (size_of::<Self>() + self.0.size_in_bytes()) as u64
    }
}

impl Bitvector for SucdsBits {
    fn from_bits(bits: BitBuffer) -> Self {
        Self::new(bits.words(), bits.len())
    }
}

/// `sucds`'s `EliasFano`, stored as [`SparseBits`](crate::SparseBits) is. Loading encodes the
/// ones again.
///
/// **Space:** for `m` ones in `n` bits, about `log2(n / m) + 3.5` bits per one. **Time:**
/// `select1` is O(1). `get` and rank scan a bucket, which is long where ones cluster.
/// `select0` is a binary search over `select1`.
///
/// ```
/// use rosa_bits::{SucdsSparseBits, prelude::*};
///
/// let bits = SucdsSparseBits::from_ones(100, &[2, 3, 70])?;
/// assert_eq!((bits.rank1(50), bits.select1(2)), (2, Some(70)));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct SucdsSparseBits {
    /// `None` if there are no ones, which `sucds` cannot encode. Its `SArray` would cover that,
    /// but is built from every bit and panics in `select0`.
    ones: Option<EliasFano>,
    len: u64,
}

impl Access for SucdsSparseBits {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.ones.as_ref().map_or(0, |ones| ones.len() as u64)
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        (i < self.len).then(|| self.select1(self.rank1(i)) == Some(i))
    }
}

impl Rank for SucdsSparseBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        self.ones.as_ref().map_or(0, |ones| ones.rank(i).unwrap_or(ones.len()) as u64)
    }
}

impl Select for SucdsSparseBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        self.ones.as_ref()?.select(k.try_into().ok()?)
    }

    fn select0(&self, k: u64) -> Option<u64> {
        select_zero(self, k)
    }
}

impl Store for SucdsSparseBits {
    fn store(&self, out: &mut WordWriter) {
        store_ones(self, out);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        load_sparse(input)
    }

    fn memory_bytes(&self) -> u64 {
        (size_of::<Self>() + self.ones.as_ref().map_or(0, EliasFano::size_in_bytes)) as u64
    }
}

impl Bitvector for SucdsSparseBits {
    fn from_bits(bits: BitBuffer) -> Self {
        Self::from_ones(bits.len(), &bits.ones().collect::<Vec<_>>()).expect("a buffer's ones rise")
    }

    fn from_ones(len: u64, ones: &[u64]) -> Result<Self, BuildError> {
        check_ones(len, ones)?;
        let ones = ones.last().map(|last| {
            let mut builder = EliasFanoBuilder::new(last + 1, ones.len()).expect("there are ones");
            builder.extend(ones.iter().copied()).expect("the ones were checked");
            // The clone has none of the spare room that building leaves, which can be half more.
            builder.build().enable_rank().clone()
        });
        Ok(Self { ones, len })
    }
}
