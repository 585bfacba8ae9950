//! Searching an [`FmIndex`], one byte at a time.

use std::fmt;
use std::ops::Range;

use super::{FmIndex, Hits, Source};
use crate::{Page, Result};

impl<S: Source> FmIndex<S> {
    /// A cursor at the empty string, which occurs at every offset from 0 to the text's length.
    pub fn cursor(&self) -> Cursor<'_, S> {
        Cursor { index: self, rows: 0..self.table().layout().rows(), depth: 0 }
    }

    /// A cursor at `pattern`, if it occurs.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn find(&self, pattern: &[u8]) -> Result<Option<Cursor<'_, S>>> {
        let cursor = self.longest_prefix(pattern)?;
        Ok((cursor.depth == pattern.len() as u64).then_some(cursor))
    }

    /// A cursor at the longest prefix of `pattern` that occurs.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn longest_prefix(&self, pattern: &[u8]) -> Result<Cursor<'_, S>> {
        let mut cursor = self.cursor();
        for &byte in pattern {
            let Some(longer) = cursor.extend(byte)? else { break };
            cursor = longer;
        }
        Ok(cursor)
    }

    /// How often `pattern` occurs. Occurrences may overlap.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(self.find(pattern)?.map_or(0, |cursor| cursor.count()))
    }

    /// The offsets at which `pattern` starts, in rising order.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>> {
        self.find(pattern)?.map_or(Ok(Vec::new()), |cursor| cursor.locate())
    }

    /// The same offsets one at a time, in no useful order and in a few megabytes at most.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn hits(&self, pattern: &[u8]) -> Result<Hits<'_, S>> {
        Ok(self.find(pattern)?.map_or_else(|| Hits::new(self, 0..0, 0), |cursor| cursor.hits()))
    }
}

/// A string that occurs in the text. It grows at its end, so an automaton can drive it.
///
/// ```
/// use rosa_bwt::FmIndex;
///
/// let index = FmIndex::build(b"she sells shells")?;
/// let s = index.cursor().extend(b's')?.expect("it occurs");
/// let next: Vec<_> = s.children()?.iter().map(|(byte, child)| (*byte, child.count())).collect();
/// assert_eq!(next, [(b' ', 1), (b'e', 1), (b'h', 2)]);
/// assert!(s.extend(b'x')?.is_none());
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
pub struct Cursor<'a, S = Vec<u8>> {
    index: &'a FmIndex<S>,
    rows: Range<u64>,
    depth: u64,
}

impl<'a, S: Source> Cursor<'a, S> {
    /// How often the string occurs. This reads nothing.
    pub fn count(&self) -> u64 {
        self.rows.end - self.rows.start
    }

    /// The length of the string.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// The rows that end in the string.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    fn child(&self, rows: Range<u64>) -> Option<Self> {
        (!rows.is_empty()).then_some(Self { index: self.index, rows, depth: self.depth + 1 })
    }

    #[inline]
    fn with_end_pages<T>(&self, visit: impl FnOnce(&Page, &Page) -> Result<T>) -> Result<T> {
        let (first, last) = self.index.table().layout().pages_of(&self.rows);
        self.index.with_page(first, |first_page| match first == last {
            true => visit(first_page, first_page),
            false => self.index.with_page(last, |last_page| visit(first_page, last_page)),
        })
    }

    /// The string and then `byte`, if that occurs.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn extend(&self, byte: u8) -> Result<Option<Self>> {
        let symbol = u16::from(byte) + 1;
        Ok(self.child(match self.depth {
            0 => self.index.table().rows_ending_in(symbol),
            _ => self.with_end_pages(|first, last| first.extend(last, self.rows(), symbol))?,
        }))
    }

    /// Each byte that follows the string, in rising order, with the longer string. It takes the same
    /// reads as one [`extend`](Self::extend).
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn children(&self) -> Result<Vec<(u8, Self)>> {
        let children = self.with_end_pages(|first, last| first.children(last, self.rows()))?;
        let by_byte = |(symbol, rows): (u16, Range<u64>)| {
            Some((u8::try_from(symbol.checked_sub(1)?).ok()?, self.child(rows)?))
        };
        Ok(children.into_iter().filter_map(by_byte).collect())
    }

    /// The offsets at which the string starts, in rising order. It takes 24 bytes of memory for each.
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn locate(&self) -> Result<Vec<u64>> {
        let mut starts = Vec::new();
        let rows = self.rows().map(|row| (row, ()));
        self.index.locate_rows(rows, self.depth, |start, ()| starts.push(start))?;
        starts.sort_unstable();
        Ok(starts)
    }

    /// The same offsets one at a time, in no useful order and in a few megabytes at most.
    pub fn hits(&self) -> Hits<'a, S> {
        Hits::new(self.index, self.rows(), self.depth)
    }
}

impl<S> Clone for Cursor<'_, S> {
    fn clone(&self) -> Self {
        Self { index: self.index, rows: self.rows.clone(), depth: self.depth }
    }
}

impl<S> fmt::Debug for Cursor<'_, S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Cursor").field("rows", &self.rows).field("depth", &self.depth).finish()
    }
}
