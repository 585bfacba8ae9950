//! Every query and every change, through every interface, on a small and on a large index.

mod changes;
mod interfaces;
mod queries;
mod records;

use std::time::Instant;

use anyhow::{Result, ensure};
use rosa_index::Index;

use self::changes::{CHANGES, Change, Scene};
use self::interfaces::{Python, Server, command};
use self::queries::{QUERIES, Query, Takes as Asks};
use self::records::Records;
use crate::latency::percentile;
use crate::machine;
use crate::report::table::{Table, rounded, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "width",
    title: "Every job through every interface",
    method: "The folder's text files become JSON Lines records, up to 1 MB and up to 256 MiB. Each query \
        asks a cached index about a word with at most ten hits, and about a frequent one. Its time is \
        the median of up to 21 runs. The command's includes starting and opening the index, and the \
        server's is that of all its pages over loopback. *Scan* finds the same answer by reading \
        the records in memory on one thread. A change is timed once.",
    takes: Takes::Folders,
    by_default: false,
    measure,
    report,
};

const SIZES: [(&str, usize); 2] = [("1 MB", 1_000_000), ("256 MiB", 256 << 20)];
const PROFILES: [System; 2] = [System::Balanced, System::Tiny];
const INTERFACES: [&str; 4] = ["Rust", "Command", "Python", "Server"];
const MOST_RUNS: usize = 21;
/// No further run of a query starts once its runs have taken this many seconds.
const ENOUGH_SECONDS: f64 = 0.1;

/// The seconds that a job took, and the number that sums up its answer.
type Timed = (f64, u64);

fn timed(work: impl FnOnce() -> Result<u64>) -> Result<Timed> {
    let start = Instant::now();
    work().map(|answer| (start.elapsed().as_secs_f64(), answer))
}

fn measure(subject: &Subject) {
    for (size, bytes) in SIZES {
        for system in PROFILES.into_iter().filter(|it| subject.options.systems().contains(it)) {
            let case = format!("{size}|{}", system.word());
            subject.record("width", &case, || measure_case(subject, &case, bytes, system));
        }
    }
}

fn measure_case(subject: &Subject, case: &str, bytes: usize, system: System) -> Result<Row> {
    let records = Records::from_folder(subject.path, bytes)?;
    let folder = subject.kept_folder(&format!("width-{bytes}-{}", system.word()), |folder| {
        (CHANGES[0].rust)(&Scene::create(folder, &records, system)?)
    })?;
    let location = folder.join(changes::INDEX);
    machine::warm(&location)?;
    let index = Index::open(&location)?;
    let mut python = Python::start(&subject.options.python)?;
    python.run("len(index := rosa.Index(INDEX))", &[("INDEX", &location.to_string_lossy())])?;
    let mut server = Server::start(&subject.options.command, &location)?;

    for query in QUERIES {
        for (kind, pattern) in patterns(query, &records) {
            subject.record("width", &format!("{case}|{}|{kind}", query.name), || {
                let (scan, expected) = timed(|| Ok((query.scan)(&records, pattern)))?;
                let names = [("INDEX", &*location.to_string_lossy()), ("PATTERN", pattern)];
                let runs: [&mut dyn FnMut() -> Result<Timed>; 4] = [
                    &mut || timed(|| (query.rust)(&index, pattern)),
                    &mut || command(&subject.options.command, query.command, &names),
                    &mut || python.run(query.python, &names),
                    &mut || server.ask(query.server, pattern),
                ];
                let mut row = Row::default().with("Scan", scan).with("answer", expected as f64);
                let offered = INTERFACES.len() - usize::from(query.server.is_none());
                for (interface, run) in INTERFACES.into_iter().zip(runs).take(offered) {
                    row.set(interface, median(run, expected, interface)?);
                }
                Ok(row)
            });
        }
    }

    // Each interface makes all the changes in turn, to an index of its own.
    let scratch = [subject.scratch()?, subject.scratch()?, subject.scratch()?];
    let scenes = scratch.iter().map(|folder| Scene::create(folder.path(), &records, system));
    let scenes = scenes.collect::<Result<Vec<_>>>()?;
    for change in CHANGES {
        subject.record("width", &format!("{case}|{}|", change.name), || {
            time_change(subject, change, &scenes, &mut python)
        });
    }
    Ok(Row::default().with("text_bytes", records.text_bytes() as f64))
}

fn patterns<'a>(query: &Query, records: &'a Records) -> Vec<(&'static str, &'a str)> {
    match query.takes {
        Asks::Word => vec![("rare", &records.rare), ("frequent", &records.frequent)],
        Asks::Passage => vec![("", &records.passage)],
        Asks::Nothing => vec![("", "")],
    }
}

fn median(
    run: &mut dyn FnMut() -> Result<Timed>,
    expected: u64,
    interface: &str,
) -> Result<Option<f64>> {
    let mut times = Vec::new();
    while times.len() < MOST_RUNS && times.iter().sum::<f64>() < ENOUGH_SECONDS {
        let (seconds, answer) = run()?;
        ensure!(answer == expected, "{interface} gave {answer}, and a scan gave {expected}");
        times.push(seconds);
    }
    Ok(percentile(times, 50))
}

fn time_change(
    subject: &Subject,
    change: &Change,
    scenes: &[Scene],
    python: &mut Python,
) -> Result<Row> {
    let mut row = Row::default();
    for (interface, scene) in INTERFACES.into_iter().zip(scenes) {
        scene.write_note(change.note)?;
        let names = scene.names();
        let (seconds, _) = match interface {
            "Rust" => timed(|| (change.rust)(scene).map(|()| 0)),
            "Command" => command(&subject.options.command, (change.command, |_| Ok(0)), &names),
            _ => python.run(&format!("({}, 0)[1]", change.python), &names),
        }?;
        scene.check(change)?;
        row.set(interface, seconds);
    }
    Ok(row)
}

fn report(all: &[Saved]) -> String {
    let mut text = String::new();
    for (saved, (size, _)) in all.iter().flat_map(|saved| SIZES.map(|size| (saved, size))) {
        let mut table = Table::new("Job|Pattern|Profile", "Answer|Rust|Command|Python|Server|Scan");
        let jobs = QUERIES.iter().map(|it| it.name).chain(CHANGES.iter().map(|it| it.name));
        for (job, kind) in jobs.flat_map(|job| ["rare", "frequent", ""].map(|kind| (job, kind))) {
            for profile in PROFILES.map(System::word) {
                let name = format!("{size}|{profile}|{job}|{kind}");
                let Some(row) = saved.row("width", &name) else { continue };
                let millis = |figure| rounded(row.get(figure).map(|seconds| seconds * 1e3));
                let times = INTERFACES.into_iter().chain(["Scan"]).map(millis);
                let figures = [whole(row.get("answer"))].into_iter().chain(times);
                table.add(&[&row.titled(job), kind, &profile], figures);
            }
        }
        text += &table.render(&format!("Milliseconds, on {size} of {}:", saved.name));
    }
    text
}
