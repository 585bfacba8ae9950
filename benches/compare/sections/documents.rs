//! JSON Lines, and millions of one-line documents.

use super::made::{build_and_check, made_bytes, repeated};
use crate::child::Layout;
use crate::queries::{Query, SET_SIZE, random_substrings, with_counts};
use crate::report::layouts::cases;
use crate::report::table::whole;
use crate::results::Saved;
use crate::rosa;
use crate::section::{Section, Takes};
use crate::subject::Subject;

pub const SECTION: Section = Section {
    name: "documents",
    title: "Many documents",
    method: "Builds in the `balanced` profile of the start of the file, as JSON Lines records of \
        4,000 bytes, and cut into lines of 20 bytes.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const DOCUMENTS: [&str; 4] =
    ["Text, raw", "The same as JSON Lines", "Lines, as one document", "A document a line"];

/// Queries that do not reach across a `separator`, and so count alike in either form of a text.
fn queries_within(text: &[u8], separator: u8) -> Vec<Query> {
    let mut patterns = random_substrings(text, 10, SET_SIZE);
    patterns.retain(|pattern| !pattern.contains(&separator));
    with_counts(text, &patterns)
}

fn measure(subject: &Subject) {
    const RECORD_BYTES: usize = 4000;
    const LINE_BYTES: usize = 20;
    let length = made_bytes(subject);
    let record = |title, file, queries: &[Query]| {
        let options = rosa::one_shard(length);
        subject.record("documents", title, || build_and_check(subject, file, options, queries));
    };

    let start = &subject.text()[..length.min(subject.text().len())];
    let records: Vec<_> = start.chunks(RECORD_BYTES).map(String::from_utf8_lossy).collect();
    // No UTF-8 text has this byte.
    let raw = records.iter().map(|text| text.as_bytes()).collect::<Vec<_>>().join(&0xFF);
    let as_json = |(id, text)| serde_json::json!({ "id": id, "text": text }).to_string() + "\n";
    let json: String = records.iter().enumerate().map(as_json).collect();
    let queries = queries_within(&raw, 0xFF);
    record(DOCUMENTS[0], (Layout::Raw, &raw), &queries);
    record(DOCUMENTS[1], (Layout::JsonLines, json.as_bytes()), &queries);

    let mut lines = repeated(start, length);
    for line in lines.chunks_mut(LINE_BYTES) {
        line.iter_mut().filter(|byte| !byte.is_ascii_graphic()).for_each(|byte| *byte = b' ');
        line[line.len() - 1] = b'\n';
    }
    let queries = queries_within(&lines, b'\n');
    record(DOCUMENTS[2], (Layout::Raw, &lines), &queries);
    record(DOCUMENTS[3], (Layout::Lines, &lines), &queries);
}

fn report(all: &[Saved]) -> String {
    let titles = "Documents|Memory, bytes|Names on disk, bytes";
    cases(all, ("documents", &DOCUMENTS), titles, |_, row| {
        ["documents", "memory_bytes", "disk.names"].map(|figure| whole(row.get(figure))).into()
    })
}
