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
        plain suffix array is already mapped, and only its loop is timed. The command without \
        `--map`, with it, and the array take seven turns, and each figure is the median.",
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
    let (mut ours, mut mapped, mut plain) = (Vec::new(), Vec::new(), Vec::new());
    let command =
        |flags| rosa::time_command_counts(&subject.options.command, &folder, flags, queries);
    for _ in 0..TURNS {
        ours.push(command(&[])?);
        mapped.push(command(&["--map"])?);
        let start = Instant::now();
        let counts: Vec<u64> =
            queries.iter().map(|query| array.find(&query.pattern).len() as u64).collect();
        plain.push(start.elapsed().as_secs_f64() / queries.len() as f64);
        check_counts(queries, counts.into_iter())?;
    }
    let [ours, mapped, plain] = [ours, mapped, plain].map(|times| percentile(times, 50));
    Ok(Row::default().with("ours", ours).with("mapped", mapped).with("plain", plain))
}

fn report(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        let of = |figure| [micros(row.get(figure)), fixed(row.ratio(figure, "plain"), 2)];
        [micros(row.get("plain"))].into_iter().chain(of("ours")).chain(of("mapped"))
    };
    by_system(all, "command", "Plain suffix array|The command|Ratio|With `--map`|Ratio", figures)
        .render("Microseconds a query:")
}
