//! Times queries one at a time, and checks each answer.

use std::time::Instant;

use anyhow::{Result, ensure};

use crate::queries::Query;
use crate::results::Row;

/// The bytes that a context query gives on each side of a hit.
pub const CONTEXT_BYTES: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Count,
    Locate,
    Context,
}

/// An index that answers in this process. Offsets come in rising order.
pub trait Engine {
    fn count(&self, pattern: &[u8]) -> Result<u64>;

    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>>;

    /// Each hit's offset, with the hit and the text around it.
    fn context(&self, pattern: &[u8]) -> Result<Vec<(u64, Vec<u8>)>>;
}

/// One set of queries, asked once.
#[derive(Debug, Default)]
pub struct Pass {
    pub seconds: Vec<f64>,
    /// The reads of the whole set.
    pub reads: Option<f64>,
}

impl From<Vec<f64>> for Pass {
    fn from(seconds: Vec<f64>) -> Self {
        Self { seconds, reads: None }
    }
}

/// Gives the time of each query. The clock stops before its answer is checked against `text`.
pub fn pass(engine: &dyn Engine, kind: Kind, set: &[Query], text: &[u8]) -> Result<Vec<f64>> {
    match kind {
        Kind::Count => time_each(set, |p| engine.count(p), |query, &count| count == query.count),
        Kind::Locate => time_each(
            set,
            |pattern| engine.locate(pattern),
            |query, offsets| are_all_hits(text, query, offsets),
        ),
        Kind::Context => time_each(
            set,
            |pattern| engine.context(pattern),
            |query, passages| {
                let offsets: Vec<u64> = passages.iter().map(|(offset, _)| *offset).collect();
                are_all_hits(text, query, &offsets)
                    && passages.iter().all(|(offset, passage)| {
                        text[surroundings(*offset, query.pattern.len(), text.len())] == *passage
                    })
            },
        ),
    }
}

/// Checks after the whole set, so that checking does not disturb the processor's caches.
fn time_each<T>(
    set: &[Query],
    ask: impl Fn(&[u8]) -> Result<T>,
    is_right: impl Fn(&Query, &T) -> bool,
) -> Result<Vec<f64>> {
    let (mut times, mut answers) = (Vec::with_capacity(set.len()), Vec::with_capacity(set.len()));
    for query in set {
        let start = Instant::now();
        let answer = std::hint::black_box(ask(&query.pattern)?);
        times.push(start.elapsed().as_secs_f64());
        answers.push(answer);
    }
    for (query, answer) in set.iter().zip(&answers) {
        ensure!(is_right(query, answer), "wrong answer for \"{}\"", query.pattern.escape_ascii());
    }
    Ok(times)
}

/// As many offsets as the pattern has hits, all different and all hits, are all its hits.
fn are_all_hits(text: &[u8], query: &Query, offsets: &[u64]) -> bool {
    let is_hit = |&at: &u64| text.get(at as usize..).is_some_and(|t| t.starts_with(&query.pattern));
    offsets.len() as u64 == query.count
        && offsets.is_sorted_by(|a, b| a < b)
        && offsets.iter().all(is_hit)
}

pub fn check_counts(set: &[Query], counts: impl ExactSizeIterator<Item = u64>) -> Result<()> {
    ensure!(counts.len() == set.len(), "{} answers to {} queries", counts.len(), set.len());
    for (Query { pattern, count: right }, count) in set.iter().zip(counts) {
        ensure!(
            count == *right,
            "counted \"{}\" {count} times, not {right}",
            pattern.escape_ascii()
        );
    }
    Ok(())
}

/// A hit with its context.
pub fn surroundings(offset: u64, length: usize, text_bytes: usize) -> std::ops::Range<usize> {
    let offset = offset as usize;
    offset.saturating_sub(CONTEXT_BYTES)..(offset + length + CONTEXT_BYTES).min(text_bytes)
}

/// The mean is the median of the sets' means. The percentiles are over all queries.
pub fn summarise(cold: &[Pass], cached: &[Pass]) -> Row {
    let queries =
        |passes: &[Pass]| passes.iter().map(|pass| pass.seconds.len() as f64).sum::<f64>();
    if queries(cached) == 0.0 {
        return Row::noting("no pattern suits it");
    }
    let reads: Option<f64> = cold.iter().map(|pass| pass.reads).sum();
    let mut row = Row::default().with("queries", queries(cached));
    row.set("reads", reads.map(|reads| reads / queries(cold)));
    for (state, passes) in [("cold", cold), ("cached", cached)] {
        let sets: Vec<&[f64]> = passes.iter().map(|pass| &pass.seconds[..]).collect();
        let means =
            sets.iter().filter(|times| !times.is_empty()).map(|times| mean(times)).collect();
        row.set(format!("{state}_mean"), percentile(means, 50));
        row.set(format!("{state}_median"), percentile(sets.concat(), 50));
        row.set(format!("{state}_p99"), percentile(sets.concat(), 99));
    }
    row
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// By nearest rank.
pub fn percentile(mut values: Vec<f64>, percent: usize) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get((values.len() * percent).div_ceil(100).checked_sub(1)?).copied()
}
