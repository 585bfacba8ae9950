//! Many hits through the command, in each profile, beside `balanced`.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::latency::percentile;
use crate::queries::{Query, random_substrings, with_counts};
use crate::report::layouts::by_system;
use crate::report::table::{fixed, micros};
use crate::results::{Row, Saved, read_json, write_json};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;
use crate::{machine, rosa};

pub const SECTION: Section = Section {
    name: "listing",
    title: "Locate, through the command",
    method: "`rosa locate -f --threads 1` prints the hits of 100 random substrings of 6 to 20 bytes, \
        each of which has 300 to 3,000, from a cached index. The time is that of the whole process. \
        The profile and `balanced` take three turns, and each figure is the median.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const TURNS: usize = 3;
const PATTERNS: usize = 100;
const FILE: &str = "queries.json";

fn measure(subject: &Subject) {
    let is_slower = |system| matches!(system, System::Small | System::Tiny);
    subject.record_systems(SECTION.name, is_slower, |system| time(subject, system));
}

fn frequent_patterns(text: &[u8]) -> Vec<Query> {
    let drawn = random_substrings(text, 20, 40 * PATTERNS).into_iter().zip((6..=20).cycle());
    let mut seen = BTreeSet::new();
    let cut = drawn.map(|(drawn, length)| &drawn[..length]).filter(|it| seen.insert(*it));
    let queries = with_counts(text, &cut.collect::<Vec<_>>()).into_iter();
    queries.filter(|query| (300..=3000).contains(&query.count)).take(PATTERNS).collect()
}

fn time(subject: &Subject, system: System) -> Result<Row> {
    let draw = |folder: &Path| write_json(&folder.join(FILE), &frequent_patterns(subject.text()));
    let kept = subject.kept_folder(SECTION.name, draw)?.join(FILE);
    let queries: Vec<Query> = read_json(&kept)?.unwrap_or_default();
    let hits: u64 = queries.iter().map(|query| query.count).sum();
    if hits == 0 {
        return Ok(Row::noting("no pattern has 300 to 3,000 hits"));
    }
    let folders = [subject.index(system)?, subject.index(System::Balanced)?];
    folders.iter().try_for_each(|folder| machine::warm(folder))?;
    let mut row = Row::default();
    for (mode, flags) in [("read", &[][..]), ("mapped", &["--map"])] {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..TURNS {
            let mut listed = Vec::new();
            for (folder, times) in folders.iter().zip(&mut times) {
                let (seconds, printed) = rosa::time_batch_command(
                    &subject.options.command,
                    "locate",
                    folder,
                    flags,
                    &queries,
                )?;
                times.push(seconds / hits as f64);
                listed.push(printed);
            }
            let is_right = listed[0] == listed[1] && listed[0].lines().count() as u64 == hits;
            ensure!(is_right, "the hits are wrong");
        }
        let [own, balanced] = times.map(|times| percentile(times, 50));
        row = row.with(mode, own).with(&format!("{mode}.balanced"), balanced);
    }
    Ok(row)
}

fn report(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        let of = |mode: &str| {
            [micros(row.get(mode)), fixed(row.ratio(mode, &format!("{mode}.balanced")), 0)]
        };
        [of("read"), of("mapped")].concat()
    };
    by_system(all, SECTION.name, "Time|Over `balanced`|With `--map`|Over `balanced`", figures)
        .render("Microseconds a hit:")
}
