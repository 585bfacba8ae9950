//! A shard's text as the sorter sees it: one byte a symbol, even where there are 257 symbols.
//!
//! The symbols are numbered from 0 with no gaps, and the separator between documents comes first.
//! The documents `ba` and `c` become `2 1 0 3`. That fits a byte, unless the text has a separator and
//! all 256 byte values. Then the two neighbouring symbols that are rarest share one byte, the *split
//! byte*, and all greater symbols are stored as one less. If those two are 7 and 8:
//!
//! ```text
//! position   0  1  2  3  4    5
//! symbol     3  7  8  9  256  8
//! stored     3  7  7  8  255  7      raised: 2, 5
//! ```
//!
//! The *raised* positions are those at which the split byte stands for the greater of its two symbols.

use rayon::prelude::*;
use rosa_blocks::ReversedBwt;
use rosa_suffix::{LargeBuffer, SplitByte, Text};

use crate::shard::text::{Alphabet, JoinedText, SEPARATOR_STAND_IN};
use crate::{Error, Result};

const SYMBOLS_PER_TASK: usize = 1 << 20;
/// A raised position takes 16 bytes in each of the text, its reverse and their BWT.
const SPLIT_COST: u64 = 48;

/// A text, which is the first `len` bytes of `buffer`.
pub(crate) struct Symbols {
    pub(super) buffer: LargeBuffer<u8>,
    pub(super) len: usize,
    pub(super) split: Option<SplitByte>,
    /// The length that a sort in memory works on. It adds a byte after each occurrence of the split
    /// byte, and `buffer` has room for those.
    pub(super) sorted_len: usize,
}

/// The BWT of the reversed text.
pub(in crate::shard::body) struct Reversed {
    /// Every row but the end marker's.
    pub(super) symbols: Symbols,
    pub(super) marker_row: usize,
}

impl Reversed {
    pub fn bwt(&self) -> ReversedBwt<'_, u8> {
        ReversedBwt::of_text(self.symbols.text(), self.marker_row as u64)
    }
}

impl Symbols {
    /// Recodes `text` in place, on the current thread pool.
    pub fn new(text: JoinedText, alphabet: &Alphabet, fold_case: bool) -> Result<Self> {
        let JoinedText { mut buffer, len, starts } = text;
        let (text, symbol_of) = (&mut buffer[..len], alphabet.symbols(fold_case));
        let rarest = alphabet.is_wide().then(|| rarest_neighbours(text, starts.len() - 2));
        let mut raised: Vec<usize> =
            rarest.iter().flat_map(|&(byte, _)| memchr::memchr_iter(byte, text)).collect();

        let lowered_above = rarest.map_or(u16::MAX, |(byte, _)| byte.into());
        let byte_of = symbol_of.map(|symbol| (symbol - u16::from(symbol > lowered_above)) as u8);
        text.par_chunks_mut(SYMBOLS_PER_TASK).for_each(|bytes| {
            bytes.iter_mut().for_each(|byte| *byte = byte_of[usize::from(*byte)])
        });
        for next_start in starts.iter().skip(1).filter(|&start| start <= len as u64) {
            text[next_start as usize - 1] = 0;
        }

        let split = rarest.map(|(byte, _)| {
            raised.retain(|&position| text[position] == byte);
            SplitByte::new(byte, raised)
        });
        let sorted_len = len + rarest.map_or(0, |(_, count)| count);
        let symbols = Self { buffer, len, split, sorted_len };
        if symbols.buffer.len() < sorted_len { symbols.copy() } else { Ok(symbols) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn text(&self) -> Text<'_> {
        Text::with_split(&self.buffer[..self.len], self.split.as_ref())
    }

    /// The memory that the sorts take for the lists of raised positions.
    pub(super) fn split_bytes(&self) -> u64 {
        self.split.as_ref().map_or(0, |split| SPLIT_COST * split.raised_before(self.len) as u64)
    }

    pub(super) fn copy(&self) -> Result<Self> {
        let mut buffer = LargeBuffer::zeroed(self.sorted_len).map_err(Error::build)?;
        let tasks = buffer[..self.len].par_chunks_mut(SYMBOLS_PER_TASK);
        tasks
            .zip(self.buffer[..self.len].par_chunks(SYMBOLS_PER_TASK))
            .for_each(|(to, from)| to.copy_from_slice(from));
        Ok(Self { buffer, split: self.split.clone(), ..*self })
    }

    pub(super) fn reverse(&mut self) {
        let (front, rest) = self.buffer[..self.len].split_at_mut(self.len / 2);
        let back = &mut rest[self.len % 2..];
        let pairs =
            front.par_chunks_mut(SYMBOLS_PER_TASK).zip(back.par_rchunks_mut(SYMBOLS_PER_TASK));
        pairs.for_each(|(front, back)| {
            front.swap_with_slice(back);
            front.reverse();
            back.reverse();
        });
        self.split = self.split.as_ref().map(|split| split.reversed(self.len));
    }
}

/// In a text of all 257 symbols, the lower of the two neighbouring ones that are rarest together, and
/// their count. The separator is symbol 0, so the higher one stands for the byte of that value.
fn rarest_neighbours(text: &[u8], separators: u64) -> (u8, usize) {
    let count = |bytes: &[u8]| {
        let mut counts = vec![0; 257];
        bytes.iter().for_each(|&byte| counts[usize::from(byte) + 1] += 1);
        counts
    };
    let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let mut counts = text.par_chunks(SYMBOLS_PER_TASK).map(count).reduce(|| vec![0; 257], add);
    counts[0] = separators as usize;
    counts[usize::from(SEPARATOR_STAND_IN) + 1] -= separators as usize;
    let pairs = (0..=u8::MAX).zip(counts.windows(2)).map(|(byte, pair)| (byte, pair[0] + pair[1]));
    pairs.min_by_key(|&(_, count)| count).unwrap_or_default()
}
