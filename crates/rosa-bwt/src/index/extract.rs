//! Reading the text back from an [`FmIndex`].
//!
//! A row's symbol is the text's byte at the row's position, and one step leads to the row of the
//! next position. So the text can be read on from any position whose row is known: an *anchor*.
//! With anchors at 0, 64 and 128, the bytes 70..130 are read by two walks side by side, one from
//! 64 to 128 and one from 128 to 130.

use std::ops::{Range, RangeBounds};

use rosa_bits::{PackedInts, bit_width, clamp_range};

use super::{FmIndex, Source};
use crate::{Error, Result};

/// Anchors are at least this far apart, so that they take about a twentieth of the text's size.
const LEAST_ANCHOR_GAP: u64 = 64;
/// The walks that move together and share the pages that they read. Each takes about 50 bytes.
const WALKS_AT_ONCE: u64 = 1 << 16;
const CONTRADICTION: Error = Error::Damaged("the pages do not lead through the text");

impl<S: Source> FmIndex<S> {
    /// The text's bytes at a range of offsets, which is cut off at the end.
    ///
    /// The first call reads every page once, and keeps the row of every 64th offset in memory.
    /// That takes 0.04 to 0.06 of the size of a text of 1 MB to 1 GB. Each call then reads one page
    /// for each byte, and 32 more on average. The bytes of a long range share their reads.
    ///
    /// ```
    /// let index = rosa_bwt::FmIndex::build(b"she sells shells")?;
    /// assert_eq!(index.extract(4..9)?, b"sells");
    /// # Ok::<(), rosa_bwt::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a page cannot be read, or is damaged.
    pub fn extract(&self, range: impl RangeBounds<u64>) -> Result<Vec<u8>> {
        let range = clamp_range(range, self.text_len());
        let (mut text, mut start) = (Vec::new(), range.start);
        while start < range.end {
            let end =
                range.end.min((start / self.anchor_gap() + WALKS_AT_ONCE) * self.anchor_gap());
            let done = text.len();
            text.resize(done + (end - start) as usize, 0);
            self.read_text(start..end, &mut text[done..])?;
            start = end;
        }
        Ok(text)
    }

    fn read_text(&self, range: Range<u64>, text: &mut [u8]) -> Result<()> {
        let (layout, gap, anchors) = (self.table().layout(), self.anchor_gap(), self.anchors()?);
        // Each walk is a row, and the position of that row.
        let numbers = range.start / gap..range.end.div_ceil(gap);
        let walks = numbers.map(|number| Some((anchors.get(number)?, number * gap)));
        let mut walks: Vec<(u64, u64)> = walks.collect::<Option<_>>().ok_or(CONTRADICTION)?;
        let (mut moved, mut met_the_end) = (Vec::with_capacity(walks.len()), false);
        while !walks.is_empty() {
            walks.sort_unstable_by_key(|&(row, _)| row);
            for here in walks.chunk_by(|a, b| layout.page_of(a.0) == layout.page_of(b.0)) {
                let visit = |symbol: u16, next_row, position: u64| {
                    met_the_end |= symbol == crate::END_MARKER;
                    if let Some(offset) = position.checked_sub(range.start) {
                        text[offset as usize] = symbol.wrapping_sub(1) as u8;
                    }
                    if position + 1 < range.end && (position + 1) & (gap - 1) != 0 {
                        moved.push((next_row, position + 1));
                    }
                };
                self.with_page(layout.page_of(here[0].0), |page| page.step(here, visit))?;
            }
            std::mem::swap(&mut walks, &mut moved);
            moved.clear();
        }
        if met_the_end { Err(CONTRADICTION) } else { Ok(()) }
    }

    /// A power of two, and a multiple of the sample gap.
    fn anchor_gap(&self) -> u64 {
        self.table().layout().sample_gap().max(LEAST_ANCHOR_GAP)
    }

    /// The row of each anchor. Pages map rows to positions, so the inverse takes them all.
    fn anchors(&self) -> Result<&PackedInts> {
        if let Some(anchors) = self.anchors.get() {
            return Ok(anchors);
        }
        let (layout, gap) = (self.table().layout(), self.anchor_gap());
        let mut anchors = PackedInts::zeros(layout.rows().div_ceil(gap), bit_width(layout.rows()));
        let mut found = 0;
        for number in 0..layout.pages() {
            self.with_page(number, |page| {
                page.samples(page.rows(), |row, position| {
                    if position & (gap - 1) == 0 && anchors.set(position / gap, row).is_ok() {
                        found += 1;
                    }
                })
            })?;
        }
        if found != anchors.len() {
            return Err(CONTRADICTION);
        }
        Ok(self.anchors.get_or_init(|| anchors))
    }
}
