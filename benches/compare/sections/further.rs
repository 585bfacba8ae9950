//! Builds of larger, more repetitive and more divided texts, all in the default profile.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rosa_index::{BuildOptions, Index};

use super::Section;
use crate::child::Layout;
use crate::machine::{self, Access};
use crate::queries::{Query, SET_SIZE, random_substrings, with_counts};
use crate::results::Row;
use crate::scan;
use crate::subject::Subject;
use crate::systems::{System, rosa};

pub const SCALES: [&str; 3] = ["First tenth", "All", "All, within a budget"];
pub const REPEATS: [&str; 5] =
    ["Ordinary text", "One byte", "Genome, 30% N", "A short motif", "One document 50 times"];
pub const DOCUMENTS: [&str; 4] =
    ["Text, raw", "The same as JSON Lines", "Lines, as one document", "A document a line"];

const OVERLAP_BYTES: usize = 10_000;
const OVERLAP_LENGTH: usize = 50;

/// Adds the reads a query, and checks the counts.
fn with_reads(row: Row, folder: &Path, queries: &[Query]) -> Result<Row> {
    Ok(row.with("reads", rosa::reads(&Index::open(folder)?, queries)? / queries.len() as f64))
}

/// Builds an index of a file that holds `content`, and removes both.
fn build_and_check(
    subject: &Subject,
    (layout, content): (Layout, &[u8]),
    options: BuildOptions,
    queries: &[Query],
) -> Result<Row> {
    let scratch = subject.scratch()?;
    let (input, folder) = (scratch.path().join("text"), scratch.path().join("index"));
    let mut file = fs::File::create(&input)?;
    std::io::Write::write_all(&mut file, content)?;
    file.sync_all()?;
    with_reads(rosa::build_as(layout, &input, &folder, options)?, &folder, queries)
}

pub fn scaling(subject: &Subject) {
    let text = &subject.text[..];
    subject.record(Section::Scaling, SCALES[0], || {
        let tenth = &text[..text.len() / 10];
        let queries = with_counts(tenth, &random_substrings(tenth, 20, SET_SIZE));
        build_and_check(subject, (Layout::Raw, tenth), rosa::one_shard(tenth.len()), &queries)
    });
    subject.record(Section::Scaling, SCALES[1], || {
        let row = subject.build(System::Balanced, true)?;
        with_reads(row, &subject.index(System::Balanced)?, subject.random_sets()?[0])
    });
    subject.record(Section::Scaling, SCALES[2], || {
        let default = (1 << text.len().ilog2()).max(128 << 20);
        let budget = subject.options.budget.map_or(default, |mib| mib.saturating_mul(1 << 20));
        let (queries, scratch) = (subject.random_sets()?[0], subject.scratch()?);
        let row = rosa::build(subject.path, scratch.path(), BuildOptions::new().memory(budget))?;
        with_reads(row.with("budget_bytes", budget as f64), scratch.path(), queries)
    });
}

fn made_bytes(subject: &Subject) -> usize {
    usize::from(subject.options.made_size) * 1_000_000
}

fn repeated(unit: &[u8], length: usize) -> Vec<u8> {
    let mut text = unit.repeat(length.div_ceil(unit.len()));
    text.truncate(length);
    text
}

fn genome_with_gap(source: Option<&Path>, length: usize) -> Result<Vec<u8>> {
    let (gap, mut random) = (length * 3 / 10, fastrand::Rng::with_seed(0));
    let mut bases = match source {
        Some(path) => fs::read(path).with_context(|| path.display().to_string())?,
        None => Vec::new(),
    };
    bases.resize_with(length - gap, || b"ACGT"[random.usize(..4)]);
    let (before, after) = bases.split_at(bases.len() / 2);
    Ok([before, &vec![b'N'; gap], after].concat())
}

pub fn repeats(subject: &Subject) {
    let length = made_bytes(subject).min(subject.text.len());
    for (at, title) in REPEATS.into_iter().enumerate() {
        subject.record(Section::Repeats, title, || {
            let text = match at {
                0 => subject.text[..length].to_vec(),
                1 => vec![b'a'; length],
                2 => genome_with_gap(subject.options.genome.as_deref(), length)?,
                3 => repeated(b"TTAGGG", length),
                _ => repeated(&subject.text[..length / 50], length),
            };
            // The longer patterns go below the least depth to which a directory is limited.
            let patterns = [20, 300].map(|bytes| random_substrings(&text, bytes, 100)).concat();
            let queries = with_counts(&text, &patterns);
            build_and_check(subject, (Layout::Raw, &text), rosa::one_shard(length), &queries)
        });
    }
}

/// Queries that do not reach across a `separator`, and so count alike in either form of a text.
fn queries_within(text: &[u8], separator: u8) -> Vec<Query> {
    let mut patterns = random_substrings(text, 10, SET_SIZE);
    patterns.retain(|pattern| !pattern.contains(&separator));
    with_counts(text, &patterns)
}

pub fn documents(subject: &Subject) {
    const RECORD_BYTES: usize = 4000;
    const LINE_BYTES: usize = 20;
    let length = made_bytes(subject);
    let record = |title, file, queries: &[Query]| {
        let options = rosa::one_shard(length);
        subject
            .record(Section::Documents, title, || build_and_check(subject, file, options, queries));
    };

    let start = &subject.text[..length.min(subject.text.len())];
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

pub fn overlap(subject: &Subject) {
    let Some(path) = &subject.options.probe else { return };
    subject.record(Section::Overlap, &crate::options::name_of(path), || {
        let other = machine::map(path, Access::Random)?;
        let length = OVERLAP_BYTES.min(other.len());
        let probe = &other[(other.len() - length) / 2..][..length];
        let index = Index::open(subject.index(System::Balanced)?)?;
        let overlap = index.overlap(probe, OVERLAP_LENGTH as u64)?;

        // A window of the least length occurs exactly if it lies within a span.
        let windows: Vec<&[u8]> = probe.windows(OVERLAP_LENGTH).collect();
        for (start, count) in (0..).zip(scan::count_each(&subject.text, &windows)) {
            let end = start + OVERLAP_LENGTH as u64;
            let in_span = overlap.spans.iter().any(|span| span.start <= start && end <= span.end);
            ensure!(in_span == (count > 0), "the spans are wrong at byte {start}");
        }
        for span in &overlap.spans {
            let pattern = &probe[span.start as usize..span.end as usize];
            let (finder, mut from, mut count) = (memchr::memmem::Finder::new(pattern), 0, 0);
            while let Some(offset) = finder.find(&subject.text[from..]) {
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
