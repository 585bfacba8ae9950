//! The symbols of a sequence, in order.

use crate::SymbolSequence;
use std::fmt;
use std::ops::Range;
use std::vec;

/// The iterator decodes this many symbols at a time, as one batch.
const BATCH: u64 = 128;

/// The symbols of type `S` at some positions of the sequence `W`, in order.
///
/// ```
/// use rosa_wavelet::{Iter, QuadWavelet};
///
/// let text = QuadWavelet::new(b"abc");
/// let mut rest: Iter<QuadWavelet, u8> = text.iter();
/// assert_eq!((rest.next_back(), rest.len()), (Some(b'c'), 2));
/// ```
pub struct Iter<'a, W, S> {
    sequence: &'a W,
    front: vec::IntoIter<Option<S>>,
    /// The positions between the two decoded batches.
    undecoded: Range<u64>,
    back: vec::IntoIter<Option<S>>,
}

impl<'a, W: SymbolSequence<S>, S: Copy> Iter<'a, W, S> {
    pub(crate) fn new(sequence: &'a W, positions: Range<u64>) -> Self {
        let (front, back) = Default::default();
        Self { sequence, front, undecoded: positions, back }
    }

    fn batch_len(&self) -> u64 {
        BATCH.min(self.undecoded.end - self.undecoded.start)
    }

    fn decode(&self, positions: Range<u64>) -> vec::IntoIter<Option<S>> {
        self.sequence.get_batch(&Vec::from_iter(positions)).into_iter()
    }
}

impl<W: SymbolSequence<S>, S: Copy> Iterator for Iter<'_, W, S> {
    type Item = S;

    #[inline]
    fn next(&mut self) -> Option<S> {
        if self.front.len() == 0 && !self.undecoded.is_empty() {
            let start = self.undecoded.start;
            self.undecoded.start += self.batch_len();
            self.front = self.decode(start..self.undecoded.start);
        }
        self.front.next().or_else(|| self.back.next())?
    }

    fn nth(&mut self, n: usize) -> Option<S> {
        let Some(rest) = n.checked_sub(self.front.len()) else { return self.front.nth(n)? };
        self.front = Default::default();
        let skipped = (rest as u64).min(self.undecoded.end - self.undecoded.start);
        self.undecoded.start += skipped;
        if self.undecoded.is_empty() {
            self.back.nth(rest - skipped as usize)?
        } else {
            self.next()
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let decoded = (self.front.len() + self.back.len()) as u64;
        (0..self.undecoded.end - self.undecoded.start + decoded).size_hint()
    }
}

impl<W: SymbolSequence<S>, S: Copy> DoubleEndedIterator for Iter<'_, W, S> {
    #[inline]
    fn next_back(&mut self) -> Option<S> {
        if self.back.len() == 0 && !self.undecoded.is_empty() {
            let end = self.undecoded.end;
            self.undecoded.end -= self.batch_len();
            self.back = self.decode(self.undecoded.end..end);
        }
        self.back.next_back().or_else(|| self.front.next_back())?
    }
}

impl<W: SymbolSequence<S>, S: Copy> ExactSizeIterator for Iter<'_, W, S> {}

impl<W, S: Copy> Clone for Iter<'_, W, S> {
    fn clone(&self) -> Self {
        let (front, back) = (self.front.clone(), self.back.clone());
        Self { sequence: self.sequence, front, undecoded: self.undecoded.clone(), back }
    }
}

impl<W: SymbolSequence<S>, S: Copy> fmt::Debug for Iter<'_, W, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").field("len", &self.size_hint().0).finish_non_exhaustive()
    }
}
