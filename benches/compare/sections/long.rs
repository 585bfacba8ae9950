//! Counts of long patterns.

use rosa_index::Index;

use crate::latency::{Kind, mean};
use crate::queries::{random_substrings, with_counts};
use crate::report::layouts::by_system;
use crate::report::table::{micros, rounded, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::{rosa, timing};

pub const SECTION: Section = Section {
    name: "long",
    title: "Count, of long patterns",
    method: "Twenty substrings of each length, from random positions, with the index cached.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const LENGTHS: [usize; 3] = [100, 10_000, 1_000_000];
const PATTERNS: usize = 20;

fn measure(subject: &Subject) {
    let text = subject.text();
    let lengths = LENGTHS.into_iter().filter(|&length| length <= text.len());
    let sets: Vec<_> = lengths
        .map(|length| with_counts(text, &random_substrings(text, length, PATTERNS)))
        .collect();
    let sets: Vec<_> = sets.iter().map(Vec::as_slice).collect();
    subject.record_systems(
        "long",
        |system| system.profile().is_some(),
        |system| {
            let passes = timing::cached(subject, system, Kind::Count, &sets)?;
            let (index, mut row) = (Index::open(subject.index(system)?)?, Row::default());
            for ((length, set), pass) in LENGTHS.iter().zip(&sets).zip(passes) {
                row.set(format!("{length}.mean"), mean(&pass.seconds));
                row.set(format!("{length}.reads"), rosa::reads(&index, set)? / PATTERNS as f64);
            }
            Ok(row)
        },
    );
}

fn report(all: &[Saved]) -> String {
    let titles = LENGTHS.map(|length| format!("{} bytes, µs|Reads", whole(Some(length as f64))));
    let figures = |row: &Row| {
        let of = |length, figure| row.get(&format!("{length}.{figure}"));
        LENGTHS.map(|length| [micros(of(length, "mean")), rounded(of(length, "reads"))]).concat()
    };
    by_system(all, "long", &titles.join("|"), figures).render("")
}
