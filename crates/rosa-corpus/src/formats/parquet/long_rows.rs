//! Finds the rows of a list column that have too many values, before the library reads any.
//!
//! The library holds all the values of a row at once, and a few bytes of a file can stand for
//! millions of them. Each value has a repetition level, which is 0 where a row starts. So the levels
//! `0 1 1 0 0 1` are three rows, of three values, one and two.

use crate::bytes::codec::{little_endian, varint};
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageReader};
use parquet::errors::{ParquetError, Result};

/// What the library keeps for each value of a row: a handle on its bytes, and two levels.
pub const VALUE_BYTES: u64 = 36;

/// The rows that have more than `most` values, in order, counted from 0.
pub fn find(pages: Box<dyn PageReader>, greatest_level: i16, most: u64) -> Result<Vec<u64>> {
    let mut rows = Rows { started: 0, length: 0, most, too_long: Vec::new() };
    let width = (i16::BITS - greatest_level.leading_zeros()) as usize;
    for page in pages {
        let page = page?;
        let levels = match &page {
            Page::DataPage { buf, rep_level_encoding: Encoding::RLE, .. } => buf.get(4..),
            Page::DataPageV2 { buf, .. } => Some(&buf[..]),
            // The older packing of levels has no runs, so it cannot stand for much.
            Page::DataPage { .. } => return Ok(Vec::new()),
            Page::DictionaryPage { .. } => continue,
        };
        levels
            .and_then(|levels| rows.add_levels(levels, width, page.num_values().into()))
            .ok_or_else(|| ParquetError::EOF("a page has too few repetition levels".into()))?;
    }
    Ok(rows.too_long)
}

struct Rows {
    started: u64,
    /// The values of the last row so far.
    length: u64,
    most: u64,
    too_long: Vec<u64>,
}

impl Rows {
    /// Reads `left` levels of `width` bits, which come in runs and in packed groups of eight.
    fn add_levels(&mut self, levels: &[u8], width: usize, mut left: u64) -> Option<()> {
        let mut bytes = levels.iter();
        while left > 0 {
            let header = varint(&mut bytes.by_ref().copied())?;
            let (is_packed, count) = (header & 1 == 1, header >> 1);
            let values = left.min(if is_packed { count.saturating_mul(8) } else { count });
            let length = (width * if is_packed { values as usize } else { 1 }).div_ceil(8);
            let (data, rest) = bytes.as_slice().split_at_checked(length)?;
            if is_packed {
                let is_clear = |bit: usize| data[bit / 8] >> (bit % 8) & 1 == 0;
                for value in 0..values as usize {
                    self.add((value * width..(value + 1) * width).all(is_clear), 1);
                }
            } else {
                self.add(little_endian(data, 0, length)? == 0, values);
            }
            (bytes, left) = (rest.iter(), left - values);
        }
        Some(())
    }

    /// Adds `count` values, each of which starts a row or none of which does.
    fn add(&mut self, starts_row: bool, count: u64) {
        if starts_row && count > 0 {
            (self.started, self.length) = (self.started + count, 1);
        } else {
            if self.length <= self.most && self.length + count > self.most {
                self.too_long.push(self.started.saturating_sub(1));
            }
            self.length += count;
        }
    }
}
