//! Cached counts through the command, beside a binary search that pays for no process.

use std::time::Instant;

use anyhow::Result;

use crate::latency::{check_counts, percentile};
use crate::report::layouts::by_system;
use crate::report::table::{fixed, micros};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;
use crate::{machine, rosa};

pub const SECTION: Section = Section {
    name: "command",
    title: "Count, through the command",
    method: "`rosa count -f --threads 1` counts 100,000 random substrings of 20 bytes in a cached \
        index. Its time is that of the whole process, with reading the patterns and printing. The \
        plain suffix array is already mapped, and only its loop is timed. The two take seven turns, \
        and each figure is the median.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const TURNS: usize = 7;

fn measure(subject: &Subject) {
    let has_profile = |system: System| system.profile().is_some();
    subject.record_systems("command", has_profile, |system| time(subject, system));
}

fn time(subject: &Subject, system: System) -> Result<Row> {
    let (queries, folder) = (subject.random_queries()?, subject.index(system)?);
    let array = subject.whole_suffix_array()?;
    machine::warm(&folder)?;
    let (mut ours, mut plain) = (Vec::new(), Vec::new());
    for _ in 0..TURNS {
        ours.push(rosa::time_command_counts(&subject.options.command, &folder, queries)?);
        let start = Instant::now();
        let counts: Vec<u64> =
            queries.iter().map(|query| array.find(&query.pattern).len() as u64).collect();
        plain.push(start.elapsed().as_secs_f64() / queries.len() as f64);
        check_counts(queries, counts.into_iter())?;
    }
    Ok(Row::default().with("ours", percentile(ours, 50)).with("plain", percentile(plain, 50)))
}

fn report(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        [micros(row.get("ours")), micros(row.get("plain")), fixed(row.ratio("ours", "plain"), 2)]
    };
    by_system(all, "command", "The command|Plain suffix array|Ratio", figures)
        .render("Microseconds a query:")
}
