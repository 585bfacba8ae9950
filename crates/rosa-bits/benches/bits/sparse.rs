//! Elias-Fano on evenly spread and on clustered values.

use crate::table::{Random, Table, Workload};
use rosa_bits::{Bitvector, EliasFano, Rank, SparseBits, Store};
use sucds::Serializable;

/// Gaps from 1 to 199.
pub fn even(table: &mut Table, count: usize, queries: usize) {
    let random = &mut Random(count as u64);
    let mut at = 0;
    let next = |_| {
        at += 1 + random.below(199);
        at
    };
    let values: Vec<u64> = (0..count).map(next).collect();
    compare(table, random, &values, queries);
}

pub fn clustered(table: &mut Table, queries: usize) {
    let random = &mut Random(1);
    let values = random.clustered();
    compare(table, random, &values, queries);
}

fn compare(table: &mut Table, random: &mut Random, values: &[u64], queries: usize) {
    let (count, universe) = (values.len() as u64, values[values.len() - 1] + 1);
    let value = |i: u64| values[i as usize];
    let get = Workload::new("get", queries, || {
        let i = random.below(count);
        (i, Some(value(i)))
    });
    let pair = Workload::new("get_pair", queries, || {
        let i = random.below(count - 1);
        (i, Some((value(i), value(i + 1))))
    });
    let anywhere = Workload::new("rank, anywhere", queries, || {
        let x = random.below(universe);
        (x, values.partition_point(|&value| value < x) as u64)
    });
    let at_value = Workload::new("rank, of a value", queries, || {
        let i = random.below(count);
        (value(i), i)
    });
    table.space_per("Bits a value", count);

    let ours = EliasFano::new(values).unwrap();
    table
        .row("`EliasFano`", ours.memory_bytes(), ours)
        .time(&get, |ours, i| ours.get(i))
        .time(&pair, |ours, i| ours.get_pair(i))
        .time(&anywhere, |ours, x| ours.rank(x))
        .time(&at_value, |ours, x| ours.rank(x));

    let ours = SparseBits::from_ones(universe, values).unwrap();
    table
        .row("`SparseBits`", ours.memory_bytes(), ours)
        .time(&anywhere, |ours, x| ours.rank1(x))
        .time(&at_value, |ours, x| ours.rank1(x));

    let mut builder = sucds::mii_sequences::EliasFanoBuilder::new(universe, values.len()).unwrap();
    builder.extend(values.iter().copied()).unwrap();
    let sucds = builder.build().enable_rank();
    table
        .row("sucds `EliasFano`", sucds.size_in_bytes() as u64, sucds)
        .time(&get, |sucds, i| sucds.select(i as usize))
        .time(&pair, |sucds, i| sucds.select(i as usize).zip(sucds.select(i as usize + 1)))
        .time(&anywhere, |sucds, x| sucds.rank(x).unwrap() as u64)
        .time(&at_value, |sucds, x| sucds.rank(x).unwrap() as u64);

    let vers = vers_vecs::EliasFanoVec::from_slice(values);
    table
        .row("vers-vecs `EliasFanoVec`", vers.heap_size() as u64, vers)
        .time(&get, |vers, i| vers.get(i as usize))
        .time(&pair, |vers, i| vers.get(i as usize).zip(vers.get(i as usize + 1)))
        .time(&anywhere, |vers, x| vers.rank(x))
        .time(&at_value, |vers, x| vers.rank(x));
}
