//! How often a command waits in turn for a distant server.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rosa_index::Profile;

use super::loopback::Server;
use crate::child::time_command;
use crate::queries::{Query, random_substrings, with_counts};
use crate::report::table::{Table, fixed};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;
use crate::{queries, rosa};

pub const SECTION: Section = Section {
    name: "rounds",
    title: "Rounds",
    method: "A server on loopback answers each request 100 ms late. Rounds are the time of a whole \
        command with `--preload never`, less that of opening the index, over 100 ms. Opening is \
        a count of one byte, less the rounds that this reports, of which `tiny` has none. Each \
        figure is the mean for 12 random substrings. Those of `search` have 20 bytes.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const DELAY: Duration = Duration::from_millis(100);
const PATTERNS: usize = 12;
const ROWS: [&str; 3] = ["balanced", "tiny", "tiny, gap 16"];

fn measure(subject: &Subject) {
    let [balanced, tiny, dense] = ROWS;
    let is_chosen = |system| subject.options.systems().contains(&system);
    for (name, system) in [(balanced, System::Balanced), (tiny, System::Tiny)] {
        if is_chosen(system) {
            subject.record(SECTION.name, name, || time(subject, &subject.index(system)?));
        }
    }
    if !is_chosen(System::Tiny) {
        return;
    }
    subject.record(SECTION.name, dense, || {
        let options = rosa::one_shard(subject.text().len()).profile(Profile::Tiny).sample_gap(16);
        let build = |folder: &Path| rosa::build(subject.path, folder, options).map(drop);
        time(subject, &subject.kept_folder("tiny-gap-16", build)?)
    });
}

fn time(subject: &Subject, index: &Path) -> Result<Row> {
    let server = Server::start(index, DELAY)?;
    let rounds = |name: &str, arguments: &[&str]| -> Result<(f64, String)> {
        let mut command = Command::new(&subject.options.command);
        command.env_clear().args([name, &server.url(), "--preload", "never"]).args(arguments);
        let (seconds, printed) = time_command(&mut command)?;
        Ok((seconds / DELAY.as_secs_f64(), String::from_utf8_lossy(&printed).into()))
    };
    let (taken, printed) =
        rounds("count", &["--json", "--hex", &queries::as_hex(&subject.text()[..1])])?;
    let answer: serde_json::Value = serde_json::from_str(&printed)?;
    let own = |figure: &str| answer[figure].as_f64().context("the count reports no cost");
    let opening = taken - own("rounds")?;
    let opening_requests = server.traffic().0 as f64 - own("reads")?;
    let mut row = rosa::with_sizes(Row::default(), index)?.with("opening", opening);
    for (figure, length) in [("count", 20), ("long", 300), ("search", 20)] {
        let (text, mut total) = (subject.text(), 0.0);
        for Query { pattern, count } in
            with_counts(text, &random_substrings(text, length, PATTERNS))
        {
            let hex = queries::as_hex(&pattern);
            let (taken, printed) = match figure {
                "search" => rounds("search", &["--hex", &hex, "--limit", "10", "--json"])?,
                _ => rounds("count", &["--hex", &hex])?,
            };
            let is_right = match figure {
                "search" => printed.lines().count() as u64 == count.min(10),
                _ => printed.trim() == count.to_string(),
            };
            ensure!(is_right, "a wrong answer for {hex}");
            total += taken - opening;
        }
        let requests = server.traffic().0 as f64 / PATTERNS as f64 - opening_requests;
        row =
            row.with(figure, total / PATTERNS as f64).with(&format!("{figure}.requests"), requests);
    }
    Ok(row)
}

fn report(all: &[Saved]) -> String {
    let titles = "Size|Opening|Count, 20 bytes|Its requests|300 bytes|Its requests|\
        `search --limit 10`|Its requests";
    let figures = [
        "opening",
        "count",
        "count.requests",
        "long",
        "long.requests",
        "search",
        "search.requests",
    ];
    let mut table = Table::new("File|Profile", titles);
    for saved in all {
        for (name, row) in
            ROWS.iter().filter_map(|name| Some((name, saved.row(SECTION.name, name)?)))
        {
            let size = fixed(row.ratio("total_bytes", "text_bytes"), 2);
            let figures = [size].into_iter().chain(figures.map(|it| fixed(row.get(it), 1)));
            table.add(&[&saved.name, &row.titled(name)], figures);
        }
    }
    table.render("")
}
