//! Words that share their buffer.

use crate::raw::Shared;
use std::fmt;
use std::ops::Deref;

/// The words in a cache line.
pub(crate) const LINE_WORDS: usize = 8;

/// A read-only run of 64-bit words that shares its buffer. Cloning copies no words.
///
/// ```
/// let mut input = rosa_bits::WordReader::new(vec![1, 2, 3]);
/// let words = input.read_words(2)?;
/// drop(input);
/// assert_eq!(words[..], [1, 2]);
/// # Ok::<(), rosa_bits::LoadError>(())
/// ```
#[derive(Clone)]
pub struct Words(pub(crate) Shared<u64>);

impl Words {
    /// Collects words so that the first starts a cache line.
    pub(crate) fn aligned(words: impl ExactSizeIterator<Item = u64>) -> Self {
        let mut buffer = Vec::with_capacity(words.len() + LINE_WORDS - 1);
        let skip = words_to_next_line(&buffer);
        buffer.resize(skip, 0);
        buffer.extend(words);
        let len = buffer.len() - skip;
        Self::within(buffer, skip, len)
    }

    /// Cuts or pads `buffer` to `len` words, and moves them so that the first starts a cache line.
    pub(crate) fn aligned_in_place(mut buffer: Vec<u64>, len: usize) -> Self {
        if len <= LINE_WORDS {
            // So few words stay in the cache, and the room to move them would double their size.
            buffer.resize(len, 0);
            return buffer.into();
        }
        buffer.truncate(len);
        let room = len + LINE_WORDS - 1;
        buffer.reserve_exact(room - buffer.len());
        buffer.resize(room, 0);
        buffer.shrink_to_fit();
        let skip = words_to_next_line(&buffer);
        buffer.copy_within(..len, skip);
        Self::within(buffer, skip, len)
    }

    /// Takes `len` words after the first `skip`, and leaves the buffer as it is.
    pub(crate) fn within(buffer: Vec<u64>, skip: usize, len: usize) -> Self {
        let spare_words = buffer.capacity() - len;
        let mut words = Shared::new(buffer, |buffer| &buffer[skip..skip + len]);
        words.heap_bytes += 8 * spare_words as u64;
        Self(words)
    }

    /// The memory that these words answer for: their own, and the part of their buffer's spare
    /// room and bookkeeping that no other `Words` from the same reader counts.
    pub fn heap_bytes(&self) -> u64 {
        self.0.heap_bytes
    }

    pub(crate) fn rows<const N: usize>(&self) -> Shared<[u64; N]> {
        self.0.map(|words| words.as_chunks().0)
    }
}

fn words_to_next_line(buffer: &[u64]) -> usize {
    (buffer.as_ptr().addr() / 8).wrapping_neg() % LINE_WORDS
}

impl From<Vec<u64>> for Words {
    fn from(words: Vec<u64>) -> Self {
        Self(words.into())
    }
}

impl Default for Words {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl Deref for Words {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.0
    }
}

impl PartialEq for Words {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Words {}

impl fmt::Debug for Words {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Words({})", self.len())
    }
}
