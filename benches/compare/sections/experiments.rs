//! The paper's experiments on block sizes, directories and bitvectors.

use std::num::NonZeroU32;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Result, ensure};
use rosa_blocks::{BlockKind, Partition, SortedText, classify};
use rosa_index::BitvectorKind::{self, Plain, Rrr, Sparse};
use rosa_index::DirectoryKind::{self, BlindTree, CondensedBwt};
use rosa_index::{Index, Profile};
use rosa_suffix::Position;

use super::Section;
use crate::latency::{Kind, pass, percentile};
use crate::queries::{Query, SET_SIZE, SETS, cell_name};
use crate::results::Row;
use crate::subject::Subject;
use crate::systems::suffix_array::Rows;
use crate::systems::{System, rosa};

pub const BLOCK_BITS: RangeInclusive<u32> = 8..=16;
pub const BLIND_TREE: &str = "Bit-blind tree";

/// A title, the directory, its long bitvectors and those of its wavelet tree. The first is the default.
pub const VARIANTS: [(&str, DirectoryKind, BitvectorKind, BitvectorKind); 5] = [
    ("Condensed BWT: sparse, CL plain", CondensedBwt, Sparse, Plain),
    ("Condensed BWT: sparse, CL RRR", CondensedBwt, Sparse, Rrr),
    ("Condensed BWT: RRR, CL plain", CondensedBwt, Rrr, Plain),
    ("Condensed BWT: plain, CL plain", CondensedBwt, Plain, Plain),
    (BLIND_TREE, BlindTree, Sparse, Plain),
];

pub fn blocks(subject: &Subject) {
    let mut kept = None;
    for size in BLOCK_BITS.filter_map(|bits| NonZeroU32::new(1 << bits)) {
        subject.record(Section::Blocks, &size.to_string(), || {
            let array = match &mut kept {
                Some(array) => array,
                empty => empty.insert(subject.whole_suffix_array()?),
            };
            match array.rows() {
                Rows::Narrow(rows) => block_kinds(array.text(), rows, size),
                Rows::Wide(rows) => block_kinds(array.text(), rows, size),
            }
        });
    }
}

fn block_kinds<P: Position>(text: &[u8], rows: &[P], size: NonZeroU32) -> Result<Row> {
    let sorted = SortedText::new(text, rows)?;
    let partition = Partition::new(&sorted, size);
    let mut totals = [(0, 0); 3];
    for (block, kind) in partition.blocks().iter().zip(classify(&sorted, &partition)?) {
        let (blocks, suffixes) = &mut totals[match kind {
            BlockKind::Singleton => 0,
            BlockKind::Reducible(_) => 1,
            _ => 2,
        }];
        (*blocks, *suffixes) = (*blocks + 1, *suffixes + block.size());
    }
    let covered: u64 = totals.iter().map(|(_, suffixes)| suffixes).sum();
    ensure!(covered == rows.len() as u64, "the blocks hold {covered} of {} rows", rows.len());
    let mut row = Row::default().with("suffixes", covered as f64);
    for (kind, (blocks, suffixes)) in ["singleton", "reducible", "irreducible"].iter().zip(totals) {
        row.set(*kind, f64::from(blocks));
        row.set(format!("{kind}_suffixes"), suffixes as f64);
    }
    Ok(row)
}

pub fn variants(subject: &Subject) {
    for (at, (title, directory, bitvectors, wavelet)) in VARIANTS.into_iter().enumerate() {
        subject.record(Section::Variants, title, || {
            if at == 0 {
                let row = subject.build(System::Fast, true)?;
                return query_variant(subject, &subject.index(System::Fast)?, row);
            }
            let options = rosa::one_shard(subject.text.len())
                .profile(Profile::Fast)
                .directory(directory)
                .bitvectors(bitvectors)
                .wavelet_bitvectors(wavelet);
            let scratch = subject.scratch()?;
            let row = rosa::build(subject.path, scratch.path(), options)?;
            query_variant(subject, scratch.path(), row)
        });
    }
}

fn query_variant(subject: &Subject, folder: &Path, mut row: Row) -> Result<Row> {
    let (index, grid) = (Index::open(folder)?, subject.grid()?);
    for cell in grid.cells.iter().filter(|cell| !cell.queries.is_empty()) {
        let reads = rosa::reads(&index, &cell.queries)? / cell.queries.len() as f64;
        row.set(cell_name(cell.length, cell.frequency) + ".reads", reads);
    }
    let cached_mean = |sets: &[&[Query]]| {
        let mean = |set: &&[Query]| {
            rosa::reads(&index, set)?;
            let times = pass(&index, Kind::Count, set, &subject.text)?;
            Ok(times.iter().sum::<f64>() / times.len() as f64)
        };
        anyhow::Ok(percentile(sets.iter().map(mean).collect::<Result<_>>()?, 50))
    };
    row.set("random", cached_mean(&subject.random_sets()?)?);
    if let Some(cell) = grid.nearest(40, 10_000, SET_SIZE / 10) {
        row.set("frequent", cached_mean(&[&cell.queries[..]; SETS])?);
        row.set("frequent_length", cell.length as f64);
    }
    Ok(row)
}
