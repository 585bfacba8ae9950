//! A byte string among stored words.

use std::ops::Deref;

use rosa_bits::{WordReader, WordWriter, Words};

use crate::error::Malformed;

/// Stored as its length and then its bytes, padded to a whole word. Loading copies nothing.
pub(crate) struct StoredBytes {
    /// Holds the bytes in memory order, whatever the machine's byte order.
    words: Words,
    len: usize,
}

impl StoredBytes {
    pub fn store(&self, out: &mut WordWriter) {
        out.push(self.len as u64);
        self.words.iter().for_each(|&word| out.push(u64::from_le(word)));
    }

    pub fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        let len = input.read()?;
        let mut words = input.read_words(len.div_ceil(8))?;
        if cfg!(target_endian = "big") {
            words = words.iter().map(|word| word.to_le()).collect::<Vec<_>>().into();
        }
        Ok(Self { words, len: len as usize })
    }
}

impl From<&[u8]> for StoredBytes {
    fn from(bytes: &[u8]) -> Self {
        let mut words = vec![0u64; bytes.len().div_ceil(8)];
        bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
        Self { words: words.into(), len: bytes.len() }
    }
}

impl Deref for StoredBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.words)[..self.len]
    }
}
