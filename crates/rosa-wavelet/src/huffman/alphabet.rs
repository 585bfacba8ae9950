//! The symbols that occur, and the index of each among them.

use std::collections::HashMap;

/// Symbols below this are counted in an array, and the rest in a map.
const COUNTED_DIRECTLY: u32 = 1 << 16;
const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct Alphabet {
    /// Strictly rising.
    symbols: Box<[u32]>,
    /// The index of each small symbol. Larger ones are found by binary search.
    table: Box<[u32]>,
}

impl Alphabet {
    pub(super) fn new(symbols: Box<[u32]>) -> Self {
        // Bytes always fit, and the table stays in proportion to the alphabet.
        let limit = 1024 + 4 * symbols.len();
        let small = &symbols[..symbols.partition_point(|&s| (s as usize) < limit)];
        let mut table = vec![ABSENT; small.last().map_or(0, |&s| s as usize + 1)];
        for (index, &symbol) in (0..).zip(small) {
            table[symbol as usize] = index;
        }
        let table = table.into();
        Self { symbols, table }
    }

    /// The alphabet of `sequence`, and how often each of its symbols occurs.
    pub(super) fn count(sequence: impl Iterator<Item = u32>) -> (Self, Vec<u64>) {
        let (mut small, mut large) = (Vec::new(), HashMap::new());
        for symbol in sequence {
            if symbol < COUNTED_DIRECTLY {
                if symbol as usize >= small.len() {
                    small.resize(symbol as usize + 1, 0);
                }
                small[symbol as usize] += 1;
            } else {
                *large.entry(symbol).or_insert(0) += 1;
            }
        }
        let small = (0..).zip(small).filter(|&(_, count)| count > 0);
        let mut counts: Vec<(u32, u64)> = small.chain(large).collect();
        counts.sort_unstable();
        let (symbols, counts): (Vec<_>, _) = counts.into_iter().unzip();
        (Self::new(symbols.into()), counts)
    }

    #[inline]
    pub(super) fn symbols(&self) -> &[u32] {
        &self.symbols
    }

    #[inline]
    pub(super) fn index_of(&self, symbol: u32) -> Option<usize> {
        match self.table.get(symbol as usize) {
            Some(&index) => (index != ABSENT).then_some(index as usize),
            None => self.symbols.binary_search(&symbol).ok(),
        }
    }

    pub(super) fn heap_bytes(&self) -> u64 {
        (size_of_val(&*self.symbols) + size_of_val(&*self.table)) as u64
    }
}
