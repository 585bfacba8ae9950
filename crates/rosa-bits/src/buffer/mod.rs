//! The mutable bits from which every bitvector is built.

mod logic;
mod runs;

use crate::iter::Positions;
use crate::scan::ones_of_word;
use crate::word::{Native, WordOps, low_mask, with_ops};
use crate::{Access, Words};
use std::fmt;

/// A growable run of bits. Bit `i` is bit `i % 64` of word `i / 64`.
///
/// ```
/// use rosa_bits::BitBuffer;
///
/// let mut bits = BitBuffer::zeros(3);
/// bits.set(1, true);
/// bits.push(true);
/// assert_eq!(bits.ones().collect::<Vec<_>>(), [1, 3]);
/// ```
///
/// `&`, `|`, `^` and `!` work on whole words. A shorter operand counts as padded with zeros.
///
/// ```
/// use rosa_bits::BitBuffer;
///
/// let even: BitBuffer = (0..100).map(|i| i % 2 == 0).collect();
/// let mut teens = BitBuffer::zeros(20);
/// teens.fill(13.., true);
/// assert!((&even & &teens).ones().eq([14, 16, 18]));
/// assert_eq!((!even | teens).count_ones(), 53);
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct BitBuffer {
    // Exactly as many as `len` needs, with the bits from `len` on clear.
    words: Vec<u64>,
    len: u64,
}

impl BitBuffer {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// A buffer of `len` zeros.
    pub fn zeros(len: u64) -> Self {
        let words = vec![0; word_count(len)];
        Self { words, len }
    }

    /// The first `len` bits of `words`. Later bits are dropped, and missing words are zeros.
    pub fn from_words(mut words: Vec<u64>, len: u64) -> Self {
        words.resize(word_count(len), 0);
        let mut bits = Self { words, len };
        bits.clear_padding();
        bits
    }

    fn clear_padding(&mut self) {
        if let Some(partial) = self.words.get_mut((self.len / 64) as usize) {
            *partial &= low_mask((self.len % 64) as u32);
        }
    }

    /// The number of bits.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no bits.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Appends a bit.
    #[inline]
    pub fn push(&mut self, bit: bool) {
        self.push_field(bit.into(), 1);
    }

    /// Gives back the spare room that growing has left.
    pub fn shrink_to_fit(&mut self) {
        self.words.shrink_to_fit();
    }

    /// Changes bit `i`.
    ///
    /// # Panics
    ///
    /// If `i` is past the end.
    #[inline]
    pub fn set(&mut self, i: u64, bit: bool) {
        assert!(i < self.len, "bit {i} is outside {} bits", self.len);
        let word = &mut self.words[(i / 64) as usize];
        *word = *word & !(1 << (i % 64)) | u64::from(bit) << (i % 64);
    }

    /// Bit `i`, or `None` past the end.
    #[inline]
    pub fn get(&self, i: u64) -> Option<bool> {
        (i < self.len).then(|| self.words[(i / 64) as usize] >> (i % 64) & 1 == 1)
    }

    /// The number of ones, which are counted at each call.
    pub fn count_ones(&self) -> u64 {
        count_all(&self.words)
    }

    /// The number of zeros, which are counted at each call.
    pub fn count_zeros(&self) -> u64 {
        self.len - self.count_ones()
    }

    /// The positions of the ones, rising. Asking for their number counts them.
    pub fn ones(&self) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
        let found = self
            .words
            .iter()
            .enumerate()
            .flat_map(|(at, &word)| ones_of_word(word, at as u64 * 64));
        Positions::new(found, 0..self.len, |range| {
            self.count_before(range.start)..self.count_before(range.end)
        })
    }

    fn count_before(&self, i: u64) -> u64 {
        let (whole, rest) = self.words.split_at((i / 64) as usize);
        let partial = rest.first().map_or(0, |word| word & low_mask((i % 64) as u32));
        count_all(whole) + u64::from(partial.count_ones())
    }

    /// The bits as words, padded with zeros.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Appends `width` bits. `value` must have no higher bit set.
    #[inline]
    pub(crate) fn push_field(&mut self, value: u64, width: u32) {
        let used = (self.len % 64) as u32;
        match self.words.last_mut() {
            Some(last) if used > 0 => {
                *last |= value << used;
                if used + width > 64 {
                    self.words.push(value >> (64 - used));
                }
            }
            _ if width > 0 => self.words.push(value),
            _ => {}
        }
        self.len += u64::from(width);
    }

    pub(crate) fn into_vec(self) -> Vec<u64> {
        self.words
    }

    pub(crate) fn freeze(self) -> Words {
        self.words.into()
    }

    pub(crate) fn heap_bytes(&self) -> u64 {
        8 * self.words.capacity() as u64
    }
}

fn count_all(words: &[u64]) -> u64 {
    with_ops!(Native::detect(), |ops| ops.count_all(words))
}

fn word_count(len: u64) -> usize {
    // Saturating makes a length beyond the address space fail like any oversized `Vec`.
    usize::try_from(len.div_ceil(64)).unwrap_or(usize::MAX)
}

impl Access for BitBuffer {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    fn count_ones(&self) -> u64 {
        self.count_ones()
    }

    #[inline]
    fn get(&self, i: u64) -> Option<bool> {
        self.get(i)
    }
}

impl FromIterator<bool> for BitBuffer {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut buffer = Self::new();
        buffer.extend(bits);
        buffer
    }
}

impl Extend<bool> for BitBuffer {
    fn extend<I: IntoIterator<Item = bool>>(&mut self, bits: I) {
        bits.into_iter().for_each(|bit| self.push(bit));
    }
}

/// Shows the bits too, in order, if there are at most 64.
impl fmt::Debug for BitBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("BitBuffer");
        fields.field("len", &self.len);
        if self.len > 64 {
            return fields.finish_non_exhaustive();
        }
        let bits: String = self.iter().map(|bit| if bit { '1' } else { '0' }).collect();
        fields.field("bits", &bits).finish()
    }
}
