//! A working index from the lower crates alone, with a directory of our own swapped in.
//!
//! `rosa-suffix` sorts the text, `rosa-blocks` cuts the suffix array into blocks that go to a file,
//! and `rosa-bits` keeps their addresses. A *directory* leads a pattern to its block. The index
//! takes any [`Directory`], and runs here with the library's and with [`FirstSuffixes`].
//!
//! Usage: `cargo run --release --example own_directory -- FILE PATTERN...`

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::num::NonZeroU32;
use std::ops::Range;

use anyhow::{Context, Result};
use rosa_bits::{EliasFano, PackedInts, Store, WordWriter};
use rosa_blocks::{
    BlockEncoder, BlockError, BlockFormat, BlockKind, BlockRef, BlockView, Code,
    CondensedDirectory, Directory, DirectoryLayout, Guest, Lookup, Partition, ReversedBwt,
    SortedText, classify,
};
use rosa_suffix::{DefaultSorter, SampledLcp, SuffixSorter};

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().context("usage: own_directory FILE PATTERN...")?;
    let text = std::fs::read(&file).with_context(|| format!("cannot read {file}"))?;
    let patterns: Vec<String> = arguments.collect();

    for (name, index) in both_indexes(&text, NonZeroU32::new(1024).unwrap())? {
        let memory: u64 = index.directory.components().iter().map(|(_, bytes)| bytes).sum();
        println!("With the {name} directory, which takes {memory} bytes:");
        for pattern in &patterns {
            let starts = index.locate(pattern.as_bytes())?;
            let first = &starts[..starts.len().min(5)];
            println!("  {pattern:?} occurs {} times, first at {first:?}", starts.len());
        }
    }
    Ok(())
}

fn both_indexes(text: &[u8], block_size: NonZeroU32) -> Result<[(&str, Index<'_>); 2]> {
    let sorter = DefaultSorter::default();
    let rows: Vec<u32> = sorter.suffix_array(text)?;
    let partition = Partition::new(&SortedText::new(text, &rows)?, block_size);

    // The library's directory is built from the reversed text, and numbers the blocks its own way.
    let (bwt, marker_row) = sorter.bwt(&Vec::from_iter(text.iter().rev().copied()))?;
    let layout = DirectoryLayout::new(text.len() as u64, 256, block_size);
    let (condensed, ids): (CondensedDirectory, _) =
        CondensedDirectory::new(&ReversedBwt::new(&bwt, marker_row as u64), layout)?;

    let ours = FirstSuffixes::new(text, &rows, &partition)?;
    let in_row_order = Vec::from_iter(0..ids.len() as u32);
    Ok([
        ("condensed", Index::new(text, &rows, &partition, Box::new(condensed), &ids)?),
        ("binary search", Index::new(text, &rows, &partition, Box::new(ours), &in_row_order)?),
    ])
}

/// Our own directory: a binary search over the first suffix of each block. It is far smaller than
/// the library's, but looks at the text in every step, so it suits only a text in memory.
struct FirstSuffixes<'a> {
    text: &'a [u8],
    starts: PackedInts,
    /// The length of the prefix that all the suffixes of each block share.
    depths: PackedInts,
    /// Each block's first row, and then the number of rows.
    first_rows: EliasFano,
}

impl<'a> FirstSuffixes<'a> {
    fn new(text: &'a [u8], rows: &[u32], partition: &Partition) -> Result<Self> {
        let first_rows = partition.blocks().iter().map(|block| block.rows().start);
        Ok(Self {
            text,
            starts: first_rows.clone().map(|row| rows[row as usize].into()).collect(),
            depths: partition.blocks().iter().map(|block| block.depth()).collect(),
            first_rows: EliasFano::new(&Vec::from_iter(first_rows.chain([rows.len() as u64])))?,
        })
    }

    /// The blocks whose prefix agrees with `pattern` as far as both go.
    fn agreeing(&self, pattern: &[Code]) -> Range<u64> {
        let compare = |block: u64| {
            let shared = pattern.len().min(self.depths.get(block).unwrap_or(0) as usize);
            let suffix = &self.text[self.starts.get(block).unwrap_or(0) as usize..];
            let codes = suffix.iter().take(shared).map(|&byte| Code::of(byte));
            codes.cmp(pattern[..shared].iter().copied())
        };
        let first = first_failure(self.block_count(), |block| compare(block).is_lt());
        first..first_failure(self.block_count(), |block| compare(block).is_le())
    }

    fn rows_in(&self, blocks: Range<u64>) -> u64 {
        let first_row = |block| self.first_rows.get(block).unwrap_or(0);
        first_row(blocks.end) - first_row(blocks.start)
    }

    fn block(&self, id: u64) -> BlockRef {
        BlockRef::new(id, self.rows_in(id..id + 1))
    }
}

/// The first number below `end` for which `holds` is false, or `end`.
fn first_failure(mut end: u64, holds: impl Fn(u64) -> bool) -> u64 {
    let mut start = 0;
    while start < end {
        let middle = start.midpoint(end);
        (start, end) = if holds(middle) { (middle + 1, end) } else { (start, middle) };
    }
    start
}

impl Directory for FirstSuffixes<'_> {
    fn look_up(&self, pattern: &[Code]) -> Result<Lookup, BlockError> {
        let blocks = self.agreeing(pattern);
        Ok(if !blocks.is_empty() && self.depths.get(blocks.start) >= Some(pattern.len() as u64) {
            Lookup::Certain { matched: pattern.len(), count: self.rows_in(blocks) }
        } else {
            // If no block agrees, the pattern is absent, and a search in any block shows it.
            Lookup::Within(self.block(blocks.start.min(self.block_count() - 1)))
        })
    }

    fn blocks_under(&self, pattern: &[Code], wanted: u64, _steps: u64) -> Option<Vec<BlockRef>> {
        let blocks = self.agreeing(pattern);
        let needed = blocks.clone().take_while(|&id| self.rows_in(blocks.start..id) < wanted);
        Some(needed.map(|id| self.block(id)).collect())
    }

    fn block_count(&self) -> u64 {
        self.starts.len()
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        let prefixes = self.starts.memory_bytes() + self.depths.memory_bytes();
        vec![("prefixes", prefixes), ("first_rows", self.first_rows.memory_bytes())]
    }

    fn store(&self, out: &mut WordWriter) {
        self.starts.store(out);
        self.depths.store(out);
        self.first_rows.store(out);
    }
}

/// Where a block's positions are.
#[derive(Clone, Copy)]
enum Home {
    /// It has one, which stays in memory.
    Singleton(u64),
    /// In the file, in its own block or as a guest in another. Both are counted in row order.
    Stored { block: u64, host: u64 },
}

/// Blocks in a file, and any directory over them.
struct Index<'a> {
    text: &'a [u8],
    directory: Box<dyn Directory + 'a>,
    /// By the directory's ids.
    homes: Vec<Home>,
    file: File,
    /// Where each block starts in the file, in row order, and where the last one ends.
    addresses: EliasFano,
    format: BlockFormat,
}

impl<'a> Index<'a> {
    /// `ids` has the directory's id for each block, in row order.
    fn new(
        text: &'a [u8],
        rows: &[u32],
        partition: &Partition,
        directory: Box<dyn Directory + 'a>,
        ids: &[u32],
    ) -> Result<Self> {
        let sorted = SortedText::new(text, rows)?;
        let kinds = classify(&sorted, partition)?;
        let mut homes = vec![Home::Singleton(0); kinds.len()];
        let mut guests: HashMap<usize, Vec<Guest>> = HashMap::new();
        for (block, kind) in kinds.iter().enumerate() {
            let first_row = partition.blocks()[block].rows().start as usize;
            homes[ids[block] as usize] = match *kind {
                BlockKind::Singleton => Home::Singleton(rows[first_row].into()),
                BlockKind::Reducible(to) => {
                    guests.entry(to.host()).or_default().push(Guest::new(block as u64, to));
                    Home::Stored { block: block as u64, host: to.host() as u64 }
                }
                _ => Home::Stored { block: block as u64, host: block as u64 },
            };
        }

        let format = BlockFormat::new(sorted.code_bits());
        let lcp = SampledLcp::new(text, rows);
        let mut encoder = BlockEncoder::new(&sorted, &lcp, format);
        let (mut out, mut addresses) = (BufWriter::new(tempfile::tempfile()?), vec![0]);
        for (at, block) in partition.blocks().iter().enumerate() {
            let bytes = match kinds[at] {
                BlockKind::Irreducible => {
                    encoder.encode(block, guests.get(&at).map_or(&[], Vec::as_slice))?
                }
                _ => Vec::new(),
            };
            out.write_all(&bytes)?;
            addresses.push(addresses[at] + bytes.len() as u64);
        }
        let (file, addresses) = (out.into_inner()?, EliasFano::new(&addresses)?);
        Ok(Self { text, directory, homes, file, addresses, format })
    }

    /// Where `pattern` starts, in rising order.
    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>> {
        let codes = Code::of_all(pattern);
        let blocks = match self.directory.look_up(&codes)? {
            Lookup::Within(block) => vec![block],
            Lookup::Certain { matched, .. } if matched < codes.len() => Vec::new(),
            _ => self.directory.blocks_under(&codes, u64::MAX, u64::MAX).unwrap_or_default(),
        };
        let mut starts = Vec::new();
        for block in blocks {
            starts.extend(self.candidates(block, &codes)?);
        }
        // A search in a block skips bytes, so all its candidates match or none does.
        if starts.first().is_some_and(|&start| !self.text[start as usize..].starts_with(pattern)) {
            starts.clear();
        }
        starts.sort_unstable();
        Ok(starts)
    }

    /// The positions in `block` that can match, for one read of the file.
    fn candidates(&self, block: BlockRef, codes: &[Code]) -> Result<Vec<u64>> {
        let (place, host) = match self.homes[block.id() as usize] {
            Home::Singleton(start) => return Ok(vec![start]),
            Home::Stored { block, host } => (block, host),
        };
        let (start, end) = self.addresses.get_pair(host).context("the block has no address")?;
        let mut bytes = vec![0; (end - start) as usize];
        (&self.file).seek(SeekFrom::Start(start))?;
        (&self.file).read_exact(&mut bytes)?;

        let view = BlockView::new(&bytes, self.format)?;
        let region = if place == host { view.whole() } else { view.guest(place, block.size())? };
        Ok(view.positions(&view.find(&region, codes)?).collect())
    }
}

#[test]
fn both_directories_find_what_a_scan_finds() -> Result<()> {
    let source = &include_bytes!("own_directory.rs")[..3000];
    for (text, block_size) in [(source, 1), (source, 16), (b"aaaaaaab", 2), (b"", 4)] {
        let indexes = both_indexes(text, NonZeroU32::new(block_size).unwrap())?;
        let present = [1, 2, 5, 30].into_iter().flat_map(|len| text.windows(len).step_by(7));
        let absent: [&[u8]; 4] = [b"\0", b"\xff", b"the zebra", b"aaaaaaaa"];
        for pattern in present.chain(absent) {
            let matches = |&at: &u64| text[at as usize..].starts_with(pattern);
            let expected = Vec::from_iter((0..text.len() as u64).filter(matches));
            for (name, index) in &indexes {
                assert_eq!(index.locate(pattern)?, expected, "{name}: {}", pattern.escape_ascii());
            }
        }
    }
    Ok(())
}
