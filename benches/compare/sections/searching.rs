//! The time to open an index and to answer queries.

use anyhow::Result;

use super::Section;
use crate::child::Job;
use crate::latency::{Kind, percentile, summarise};
use crate::machine::CAN_EVICT;
use crate::options::word;
use crate::queries::{Query, SETS, cell_name};
use crate::results::Row;
use crate::subject::Subject;
use crate::systems::{System, rosa};

const OPENINGS: usize = 15;
/// The lengths and frequencies that the paper times, and absent patterns. Peers run only these.
pub const TIMED_CELLS: [(usize, u64); 6] =
    [(4, 10_000), (10, 1000), (20, 100), (40, 10), (100, 1), (20, 0)];

fn for_systems(
    subject: &Subject,
    section: Section,
    takes_part: impl Fn(System) -> bool,
    measure: impl Fn(System) -> Result<Row>,
) {
    for system in subject.options.systems().into_iter().filter(|&system| takes_part(system)) {
        subject.record_system(section, system, &word(system), || measure(system));
    }
}

fn time_sets(subject: &Subject, system: System, kind: Kind, sets: &[&[Query]]) -> Result<Row> {
    let passes = sets.iter().map(|set| system.time(subject, kind, set));
    Ok(summarise(&passes.collect::<Result<Vec<_>>>()?))
}

pub fn open(subject: &Subject) {
    let measure = |system| {
        let folder = subject.index(system)?;
        let jobs = [Job::Open(folder.clone()), Job::ReadResident(folder)];
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..OPENINGS {
            for (job, times) in jobs.iter().zip(&mut times) {
                times.extend(job.run()?.get("seconds"));
            }
        }
        let [opening, reading] = times.map(|times| percentile(times, 50));
        Ok(Row::default().with("opening", opening).with("reading", reading))
    };
    for_systems(subject, Section::Open, |system| system.profile().is_some(), measure);
}

pub fn count(subject: &Subject) {
    let measure = |system: System| {
        let sets = subject.random_sets()?;
        let mut row = time_sets(subject, system, Kind::Count, &sets)?;
        if system.profile().is_some() && CAN_EVICT {
            let folder = subject.index(system)?;
            let batches = sets.iter().map(|set| rosa::time_cold_batch(&folder, set));
            row.set("cold_batch", percentile(batches.collect::<Result<_>>()?, 50));
        }
        Ok(row)
    };
    for_systems(subject, Section::Count, |_| true, measure);
}

pub fn locate(subject: &Subject) {
    list_hits(subject, Section::Locate, Kind::Locate, 1000, 100);
}

pub fn context(subject: &Subject) {
    list_hits(subject, Section::Context, Kind::Context, 10, 500);
}

fn list_hits(subject: &Subject, section: Section, kind: Kind, hits: u64, patterns: usize) {
    for_systems(subject, section, System::can_locate, |system| {
        let Some(cell) = subject.grid()?.nearest(20, hits, patterns) else {
            return Ok(Row::noting(format!("no pattern has about {hits} hits")));
        };
        let queries = &cell.queries[..patterns.min(cell.queries.len())];
        let sets: Vec<_> = queries.chunks(queries.len().div_ceil(SETS)).collect();
        Ok(time_sets(subject, system, kind, &sets)?.with("length", cell.length as f64))
    });
}

/// A row has the figures of each cell, as in `20x100.reads`.
pub fn grid(subject: &Subject) {
    subject.record(Section::Grid, "text", || {
        let grid = subject.grid()?;
        let mut is_used = [false; 256];
        subject.text.iter().for_each(|&byte| is_used[usize::from(byte)] = true);
        let mut row = Row::default()
            .with("longest_repeat", grid.longest_repeat as f64)
            .with("alphabet", is_used.iter().filter(|&&is_used| is_used).count() as f64);
        for cell in &grid.cells {
            row.set(cell_name(cell.length, cell.frequency), cell.queries.len() as f64);
        }
        Ok(row)
    });
    let left_out = [System::Floor, System::Ripgrep];
    let measure = |system: System| {
        let mut row = Row::default();
        for cell in subject.grid()?.cells.iter().filter(|cell| !cell.queries.is_empty()) {
            if system.profile().is_some() || TIMED_CELLS.contains(&(cell.length, cell.frequency)) {
                let name = cell_name(cell.length, cell.frequency);
                let figures = time_sets(subject, system, Kind::Count, &[&cell.queries])?.figures;
                row.figures.extend(figures.into_iter().map(|(k, v)| (format!("{name}.{k}"), v)));
            }
        }
        Ok(row)
    };
    for_systems(subject, Section::Grid, |system| !left_out.contains(&system), measure);
}
