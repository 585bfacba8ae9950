//! Questions about the values in ranges of positions, on random integers.

use crate::peers::{qwt_bytes, sucds_bytes, sucds_matrix};
use crate::random::Random;
use crate::table::{Table, Workload};
use qwt::OccsRangeUnsigned;
use rosa_bits::Store;
use rosa_wavelet::WaveletMatrix;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

const LEN: u64 = 1 << 22;
const WIDTH: u16 = 24;
const QUERIES: usize = 1 << 15;
const TOP: usize = 10;
/// The positions in a range whose values are listed.
const LISTED_RANGE: usize = 1024;

/// The queries that have one value as their answer, on evenly spread values.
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
    let successor = Workload::new("successor", QUERIES, || {
        let (start, end, word) = draw();
        let x = word >> (64 - WIDTH);
        ((start, end, x), values[start..end].iter().copied().filter(|&value| value >= x).min())
    });
    let predecessor = Workload::new("predecessor", QUERIES, || {
        let (start, end, word) = draw();
        let x = word >> (64 - WIDTH);
        ((start, end, x), values[start..end].iter().copied().filter(|&value| value <= x).max())
    });

    table.space_per("Bits a value", LEN);
    table
        .row("`WaveletMatrix`", || WaveletMatrix::new(&values), Store::memory_bytes)
        .time(&quantile, |ours, (start, end, k)| ours.quantile(start as u64..end as u64, k as u64))
        .time(&count, |ours, (start, end, low, high)| ours.count_range(start..end, low..high))
        .time(&successor, |ours, (start, end, x)| ours.successor(start as u64..end as u64, x))
        .time(&predecessor, |ours, (start, end, x)| ours.predecessor(start as u64..end as u64, x));

    let build = || sucds_matrix(sucds::int_vectors::CompactVector::from_slice(&values));
    table
        .row("sucds `WaveletMatrix`", build, sucds_bytes)
        .time(&quantile, |sucds, (start, end, k)| sucds.quantile(start..end, k));

    let build = || vers_vecs::WaveletMatrix::from_slice(&values, WIDTH);
    table
        .row("vers-vecs `WaveletMatrix`", build, |vers| vers.heap_size() as u64)
        .time(&quantile, |vers, (start, end, k)| Some(vers.quantile_u64_unchecked(start..end, k)))
        .time(&successor, |vers, (start, end, x)| vers.successor_u64(start..end, x))
        .time(&predecessor, |vers, (start, end, x)| vers.predecessor_u64(start..end, x));
}

/// Stands for a list of values and their counts, in any order.
fn digest(found: impl Iterator<Item = (u64, u64)>) -> u64 {
    found.map(|(value, count)| (value + 1) * (2 * count + 1)).sum()
}

fn most_frequent(counts: impl Iterator<Item = (u64, u64)>) -> Vec<(u64, u64)> {
    let (mut counts, order) =
        (Vec::from_iter(counts), |&(value, count): &_| (Reverse(count), value));
    if counts.len() > TOP {
        counts.select_nth_unstable_by_key(TOP, order);
        counts.truncate(TOP);
    }
    counts.sort_unstable_by_key(order);
    counts
}

/// The queries that list values, on values below 2¹⁶ that follow Zipf's law in a shuffled order.
pub fn listings(table: &mut Table) {
    let mut random = Random(1);
    let values: Vec<u64> = (0..LEN).map(|_| random.zipf(1 << 16) * 40_503 % (1 << 16)).collect();
    let at = |start: usize| start..start + LISTED_RANGE;
    let wide = |start: usize| start as u64..(start + LISTED_RANGE) as u64;
    let mut start = || random.below(LEN - LISTED_RANGE as u64) as usize;
    let counts = |start| {
        let mut counts = BTreeMap::new();
        values[at(start)].iter().for_each(|&value| *counts.entry(value).or_insert(0) += 1);
        counts.into_iter()
    };
    let distinct = Workload::new("distinct", 1024, || {
        let start = start();
        (start, digest(counts(start)))
    });
    let top = Workload::new("top 10", 1024, || {
        let start = start();
        (start, most_frequent(counts(start)))
    });
    let shared = Workload::new("intersection of 3", 1024, || {
        let starts = [start(), start(), start()];
        let sets = starts.map(|start| BTreeSet::from_iter(values[at(start)].iter().copied()));
        (starts, Vec::from_iter(&(&sets[0] & &sets[1]) & &sets[2]))
    });

    table.space_per("Bits a value", LEN);
    table
        .row("`WaveletMatrix`", || WaveletMatrix::new(&values), Store::memory_bytes)
        .time(&distinct, move |ours, start| digest(ours.distinct_in(wide(start), ..)))
        .time(&top, move |ours, start| ours.top_k(wide(start), TOP))
        .time(&shared, move |ours, starts| ours.intersection(starts.map(wide), 3).collect());

    // It has no top-k, so its user would choose among all the values.
    fn occurrences(tree: &qwt::QWT256<u16>, start: usize) -> impl Iterator<Item = (u64, u64)> {
        let found = unsafe { tree.occs_range_unchecked(start..start + LISTED_RANGE) };
        found.map(|(value, count)| (value.into(), count as u64))
    }
    let build = || qwt::QWT256::from(Vec::from_iter(values.iter().map(|&value| value as u16)));
    table
        .row("qwt `QWT256`", build, qwt_bytes)
        .time(&distinct, |tree, start| digest(occurrences(tree, start)))
        .time(&top, |tree, start| most_frequent(occurrences(tree, start)));

    let build = || sucds_matrix(sucds::int_vectors::CompactVector::from_slice(&values));
    table
        .row("sucds `WaveletMatrix`", build, sucds_bytes)
        .time(&shared, move |sucds, starts| sucds.intersect(&starts.map(at), 2).unwrap());
}
