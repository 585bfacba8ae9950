//! A plain suffix array and its text, mapped, with binary search.

use std::cmp::Ordering;
use std::fs::{self, File};
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use anyhow::Result;
use memmap2::Mmap;
use rosa_suffix::{DefaultSorter, LargeBuffer, MAX_NARROW_TEXT, Position, SuffixSorter};

use crate::latency::{Engine, surroundings};
use crate::machine::{self, Access};

pub const TEXT_FILE: &str = "text";
pub const ROWS_FILE: &str = "rows";

pub fn build(input: &Path, folder: &Path) -> Result<()> {
    let text = fs::read(input)?;
    write_synced(&folder.join(TEXT_FILE), &text)?;
    match text.len() <= MAX_NARROW_TEXT {
        true => sort::<u32>(&text, &folder.join(ROWS_FILE)),
        false => sort::<u64>(&text, &folder.join(ROWS_FILE)),
    }
}

fn sort<P: Position + bytemuck::Pod>(text: &[u8], path: &Path) -> Result<()> {
    let mut rows = LargeBuffer::<P>::zeroed(text.len() + 1)?;
    DefaultSorter::default().sort_into(text, &mut rows[..])?;
    write_synced(path, bytemuck::cast_slice(&rows[..]))
}

fn write_synced(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = File::create(path)?;
    file.write_all(bytes)?;
    Ok(file.sync_all()?)
}

pub struct SuffixArray {
    text: Mmap,
    rows: Mmap,
}

pub enum Rows<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

impl SuffixArray {
    pub fn open(folder: &Path, access: Access) -> Result<Self> {
        let map = |name| machine::map(&folder.join(name), access);
        Ok(Self { text: map(TEXT_FILE)?, rows: map(ROWS_FILE)? })
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn rows(&self) -> Rows<'_> {
        match self.text.len() <= MAX_NARROW_TEXT {
            true => Rows::Narrow(bytemuck::cast_slice(&self.rows)),
            false => Rows::Wide(bytemuck::cast_slice(&self.rows)),
        }
    }

    pub fn find(&self, pattern: &[u8]) -> Range<usize> {
        match self.rows() {
            Rows::Narrow(rows) => find(&self.text, rows, pattern),
            Rows::Wide(rows) => find(&self.text, rows, pattern),
        }
    }
}

/// One search until a row matches, and only then one for each end.
fn find<P: Position>(text: &[u8], rows: &[P], pattern: &[u8]) -> Range<usize> {
    let compare = |start: &P| {
        let suffix = &text[start.index()..];
        suffix[..suffix.len().min(pattern.len())].cmp(pattern)
    };
    let (mut low, mut high) = (0, rows.len());
    while low < high {
        let middle = low.midpoint(high);
        match compare(&rows[middle]) {
            Ordering::Less => low = middle + 1,
            Ordering::Greater => high = middle,
            Ordering::Equal => {
                let before = leading(&rows[low..middle], |start| compare(start).is_lt());
                let after = leading(&rows[middle + 1..high], |start| compare(start).is_eq());
                return low + before..middle + 1 + after;
            }
        }
    }
    low..low
}

/// As `partition_point`, but with branches: past a guessed one the processor starts the next loads.
fn leading<P>(rows: &[P], holds: impl Fn(&P) -> bool) -> usize {
    let (mut low, mut high) = (0, rows.len());
    while low < high {
        let middle = low.midpoint(high);
        if holds(&rows[middle]) {
            low = std::hint::black_box(middle + 1);
        } else {
            high = middle;
        }
    }
    low
}

impl Engine for SuffixArray {
    fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(self.find(pattern).len() as u64)
    }

    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>> {
        let found = self.find(pattern);
        let mut offsets = match self.rows() {
            Rows::Narrow(rows) => rows[found].iter().map(|&start| start.into()).collect(),
            Rows::Wide(rows) => rows[found].to_vec(),
        };
        offsets.sort_unstable();
        Ok(offsets)
    }

    fn context(&self, pattern: &[u8]) -> Result<Vec<(u64, Vec<u8>)>> {
        let passage =
            |at| (at, self.text[surroundings(at, pattern.len(), self.text.len())].to_vec());
        Ok(self.locate(pattern)?.into_iter().map(passage).collect())
    }
}
