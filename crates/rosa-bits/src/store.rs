//! The stream of little-endian 64-bit words in which structures are stored.

use crate::error::ensure;
use crate::word::padding_is_clean;
use crate::{LoadError, Words};

/// Collects the stored form of one structure after another.
#[derive(Clone, Debug, Default)]
pub struct WordWriter {
    bytes: Vec<u8>,
}

impl WordWriter {
    /// An empty writer.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends one word.
    pub fn push(&mut self, word: u64) {
        self.bytes.extend_from_slice(&word.to_le_bytes());
    }

    /// Appends words, without their count.
    pub fn extend(&mut self, words: &[u64]) {
        self.bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }

    /// The number of words written.
    pub fn len(&self) -> u64 {
        self.bytes.len() as u64 / 8
    }

    /// Whether nothing has been written.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The words as little-endian bytes.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

/// Hands out parts of one buffer, so that loaded structures share it instead of copying it.
///
/// The buffer is freed when the reader and everything loaded from it are gone.
#[derive(Clone, Debug)]
pub struct WordReader {
    words: Words,
    position: usize,
    checksummed: bool,
}

impl WordReader {
    /// Takes a buffer of words.
    pub fn new(words: Vec<u64>) -> Self {
        Self { words: words.into(), position: 0, checksummed: false }
    }

    /// Copies little-endian bytes of any alignment.
    ///
    /// # Errors
    ///
    /// If the length is not a multiple of 8.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, LoadError> {
        match bytes.as_chunks() {
            (words, []) => Ok(Self::new(words.iter().map(|&w| u64::from_le_bytes(w)).collect())),
            _ => Err(LoadError::PartialWord { bytes: bytes.len() as u64 }),
        }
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

    /// Whether [`checksummed`](Self::checksummed) was called.
    pub fn is_checksummed(&self) -> bool {
        self.checksummed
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
        Ok(self.words.slice(start..self.position))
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

    fn advance(&mut self, expected: u64) -> Result<usize, LoadError> {
        let (start, found) = (self.position, self.remaining());
        if expected > found {
            return Err(LoadError::Truncated { expected, found });
        }
        self.position += expected as usize;
        Ok(start)
    }
}
