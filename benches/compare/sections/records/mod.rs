//! The time to check a test set against an index, record by record.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Result, ensure};
use fastrand::Rng;
use serde::Deserialize;

use super::loopback::Server;
use crate::child::time_command;
use crate::peers::infini_gram;
use crate::report::layouts::by_system;
use crate::report::table::rounded;
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;
use crate::{machine, queries};

pub const SECTION: Section = Section {
    name: "records",
    title: "Checking a test set",
    method: "10,000 records of 500 bytes are put together from runs of three words of the file, and \
        every tenth holds a passage of 100 bytes from it. RoSA's time is that of the whole process \
        `rosa overlap --report --json`, on a cached index, at the default least length of 50 bytes. \
        infini-gram is asked for the 50 bytes at each word, on one thread, and only its compiled \
        engine is timed. Each must find every passage. The remote index is served on loopback, \
        20 ms late for each request, and is asked about the first 1,000 records.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const RECORDS: usize = 10_000;
const REMOTE_RECORDS: usize = 1000;
const RECORD_BYTES: usize = 500;
const PASSAGE_BYTES: usize = 100;
const LEAST_BYTES: usize = 50;
const DELAY: Duration = Duration::from_millis(20);

struct Record {
    text: String,
    passage: Option<Range<usize>>,
}

/// Stretches of the text that are ASCII, so that they can be cut anywhere and written as JSON.
fn stretch<'a>(text: &'a [u8], length: usize, random: &mut Rng) -> Result<&'a str> {
    let draw = |_| &text[random.usize(..text.len() - length)..][..length];
    let found = (0..1000).map(draw).find(|stretch| stretch.is_ascii());
    Ok(str::from_utf8(found.ok_or_else(|| anyhow::anyhow!("the file has too little ASCII"))?)?)
}

fn records(text: &[u8], number: usize) -> Result<Vec<Record>> {
    let mut random = Rng::with_seed(16);
    let record = |place: usize| {
        let mut record = String::new();
        while record.len() < RECORD_BYTES {
            let words = stretch(text, 80, &mut random)?.split_whitespace().skip(1).take(3);
            record.extend(words.flat_map(|word| [word, " "]));
            ensure!(!record.is_empty(), "the file has no words");
        }
        record.truncate(RECORD_BYTES);
        let start = random.usize(..RECORD_BYTES - PASSAGE_BYTES);
        let passage = place.is_multiple_of(10).then_some(start..start + PASSAGE_BYTES);
        if let Some(passage) = passage.clone() {
            record.replace_range(passage, stretch(text, PASSAGE_BYTES, &mut random)?);
        }
        Ok(Record { text: record, passage })
    };
    (0..number).map(record).collect()
}

fn measure(subject: &Subject) {
    let takes_part = |system: System| {
        system.profile().is_some()
            || matches!(system, System::InfiniGram | System::InfiniGramNoPrefetch)
    };
    subject.record_systems("records", takes_part, |system| {
        let folder = subject.index(system.owner())?;
        machine::warm(&folder)?;
        match system.profile() {
            Some(_) => measure_rosa(subject, &folder, system == System::Balanced),
            None => measure_infini_gram(subject, &folder, system == System::InfiniGram),
        }
    });
}

fn measure_infini_gram(subject: &Subject, folder: &Path, prefetch: bool) -> Result<Row> {
    let records = records(subject.text(), RECORDS)?;
    let windows_of = |record: &'_ Record| -> Vec<Range<usize>> {
        let text = record.text.as_bytes();
        let starts_word = |&at: &usize| {
            text[..at].last().is_none_or(u8::is_ascii_whitespace) && !text[at].is_ascii_whitespace()
        };
        (0..=RECORD_BYTES - LEAST_BYTES)
            .filter(starts_word)
            .map(|at| at..at + LEAST_BYTES)
            .collect()
    };
    let windows = records.iter().flat_map(|record| {
        windows_of(record).into_iter().map(|window| &record.text.as_bytes()[window])
    });
    // The peer's counts are checked against these, so it finds each passage that has a window.
    let set = queries::with_counts(subject.text(), &windows.collect::<Vec<_>>());
    let pass =
        infini_gram::time(&subject.options.python, folder, prefetch, 1, &set, subject.text())?;
    Ok(Row::default().with("seconds", pass.seconds.iter().sum::<f64>()))
}

struct TestSet {
    records: Vec<Record>,
    file: PathBuf,
}

impl TestSet {
    fn write(subject: &Subject, number: usize, folder: &Path) -> Result<Self> {
        let (records, file) =
            (records(subject.text(), number)?, folder.join(format!("{number}.jsonl")));
        let line = |record: &Record| format!("{}\n", serde_json::json!({ "text": record.text }));
        fs::write(&file, records.iter().map(line).collect::<String>())?;
        Ok(Self { records, file })
    }

    fn command(&self, subject: &Subject, index: &OsStr) -> Command {
        let mut command = Command::new(&subject.options.command);
        command.arg("overlap").arg(index).arg(&self.file).args(["--report", "--json"]);
        command
    }

    /// Checks the report too: each passage is found, and each longest span is where it is said to be.
    fn seconds(&self, subject: &Subject, command: &mut Command) -> Result<f64> {
        #[derive(Deserialize)]
        struct Line {
            longest: usize,
            offset: Option<usize>,
        }
        let (seconds, printed) = time_command(command)?;
        let lines = serde_json::Deserializer::from_slice(&printed)
            .into_iter()
            .collect::<Result<Vec<Line>, _>>()?;
        ensure!(lines.len() == self.records.len(), "the report has {} lines", lines.len());
        for (number, (line, record)) in lines.iter().zip(&self.records).enumerate() {
            let least = record.passage.as_ref().map_or(0, Range::len);
            let source = &subject.text()[line.offset.unwrap_or(0)..][..line.longest];
            let is_shared = memchr::memmem::find(record.text.as_bytes(), source).is_some();
            ensure!(
                line.longest >= least && is_shared,
                "the report is wrong about record {number}"
            );
        }
        Ok(seconds)
    }
}

fn measure_rosa(subject: &Subject, index: &Path, is_default: bool) -> Result<Row> {
    let scratch = subject.scratch()?;
    let set = TestSet::write(subject, RECORDS, scratch.path())?;
    let command = || set.command(subject, index.as_os_str());
    let mut row = Row::default()
        .with("one_thread_seconds", set.seconds(subject, command().arg("--threads=1"))?)
        .with("seconds", set.seconds(subject, &mut command())?);
    if is_default {
        row.set("peak_bytes", peak_bytes(&mut command(), scratch.path())?);
        let large = TestSet::write(subject, 10 * RECORDS, scratch.path())?;
        let command = || large.command(subject, index.as_os_str());
        row.set("large_seconds", large.seconds(subject, &mut command())?);
        row.set("large_peak_bytes", peak_bytes(&mut command(), scratch.path())?);
        let (few, server) = (
            TestSet::write(subject, REMOTE_RECORDS, scratch.path())?,
            Server::start(index, DELAY)?,
        );
        let url = server.url();
        row.set("remote_seconds", few.seconds(subject, &mut few.command(subject, url.as_ref()))?);
    }
    Ok(row)
}

/// The peak that Linux last reported before the process ended.
fn peak_bytes(command: &mut Command, scratch: &Path) -> Result<Option<f64>> {
    let mut child =
        command.stdout(File::create(scratch.join("report"))?).stderr(Stdio::null()).spawn()?;
    let (status, mut peak) = (format!("/proc/{}/status", child.id()), None);
    while child.try_wait()?.is_none() {
        peak = machine::bytes_field(&status, "VmHWM").or(peak);
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok(peak)
}

fn report(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        let mebibytes = |name| row.get(name).map(|bytes| bytes / f64::from(1 << 20));
        let [seconds, one_thread, large, remote] =
            ["seconds", "one_thread_seconds", "large_seconds", "remote_seconds"]
                .map(|name| row.get(name));
        [seconds, one_thread, mebibytes("peak_bytes"), large, mebibytes("large_peak_bytes"), remote]
            .map(rounded)
    };
    let titles = "Seconds|On one thread|Peak MiB|100,000 records, s|Their peak MiB|1,000 remote, s";
    by_system(all, "records", titles, figures).render("")
}
