//! The stretches of a given text that also occur in the index.
//!
//! The end of the longest match never falls as its start moves right. So if a short probe that
//! ends where the next span must reach does not occur, no span starts at or before the probe.

use std::ops::Range;

use crate::reads::{Reads, run, together};
use crate::{Error, Index, PrefixMatch, Result};

/// The text is searched in this many stretches side by side, unless they would be too short.
const LANES: usize = 32;
const LEAST_LANE_BYTES: usize = 1024;
/// How much of the text is first compared at a span's start. Most spans end sooner.
const FIRST_COMPARISON_BYTES: usize = 256;

/// A stretch of a text that occurs in the index, and would not if it were longer at either end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The offset of its first byte in the text.
    pub start: u64,
    /// The offset just after its last byte.
    pub end: u64,
    /// How often it occurs in the index.
    pub count: u64,
}

/// What a text shares with the index.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The spans, in order. They may overlap, but none holds another.
    pub spans: Vec<Span>,
    /// The bytes of the text that lie in at least one span.
    pub covered_bytes: u64,
    /// The length of the text.
    pub text_bytes: u64,
    /// The ranges that were read from storage.
    pub reads: u64,
}

impl Overlap {
    /// The share of the text that is covered, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.covered_bytes as f64 / self.text_bytes.max(1) as f64
    }
}

impl Index {
    /// The maximal spans of `text` that occur in the index and have at least `min_length` bytes.
    ///
    /// Text with no such span takes about three reads for each `min_length` bytes.
    pub fn overlap(&self, text: impl AsRef<[u8]>, min_length: u64) -> Result<Overlap> {
        if min_length == 0 {
            return Err(Error::invalid("the minimum length must be at least 1"));
        }
        self.overlap_prepared(&self.folded(text.as_ref()), min_length)
    }

    fn overlap_prepared(&self, text: &[u8], min_length: u64) -> Result<Overlap> {
        let min_length = min_length.min(text.len() as u64 + 1) as usize;
        let lane_bytes = text.len().div_ceil(LANES).max(LEAST_LANE_BYTES);
        self.expect_questions((text.len() / min_length) as u64)?;
        let reads = self.reads(text.len() > lane_bytes || self.0.shards.len() > 1);
        let finder = SpanFinder { index: self, text, min_length, reads: &reads };
        let lanes = (0..text.len())
            .step_by(lane_bytes)
            .map(|start| finder.spans(start..start + lane_bytes));
        let spans = run(together(lanes))?.concat();
        let (mut covered_bytes, mut covered_end) = (0, 0);
        for span in &spans {
            covered_bytes += span.end.saturating_sub(span.start.max(covered_end));
            covered_end = covered_end.max(span.end);
        }
        Ok(Overlap { spans, covered_bytes, text_bytes: text.len() as u64, reads: reads.count() })
    }
}

struct SpanFinder<'a> {
    index: &'a Index,
    text: &'a [u8],
    min_length: usize,
    reads: &'a Reads,
}

impl SpanFinder<'_> {
    /// The spans that start within `starts`.
    async fn spans(&self, starts: Range<usize>) -> Result<Vec<Span>> {
        let (mut spans, mut start) = (Vec::new(), starts.start);
        // Where the longest match from an earlier start ends. A new span must end later.
        let mut reached = match start.checked_sub(1) {
            Some(before) => before + self.longest_at(before).await?.length as usize,
            None => 0,
        };
        while start < starts.end {
            let end = (start + self.min_length).max(reached + 1);
            if end > self.text.len() {
                break;
            }
            start = match self.first_start_reaching(start..end).await? {
                Ok(first) if first < starts.end => {
                    let PrefixMatch { length, count } = self.longest_at(first).await?;
                    if length >= self.min_length as u64 {
                        spans.push(Span { start: first as u64, end: first as u64 + length, count });
                    }
                    reached = reached.max(first + length as usize);
                    first + 1
                }
                Ok(_) => break,
                Err(ruled_out) => ruled_out + 1,
            };
        }
        Ok(spans)
    }

    /// The first start in `range` from which the text up to its end occurs. If the first probe
    /// fails there is no need to know, and the error is the last start that it rules out.
    async fn first_start_reaching(&self, range: Range<usize>) -> Result<Result<usize, usize>> {
        let occurs = async |start: usize| -> Result<bool> {
            Ok(self.index.count_prepared(&self.text[start..range.end], self.reads).await? > 0)
        };
        // Shorter probes skip further, but occur by chance more often.
        let mut step = (self.min_length * 2).div_ceil(5);
        let mut inside = range.end - step;
        if !occurs(inside).await? {
            return Ok(Err(inside));
        }
        let mut least = range.start;
        while least < inside {
            let probe = inside - step.min((inside - least).div_ceil(2));
            if occurs(probe).await? {
                (inside, step) = (probe, step.saturating_mul(2));
            } else {
                least = probe + 1;
            }
        }
        Ok(Ok(inside))
    }

    async fn longest_at(&self, start: usize) -> Result<PrefixMatch> {
        let rest = &self.text[start..];
        let mut compared = FIRST_COMPARISON_BYTES.min(rest.len());
        loop {
            let found = self.index.longest_prepared(&rest[..compared], self.reads).await?;
            if found.length < compared as u64 || compared == rest.len() {
                return Ok(found);
            }
            compared = compared.saturating_mul(8).min(rest.len());
        }
    }
}
