//! Counts of random substrings.

use anyhow::Result;

use crate::latency::{Kind, percentile, summarise};
use crate::machine::{self, CAN_EVICT};
use crate::queries::{Query, SETS};
use crate::report::layouts::{TIME_TITLES, by_system, times};
use crate::report::table::{micros, rounded};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;
use crate::{rosa, timing};

pub const SECTION: Section = Section {
    name: "count",
    title: "Count",
    method: "Substrings of 20 bytes from random positions, one at a time on one thread. The cold \
        figures are of five sets of 1,000, each after an eviction. The cached ones are of \
        100,000, each asked once, with the whole index in the page cache; the peers in other \
        processes get the five sets. A *batch* asks for a whole set in one call. For the mapped \
        peers, *reads* are the page faults that waited for the disk.",
    takes: Takes::Files,
    by_default: true,
    measure,
    report,
};

fn measure(subject: &Subject) {
    subject.record_systems("count", |_| true, |system| time(subject, system));
}

fn time(subject: &Subject, system: System) -> Result<Row> {
    let (sets, all) = (subject.random_sets()?, subject.random_queries()?);
    let long_sets: Vec<_> = all.chunks(all.len() / SETS).collect();
    let is_in_process = system.can_locate() || system == System::Floor;
    let cold = timing::cold(subject, system, Kind::Count, &sets)?;
    let cached_sets = if is_in_process { &long_sets } else { &sets };
    let mut row = summarise(&cold, &timing::cached(subject, system, Kind::Count, cached_sets)?);
    if system.profile().is_some() {
        let folder = subject.index(system)?;
        row.set("cached_batch", rosa::time_batch(&folder, all)?);
        let cold_batch =
            |set: &&[Query]| machine::evict(&folder).and_then(|()| rosa::time_batch(&folder, set));
        let times = sets.iter().filter(|_| CAN_EVICT).map(cold_batch).collect::<Result<_>>()?;
        row.set("cold_batch", percentile(times, 50));
    }
    Ok(row)
}

fn report(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        let batches = ["cold_batch", "cached_batch"].map(|figure| micros(row.get(figure)));
        Vec::from_iter(times(row).chain(batches).chain([rounded(row.get("reads"))]))
    };
    let titles = format!("{TIME_TITLES}|Cold batch|Cached batch|Reads");
    by_system(all, "count", &titles, figures).render("Microseconds a query:")
}
