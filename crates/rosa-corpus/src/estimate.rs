//! Estimates the amount of text by reading a sample of it.

use crate::{layout::Layout, options::Options, reader::Reader, sink::Sink, source::Source};
use std::collections::BTreeMap;

const SAMPLED_FILES: usize = 8;
/// Well above what a decompressor reads ahead, which would skew the ratio.
const SAMPLE_INPUT_BYTES: u64 = 2 << 20;
/// Bounds the work on input that is very highly compressed.
const SAMPLE_TEXT_BYTES: u64 = 32 << 20;

/// About how much text there is, and how much of it is FASTA or FASTQ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Amount {
    pub text_bytes: f64,
    pub sequence_bytes: f64,
}

impl Amount {
    fn add(&mut self, other: Self, times: f64) {
        self.text_bytes += other.text_bytes * times;
        self.sequence_bytes += other.sequence_bytes * times;
    }
}

/// Pipes count for nothing.
pub(crate) fn amount(sources: &[Source], options: &Options) -> Amount {
    let mut kinds = BTreeMap::<_, Vec<&Source>>::new();
    for source in sources.iter().filter(|source| source.size().is_some()) {
        kinds.entry((source.layout, source.compressed)).or_default().push(source);
    }
    let size = |source: &&Source| source.size().unwrap_or_default() as f64;
    let mut total = Amount::default();
    for (kind, mut sources) in kinds {
        let all: f64 = sources.iter().map(size).sum();
        if kind == (Layout::Plain, false) {
            total.text_bytes += all;
            continue;
        }
        // Largest first, so that the file which matters most is always in the sample.
        sources.sort_by_key(|source| std::cmp::Reverse(source.size()));
        let (mut sampled, mut text) = (0.0, Amount::default());
        for source in sources.iter().step_by(sources.len().div_ceil(SAMPLED_FILES)) {
            sampled += size(source);
            text.add(per_input_byte(source, options), size(source));
        }
        total.add(text, if sampled > 0.0 { all / sampled } else { 0.0 });
    }
    total
}

fn per_input_byte(source: &Source, options: &Options) -> Amount {
    let mut sample = Sample::default();
    // A fault only ends the sample. The real reading reports it.
    let _ = Reader::new(options).read(source, &mut sample);
    let input = sample.input as f64;
    match sample.input {
        0 => Amount { text_bytes: 1.0, sequence_bytes: 0.0 },
        _ => Amount {
            text_bytes: sample.text as f64 / input,
            sequence_bytes: sample.sequences as f64 / input,
        },
    }
}

#[derive(Default)]
struct Sample {
    input: u64,
    text: u64,
    sequences: u64,
    is_in_sequences: bool,
}

struct Enough;

impl Sink for Sample {
    type Error = Enough;

    fn begin(&mut self, _: &[u8]) -> Result<(), Enough> {
        Ok(())
    }

    fn start_file(&mut self, _file: &[u8], layout: Layout) -> Result<(), Enough> {
        self.is_in_sequences = layout.is_sequences();
        Ok(())
    }

    fn ids(&mut self, ids: &[u32]) -> Result<(), Enough> {
        self.text += crate::ids::ID_BYTES * ids.len() as u64;
        self.write(&[])
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Enough> {
        self.text += bytes.len() as u64;
        self.sequences += if self.is_in_sequences { bytes.len() as u64 } else { 0 };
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
