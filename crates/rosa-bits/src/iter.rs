//! Iterators that know their length, run from both ends and can be cloned.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::Range;

/// What [`Iter`] needs of a structure. It cannot be named outside the crate.
pub trait Decode<'a> {
    type Item;
    /// What one end of an iterator keeps from one item to the next.
    type Recent: Clone + Default;

    /// What each end keeps at first.
    #[inline(always)]
    fn at_first(&'a self) -> Self::Recent {
        Default::default()
    }

    /// Sees that `recent` serves item `i`, and returns the first later index that it does not
    /// serve. The iterator will ask for no item before `lowest`.
    #[inline(always)]
    fn prepare(&self, _i: u64, _lowest: u64, _recent: &mut Self::Recent) -> u64 {
        u64::MAX
    }

    /// Item `i`, which exists and has been prepared.
    fn item(&'a self, i: u64, recent: &Self::Recent) -> Self::Item;
}

/// Neighbouring items that were decoded together.
#[derive(Clone, Default)]
pub struct Stretch<T> {
    pub(crate) start: u64,
    pub(crate) len: u64,
    pub(crate) items: T,
}

impl<T> Stretch<T> {
    /// Decodes the items around item `i`, unless it is here. Returns the index at which they end.
    #[inline(always)]
    pub(crate) fn cover(&mut self, i: u64, decode: impl FnOnce() -> Self) -> u64 {
        if i.wrapping_sub(self.start) >= self.len {
            *self = out_of_line(decode);
        }
        self.start.saturating_add(self.len)
    }
}

/// Keeps decoding out of the loop over the items, whose state can then stay in registers.
#[inline(never)]
fn out_of_line<T>(decode: impl FnOnce() -> T) -> T {
    decode()
}

/// The bits, digits, values or lists of the structure `S`, in order. `nth` takes constant time.
///
/// ```
/// use rosa_bits::{Iter, PackedInts};
///
/// let depths = PackedInts::from_slice(&[5, 0, 17]);
/// let mut rest: Iter<PackedInts> = depths.iter();
/// assert_eq!((rest.next_back(), rest.len()), (Some(17), 2));
/// ```
pub struct Iter<'a, S: Decode<'a>> {
    source: &'a S,
    indices: Range<u64>,
    front: S::Recent,
    back: S::Recent,
}

impl<'a, S: Decode<'a>> Iter<'a, S> {
    #[inline]
    pub(crate) fn new(source: &'a S, indices: Range<u64>) -> Self {
        Self { source, indices, front: source.at_first(), back: source.at_first() }
    }
}

impl<'a, S: Decode<'a>> Iterator for Iter<'a, S> {
    type Item = S::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<S::Item> {
        let i = self.indices.next()?;
        self.source.prepare(i, i, &mut self.front);
        Some(self.source.item(i, &self.front))
    }

    #[inline]
    fn fold<B, F: FnMut(B, S::Item) -> B>(self, mut folded: B, mut step: F) -> B {
        let Self { source, indices: Range { mut start, end }, mut front, .. } = self;
        while start < end {
            let prepared = start..source.prepare(start, start, &mut front).min(end);
            start = prepared.end;
            for i in prepared {
                folded = step(folded, source.item(i, &front));
            }
        }
        folded
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<S::Item> {
        self.indices.start = self.indices.start.saturating_add(n as u64).min(self.indices.end);
        self.next()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl<'a, S: Decode<'a>> DoubleEndedIterator for Iter<'a, S> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<S::Item> {
        let i = self.indices.next_back()?;
        self.source.prepare(i, self.indices.start, &mut self.back);
        Some(self.source.item(i, &self.back))
    }

    #[inline]
    fn nth_back(&mut self, n: usize) -> Option<S::Item> {
        self.indices.end = self.indices.end.saturating_sub(n as u64).max(self.indices.start);
        self.next_back()
    }
}

impl<'a, S: Decode<'a>> ExactSizeIterator for Iter<'a, S> {}

impl<'a, S: Decode<'a>> FusedIterator for Iter<'a, S> {}

impl<'a, S: Decode<'a>> Clone for Iter<'a, S> {
    fn clone(&self) -> Self {
        let (front, back) = (self.front.clone(), self.back.clone());
        Self { source: self.source, indices: self.indices.clone(), front, back }
    }
}

impl<'a, S: Decode<'a>> fmt::Debug for Iter<'a, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").field("indices", &self.indices).finish_non_exhaustive()
    }
}

/// A range that is an `ExactSizeIterator`, which `Range<u64>` is not.
#[derive(Clone)]
pub(crate) struct Indices(pub(crate) Range<u64>);

impl Iterator for Indices {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        self.0.next()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl DoubleEndedIterator for Indices {
    #[inline(always)]
    fn next_back(&mut self) -> Option<u64> {
        self.0.next_back()
    }
}

impl ExactSizeIterator for Indices {}

/// The rising positions of some bits, whose number is worked out only if it is asked for.
#[derive(Clone)]
pub(crate) struct Positions<I, F> {
    found: I,
    /// The positions that neither end has passed.
    left: Range<u64>,
    /// Gives the ranks of the bits in a range of positions.
    ranks: F,
}

impl<I, F: Fn(&Range<u64>) -> Range<u64>> Positions<I, F> {
    #[inline]
    pub(crate) fn new(found: I, within: Range<u64>, ranks: F) -> Self {
        Self { found, left: within, ranks }
    }
}

impl<I: Iterator<Item = u64>, F: Fn(&Range<u64>) -> Range<u64>> Iterator for Positions<I, F> {
    type Item = u64;

    #[inline(always)]
    fn next(&mut self) -> Option<u64> {
        self.found.next().inspect(|position| self.left.start = position.wrapping_add(1))
    }

    #[inline]
    fn fold<B, G: FnMut(B, u64) -> B>(self, first: B, step: G) -> B {
        self.found.fold(first, step)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ranks = (self.ranks)(&self.left);
        // Damaged support must not make `collect` reserve more than there are positions.
        let most = self.left.end.saturating_sub(self.left.start);
        (0..ranks.end.saturating_sub(ranks.start).min(most)).size_hint()
    }
}

impl<I, F> DoubleEndedIterator for Positions<I, F>
where
    I: DoubleEndedIterator<Item = u64>,
    F: Fn(&Range<u64>) -> Range<u64>,
{
    #[inline(always)]
    fn next_back(&mut self) -> Option<u64> {
        self.found.next_back().inspect(|&position| self.left.end = position)
    }
}

impl<I: Iterator<Item = u64>, F: Fn(&Range<u64>) -> Range<u64>> ExactSizeIterator
    for Positions<I, F>
{
}
