//! The paper's experiment on directories and bitvectors.

use std::path::Path;

use anyhow::Result;
use rosa_index::BitvectorKind::{self, Plain, Rrr, Sparse};
use rosa_index::DirectoryKind::{self, BlindTree, CondensedBwt};
use rosa_index::{Index, Profile};

use crate::grid::cell_name;
use crate::latency::{Kind, pass, percentile};
use crate::queries::{Query, SET_SIZE, SETS};
use crate::report::layouts::by_cell;
use crate::report::table::{Table, fixed, micros, percent, rounded, whole};
use crate::results::{Row, Saved};
use crate::rosa;
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "variants",
    title: "Directories and bitvectors",
    method: "Each variant is a build in the `fast` profile, and its times are for cached counts. A \
        condensed BWT's title gives the form of its two long bitvectors, then that of the \
        wavelet tree `CL`. The first is the default.",
    takes: Takes::ChosenFiles,
    by_default: true,
    measure,
    report,
};

const BLIND_TREE: &str = "Bit-blind tree";

/// A title, the directory, its long bitvectors and those of its wavelet tree. The first is the default.
const VARIANTS: [(&str, DirectoryKind, BitvectorKind, BitvectorKind); 5] = [
    ("Condensed BWT: sparse, CL plain", CondensedBwt, Sparse, Plain),
    ("Condensed BWT: sparse, CL RRR", CondensedBwt, Sparse, Rrr),
    ("Condensed BWT: RRR, CL plain", CondensedBwt, Rrr, Plain),
    ("Condensed BWT: plain, CL plain", CondensedBwt, Plain, Plain),
    (BLIND_TREE, BlindTree, Sparse, Plain),
];

fn measure(subject: &Subject) {
    for (at, (title, directory, bitvectors, wavelet)) in VARIANTS.into_iter().enumerate() {
        subject.record("variants", title, || {
            if at == 0 {
                let row = subject.build(System::Fast, true)?;
                return query_variant(subject, &subject.index(System::Fast)?, row);
            }
            let options = rosa::one_shard(subject.text().len())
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
            let times = pass(&index, Kind::Count, set, subject.text())?;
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

fn report(all: &[Saved]) -> String {
    let titles = "Directory|Build, s|Random substrings, µs|10,000 hits, µs|Their length";
    let mut table = Table::new("File|Variant", titles);
    for saved in all {
        for (title, ..) in VARIANTS {
            let Some(row) = saved.row("variants", title) else { continue };
            let figures = [
                percent(saved.per_byte(row.get("directory_bytes"))),
                rounded(row.get("seconds")),
                micros(row.get("random")),
                micros(row.get("frequent")),
                whole(row.get("frequent_length")),
            ];
            table.add(&[&saved.name, &row.titled(title)], figures);
        }
    }
    let blind_reads = by_cell(all, |saved, cell| {
        fixed(saved.get("variants", BLIND_TREE, &format!("{cell}.reads")), 2)
    });
    table.render("") + &blind_reads.render("Reads a count with the bit-blind tree:")
}
