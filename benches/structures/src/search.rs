//! One step of backward search in a condensed BWT, as an index's directory makes it: a pair of
//! sparse ranks, a pair of wavelet ranks, and two sparse selects.

use crate::random::Random;
use crate::table::{Table, Workload};
use rosa_bits::{
    BitmBits, Bitvector, PlainBits, SparseBits, Store, SucdsBits, SucdsSparseBits, VersBits,
    VersSparseBits,
};
use rosa_wavelet::{SymbolSequence, WaveletTree};
use std::cell::Cell;

const ROWS: u64 = 1 << 28;
const STEPS: usize = 1 << 18;

struct Parts {
    kept_rows: Vec<u64>,
    symbols: Vec<u8>,
    bounds: Vec<u64>,
    /// How many symbols are smaller than each.
    smaller: [u64; 257],
}

type Steps = Workload<(u8, u64, u64), Option<(u64, u64)>>;

pub fn compare(table: &mut Table) {
    let random = &mut Random(1);
    let (mut kept_rows, mut bounds) = (random.clustered(), random.clustered());
    let count = kept_rows.len().min(bounds.len() - 1);
    kept_rows.truncate(count);
    bounds.truncate(count + 1);
    let symbols: Vec<u8> = (0..count).map(|_| random.any_magnitude(7) as u8).collect();
    let mut places = vec![Vec::new(); 256];
    symbols.iter().enumerate().for_each(|(at, &symbol)| places[usize::from(symbol)].push(at));
    let mut smaller = [0; 257];
    (0..256).for_each(|symbol| smaller[symbol + 1] = smaller[symbol] + places[symbol].len() as u64);

    // An interval starts at a kept row, holds up to 4,095 of them, and holds its symbol.
    let steps = Workload::new("step", STEPS, || {
        let first = random.below(count as u64 - 4096) as usize;
        let size = random.any_magnitude(12);
        let (end, symbol) = (first + size as usize, symbols[first + random.below(size) as usize]);
        let bound = |i| {
            let rank = places[usize::from(symbol)].partition_point(|&at| at < i);
            bounds[smaller[usize::from(symbol)] as usize + rank]
        };
        ((symbol, kept_rows[first], kept_rows[end]), Some((bound(first), bound(end))))
    });
    let parts = Parts { kept_rows, symbols, bounds, smaller };
    table.space_per("Bits a kept row", count as u64);
    run::<SparseBits, PlainBits>(table, "`SparseBits`, `PlainBits`", &parts, &steps);
    run::<SucdsSparseBits, PlainBits>(table, "`SucdsSparseBits`, `PlainBits`", &parts, &steps);
    run::<VersSparseBits, PlainBits>(table, "`VersSparseBits`, `PlainBits`", &parts, &steps);
    run::<SparseBits, SucdsBits>(table, "`SparseBits`, `SucdsBits`", &parts, &steps);
    run::<SparseBits, VersBits>(table, "`SparseBits`, `VersBits`", &parts, &steps);
    run::<SparseBits, BitmBits>(table, "`SparseBits`, `BitmBits`", &parts, &steps);
}

fn run<S: Bitvector, B: Bitvector>(table: &mut Table, name: &str, parts: &Parts, steps: &Steps) {
    let kept_rows = S::from_ones(ROWS, &parts.kept_rows).unwrap();
    let bounds = S::from_ones(ROWS, &parts.bounds).unwrap();
    let symbols = WaveletTree::<B>::new(&parts.symbols);
    let bytes = kept_rows.memory_bytes() + bounds.memory_bytes() + symbols.memory_bytes();

    // Always 0, but known only when a step ends, so the next must wait as it does in a search.
    let carried = Cell::new(0);
    table.row(name, || parts.smaller, |_| bytes).time(
        steps,
        move |smaller, (symbol, start, end)| {
            let (start, end) = kept_rows.rank1_pair(start + carried.get(), end + carried.get());
            let (first, last) = symbols.rank_pair(symbol.into(), start, end);
            let smaller = smaller[usize::from(symbol)];
            let (start, end) = (bounds.select1(smaller + first)?, bounds.select1(smaller + last)?);
            carried.set((start | end) / ROWS);
            Some((start, end))
        },
    );
}
