//! Texts that a section makes, indexes once and removes.

use std::fs;
use std::path::Path;

use anyhow::Result;
use rosa_index::{BuildOptions, Index};

use crate::child::Layout;
use crate::queries::Query;
use crate::results::Row;
use crate::rosa;
use crate::subject::Subject;

/// Adds the reads a query, and checks the counts.
pub fn with_reads(row: Row, folder: &Path, queries: &[Query]) -> Result<Row> {
    Ok(row.with("reads", rosa::reads(&Index::open(folder)?, queries)? / queries.len() as f64))
}

/// Builds an index of a file that holds `content`, and removes both.
pub fn build_and_check(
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

pub fn made_bytes(subject: &Subject) -> usize {
    usize::from(subject.options.made_size) * 1_000_000
}

pub fn repeated(unit: &[u8], length: usize) -> Vec<u8> {
    let mut text = unit.repeat(length.div_ceil(unit.len()));
    text.truncate(length);
    text
}
