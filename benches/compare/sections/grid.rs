//! Counts by length and frequency, and of absent patterns.

use crate::grid::cell_name;
use crate::latency::{Kind, summarise};
use crate::queries::SET_SIZE;
use crate::report::layouts::{by_cell, by_system, system_rows};
use crate::report::table::{fixed, micros, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;
use crate::{scan, timing};

pub const SECTION: Section = Section {
    name: "grid",
    title: "Count, by length and frequency",
    method: "The paper's query sets: for each length and frequency, 1,000 of the distinct patterns \
        whose counts are within 25% of that frequency, each as likely as the others. An absent \
        pattern is a substring with one byte changed.",
    takes: Takes::Files,
    by_default: true,
    measure,
    report,
};

/// The lengths and frequencies that the paper times, and absent patterns. Peers run only these.
const TIMED_CELLS: [(usize, u64); 6] =
    [(4, 10_000), (10, 1000), (20, 100), (40, 10), (100, 1), (20, 0)];

/// A row has the figures of each cell, as in `20x100.reads`.
fn measure(subject: &Subject) {
    subject.record("grid", "text", || {
        let grid = subject.grid()?;
        let mut row = Row::default()
            .with("longest_repeat", grid.longest_repeat as f64)
            .with("alphabet", scan::alphabet(subject.text()).len() as f64);
        for cell in &grid.cells {
            row.set(cell_name(cell.length, cell.frequency), cell.queries.len() as f64);
        }
        Ok(row)
    });
    let measure = |system: System| {
        let mut cells: Vec<_> = subject.grid()?.cells.iter().collect();
        cells.retain(|cell| {
            let is_timed = TIMED_CELLS.contains(&(cell.length, cell.frequency));
            !cell.queries.is_empty() && (is_timed || system.profile().is_some())
        });
        let sets: Vec<_> = cells.iter().map(|cell| &cell.queries[..]).collect();
        let cold = timing::cold(subject, system, Kind::Count, &sets)?;
        let cached = timing::cached(subject, system, Kind::Count, &sets)?;
        let mut row = Row::default();
        for (at, cell) in cells.iter().enumerate() {
            let figures =
                summarise(cold.get(at..=at).unwrap_or_default(), &cached[at..=at]).figures;
            for (figure, value) in figures {
                row.set(format!("{}.{figure}", cell_name(cell.length, cell.frequency)), value);
            }
        }
        Ok(row)
    };
    let left_out = [System::Floor, System::Ripgrep];
    subject.record_systems("grid", |system| !left_out.contains(&system), measure);
}

fn report(all: &[Saved]) -> String {
    let reads = by_cell(all, |saved, cell| {
        let mut profiles = system_rows(saved, "grid").filter(|(s, _)| s.profile().is_some());
        let reads = fixed(profiles.find_map(|(_, row)| row.get(&format!("{cell}.reads"))), 2);
        match saved.get("grid", "text", cell) {
            Some(0.0) => "none".to_owned(),
            Some(patterns) if patterns < SET_SIZE as f64 => format!("{reads} ({patterns})"),
            _ => reads,
        }
    });
    let titles = TIMED_CELLS.map(|(length, frequency)| match frequency {
        0 => format!("{length} bytes, absent"),
        _ => format!("{length} bytes × {}", whole(Some(frequency as f64))),
    });
    let times = by_system(all, "grid", &titles.join("|"), |row| {
        TIMED_CELLS.map(|(length, frequency)| {
            let mean = |state| row.get(&format!("{}.{state}_mean", cell_name(length, frequency)));
            match (mean("cold"), mean("cached")) {
                (None, cached) => micros(cached),
                (cold, cached) => format!("{} / {}", micros(cold), micros(cached)),
            }
        })
    });
    reads.render(
        "Reads a count, in the first profile that was measured. Where the text has fewer than 1,000 such patterns, their number is in brackets:",
    ) + &times.render("Mean microseconds a count, cold / cached, by length × hits:")
}
