//! What the sections that list hits share.

use crate::latency::{Kind, summarise};
use crate::queries::SETS;
use crate::report::layouts::{TIME_TITLES, by_system, times};
use crate::report::table::whole;
use crate::results::{Row, Saved};
use crate::subject::Subject;
use crate::system::System;
use crate::timing;

/// Times `patterns` patterns that have about `hits` hits each.
pub fn measure(subject: &Subject, section: &str, kind: Kind, hits: u64, patterns: usize) {
    subject.record_systems(section, System::can_locate, |system| {
        let Some(cell) = subject.grid()?.nearest(20, hits, patterns) else {
            return Ok(Row::noting(format!("no pattern has about {hits} hits")));
        };
        let queries = &cell.queries[..patterns.min(cell.queries.len())];
        let sets: Vec<_> = queries.chunks(queries.len().div_ceil(SETS)).collect();
        let cold = timing::cold(subject, system, kind, &sets)?;
        let cached = timing::cached(subject, system, kind, &sets)?;
        Ok(summarise(&cold, &cached).with("length", cell.length as f64))
    });
}

pub fn report(all: &[Saved], section: &str) -> String {
    let figures = |row: &Row| {
        Vec::from_iter(times(row).chain(["queries", "length"].map(|f| whole(row.get(f)))))
    };
    let titles = format!("{TIME_TITLES}|Patterns|Length");
    by_system(all, section, &titles, figures).render("Microseconds a query:")
}
