//! Collecting stored words.

use crate::Words;
use crate::raw::as_bytes;
use crate::words::LINE_WORDS;
use std::fmt;
use std::io::{self, Write};

/// Collects the stored form of one structure after another.
///
/// ```
/// use rosa_bits::{PackedInts, Store, WordWriter};
///
/// let mut out = WordWriter::new();
/// out.push(7); // a field of your own
/// PackedInts::from_slice(&[1, 2, 3]).store(&mut out);
/// assert_eq!(out.into_bytes().len(), 4 * 8);
/// ```
#[derive(Clone, Default)]
pub struct WordWriter {
    bytes: Vec<u8>,
    support: bool,
    /// If present, arrays that were not copied, each with the place in `bytes` where it belongs.
    shared: Option<Vec<(usize, Words)>>,
    shared_words: u64,
}

impl WordWriter {
    /// An empty writer.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty writer to which structures also write their rank and select support. That takes
    /// up to 7% more space for plain bits, and lets a [`trusted`](crate::WordReader::trusted)
    /// reader load them in constant time. [`Store::load`](crate::Store::load) reads both forms.
    pub fn with_support() -> Self {
        Self { support: true, ..Self::default() }
    }

    /// A writer for a stream, which needs no second copy of a large structure in memory.
    pub(super) fn sharing() -> Self {
        Self { shared: Some(Vec::new()), ..Self::with_support() }
    }

    /// Whether the writer was made [`with_support`](Self::with_support).
    pub fn stores_support(&self) -> bool {
        self.support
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
        self.bytes.len() as u64 / 8 + self.shared_words
    }

    /// Whether nothing has been written.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The words as little-endian bytes.
    pub fn into_bytes(self) -> Vec<u8> {
        if self.shared_words == 0 {
            return self.bytes;
        }
        let mut bytes = Vec::new();
        self.write_to(&mut bytes).expect("a vector takes every write");
        bytes
    }

    /// As `extend`, but a writer for a stream keeps the words where they are.
    pub(crate) fn share(&mut self, words: &Words) {
        match &mut self.shared {
            Some(shared) if cfg!(target_endian = "little") => {
                shared.push((self.bytes.len(), words.clone()));
                self.shared_words += words.len() as u64;
            }
            _ => self.extend(words),
        }
    }

    /// Appends integers of 16 or 32 bits, padded with zeros to a whole word.
    pub(crate) fn extend_narrow<T: Copy + Into<u64>>(&mut self, values: &[T]) {
        for &value in values {
            self.bytes.extend_from_slice(&value.into().to_le_bytes()[..size_of::<T>()]);
        }
        self.bytes.resize(self.bytes.len().next_multiple_of(8), 0);
    }

    /// Appends a count and as many zero words, so that the next word starts a cache line.
    pub(crate) fn align(&mut self) {
        let count = (self.len() + 1).wrapping_neg() % LINE_WORDS as u64;
        self.push(count);
        self.extend(&[0; LINE_WORDS][..count as usize]);
    }

    /// Changes a word that comes before any shared ones.
    pub(super) fn set(&mut self, index: usize, word: u64) {
        self.bytes[8 * index..][..8].copy_from_slice(&word.to_le_bytes());
    }

    pub(super) fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut written = 0;
        for (place, words) in self.shared.iter().flatten() {
            out.write_all(&self.bytes[written..*place])?;
            out.write_all(as_bytes(words))?;
            written = *place;
        }
        out.write_all(&self.bytes[written..])?;
        // A buffered writer that was passed by value would otherwise lose its last error.
        out.flush()
    }
}

impl fmt::Debug for WordWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WordWriter").field("len", &self.len()).finish_non_exhaustive()
    }
}
