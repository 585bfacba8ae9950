//! The `bitm` crate's bitvector.

use crate::plain::{load_words, pad, store_words};
use crate::{
    Access, BitBuffer, Bitvector, LoadError, Rank, Select, Store, WordReader, WordWriter, Words,
};
use bitm::{CombinedSampling, Rank as _, RankSelect101111, Select as _, Select0 as _};

/// `bitm`'s `RankSelect101111` with combined sampling, stored as
/// [`PlainBits`](crate::PlainBits) is. Loading copies no words.
///
/// **Space:** `n` bits and about 4% more. **Time:** `get` and rank are O(1), and so is select
/// on evenly spread bits.
///
/// ```
/// use rosa_bits::{BitmBits, prelude::*};
///
/// let bits = BitmBits::from_ones(100, &[2, 3, 70])?;
/// assert_eq!((bits.rank1(50), bits.select1(2)), (2, Some(70)));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct BitmBits {
    /// Holds the stored form's padding, since `bitm` cannot rank the end of a full last word.
    inner: RankSelect101111<CombinedSampling, CombinedSampling, Words>,
    len: u64,
    ones: u64,
}

impl BitmBits {
    fn new(padded: Words, len: u64) -> Self {
        let (inner, ones) = RankSelect101111::build(padded);
        Self { inner, len, ones: ones as u64 }
    }
}

impl Access for BitmBits {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn count_ones(&self) -> u64 {
        self.ones
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        (i < self.len).then(|| self.inner.content[(i / 64) as usize] >> (i % 64) & 1 == 1)
    }
}

impl Rank for BitmBits {
    #[inline]
    fn rank1(&self, i: u64) -> u64 {
        self.inner.rank(i.min(self.len) as usize) as u64
    }
}

impl Select for BitmBits {
    #[inline]
    fn select1(&self, k: u64) -> Option<u64> {
        (k < self.ones).then(|| self.inner.select(k as usize) as u64)
    }

    #[inline]
    fn select0(&self, k: u64) -> Option<u64> {
        (k < self.len - self.ones).then(|| self.inner.select0(k as usize) as u64)
    }
}

impl Store for BitmBits {
    fn store(&self, out: &mut WordWriter) {
        store_words(out, self.len, self.inner.content.iter().copied());
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        load_words(input).map(|(words, len)| Self::new(words, len))
    }

    fn memory_bytes(&self) -> u64 {
        use dyn_size_of::GetSize;
        let inner = &self.inner;
        let ranks = inner.l2ranks.size_bytes_dyn() + 8 * inner.content.len().div_ceil(1 << 26);
        let selects =
            inner.select_support().size_bytes_dyn() + inner.select0_support().size_bytes_dyn();
        inner.content.heap_bytes() + (size_of::<Self>() + ranks + selects) as u64
    }
}

impl Bitvector for BitmBits {
    fn from_bits(bits: BitBuffer) -> Self {
        let len = bits.len();
        Self::new(pad(bits), len)
    }
}
