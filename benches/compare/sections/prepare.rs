//! Builds what the other sections need, so that they only measure.

use crate::results::Row;
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "prepare",
    title: "Make the missing indexes and query sets, and time nothing",
    method: "",
    takes: Takes::FilesAndFolders,
    by_default: false,
    measure,
    report: |_| String::new(),
};

fn measure(subject: &Subject) {
    let is_file = !subject.path.is_dir();
    // The FM-index cannot be saved.
    let has_files = |system: &System| {
        system.profile().is_some()
            || is_file && system.has_own_index() && *system != System::FmIndex
    };
    for system in subject.options.systems().into_iter().filter(has_files) {
        // A build records its own outcome, good or bad.
        let _ = subject.index(system);
    }
    if is_file {
        subject.record("prepare", "queries", || {
            subject.random_queries()?;
            subject.grid().map(|_| Row::default())
        });
    }
}
