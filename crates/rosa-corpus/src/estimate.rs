//! Estimates the amount of text by reading a sample of it.

use crate::{Layout, Options, Reader, Sink, Source};
use std::collections::BTreeMap;

const SAMPLED_FILES: usize = 8;
/// Well above what a decompressor reads ahead, which would skew the ratio.
const SAMPLE_INPUT_BYTES: u64 = 2 << 20;
/// Bounds the work on input that is very highly compressed.
const SAMPLE_TEXT_BYTES: u64 = 32 << 20;

pub(crate) fn text_bytes(sources: &[Source], options: &Options) -> u64 {
    let mut kinds = BTreeMap::<_, Vec<&Source>>::new();
    for source in sources {
        kinds.entry((source.layout, source.compressed)).or_default().push(source);
    }
    let size = |source: &&Source| source.size().unwrap_or_default() as f64;
    let mut total = 0.0;
    for (kind, mut sources) in kinds {
        let all: f64 = sources.iter().map(size).sum();
        if kind == (Layout::Plain, false) {
            total += all;
            continue;
        }
        // Largest first, so that the file which matters most is always in the sample.
        sources.sort_by_key(|source| std::cmp::Reverse(source.size()));
        let (mut sampled, mut text) = (0.0, 0.0);
        for source in sources.iter().step_by(sources.len().div_ceil(SAMPLED_FILES)) {
            sampled += size(source);
            text += size(source) * text_per_input_byte(source, options);
        }
        total += if sampled > 0.0 { all * text / sampled } else { 0.0 };
    }
    total.round() as u64
}

fn text_per_input_byte(source: &Source, options: &Options) -> f64 {
    let mut sample = Sample::default();
    // A fault only ends the sample. The real reading reports it.
    let _ = Reader::new(options).read(source, &mut sample);
    if sample.input == 0 { 1.0 } else { sample.text as f64 / sample.input as f64 }
}

#[derive(Default)]
struct Sample {
    input: u64,
    text: u64,
}

struct Enough;

impl Sink for Sample {
    type Error = Enough;

    fn begin(&mut self, _: &[u8]) -> Result<(), Enough> {
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Enough> {
        self.text += bytes.len() as u64;
        if self.text < SAMPLE_TEXT_BYTES || self.input == 0 { Ok(()) } else { Err(Enough) }
    }

    fn progress(&mut self, input_bytes: u64) -> Result<(), Enough> {
        // Progress can run ahead of a long record's text, so that step is not counted.
        if self.input >= SAMPLE_INPUT_BYTES && self.text > 0 {
            return Err(Enough);
        }
        self.input = input_bytes;
        Ok(())
    }
}
