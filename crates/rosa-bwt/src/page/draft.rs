//! A page that lacks only its count fields, whose widths are known when its group is complete.

use rosa_bits::{BitWriter, bit_width};

use super::{matrix, samples};
use crate::error::require;
use crate::{Layout, Result};

pub(crate) struct Draft {
    /// How often each symbol occurs in the page.
    pub counts: Vec<u32>,
    first_places: Vec<u32>,
    rest: Vec<u8>,
}

impl Draft {
    /// Encodes `len` rows, given the symbol and the position of each.
    pub fn new(layout: &Layout, len: usize, row: impl Fn(usize) -> (u16, u64)) -> Result<Self> {
        let (mut symbols, mut sampled, mut last_position) = (vec![0; len], Vec::new(), 0);
        for (at, symbol) in symbols.iter_mut().enumerate() {
            let position;
            (*symbol, position) = row(at);
            last_position = last_position.max(position);
            sampled.extend(layout.sample_number(position).map(|number| (at as u32, number)));
        }
        require(last_position < layout.rows(), "a position is past the end of the text")?;
        let largest = symbols.iter().copied().max().unwrap_or(0);
        require(usize::from(largest) < layout.symbols(), "a symbol is outside the alphabet")?;

        let counts = count(&symbols, layout.symbols());
        let mut out = BitWriter::new();
        let first_places = matrix::write(&symbols, &counts, layout.symbol_width(), &mut out);
        samples::write(&sampled, len as u64, layout.sample_width(), &mut out);
        let mut rest = out.into_bytes();
        rest.shrink_to_fit();
        Ok(Self { counts, first_places, rest })
    }

    /// The whole page, given how often each symbol occurs in its group: before it, and in all.
    pub fn finish(self, before: &[u64], totals: &[u64]) -> Vec<u8> {
        let mut out = BitWriter::new();
        for ((before, &total), first_place) in before.iter().zip(totals).zip(self.first_places) {
            out.write_bits(before.wrapping_sub(first_place.into()), bit_width(total));
        }
        [out.into_bytes(), self.rest].concat()
    }
}

fn count(symbols: &[u16], alphabet: usize) -> Vec<u32> {
    // Four counters a symbol, so that a run is not one chain of dependent additions.
    let mut counters = vec![[0; 4]; alphabet];
    for (at, &symbol) in symbols.iter().enumerate() {
        counters[usize::from(symbol)][at % 4] += 1;
    }
    counters.iter().map(|counters| counters.iter().sum()).collect()
}
