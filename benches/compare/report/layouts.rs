//! The shapes of table that several sections share.

use clap::ValueEnum;

use super::table::{Table, micros, rounded};
use crate::grid::{FREQUENCIES, LENGTHS, cell_name};
use crate::results::{Row, Saved};
use crate::system::System;

/// Each system that has a row in `section`.
pub fn system_rows<'a>(saved: &'a Saved, section: &str) -> impl Iterator<Item = (System, &'a Row)> {
    let systems = System::value_variants().iter();
    systems.filter_map(move |&system| Some((system, saved.row(section, &system.word())?)))
}

pub const TIME_TITLES: &str = "Cold mean|median|99%|Cached mean|median|99%";

pub fn times(row: &Row) -> impl Iterator<Item = String> {
    ["cold_mean", "cold_median", "cold_p99", "cached_mean", "cached_median", "cached_p99"]
        .map(|figure| micros(row.get(figure)))
        .into_iter()
}

pub fn by_system<I: IntoIterator<Item = String>>(
    all: &[Saved],
    section: &str,
    titles: &str,
    figures: impl Fn(&Row) -> I,
) -> Table {
    let mut table = Table::new("File|System", titles);
    for saved in all {
        for (system, row) in system_rows(saved, section) {
            table.add(&[&saved.name, &row.titled(system.title())], figures(row));
        }
    }
    table
}

/// A table of lengths by frequencies, for each file where `cell` gives any figure.
pub fn by_cell(all: &[Saved], cell: impl Fn(&Saved, &str) -> String) -> Table {
    let mut table = Table::new("File", "Length|Absent|1 hit|10|100|1,000|10,000");
    for saved in all {
        for length in LENGTHS {
            let cells = FREQUENCIES.map(|frequency| cell(saved, &cell_name(length, frequency)));
            if cells.iter().any(|cell| !cell.is_empty()) {
                table.add(&[&saved.name], [length.to_string()].into_iter().chain(cells));
            }
        }
    }
    table
}

/// One line for each of `cases`, in each file that has it.
pub fn cases(
    all: &[Saved],
    (section, cases): (&str, &[&str]),
    titles: &str,
    figures: impl Fn(&Saved, &Row) -> Vec<String>,
) -> String {
    let mut table = Table::new("File|Text", &format!("MB|Build, s|{titles}"));
    for saved in all {
        for (case, row) in cases.iter().filter_map(|case| Some((case, saved.row(section, case)?))) {
            let common = [row.get("text_bytes").map(|bytes| bytes / 1e6), row.get("seconds")];
            let figures = common.map(rounded).into_iter().chain(figures(saved, row));
            table.add(&[&saved.name, &row.titled(case)], figures);
        }
    }
    table.render("")
}
