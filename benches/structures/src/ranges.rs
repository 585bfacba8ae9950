//! Quantiles and counts in ranges of positions, on random integers.

use crate::peers::{sucds_bytes, sucds_matrix};
use crate::random::Random;
use crate::table::{Table, Workload};
use rosa_bits::Store;
use rosa_wavelet::WaveletMatrix;

const LEN: u64 = 1 << 22;
const WIDTH: u16 = 24;
const QUERIES: usize = 1 << 15;

pub fn compare(table: &mut Table) {
    let mut random = Random(1);
    let values: Vec<u64> = (0..LEN).map(|_| random.below(1 << WIDTH)).collect();
    // Up to 4,095 positions, which keeps the naive answers quick.
    let mut draw = || {
        let start = random.below(LEN - 4096) as usize;
        (start, start + random.any_magnitude(12) as usize, random.word())
    };
    let quantile = Workload::new("quantile", QUERIES, || {
        let (start, end, word) = draw();
        let k = word as usize % (end - start);
        ((start, end, k), Some(*values[start..end].to_vec().select_nth_unstable(k).1))
    });
    let count = Workload::new("count_range", QUERIES, || {
        let (start, end, word) = draw();
        let low = word % (1 << (WIDTH - 1));
        let wanted = low..low + (word >> (65 - WIDTH));
        let count = values[start..end].iter().filter(|value| wanted.contains(value)).count();
        ((start as u64, end as u64, wanted.start, wanted.end), count as u64)
    });

    table.space_per("Bits a value", LEN);
    table
        .row("`WaveletMatrix`", || WaveletMatrix::new(&values), Store::memory_bytes)
        .time(&quantile, |ours, (start, end, k)| ours.quantile(start as u64..end as u64, k as u64))
        .time(&count, |ours, (start, end, low, high)| ours.count_range(start..end, low..high));

    let build = || sucds_matrix(sucds::int_vectors::CompactVector::from_slice(&values));
    table
        .row("sucds `WaveletMatrix`", build, sucds_bytes)
        .time(&quantile, |sucds, (start, end, k)| sucds.quantile(start..end, k));

    let build = || vers_vecs::WaveletMatrix::from_slice(&values, WIDTH);
    table
        .row("vers-vecs `WaveletMatrix`", build, |vers| vers.heap_size() as u64)
        .time(&quantile, |vers, (start, end, k)| Some(vers.quantile_u64_unchecked(start..end, k)));
}
