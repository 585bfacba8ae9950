//! The main queries of each structure, on made-up data that fits the CPU's cache.
//!
//! `benches/structures` in the repository runs larger data, beside other crates.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use rosa_bits::prelude::*;
use rosa_bits::{BitBuffer, EliasFano, PackedInts, PlainBits, RrrBits, SortedLists, SparseBits};
use std::time::Duration;

const LEN: u64 = 1 << 20;
/// Too many for a branch predictor to learn.
const QUERIES: usize = 1 << 15;

/// Times `query` on random arguments below `bound`.
fn run(
    criterion: &mut Criterion,
    name: &str,
    bound: u64,
    mut query: impl FnMut(u64) -> Option<u64>,
) {
    let mut random = Rng::with_seed(1);
    let arguments: Vec<u64> = (0..QUERIES).map(|_| random.u64(..bound)).collect();
    let (structure, query_name) = name.split_once('/').expect("a name has two parts");
    let mut group = criterion.benchmark_group(structure);
    group.throughput(Throughput::Elements(QUERIES as u64)).bench_function(query_name, |bencher| {
        bencher.iter(|| arguments.iter().filter_map(|&argument| query(argument)).sum::<u64>());
    });
}

fn one_in(odds: u64, seed: u64) -> BitBuffer {
    let mut random = Rng::with_seed(seed);
    (0..LEN).map(|_| random.u64(..odds) == 0).collect()
}

fn bitvector<B: Bitvector>(criterion: &mut Criterion, name: &str, buffer: BitBuffer) {
    let bits = B::from_bits(buffer.clone());
    assert!(
        (0..).zip(buffer.ones()).all(|(k, i)| (bits.rank1(i), bits.select1(k)) == (k, Some(i)))
    );
    run(criterion, &format!("{name}/rank1"), LEN, |i| Some(bits.rank1(i)));
    run(criterion, &format!("{name}/select1"), bits.count_ones(), |k| bits.select1(k));
}

fn bitvectors(criterion: &mut Criterion) {
    bitvector::<PlainBits>(criterion, "PlainBits", one_in(2, 1));
    bitvector::<SparseBits>(criterion, "SparseBits", one_in(100, 1));
    bitvector::<RrrBits>(criterion, "RrrBits", one_in(20, 1));
}

fn integers(criterion: &mut Criterion) {
    let values: Vec<u64> = one_in(16, 1).ones().collect();
    let (rising, mut packed) = (EliasFano::from_iter(&values), PackedInts::new(&values));
    assert!(rising.iter().eq(&packed));
    run(criterion, "EliasFano/get", rising.len(), |i| rising.get(i));
    run(criterion, "EliasFano/successor", LEN, |x| Some(rising.successor(x)?.1));
    run(criterion, "PackedInts/get", packed.len(), |i| packed.get(i));
    run(criterion, "PackedInts/set", packed.len(), |i| packed.set(i, i).ok().and(Some(i)));
}

fn intersections(criterion: &mut Criterion) {
    let common = one_in(8, 1);
    for odds in [8, 512] {
        let other = one_in(odds, 2);
        let lists = SortedLists::new([other.ones(), common.ones()]).expect("the ones rise");
        let shared = || {
            let (shorter, mut longer) = (lists.get(0)?, lists.get(1)?);
            Some(shorter.filter(|&x| longer.skip_to(x) == Some(x)).count() as u64)
        };
        assert_eq!(shared(), Some((&common & &other).count_ones()));
        let name = format!("SortedLists/intersect one in 8 with one in {odds}");
        criterion.bench_function(&name, |bencher| bencher.iter(shared));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = bitvectors, integers, intersections
}
criterion_main!(benches);
