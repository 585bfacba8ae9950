//! The tables of query times and reads.

use super::table::{Table, fixed, micros, percent, rounded, whole};
use super::{per_byte, system_rows, titled};
use crate::queries::{FREQUENCIES, LENGTHS, SET_SIZE, cell_name};
use crate::results::{Row, Saved};
use crate::sections::Section;
use crate::sections::experiments::{BLIND_TREE, VARIANTS};
use crate::sections::searching::TIMED_CELLS;

const TIME_TITLES: &str = "Cold mean|median|99%|Cached mean|median|99%";

fn times(row: &Row) -> impl Iterator<Item = String> {
    ["cold_mean", "cold_median", "cold_p99", "cached_mean", "cached_median", "cached_p99"]
        .map(|figure| micros(row.get(figure)))
        .into_iter()
}

fn by_system<I: IntoIterator<Item = String>>(
    all: &[Saved],
    section: Section,
    titles: &str,
    figures: impl Fn(&Row) -> I,
) -> Table {
    let mut table = Table::new("File|System", titles);
    for saved in all {
        for (system, row) in system_rows(saved, section) {
            table.add(&[&saved.name, &titled(system.title(), row)], figures(row));
        }
    }
    table
}

pub fn opening(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        let [opening, reading] = ["opening", "reading"].map(|f| row.get(f).map(|s| s * 1e3));
        [opening, reading, row.ratio("opening", "reading")].map(rounded)
    };
    by_system(all, Section::Open, "Open, ms|Read and checksum, ms|Ratio", figures).render("")
}

pub fn counts(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        Vec::from_iter(times(row).chain([micros(row.get("cold_batch")), rounded(row.get("reads"))]))
    };
    let titles = format!("{TIME_TITLES}|Cold batch|Reads");
    by_system(all, Section::Count, &titles, figures).render("Microseconds a query:")
}

pub fn hits(all: &[Saved], section: Section) -> String {
    let figures = |row: &Row| {
        Vec::from_iter(times(row).chain(["queries", "length"].map(|f| whole(row.get(f)))))
    };
    let titles = format!("{TIME_TITLES}|Patterns|Length");
    by_system(all, section, &titles, figures).render("Microseconds a query:")
}

/// A table of lengths by frequencies, for each file where `cell` gives any figure.
fn by_cell(all: &[Saved], cell: impl Fn(&Saved, &str) -> String) -> Table {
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

pub fn grids(all: &[Saved]) -> String {
    let reads = by_cell(all, |saved, cell| {
        let mut profiles = system_rows(saved, Section::Grid).filter(|(s, _)| s.profile().is_some());
        let reads = fixed(profiles.find_map(|(_, row)| row.get(&format!("{cell}.reads"))), 2);
        match saved.get(Section::Grid, "text", cell) {
            Some(0.0) => "none".to_owned(),
            Some(patterns) if patterns < SET_SIZE as f64 => format!("{reads} ({patterns})"),
            _ => reads,
        }
    });
    let titles = TIMED_CELLS.map(|(length, frequency)| match frequency {
        0 => format!("{length} bytes, absent"),
        _ => format!("{length} bytes × {}", whole(Some(frequency as f64))),
    });
    let times = by_system(all, Section::Grid, &titles.join("|"), |row| {
        TIMED_CELLS.map(|(length, frequency)| {
            let mean = |state| row.get(&format!("{}.{state}_mean", cell_name(length, frequency)));
            match (mean("cold"), mean("cached")) {
                (None, cached) => micros(cached),
                (cold, cached) => format!("{} / {}", micros(cold), micros(cached)),
            }
        })
    });
    reads.render(
        "Reads a count. Where the text has fewer than 1,000 such patterns, their number is in brackets:",
    ) + &times.render("Mean microseconds a count, cold / cached, by length × hits:")
}

pub fn variants(all: &[Saved]) -> String {
    let titles = "Directory|Build, s|Random substrings, µs|10,000 hits, µs|Their length";
    let mut table = Table::new("File|Variant", titles);
    for saved in all {
        for (title, ..) in VARIANTS {
            let Some(row) = saved.row(Section::Variants, title) else { continue };
            let figures = [
                percent(per_byte(saved, row.get("directory_bytes"))),
                rounded(row.get("seconds")),
                micros(row.get("random")),
                micros(row.get("frequent")),
                whole(row.get("frequent_length")),
            ];
            table.add(&[&saved.name, &titled(title, row)], figures);
        }
    }
    let blind_reads = by_cell(all, |saved, cell| {
        fixed(saved.get(Section::Variants, BLIND_TREE, &format!("{cell}.reads")), 2)
    });
    table.render("") + &blind_reads.render("Reads a count with the bit-blind tree:")
}

pub fn overlap(all: &[Saved]) -> String {
    let mut table = Table::new("Index|Text from", "Bytes|Spans|Bytes covered|Reads");
    for saved in all {
        for (probe, row) in saved.rows(Section::Overlap) {
            let figures = ["probe_bytes", "spans", "covered_bytes", "reads"];
            table.add(&[&saved.name, &titled(probe, row)], figures.map(|f| whole(row.get(f))));
        }
    }
    table.render("")
}
