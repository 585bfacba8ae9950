//! Counts of every symbol before any place in a string, for the build alone.
//!
//! The build wants all the counts at once, which a table of sampled counts gives with one short
//! scan. A wavelet tree would take longer to make than all the scans together.

use std::io;

use rayon::prelude::*;
use rosa_suffix::{LargeBuffer, SplitByte, Symbol, Text};

/// Few enough symbols that the counts within a stretch fit 16 bits.
const STRETCH: usize = 1 << 16;

pub(super) struct Occurrences<'a, S> {
    text: &'a [S],
    split: Option<&'a SplitByte>,
    symbols: usize,
    sample_gap: usize,
    before_stretch: Vec<u64>,
    within_stretch: LargeBuffer<u16>,
}

impl<'a, S: Symbol> Occurrences<'a, S> {
    /// Takes a quarter of a byte for each of `text`, whose symbols are below `symbols`.
    pub fn new(text: Text<'a, S>, symbols: usize) -> io::Result<Self> {
        let (text, split, symbols) = (text.stored(), text.split(), symbols.max(1));
        let sample_gap = (8 * symbols).next_power_of_two().clamp(64, 2048);
        let mut within_stretch = LargeBuffer::zeroed((text.len() / sample_gap + 1) * symbols)?;
        let mut before_stretch = vec![0; (text.len() / STRETCH + 2) * symbols];
        let stretches = within_stretch.par_chunks_mut(STRETCH / sample_gap * symbols);
        let totals = before_stretch[symbols..].par_chunks_mut(symbols);
        stretches.zip(totals).enumerate().for_each(|(stretch, (samples, counts))| {
            for (number, sample) in samples.chunks_mut(symbols).enumerate() {
                sample.iter_mut().zip(&*counts).for_each(|(kept, &count)| *kept = count as u16);
                let start = stretch * STRETCH + number * sample_gap;
                tally(&text[start..(start + sample_gap).min(text.len())], counts);
            }
        });
        for entry in symbols..before_stretch.len() {
            before_stretch[entry] += before_stretch[entry - symbols];
        }
        Ok(Self { text, split, symbols, sample_gap, before_stretch, within_stretch })
    }

    /// Sets `counts[s]` to the number of times that `s` occurs before `end`.
    pub fn counts_before(&self, end: usize, counts: &mut [u64]) {
        let sample = end / self.sample_gap;
        let before = &self.before_stretch[end / STRETCH * self.symbols..];
        let within = &self.within_stretch[sample * self.symbols..];
        for ((count, &before), &within) in counts.iter_mut().zip(before).zip(within) {
            *count = before + u64::from(within);
        }
        tally(&self.text[sample * self.sample_gap..end], counts);
        if let Some(split) = self.split
            && let Some(from_split @ [_, _, ..]) = counts.get_mut(usize::from(split.byte())..)
        {
            // No byte is stored for the last symbol, so its entry is free to move down.
            from_split[1..].rotate_right(1);
            from_split[1] = from_split[0].min(split.raised_before(end) as u64);
            from_split[0] -= from_split[1];
        }
    }
}

fn tally<S: Symbol>(text: &[S], counts: &mut [u64]) {
    // A BWT is mostly runs, and one addition for a run avoids a chain of dependent ones.
    let (groups, rest) = text.as_chunks::<16>();
    for group in groups {
        if *group == [group[0]; 16] {
            counts[group[0].index()] += 16;
        } else {
            group.iter().for_each(|symbol| counts[symbol.index()] += 1);
        }
    }
    rest.iter().for_each(|symbol| counts[symbol.index()] += 1);
}
