//! Very repetitive texts beside the start of the file.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::made::{build_and_check, made_bytes, repeated};
use crate::child::Layout;
use crate::queries::{random_substrings, with_counts};
use crate::report::layouts::cases;
use crate::report::table::{fixed, percent};
use crate::results::Saved;
use crate::rosa;
use crate::section::{Section, Takes};
use crate::subject::Subject;

pub const SECTION: Section = Section {
    name: "repeats",
    title: "Repetitive texts",
    method: "Builds in the `balanced` profile of very repetitive texts, beside as much from the start \
        of the file. The motif is `TTAGGG`, and the genome has one run of `N` in its middle.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const REPEATS: [&str; 5] =
    ["Ordinary text", "One byte", "Genome, 30% N", "A short motif", "One document 50 times"];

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

fn measure(subject: &Subject) {
    let length = made_bytes(subject).min(subject.text().len());
    for (at, title) in REPEATS.into_iter().enumerate() {
        subject.record("repeats", title, || {
            let text = match at {
                0 => subject.text()[..length].to_vec(),
                1 => vec![b'a'; length],
                2 => genome_with_gap(subject.options.genome.as_deref(), length)?,
                3 => repeated(b"TTAGGG", length),
                _ => repeated(&subject.text()[..length / 50], length),
            };
            // The longer patterns go below the least depth to which a directory is limited.
            let patterns = [20, 300].map(|bytes| random_substrings(&text, bytes, 100)).concat();
            let queries = with_counts(&text, &patterns);
            build_and_check(subject, (Layout::Raw, &text), rosa::one_shard(length), &queries)
        });
    }
}

fn report(all: &[Saved]) -> String {
    let titles = "Over ordinary text|Build peak over text|Directory|Size over text";
    cases(all, ("repeats", &REPEATS), titles, |saved, row| {
        let ordinary = saved.get("repeats", REPEATS[0], "seconds");
        vec![
            fixed(row.get("seconds").zip(ordinary).map(|(this, ordinary)| this / ordinary), 2),
            fixed(row.ratio("peak_bytes", "text_bytes"), 1),
            percent(row.ratio("directory_bytes", "text_bytes")),
            fixed(row.ratio("total_bytes", "text_bytes"), 2),
        ]
    })
}
