//! The paper's experiment on the block size.

use std::num::NonZeroU32;

use anyhow::{Result, ensure};
use rosa_blocks::{BlockKind, Partition, SortedText, classify};
use rosa_suffix::Position;

use crate::grid::BLOCK_BITS;
use crate::report::table::{Table, percent, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::suffix_array::Rows;

pub const SECTION: Section = Section {
    name: "blocks",
    title: "Block size",
    method: "The paper's experiment on the block size *b*. An irreducible block's mean size is in \
        suffixes.",
    takes: Takes::ChosenFiles,
    by_default: true,
    measure,
    report,
};

fn measure(subject: &Subject) {
    let mut kept = None;
    for size in BLOCK_BITS.filter_map(|bits| NonZeroU32::new(1 << bits)) {
        subject.record("blocks", &size.to_string(), || {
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

fn report(all: &[Saved]) -> String {
    let titles = "b|Singleton|Reducible|Irreducible|Suffixes in reducible|In irreducible|\
                  Mean irreducible block";
    let mut table = Table::new("File", titles);
    for saved in all {
        for size in BLOCK_BITS.map(|bits| 1u32 << bits) {
            let Some(row) = saved.row("blocks", &size.to_string()) else { continue };
            let figures = [
                whole(Some(size.into())),
                whole(row.get("singleton")),
                whole(row.get("reducible")),
                whole(row.get("irreducible")),
                percent(row.ratio("reducible_suffixes", "suffixes")),
                percent(row.ratio("irreducible_suffixes", "suffixes")),
                whole(row.ratio("irreducible_suffixes", "irreducible")),
            ];
            table.add(&[&row.titled(&saved.name)], figures);
        }
    }
    table.render("![Share of suffixes in reducible blocks](plots/block-kinds.svg)")
}
