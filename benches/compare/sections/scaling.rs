//! A tenth of the file, all of it, and all of it within a memory budget.

use rosa_index::BuildOptions;

use super::made::{build_and_check, with_reads};
use crate::child::Layout;
use crate::queries::{SET_SIZE, random_substrings, with_counts};
use crate::report::layouts::cases;
use crate::report::table::{fixed, rounded, whole};
use crate::results::Saved;
use crate::rosa;
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "scaling",
    title: "Larger texts",
    method: "Builds in the `balanced` profile of a file's first tenth, all of it, and all of it \
        within a memory budget. Reads are summed over the shards.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const SCALES: [&str; 3] = ["First tenth", "All", "All, within a budget"];

fn measure(subject: &Subject) {
    let text = subject.text();
    subject.record("scaling", SCALES[0], || {
        let tenth = &text[..text.len() / 10];
        let queries = with_counts(tenth, &random_substrings(tenth, 20, SET_SIZE));
        build_and_check(subject, (Layout::Raw, tenth), rosa::one_shard(tenth.len()), &queries)
    });
    subject.record("scaling", SCALES[1], || {
        let row = subject.build(System::Balanced, true)?;
        with_reads(row, &subject.index(System::Balanced)?, subject.random_sets()?[0])
    });
    subject.record("scaling", SCALES[2], || {
        let default = (1 << text.len().ilog2()).max(128 << 20);
        let budget = subject.options.budget.map_or(default, |mib| mib.saturating_mul(1 << 20));
        let (queries, scratch) = (subject.random_sets()?[0], subject.scratch()?);
        let row = rosa::build(subject.path, scratch.path(), BuildOptions::new().memory(budget))?;
        with_reads(row.with("budget_bytes", budget as f64), scratch.path(), queries)
    });
}

fn report(all: &[Saved]) -> String {
    let titles = "ns a byte|Budget, MiB|Peak, MiB|Shards|Size over text|Reads a query";
    cases(all, ("scaling", &SCALES), titles, |_, row| {
        let mebibytes = |figure| whole(row.get(figure).map(|bytes| bytes / f64::from(1 << 20)));
        vec![
            rounded(row.ratio("seconds", "text_bytes").map(|seconds| seconds * 1e9)),
            mebibytes("budget_bytes"),
            mebibytes("peak_bytes"),
            whole(row.get("shards")),
            fixed(row.ratio("total_bytes", "text_bytes"), 2),
            fixed(row.get("reads"), 2),
        ]
    })
}
