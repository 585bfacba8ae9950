//! The reads to compare 10 KB of another file with this one.

use anyhow::ensure;
use rosa_index::{Index, OverlapOptions};

use crate::machine::{self, Access};
use crate::report::table::{Table, whole};
use crate::results::{Row, Saved};
use crate::scan;
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "overlap",
    title: "Overlap",
    method: "10 KB from the middle of another file, compared with the index at a minimum length of \
        50.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const OVERLAP_BYTES: usize = 10_000;
const OVERLAP_LENGTH: usize = 50;

fn measure(subject: &Subject) {
    let Some(path) = &subject.options.probe else { return };
    subject.record("overlap", &crate::options::name_of(path), || {
        let other = machine::map(path, Access::Random)?;
        let length = OVERLAP_BYTES.min(other.len());
        let probe = &other[(other.len() - length) / 2..][..length];
        let index = Index::open(subject.index(System::Balanced)?)?;
        let options = OverlapOptions::new().min_length(OVERLAP_LENGTH as u64).one_strand(true);
        let overlap = index.overlap_many(&[probe], &options.threads(1))?.remove(0);

        // A window of the least length occurs exactly if it lies within a span.
        let windows: Vec<&[u8]> = probe.windows(OVERLAP_LENGTH).collect();
        for (start, count) in (0..).zip(scan::count_each(subject.text(), &windows)) {
            let end = start + OVERLAP_LENGTH as u64;
            let in_span = overlap.spans.iter().any(|span| span.start <= start && end <= span.end);
            ensure!(in_span == (count > 0), "the spans are wrong at byte {start}");
        }
        for span in &overlap.spans {
            let pattern = &probe[span.start as usize..span.end as usize];
            let (finder, mut from, mut count) = (memchr::memmem::Finder::new(pattern), 0, 0);
            while let Some(offset) = finder.find(&subject.text()[from..]) {
                (from, count) = (from + offset + 1, count + 1);
            }
            ensure!(count == span.count, "the span at byte {} has a wrong count", span.start);
        }
        Ok(Row::default()
            .with("probe_bytes", length as f64)
            .with("spans", overlap.spans.len() as f64)
            .with("covered_bytes", overlap.covered_bytes as f64)
            .with("reads", overlap.reads as f64))
    });
}

fn report(all: &[Saved]) -> String {
    let mut table = Table::new("Index|Text from", "Bytes|Spans|Bytes covered|Reads");
    for saved in all {
        for (probe, row) in saved.rows("overlap") {
            let figures = ["probe_bytes", "spans", "covered_bytes", "reads"];
            table.add(&[&saved.name, &row.titled(probe)], figures.map(|f| whole(row.get(f))));
        }
    }
    table.render("")
}
