//! The time to open an index.

use crate::child::Job;
use crate::latency::percentile;
use crate::report::layouts::by_system;
use crate::report::table::rounded;
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;

pub const SECTION: Section = Section {
    name: "open",
    title: "Opening",
    method: "The time to open a cached index, beside the least that it could take: reading the bytes \
        that stay in memory into a new buffer, and taking their CRC-32. Each is the median of 15 \
        new processes.",
    takes: Takes::FilesAndFolders,
    by_default: true,
    measure,
    report,
};

const OPENINGS: usize = 15;

fn measure(subject: &Subject) {
    let measure = |system| {
        let folder = subject.index(system)?;
        let jobs = [Job::Open(folder.clone()), Job::ReadResident(folder)];
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..OPENINGS {
            for (job, times) in jobs.iter().zip(&mut times) {
                times.extend(job.run()?.get("seconds"));
            }
        }
        let [opening, reading] = times.map(|times| percentile(times, 50));
        Ok(Row::default().with("opening", opening).with("reading", reading))
    };
    subject.record_systems("open", |system| system.profile().is_some(), measure);
}

fn report(all: &[Saved]) -> String {
    let figures = |row: &Row| {
        let [opening, reading] = ["opening", "reading"].map(|f| row.get(f).map(|s| s * 1e3));
        [opening, reading, row.ratio("opening", "reading")].map(rounded)
    };
    by_system(all, "open", "Open, ms|Read and checksum, ms|Ratio", figures).render("")
}
