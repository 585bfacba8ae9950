//! One question from a new process, with the directory and without it.

use std::fs;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rosa_index::{OpenOptions, Preload};

use super::loopback::Server;
use crate::child::time_command;
use crate::latency::percentile;
use crate::machine;
use crate::peers::csearch;
use crate::report::layouts::system_rows;
use crate::report::table::{Table, fixed, rounded};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;

pub const SECTION: Section = Section {
    name: "first-answer",
    title: "One question",
    method: "`rosa count` of the pattern that `--pattern` gives, as a whole process on a cached index: \
        the median of 21 runs. The count is checked against a scan. csearch lists the lines that \
        hold the pattern. Memory is what `rosa info` reports. The bytes fetched are those of all \
        the answers of a web server on loopback, opening included.",
    takes: Takes::FilesAndFolders,
    by_default: false,
    measure,
    report,
};

const RUNS: usize = 21;

/// The pattern, and its count by a scan of the input.
pub(super) fn question<'a>(subject: &'a Subject) -> Result<(&'a str, u64)> {
    let pattern = subject.options.pattern.as_deref().context("this section needs --pattern")?;
    let count_in = |text: &[u8]| {
        let starts = memchr::memchr_iter(pattern.as_bytes()[0], text);
        starts.filter(|&start| text[start..].starts_with(pattern.as_bytes())).count() as u64
    };
    ensure!(!pattern.is_empty(), "--pattern is empty");
    let mut count = count_in(subject.text());
    if subject.path.is_dir() {
        for (file, _) in machine::files_under(subject.path)? {
            count += count_in(&fs::read(file)?);
        }
    }
    Ok((pattern, count))
}

fn median_time(command: &mut Command, check: impl Fn(&str) -> bool) -> Result<Option<f64>> {
    let mut times = Vec::new();
    // The first run brings all that is needed into the cache.
    for _ in 0..=RUNS {
        let (seconds, printed) = time_command(command)?;
        ensure!(check(&String::from_utf8_lossy(&printed)), "a wrong answer from {command:?}");
        times.push(seconds);
    }
    Ok(percentile(times.split_off(1), 50))
}

fn measure(subject: &Subject) {
    let asked = question(subject).map_err(|error| format!("{error:#}"));
    let asked = || asked.clone().map_err(anyhow::Error::msg);
    subject.record(SECTION.name, "csearch", || {
        if !csearch::is_installed() {
            return Ok(Row::noting(csearch::MISSING));
        }
        let (pattern, count) = asked()?;
        let folder =
            subject.kept_folder("csearch", |folder| csearch::build(subject.path, folder))?;
        let escape = |byte: u8| format!("\\x{byte:02x}");
        let mut search = csearch::command(&folder);
        search.arg(pattern.bytes().map(escape).collect::<String>());
        // It leaves out files that do not look like text.
        let is_plausible = |lines: &str| (1..=count).contains(&(lines.lines().count() as u64));
        Ok(Row::default().with("seconds", median_time(&mut search, is_plausible)?))
    });
    let measure = |system| {
        let ((pattern, count), index) = (asked()?, subject.index(system)?);
        let count_in = |location: &std::ffi::OsStr, preload: &str| {
            let mut command = Command::new(&subject.options.command);
            command.arg("count").arg(location).args(["--preload", preload, "--", pattern]);
            command
        };
        let is_right = |printed: &str| printed.trim() == count.to_string();
        let mut row = Row::default();
        for preload in ["auto", "always"] {
            row.set(preload, median_time(&mut count_in(index.as_ref(), preload), is_right)?);
        }
        let server = Server::start(&index, Duration::ZERO)?;
        let (_, printed) = time_command(count_in(server.url().as_ref(), "auto").env_clear())?;
        ensure!(is_right(&String::from_utf8_lossy(&printed)), "a wrong answer over HTTP");
        let (requests, fetched) = server.traffic();

        let unloaded = OpenOptions::new().preload(Preload::Never).cache_bytes(0).open(&index)?;
        let memory = OpenOptions::new().open(&index)?.info().memory_by_preload;
        for (name, value) in [
            ("requests", requests),
            ("fetched", fetched),
            ("reads", unloaded.count_many_with_reads(&[pattern])?[0].reads),
            ("memory_never", memory.never),
            ("memory_always", memory.always),
        ] {
            row.set(name, value as f64);
        }
        Ok(row)
    };
    subject.record_systems(SECTION.name, |system| system.profile().is_some(), measure);
}

fn report(all: &[Saved]) -> String {
    let titles = "Time, ms|With `always`|csearch|Reads|Memory, % of the text|With `always`|\
        Fetched, % of the text|Requests";
    let mut table = Table::new("Input|System", titles);
    for saved in all {
        let millis = |seconds: Option<f64>| rounded(seconds.map(|seconds| seconds * 1e3));
        for (system, row) in system_rows(saved, SECTION.name) {
            let share = |name| fixed(saved.per_byte(row.get(name)).map(|share| share * 100.0), 3);
            let figures = [
                millis(row.get("auto")),
                millis(row.get("always")),
                millis(saved.get(SECTION.name, "csearch", "seconds")),
                fixed(row.get("reads"), 0),
                share("memory_never"),
                share("memory_always"),
                share("fetched"),
                fixed(row.get("requests"), 0),
            ];
            table.add(&[&saved.name, &row.titled(system.title())], figures);
        }
    }
    table.render("")
}
