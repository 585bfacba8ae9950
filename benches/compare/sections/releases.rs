//! This command beside that of another release.

use std::process::Command;

use crate::child::time_command;
use crate::machine;
use crate::queries::{SET_SIZE, SETS};
use crate::report::layouts::system_rows;
use crate::report::table::{Table, fixed, micros};
use crate::results::{Row, Saved};
use crate::rosa;
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "releases",
    title: "Beside another release",
    method: "Each command builds its own index, and counts random substrings of 20 bytes with `count \
        -f --threads 1`: 5,000 cold and 100,000 cached. A time is that of the whole process over \
        the patterns, and the best of three runs, in which the two commands take turns. Version \
        0.1.0 waits for each cold read, while later ones keep many in flight on their one thread.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const RUNS: usize = 3;
/// The profiles that every release has.
const PROFILES: [System; 3] = [System::Fast, System::Balanced, System::Small];

fn measure(subject: &Subject) {
    let Some(other) = &subject.options.other_command else { return };
    subject.record_systems(
        "releases",
        |system| PROFILES.contains(&system),
        |system| {
            let other_index =
                subject.kept_folder(&format!("other-{}", system.word()), |folder| {
                    let memory = rosa::one_shard_memory(subject.text().len()).to_string();
                    let mut build = Command::new(other);
                    build.arg("build").arg(subject.path).arg("--output").arg(folder);
                    build.args([
                        "--format",
                        "raw",
                        "--profile",
                        &system.word(),
                        "--memory",
                        &memory,
                    ]);
                    time_command(&mut build).map(drop)
                })?;
            let sides = [
                ("this", &subject.options.command, subject.index(system)?),
                ("other", other, other_index),
            ];
            let (all, mut row) = (subject.random_queries()?, Row::default());
            for (state, queries) in [("cold", &all[..SETS * SET_SIZE]), ("cached", all)] {
                for run in 0..RUNS {
                    for (side, command, index) in &sides {
                        match state {
                            "cold" => machine::evict(index)?,
                            _ if run == 0 => machine::warm(index)?,
                            _ => {}
                        }
                        let (figure, time) = (
                            format!("{side}.{state}"),
                            rosa::time_command_counts(command, index, &[], queries)?,
                        );
                        row.set(&figure, time.min(row.get(&figure).unwrap_or(time)));
                        row.set(format!("{side}.bytes"), machine::folder_bytes(index)? as f64);
                    }
                }
            }
            Ok(row)
        },
    );
}

fn report(all: &[Saved]) -> String {
    let titles = "Size over text|The other's|Cold, µs|The other's|Cached, µs|The other's";
    let mut table = Table::new("File|System", titles);
    for saved in all {
        for (system, row) in system_rows(saved, "releases") {
            let sizes =
                ["this.bytes", "other.bytes"].map(|size| fixed(saved.per_byte(row.get(size)), 3));
            let times = ["this.cold", "other.cold", "this.cached", "other.cached"];
            let figures = sizes.into_iter().chain(times.map(|time| micros(row.get(time))));
            table.add(&[&saved.name, &row.titled(system.title())], figures);
        }
    }
    table.render("")
}
