//! The queries of each structure, on made-up symbols of which a few are frequent and many are rare.
//!
//! `benches/structures` in the repository runs a real text and larger data, beside other crates.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use rosa_bits::PlainBits;
use rosa_wavelet::{QuadWavelet, SymbolSequence, WaveletMatrix, WaveletTree};
use std::time::Duration;

const LEN: u64 = 1 << 18;
const QUERIES: usize = 1 << 12;
/// The positions in a range.
const RANGE: u64 = 256;

fn symbols() -> Vec<u16> {
    let mut random = Rng::with_seed(1);
    (0..LEN).map(|_| random.u16(..1 << 12) >> random.u32(..12)).collect()
}

/// Times `query` on random positions, and symbols that are drawn from the sequence.
fn run(criterion: &mut Criterion, structure: &str, name: &str, query: impl Fn(u64, u16) -> u64) {
    let mut random = Rng::with_seed(2);
    let queries: Vec<(u64, u16)> = symbols()[..QUERIES]
        .iter()
        .map(|&symbol| (random.u64(..LEN - 2 * RANGE), symbol))
        .collect();
    let mut group = criterion.benchmark_group(structure);
    group.throughput(Throughput::Elements(QUERIES as u64)).bench_function(name, |bencher| {
        bencher.iter(|| queries.iter().map(|&(i, symbol)| query(i, symbol)).sum::<u64>());
    });
}

fn sequence<W: SymbolSequence<u16> + FromIterator<u16>>(criterion: &mut Criterion, name: &str) {
    let sequence = W::from_iter(symbols());
    for (i, symbol) in (0..).zip(symbols()).step_by(101) {
        assert_eq!(sequence.get(i), Some(symbol));
        assert_eq!(sequence.select(symbol, sequence.rank(symbol, i)), Some(i));
    }
    run(criterion, name, "get", |i, _| sequence.get(i).map_or(0, u64::from));
    run(criterion, name, "rank", |i, symbol| sequence.rank(symbol, i));
    run(criterion, name, "select", |i, symbol| sequence.select(symbol, i % 4).unwrap_or(0));
}

fn sequences(criterion: &mut Criterion) {
    sequence::<QuadWavelet<u16>>(criterion, "QuadWavelet");
    sequence::<WaveletTree<PlainBits, u16>>(criterion, "WaveletTree");
    sequence::<WaveletMatrix<u16>>(criterion, "WaveletMatrix");
}

fn ranges(criterion: &mut Criterion) {
    let (matrix, name) = (WaveletMatrix::new(&symbols()), "WaveletMatrix");
    assert_eq!(matrix.quantile(.., LEN - 1), symbols().into_iter().max());
    let (from, number) = (|i: u64| i..i + RANGE, |symbol: Option<u16>| symbol.map_or(0, u64::from));
    run(criterion, name, "quantile", |i, _| number(matrix.quantile(from(i), i % RANGE)));
    run(criterion, name, "count_range", |i, symbol| matrix.count_range(from(i), symbol..));
    run(criterion, name, "successor", |i, symbol| number(matrix.successor(from(i), symbol)));
    run(criterion, name, "top_k", |i, _| matrix.top_k(from(i), 3)[0].1);
    run(criterion, name, "distinct_in", |i, _| matrix.distinct_in(from(i), ..).count() as u64);
    run(criterion, name, "intersection", |i, _| {
        matrix.intersection([from(i), from(i + RANGE)], 2).count() as u64
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = sequences, ranges
}
criterion_main!(benches);
