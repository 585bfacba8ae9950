//! Reading stored words, in place.

use crate::error::ensure;
use crate::raw::{Integers, Shared, as_bytes, cast};
use crate::word::{low_mask, padding_is_clean, window};
use crate::words::LINE_WORDS;
use crate::{LoadError, Words};

/// Hands out parts of one buffer, so that loaded structures share it instead of copying it.
///
/// The buffer is freed when the reader and everything loaded from it are gone.
///
/// ```
/// use rosa_bits::{EliasFano, PackedInts, Store, WordReader, WordWriter};
///
/// let mut out = WordWriter::new();
/// EliasFano::new(&[10, 10, 4096])?.store(&mut out);
/// PackedInts::from_slice(&[7, 1]).store(&mut out);
///
/// let mut input = WordReader::from_owner(out.into_bytes())?;
/// assert_eq!(EliasFano::load(&mut input)?.get(2), Some(4096));
/// assert_eq!(PackedInts::load(&mut input)?.get(0), Some(7));
/// assert_eq!(input.remaining(), 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct WordReader {
    words: Words,
    position: usize,
    /// Memory of the buffer that no array has been made to answer for: its bookkeeping, and the
    /// single words read since the last array. The next array takes it, so that the
    /// `memory_bytes` of all that is loaded add up to the buffer's.
    unclaimed_bytes: u64,
    checksummed: bool,
    trusted: bool,
}

impl From<Words> for WordReader {
    fn from(words: Words) -> Self {
        let unclaimed_bytes = words.heap_bytes().saturating_sub(8 * words.len() as u64);
        Self { words, position: 0, unclaimed_bytes, checksummed: false, trusted: false }
    }
}

impl WordReader {
    /// Takes a buffer of words.
    pub fn new(words: Vec<u64>) -> Self {
        let len = words.len();
        Words::within(words, 0, len).into()
    }

    /// Copies little-endian bytes of any alignment.
    ///
    /// # Errors
    ///
    /// If the length is not a multiple of 8.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, LoadError> {
        match bytes.as_chunks() {
            (words, []) => Ok(Words::aligned(words.iter().map(|&w| u64::from_le_bytes(w))).into()),
            _ => Err(LoadError::PartialWord { bytes: bytes.len() as u64 }),
        }
    }

    /// Reads little-endian bytes in place, from a memory map or any other owner of them.
    ///
    /// The bytes are copied only if their address is not a multiple of 8, or the CPU is
    /// big-endian. A memory map of a whole file is always aligned.
    ///
    /// # Errors
    ///
    /// If the length is not a multiple of 8.
    pub fn from_owner(owner: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, LoadError> {
        let bytes = Shared::new(owner, |owner| owner.as_ref());
        if cfg!(target_endian = "little") && cast::<u64>(&bytes).is_some() {
            return Ok(
                Words(bytes.map(|bytes| cast(bytes).expect("the cast was just tried"))).into()
            );
        }
        Self::from_bytes(&bytes)
    }

    /// Declares that a checksum has ruled out damage, so loading may skip the checks that
    /// visit every element, such as the order of an Elias-Fano sequence.
    ///
    /// Queries on forged data may then give wrong answers. They still never panic, hang or
    /// read out of bounds.
    #[must_use]
    pub fn checksummed(mut self) -> Self {
        self.checksummed = true;
        self
    }

    /// As [`checksummed`](Self::checksummed), and also takes stored rank and select support as it
    /// is. What was written [`with_support`](crate::WordWriter::with_support) then loads in
    /// constant time.
    ///
    /// If the words are damaged, answers may be wrong and may contradict each other. Queries
    /// still never panic, hang or read out of bounds.
    #[must_use]
    pub fn trusted(mut self) -> Self {
        self.trusted = true;
        self.checksummed()
    }

    /// Whether [`checksummed`](Self::checksummed) or [`trusted`](Self::trusted) was called.
    pub fn is_checksummed(&self) -> bool {
        self.checksummed
    }

    /// Whether [`trusted`](Self::trusted) was called.
    pub fn is_trusted(&self) -> bool {
        self.trusted
    }

    /// The number of words not yet read.
    pub fn remaining(&self) -> u64 {
        (self.words.len() - self.position) as u64
    }

    /// Reads one word.
    ///
    /// # Errors
    ///
    /// If none is left.
    pub fn read(&mut self) -> Result<u64, LoadError> {
        let start = self.advance(1)?;
        Ok(self.words[start])
    }

    /// Reads `n` words without copying them.
    ///
    /// # Errors
    ///
    /// If fewer are left.
    pub fn read_words(&mut self, n: u64) -> Result<Words, LoadError> {
        let start = self.advance(n)?;
        let mut words = self.words.0.map(|words| &words[start..self.position]);
        words.heap_bytes = std::mem::take(&mut self.unclaimed_bytes);
        Ok(Words(words))
    }

    /// Reads `count` fields of `width` bits, padded with zeros to a whole word.
    pub(crate) fn read_fields(&mut self, count: u64, width: u32) -> Result<Words, LoadError> {
        let bits = count
            .checked_mul(width.into())
            .ok_or(LoadError::Invalid("an array's size overflows"))?;
        let words = self.read_words(bits.div_ceil(64))?;
        ensure(padding_is_clean(&words, bits), "an array's padding is set")?;
        Ok(words)
    }

    /// Reads `count` integers of 16 or 32 bits as a slice.
    pub(crate) fn read_narrow<T>(&mut self, count: u64) -> Result<Shared<T>, LoadError>
    where
        T: Integers + TryFrom<u64>,
    {
        let width = 8 * size_of::<T>() as u32;
        let words = self.read_fields(count, width)?;
        if cfg!(target_endian = "little") {
            return Ok(words.0.map(|words| {
                &cast(as_bytes(words)).expect("words divide into narrower integers")
                    [..count as usize]
            }));
        }
        let field = |i| window(&words, i * u64::from(width)) & low_mask(width);
        Ok((0..count).filter_map(|i| field(i).try_into().ok()).collect::<Vec<T>>().into())
    }

    /// Reads `count` rows of `N` words.
    pub(crate) fn read_rows<const N: usize>(
        &mut self,
        count: u64,
    ) -> Result<Shared<[u64; N]>, LoadError> {
        Ok(self.read_words(count.saturating_mul(N as u64))?.rows())
    }

    /// Passes what [`WordWriter::align`](crate::WordWriter::align) wrote.
    pub(crate) fn skip_alignment(&mut self) -> Result<(), LoadError> {
        let count = self.read()?;
        ensure(count < LINE_WORDS as u64, "an alignment gap is too long")?;
        let start = self.advance(count)?;
        let gap = &self.words[start..self.position];
        ensure(gap.iter().all(|&word| word == 0), "an alignment gap is set")
    }

    fn advance(&mut self, expected: u64) -> Result<usize, LoadError> {
        let (start, found) = (self.position, self.remaining());
        if expected > found {
            return Err(LoadError::Truncated { expected, found });
        }
        self.position += expected as usize;
        self.unclaimed_bytes += 8 * expected;
        Ok(start)
    }
}
