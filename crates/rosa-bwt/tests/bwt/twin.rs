//! Rows in plain arrays, and texts that reach every way of coding a page.

use std::ops::Range;

use fastrand::Rng;
use rosa_bwt::{END_MARKER, Layout, Page, PageWriter, Table};
use rosa_suffix::{DefaultSorter, SuffixSorter};

/// Noise, long runs, skewed symbols or near copies, over symbols from 1 to below `symbols`.
pub fn text(random: &mut Rng, len: usize, symbols: u16) -> Vec<u16> {
    let (kind, mut text) = (random.u8(..4), Vec::new());
    while text.len() < len {
        let any = random.u16(1..symbols);
        match kind {
            0 => text.push(any),
            1 => text.extend(std::iter::repeat_n(any, 1 << random.u32(..13))),
            2 => text.push((1 + random.u32(..).leading_zeros() as u16).min(symbols - 1)),
            _ if text.len() < 50 || random.u8(..100) == 0 => text.push(any),
            _ => text.push(text[text.len() - 50]),
        }
    }
    text.truncate(len);
    text
}

pub struct Twin {
    pub rows: Vec<(u16, u64)>,
    pub table: Table,
    pub pages: Vec<Vec<u8>>,
}

impl Twin {
    /// Gives the rows of `text` to the writer in batches of `batch`.
    pub fn new(text: &[u16], layout: Layout, batch: usize) -> Self {
        let reversed: Vec<u16> = text.iter().rev().copied().collect();
        let suffixes: Vec<u32> = DefaultSorter::default().suffix_array(&reversed).unwrap();
        let ends = suffixes.iter().map(|&suffix| text.len() - suffix as usize);
        let rows: Vec<_> =
            ends.map(|end| (*text.get(end).unwrap_or(&END_MARKER), end as u64)).collect();
        let (mut writer, mut pages) = (PageWriter::new(layout), Vec::new());
        for batch in rows.chunks(batch) {
            pages.extend(writer.push(batch.len(), |at| batch[at]).unwrap());
        }
        Self { rows, table: writer.finish().unwrap(), pages }
    }

    /// A text and a layout of any shape.
    pub fn random(random: &mut Rng, longest: usize) -> Self {
        let symbols = random.choice([2, 3, 5, 40, 257, 258]).unwrap();
        let len = random.usize(..=longest) >> random.choice([0, 0, 0, 4, 10]).unwrap();
        let least_page_bits = (len as u32 / 256).max(1).ilog2();
        let layout = Layout::new(len as u64 + 1, symbols.into())
            .and_then(|layout| layout.with_page_rows(1 << random.u32(least_page_bits..=16)))
            .and_then(|layout| layout.with_group_pages(1 << random.u32(..4)))
            .and_then(|layout| layout.with_sample_gap(1 << random.u32(..7)));
        let batch = random.usize(1..=len + 1);
        Self::new(&text(random, len, symbols), layout.unwrap(), batch)
    }

    pub fn page(&self, number: u64) -> Page<'_> {
        Page::new(&self.table, number, &self.pages[number as usize]).unwrap()
    }

    /// What each symbol in `rows` leads to, by counting.
    pub fn children(&self, rows: Range<u64>) -> Vec<(u16, Range<u64>)> {
        let mut tallies = [[0; 3]; 258];
        for (row, &(symbol, _)) in (0..).zip(&self.rows) {
            let side = usize::from(row >= rows.start) + usize::from(row >= rows.end);
            tallies[usize::from(symbol)][side] += 1;
        }
        let (mut smaller, mut children) = (0, Vec::new());
        for (symbol, [before, within, after]) in (0..).zip(tallies) {
            if within > 0 {
                children.push((symbol, smaller + before..smaller + before + within));
            }
            smaller += before + within + after;
        }
        children
    }
}
