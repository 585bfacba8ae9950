//! Variable-length integers with random access.

use crate::batch::fetch_ahead;
use crate::bit_reader::decode_delta;
use crate::error::ensure;
use crate::iter::{Decode, Stretch};
use crate::store::heap_bytes;
use crate::word::window;
use crate::{
    BitWriter, BuildError, EliasFano, Ints, Iter, LoadError, Store, Unsigned, WordReader,
    WordWriter, Words, clamp_range, prefetch,
};
use std::num::NonZeroU64;
use std::ops::RangeBounds;

/// Codes per sampled position. A sample takes about 11 bits, and `get` skips 7.5 codes on average.
const STEP: u64 = 16;

/// Positive integers as Elias δ codes, for values that are mostly small but sometimes huge.
///
/// **Space:** [`delta_len`](crate::delta_len) of each value, and under one bit more, beside a fixed
/// 1 KB at most. **Time:** `get` is one [`EliasFano::get`] and at most 16 codes.
///
/// ```
/// use rosa_bits::DeltaSequence;
///
/// let gaps = DeltaSequence::new(&[1, 2, 1 << 50, 1])?;
/// assert_eq!(gaps.get(2), Some(1 << 50));
/// # Ok::<(), rosa_bits::BuildError>(())
/// ```
#[derive(Clone)]
pub struct DeltaSequence {
    codes: Words,
    /// Where every `STEP`-th code starts, and then where the last one ends.
    starts: EliasFano,
    len: u64,
}

impl DeltaSequence {
    /// Encodes `values`.
    ///
    /// # Errors
    ///
    /// If one is 0.
    pub fn new(values: &[u64]) -> Result<Self, BuildError> {
        Self::try_from_iter(values)
    }

    /// As [`new`](Self::new), from any unsigned integers.
    ///
    /// # Errors
    ///
    /// If one is 0.
    pub fn try_from_iter(values: impl IntoIterator<Item: Unsigned>) -> Result<Self, BuildError> {
        let (mut writer, mut starts, mut len) = (BitWriter::new(), Vec::new(), 0);
        for value in values.into_iter().map(Unsigned::widen) {
            if value == 0 {
                return Err(BuildError::Zero { index: len });
            }
            if len % STEP == 0 {
                starts.push(writer.len());
            }
            writer.write_delta(value);
            len += 1;
        }
        starts.push(writer.len());
        let mut bytes = writer.into_bytes();
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        let words = bytes.as_chunks().0.iter().map(|&w| u64::from_le_bytes(w));
        Ok(Self { codes: words.collect::<Vec<_>>().into(), starts: EliasFano::new(&starts)?, len })
    }

    /// The number of values.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Value `i`, or `None` past the end.
    #[inline]
    pub fn get(&self, i: u64) -> Option<u64> {
        if i >= self.len {
            return None;
        }
        self.read_after(self.starts.get(i / STEP)?, i % STEP)
    }

    /// The value that comes `skip` codes after bit `position`.
    #[inline(always)]
    fn read_after(&self, mut position: u64, skip: u64) -> Option<u64> {
        for _ in 0..skip {
            self.read(&mut position)?;
        }
        self.read(&mut position)
    }

    #[inline(always)]
    fn read(&self, position: &mut u64) -> Option<u64> {
        let (value, bits) =
            decode_delta(|skip| window(&self.codes, position.wrapping_add(skip.into())))?;
        *position = position.wrapping_add(bits.into());
        Some(value)
    }

    fn starts_match_codes(&self) -> bool {
        let (mut starts, mut position) = (self.starts.iter(), 0);
        (0..self.len).all(|i| {
            (i % STEP != 0 || starts.next() == Some(position)) && self.read(&mut position).is_some()
        }) && starts.next() == Some(position)
    }
}

impl Ints for DeltaSequence {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn get(&self, i: u64) -> Option<u64> {
        self.get(i)
    }

    fn get_batch(&self, indices: &[u64]) -> Vec<Option<u64>> {
        let starts = self.starts.get_batch(&indices.iter().map(|i| i / STEP).collect::<Vec<_>>());
        let fetch = |start: Option<u64>| prefetch(&self.codes, (start.unwrap_or(0) / 64) as usize);
        let value = |(start, &i): (Option<u64>, &u64)| {
            self.read_after(start.filter(|_| i < self.len)?, i % STEP)
        };
        fetch_ahead(&starts, fetch).zip(indices).map(value).collect()
    }

    fn values_in(
        &self,
        range: impl RangeBounds<u64>,
    ) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        Iter::new(self, clamp_range(range, self.len))
    }
}

/// Codes can be read only forwards, so each sample's are decoded together.
impl Decode<'_> for DeltaSequence {
    type Item = u64;
    type Recent = Stretch<[u64; STEP as usize]>;

    #[inline(always)]
    fn prepare(&self, i: u64, _lowest: u64, recent: &mut Self::Recent) -> u64 {
        recent.cover(i, move || {
            let mut position = self.starts.get(i / STEP).unwrap_or(0);
            let items = std::array::from_fn(|_| self.read(&mut position).unwrap_or(1));
            Stretch { start: i / STEP * STEP, len: STEP, items }
        })
    }

    #[inline(always)]
    fn item(&self, i: u64, recent: &Self::Recent) -> u64 {
        recent.items[(i % STEP) as usize]
    }
}

/// Zero has no code, so only these can be collected. [`DeltaSequence::try_from_iter`] takes others.
impl FromIterator<NonZeroU64> for DeltaSequence {
    fn from_iter<I: IntoIterator<Item = NonZeroU64>>(values: I) -> Self {
        Self::try_from_iter(values.into_iter().map(NonZeroU64::get)).expect("no value is 0")
    }
}

impl Default for DeltaSequence {
    fn default() -> Self {
        Self::new(&[]).expect("there is no value to refuse")
    }
}

impl Store for DeltaSequence {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.len);
        self.starts.store(out);
        out.share(&self.codes);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let len = input.read()?;
        let starts = EliasFano::load(input)?;
        let samples = len.div_ceil(STEP);
        let bits = starts.get(samples).filter(|_| starts.len() == samples + 1);
        let bits = bits.ok_or(LoadError::Invalid("delta samples are miscounted"))?;
        let codes = input.read_fields(bits, 1)?;
        let values = Self { codes, starts, len };
        ensure(
            input.is_checksummed() || values.starts_match_codes(),
            "delta codes do not match their samples",
        )?;
        Ok(values)
    }

    fn memory_bytes(&self) -> u64 {
        size_of::<Self>() as u64 + self.codes.heap_bytes() + heap_bytes(&self.starts)
    }
}
