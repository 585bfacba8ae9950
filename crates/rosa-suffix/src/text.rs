//! A text to sort or compare, which can have 257 symbols in one byte each.

use std::fmt;
use std::ops::Range;

use crate::marks::Marks;
use crate::{Symbol, common_prefix};

/// Equal bytes can be different symbols, so a comparison looks at the marks this often.
const BYTES_BETWEEN_CHECKS: usize = 1024;

/// Makes one byte value stand for two neighbouring symbols, so that a text of all 256 byte values
/// and a separator still takes one byte a symbol.
///
/// Bytes below [`byte`](Self::byte) stand for themselves, and those above it for one more. The byte
/// itself stands for one more at the *raised* positions. Each of those takes 16 bytes, so split
/// where the two symbols are rarest.
///
/// ```
/// use rosa_suffix::{SplitByte, Text};
///
/// let split = SplitByte::new(7, vec![2]);
/// let text = Text::with_split(&[3, 7, 7, 255], Some(&split));
/// assert!((0..4).filter_map(|at| text.symbol(at)).eq([3, 7, 8, 256]));
/// ```
#[derive(Clone)]
pub struct SplitByte {
    byte: u8,
    raised: Marks,
}

impl SplitByte {
    /// `raised` lists the positions at which `byte` stands for the greater symbol. The text must
    /// have `byte` at each of them, or sorts and comparisons give wrong answers.
    pub fn new(byte: u8, mut raised: Vec<usize>) -> Self {
        raised.sort_unstable();
        raised.dedup();
        Self { byte, raised: Marks::new(raised) }
    }

    /// The byte that stands for two symbols.
    pub fn byte(&self) -> u8 {
        self.byte
    }

    /// The byte in which `symbol` is stored, and whether its position must be raised.
    #[inline]
    pub fn store(&self, symbol: usize) -> (u8, bool) {
        let byte = usize::from(self.byte);
        ((symbol - usize::from(symbol > byte)) as u8, symbol == byte + 1)
    }

    /// How many raised positions are below `position`.
    #[inline]
    pub fn raised_before(&self, position: usize) -> usize {
        self.raised.rank(position)
    }

    #[cfg(feature = "budgeted")]
    pub(crate) fn is_raised(&self, position: usize) -> bool {
        self.raised.contains(position)
    }

    /// The same for the reverse of a text of `len` symbols.
    #[must_use]
    pub fn reversed(&self, len: usize) -> Self {
        let within = &self.raised.positions()[..self.raised_before(len)];
        Self::new(self.byte, within.iter().rev().map(|position| len - 1 - position).collect())
    }
}

impl fmt::Debug for SplitByte {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let raised = self.raised.positions().len();
        f.debug_struct("SplitByte").field("byte", &self.byte).field("raised", &raised).finish()
    }
}

/// A slice of symbols, or of bytes with a [`SplitByte`].
///
/// ```
/// let text = rosa_suffix::Text::new(b"banana");
/// assert_eq!(text.common_prefix(1, 3, 0..usize::MAX), 3);
/// ```
#[derive(Clone, Copy)]
pub struct Text<'a, S = u8> {
    stored: &'a [S],
    split: Option<&'a SplitByte>,
}

impl<'a> Text<'a> {
    /// The text that `bytes` stand for under `split`, or the bytes themselves without one.
    pub fn with_split(bytes: &'a [u8], split: Option<&'a SplitByte>) -> Self {
        Self { stored: bytes, split }
    }

    /// How often each of the 257 symbols occurs in `range`.
    #[cfg(feature = "budgeted")]
    pub(crate) fn histogram(&self, range: Range<usize>) -> Vec<usize> {
        // Four tables, so that a run does not make each addition wait for the one before.
        let mut tables = [[0; 256]; 4];
        for (at, &byte) in self.stored[range.clone()].iter().enumerate() {
            tables[at % 4][usize::from(byte)] += 1;
        }
        let total = |byte: usize| tables.iter().map(|table| table[byte]).sum();
        let mut counts: Vec<usize> = (0..256).map(total).collect();
        match self.split {
            None => counts.push(0),
            Some(split) => {
                let byte = usize::from(split.byte);
                let raised = split.raised_before(range.end) - split.raised_before(range.start);
                counts[byte] = counts[byte].saturating_sub(raised);
                counts.insert(byte + 1, raised);
            }
        }
        counts
    }
}

impl<'a, S: Symbol> Text<'a, S> {
    /// The text whose symbols are `symbols`.
    pub fn new(symbols: &'a [S]) -> Self {
        Self { stored: symbols, split: None }
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.stored.len()
    }

    /// Whether there are no symbols.
    pub fn is_empty(&self) -> bool {
        self.stored.is_empty()
    }

    /// The slice behind the text.
    #[inline]
    pub fn stored(&self) -> &'a [S] {
        self.stored
    }

    /// The byte that stands for two symbols, if there is one.
    #[inline]
    pub fn split(&self) -> Option<&'a SplitByte> {
        self.split
    }

    /// The symbol at `position`, or `None` past the end, which orders as the end marker does.
    #[inline(always)]
    pub fn symbol(&self, position: usize) -> Option<usize> {
        let stored = self.stored.get(position)?.index();
        Some(match self.split {
            None => stored,
            Some(split) if stored == usize::from(split.byte) => {
                stored + usize::from(split.raised.contains(position))
            }
            Some(split) => stored + usize::from(stored > usize::from(split.byte)),
        })
    }

    /// How many symbols the suffixes at `a` and `b` share. The caller knows that it is at least
    /// `bounds.start`, and the answer is at most `bounds.end`.
    #[inline]
    pub fn common_prefix(&self, a: usize, b: usize, bounds: Range<usize>) -> usize {
        let step = if self.split.is_some() { BYTES_BETWEEN_CHECKS } else { usize::MAX };
        let mut known = bounds.start.min(bounds.end);
        loop {
            let (a, b) = (a.saturating_add(known), b.saturating_add(known));
            let rest = |start: usize| self.stored.get(start..).unwrap_or_default();
            let room = rest(a).len().min(bounds.end - known).min(step);
            let more = self.clip(a, b, common_prefix(&rest(a)[..room], rest(b)));
            known += more;
            if more < step {
                return known;
            }
        }
    }

    /// How many of `len` equal stored items, from `a` and from `b`, are equal symbols too.
    #[inline]
    pub(crate) fn clip(&self, a: usize, b: usize, len: usize) -> usize {
        self.split.map_or(len, |split| split.raised.agreement(a, b, len))
    }
}

impl<S> fmt::Debug for Text<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Text").field("len", &self.stored.len()).field("split", &self.split).finish()
    }
}
