//! The `fm-index` crate, which lives in memory.

use std::time::Instant;

use anyhow::{Result, anyhow};
use fm_index::{FMIndexWithLocate, Match, MatchWithLocate, Search, SearchIndex, Text};

use crate::latency::{Engine, surroundings};
use crate::results::Row;
use crate::{machine, scan};

/// One position in 32 is kept.
const SAMPLING_LEVEL: usize = 5;

pub struct FmIndex {
    index: FMIndexWithLocate<u8>,
    text_bytes: usize,
    /// The bytes that occur, in order. A byte's code is its place here, plus one.
    alphabet: Vec<u8>,
    /// 0 for a byte that does not occur.
    codes: [u8; 256],
}

/// The crate reserves one of its 256 symbols.
pub fn can_index(text: &[u8]) -> bool {
    scan::alphabet(text).len() < 256
}

impl FmIndex {
    /// It cannot be saved, so it is built in this process, and its peak is what the process gains.
    pub fn build(text: &[u8]) -> Result<(Self, Row)> {
        // Its time and size follow the largest symbol, so it gets a dense alphabet.
        let (alphabet, mut codes) = (scan::alphabet(text), [0; 256]);
        alphabet.iter().zip(1..=u8::MAX).for_each(|(&byte, code)| codes[usize::from(byte)] = code);
        let (before, start) = (machine::reset_peak(), Instant::now());
        let coded: Vec<u8> = text.iter().map(|&byte| codes[usize::from(byte)]).chain([0]).collect();
        let ended = Text::with_max_character(coded, alphabet.len() as u8);
        let index = FMIndexWithLocate::new(&ended, SAMPLING_LEVEL).map_err(|e| anyhow!("{e:?}"))?;
        let row = Row::default()
            .with("seconds", start.elapsed().as_secs_f64())
            .with("peak_bytes", machine::peak_bytes().zip(before).map(|(peak, held)| peak - held))
            .with("total_bytes", index.heap_size() as f64)
            .with("memory_bytes", index.heap_size() as f64);
        Ok((Self { index, text_bytes: text.len(), alphabet, codes }, row))
    }

    /// `None` if the pattern has a byte that the text lacks.
    fn encode(&self, pattern: &[u8]) -> Option<Vec<u8>> {
        let coded: Vec<u8> = pattern.iter().map(|&byte| self.codes[usize::from(byte)]).collect();
        (!coded.contains(&0)).then_some(coded)
    }
}

impl Engine for FmIndex {
    fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(self.encode(pattern).map_or(0, |coded| self.index.search(coded).count() as u64))
    }

    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>> {
        let Some(coded) = self.encode(pattern) else { return Ok(Vec::new()) };
        let found = self.index.search(coded);
        let mut offsets: Vec<u64> = found.iter_matches().map(|hit| hit.locate() as u64).collect();
        offsets.sort_unstable();
        Ok(offsets)
    }

    fn context(&self, pattern: &[u8]) -> Result<Vec<(u64, Vec<u8>)>> {
        let Some(coded) = self.encode(pattern) else { return Ok(Vec::new()) };
        let (found, mut passages) = (self.index.search(coded), Vec::new());
        for hit in found.iter_matches() {
            let offset = hit.locate();
            let range = surroundings(offset as u64, pattern.len(), self.text_bytes);
            let mut passage: Vec<u8> =
                hit.iter_chars_backward().take(offset - range.start).collect();
            passage.reverse();
            passage.extend(hit.iter_chars_forward().take(range.end - offset));
            passage.iter_mut().for_each(|code| *code = self.alphabet[usize::from(*code) - 1]);
            passages.push((offset as u64, passage));
        }
        passages.sort_unstable();
        Ok(passages)
    }
}
