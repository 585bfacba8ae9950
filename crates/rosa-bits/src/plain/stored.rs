//! The stored forms of a plain bitvector, with and without its support.

use super::hints::Hints;
use super::{BITS_PER_HINT, BLOCKS_PER_GROUP, PlainBits};
use crate::error::ensure;
use crate::store::WITH_SUPPORT;
use crate::word::{BLOCK_BITS, NEARBY, Native, padding_is_clean};
use crate::{BitBuffer, LoadError, Store, WordReader, WordWriter, Words};

fn stored_blocks(len: u64) -> u64 {
    len / BLOCK_BITS + 1
}

/// A buffer's words, padded as they are stored.
pub(crate) fn pad(bits: BitBuffer) -> Words {
    let padded = 4 * stored_blocks(bits.len()) as usize;
    Words::aligned_in_place(bits.into_vec(), padded)
}

/// Writes the form without support, adding whatever padding `words` lacks.
pub(crate) fn store_words(out: &mut WordWriter, len: u64, words: impl Iterator<Item = u64>) {
    out.push(len);
    let padded = words.chain(std::iter::repeat(0)).take(4 * stored_blocks(len) as usize);
    padded.for_each(|word| out.push(word));
}

/// Reads the bits of either form, and their number.
pub(crate) fn load_words(input: &mut WordReader) -> Result<(Words, u64), LoadError> {
    Ok(match Stored::read(input)? {
        Stored::Bare { words, len } => (words, len),
        Stored::Supported(bits) => (bits.words, bits.len),
    })
}

enum Stored {
    Bare {
        words: Words,
        len: u64,
    },
    /// The support has the right size, but has not been compared with the bits.
    Supported(PlainBits),
}

impl Stored {
    fn read(input: &mut WordReader) -> Result<Self, LoadError> {
        let first = input.read()?;
        let (len, supported) = (first & !WITH_SUPPORT, first & WITH_SUPPORT != 0);
        if supported {
            input.skip_alignment()?;
        }
        let blocks = stored_blocks(len);
        let words = input.read_words(4 * blocks)?;
        ensure(padding_is_clean(&words, len), "a bitvector has ones past its end")?;
        if !supported {
            return Ok(Self::Bare { words, len });
        }
        let ones = input.read()?;
        ensure(ones <= len, "a bitvector has more ones than bits")?;
        Ok(Self::Supported(PlainBits {
            words,
            len,
            ones,
            group_ranks: input.read_words(blocks / BLOCKS_PER_GROUP as u64 + 1)?,
            block_ranks: input.read_narrow(blocks + 1 + NEARBY as u64)?,
            hints: [Hints::load(input, len - ones, len)?, Hints::load(input, ones, len)?],
            native: Native::detect(),
        }))
    }
}

impl PlainBits {
    /// Loads either form. `bits_per_hint` is asked about the length if the support has to be built.
    pub(crate) fn load_with(
        input: &mut WordReader,
        bits_per_hint: fn(u64) -> u64,
    ) -> Result<Self, LoadError> {
        match Stored::read(input)? {
            Stored::Bare { words, len } => {
                Ok(Self::new(words, len, bits_per_hint(len), Native::detect()))
            }
            Stored::Supported(bits) => {
                let sound = input.is_trusted() || bits.support_matches_bits();
                ensure(sound, "a bitvector's rank and select support does not match its bits")?;
                Ok(bits)
            }
        }
    }

    fn support_matches_bits(&self) -> bool {
        let mut steps = self.hints.iter().map(Hints::own_step_log);
        let built = Self::with_steps(self.words.clone(), self.len, self.native, |_| {
            steps.next().expect("there are hints for zeros and for ones")
        });
        (built.ones, &built.group_ranks, &*built.block_ranks, &built.hints)
            == (self.ones, &self.group_ranks, &*self.block_ranks, &self.hints)
    }
}

impl Store for PlainBits {
    fn store(&self, out: &mut WordWriter) {
        if !out.stores_support() {
            return store_words(out, self.len, self.words.iter().copied());
        }
        out.push(self.len | WITH_SUPPORT);
        out.align();
        out.share(&self.words);
        out.push(self.ones);
        out.share(&self.group_ranks);
        out.extend_narrow(&self.block_ranks);
        self.hints.iter().for_each(|hints| hints.store(out));
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        Self::load_with(input, |_| BITS_PER_HINT)
    }

    fn memory_bytes(&self) -> u64 {
        let hints: u64 = self.hints.iter().map(|hints| hints.blocks.heap_bytes).sum();
        let ranks = self.group_ranks.heap_bytes() + self.block_ranks.heap_bytes;
        size_of::<Self>() as u64 + self.words.heap_bytes() + ranks + hints
    }
}

/// A buffer has the stored form of [`PlainBits`], and copies its words when it loads.
impl Store for BitBuffer {
    fn store(&self, out: &mut WordWriter) {
        store_words(out, self.len(), self.words().iter().copied());
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        load_words(input).map(|(words, len)| Self::from_words(words.to_vec(), len))
    }

    fn memory_bytes(&self) -> u64 {
        size_of::<Self>() as u64 + self.heap_bytes()
    }
}
