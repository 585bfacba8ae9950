//! The `fm-index` crate, which lives in memory.

use std::time::Instant;

use anyhow::{Result, anyhow};
use fm_index::{FMIndexWithLocate, Match, MatchWithLocate, Search, SearchIndex, Text};

use super::Engine;
use crate::latency::surroundings;
use crate::machine;
use crate::results::Row;

/// One position in 32 is kept.
const SAMPLING_LEVEL: usize = 5;

pub struct FmIndex {
    index: FMIndexWithLocate<u8>,
    text_bytes: usize,
}

impl FmIndex {
    /// It cannot be saved, so it is built in this process, and its peak is what the process gains.
    pub fn build(text: &[u8]) -> Result<(Self, Row)> {
        let largest = text.iter().copied().max().unwrap_or(1);
        let (before, start) = (machine::reset_peak(), Instant::now());
        let ended = Text::with_max_character([text, &[0]].concat(), largest);
        let index = FMIndexWithLocate::new(&ended, SAMPLING_LEVEL).map_err(|e| anyhow!("{e:?}"))?;
        let row = Row::default()
            .with("seconds", start.elapsed().as_secs_f64())
            .with("peak_bytes", machine::peak_bytes().zip(before).map(|(peak, held)| peak - held))
            .with("total_bytes", index.heap_size() as f64)
            .with("memory_bytes", index.heap_size() as f64);
        Ok((Self { index, text_bytes: text.len() }, row))
    }
}

impl Engine for FmIndex {
    fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(self.index.search(pattern).count() as u64)
    }

    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>> {
        let found = self.index.search(pattern);
        let mut offsets: Vec<u64> = found.iter_matches().map(|hit| hit.locate() as u64).collect();
        offsets.sort_unstable();
        Ok(offsets)
    }

    fn context(&self, pattern: &[u8]) -> Result<Vec<(u64, Vec<u8>)>> {
        let (found, mut passages) = (self.index.search(pattern), Vec::new());
        for hit in found.iter_matches() {
            let offset = hit.locate();
            let range = surroundings(offset as u64, pattern.len(), self.text_bytes);
            let mut passage: Vec<u8> =
                hit.iter_chars_backward().take(offset - range.start).collect();
            passage.reverse();
            passage.extend(hit.iter_chars_forward().take(range.end - offset));
            passages.push((offset as u64, passage));
        }
        passages.sort_unstable();
        Ok(passages)
    }
}
