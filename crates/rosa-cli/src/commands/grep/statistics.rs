//! What `--stats` counts and prints.

use std::time::Duration;

use rosa_index::Statistics;
use rosa_index::grep::Line;

use crate::output::{Size, counted, note};

#[derive(Default)]
pub struct Totals {
    pub documents: u64,
    pub lines: u64,
    /// `None` if they are not looked for.
    pub matches: Option<u64>,
    last_document: Option<u64>,
}

impl Totals {
    pub fn new(counts_matches: bool) -> Self {
        Self { matches: counts_matches.then_some(0), ..Self::default() }
    }

    pub fn add(&mut self, line: &Line) {
        if line.is_match && line.skipped == 0 {
            self.lines += 1;
            self.documents +=
                u64::from(self.last_document.replace(line.document) != Some(line.document));
        }
        if let Some(matches) = self.matches.as_mut().filter(|_| line.is_match) {
            *matches += line.new_matches().count() as u64;
        }
    }
}

pub fn answered_by(statistics: &Statistics) -> &'static str {
    match (statistics.indexed_shards, statistics.scanned_shards) {
        (_, 0) => "index",
        (0, _) => "scan",
        _ => "index and scan",
    }
}

pub fn print(totals: &Totals, statistics: &Statistics, elapsed: Duration) {
    if let Some(matches) = totals.matches {
        note(format_args!("{matches} {}", if matches == 1 { "match" } else { "matches" }));
    }
    note(counted(totals.lines, "matched line"));
    note(format_args!("{} contained matches", counted(totals.documents, "document")));
    if statistics.indexed_shards > 0 {
        let shards = counted(statistics.indexed_shards, "shard");
        let places = counted(statistics.candidates, "place");
        note(format_args!("answered by the index in {shards}, which gave {places} to check"));
    }
    for (literal, count) in &statistics.literals {
        let literal = crate::output::Escaped(literal);
        note(format_args!("  literal \"{literal}\": {}", counted(*count, "occurrence")));
    }
    if statistics.scanned_shards > 0 {
        let shards = counted(statistics.scanned_shards, "shard");
        note(format_args!("answered by a scan in {shards}, of {}", Size(statistics.scanned_bytes)));
    }
    note(format_args!("{:.6} seconds", elapsed.as_secs_f64()));
}
