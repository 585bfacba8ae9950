//! Elias-Fano on evenly spread and on clustered values.

use crate::peers::{sucds_bytes, sucds_elias_fano, sux_bytes, sux_elias_fano};
use crate::random::Random;
use crate::table::{Table, Workload};
use rosa_bits::{EliasFano, Ints, SortedInts, Store};

const ITERATED: usize = 1 << 16;

struct Workloads {
    get: Workload<u64, Option<u64>>,
    rank: Workload<u64, u64>,
    rank_of_value: Workload<u64, u64>,
    successor: Workload<u64, Option<u64>>,
    predecessor: Workload<u64, Option<u64>>,
    /// The sum of the first `ITERATED` values.
    sum: u64,
}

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

fn workloads(random: &mut Random, values: &[u64], queries: usize) -> Workloads {
    let (first, last) = (values[0], values[values.len() - 1]);
    let mut any_value = || {
        let i = random.below(values.len() as u64);
        (i, values[i as usize])
    };
    let get = Workload::new("get", queries, || {
        let (i, value) = any_value();
        (i, Some(value))
    });
    let rank_of_value = Workload::new("rank of a value", queries, || {
        let (i, value) = any_value();
        (value, i)
    });
    // Any number that has both a successor and a predecessor, with its rank.
    let anywhere = std::iter::repeat_with(|| first + 1 + random.below(last - first));
    let anywhere = anywhere.map(|x| (x, values.partition_point(|&value| value < x)));
    let anywhere: Vec<(u64, usize)> = anywhere.take(queries).collect();
    let mut cases = anywhere.into_iter().cycle();
    let mut case = || cases.next().unwrap();
    Workloads {
        get,
        rank_of_value,
        sum: values[..ITERATED].iter().sum(),
        rank: Workload::new("rank", queries, || {
            let (x, rank) = case();
            (x, rank as u64)
        }),
        successor: Workload::new("successor", queries, || {
            let (x, rank) = case();
            (x, Some(values[rank]))
        }),
        predecessor: Workload::new("predecessor", queries, || {
            let (x, rank) = case();
            (x - 1, Some(values[rank - 1]))
        }),
    }
}

fn check_sum(values: impl Iterator<Item = u64>, sum: u64) {
    assert_eq!(values.take(ITERATED).sum::<u64>(), sum);
}

fn compare(table: &mut Table, random: &mut Random, values: &[u64], queries: usize) {
    let work = workloads(random, values, queries);
    table.space_per("Bits a value", values.len() as u64);
    let sum = work.sum;
    table
        .row("`EliasFano`", || EliasFano::new(values).unwrap(), Store::memory_bytes)
        .time(&work.get, |ours, i| ours.get(i))
        .time(&work.rank, |ours, x| ours.rank(x))
        .time(&work.rank_of_value, |ours, x| ours.rank(x))
        .time(&work.successor, |ours, x| ours.successor(x).map(|(_, value)| value))
        .time(&work.predecessor, |ours, x| ours.predecessor(x).map(|(_, value)| value))
        .time_run("iterate", ITERATED as u64, move |ours| check_sum(ours.iter(), sum))
        .also("batched")
        .time_batches(&work.get, EliasFano::get_batch)
        .time_batches(&work.rank, EliasFano::rank_batch)
        .time_batches(&work.rank_of_value, EliasFano::rank_batch);
    sux(table, values, &work);
    sucds(table, values, &work);
    vers(table, values, &work);
}

/// Its rank is by successor, which is faster than its own `rank`.
fn sux(table: &mut Table, values: &[u64], work: &Workloads) {
    use sux::traits::{IndexedSeq, PredUnchecked, SuccUnchecked};
    let build = || sux_elias_fano(values);
    let sum = work.sum;
    table
        .row("sux `EfSeqDict`", build, sux_bytes)
        .time(&work.get, |sux, i| Some(unsafe { sux.get_unchecked(i as usize) }))
        .time(&work.rank, |sux, x| unsafe { sux.succ_unchecked::<false>(x) }.0 as u64)
        .time(&work.rank_of_value, |sux, x| unsafe { sux.succ_unchecked::<false>(x) }.0 as u64)
        .time(&work.successor, |sux, x| Some(unsafe { sux.succ_unchecked::<false>(x) }.1))
        .time(&work.predecessor, |sux, x| Some(unsafe { sux.pred_unchecked::<false>(x) }.1))
        .time_run("iterate", ITERATED as u64, move |sux| check_sum(sux.iter(), sum));
}

fn sucds(table: &mut Table, values: &[u64], work: &Workloads) {
    let build = || sucds_elias_fano(values);
    let sum = work.sum;
    table
        .row("sucds `EliasFano`", build, sucds_bytes)
        .time(&work.get, |sucds, i| sucds.select(i as usize))
        .time(&work.rank, |sucds, x| sucds.rank(x).unwrap() as u64)
        .time(&work.rank_of_value, |sucds, x| sucds.rank(x).unwrap() as u64)
        .time(&work.successor, |sucds, x| sucds.successor(x))
        .time(&work.predecessor, |sucds, x| sucds.predecessor(x))
        .time_run("iterate", ITERATED as u64, move |sucds| check_sum(sucds.iter(0), sum));
}

fn vers(table: &mut Table, values: &[u64], work: &Workloads) {
    let build = || vers_vecs::EliasFanoVec::from_slice(values);
    let sum = work.sum;
    table
        .row("vers-vecs `EliasFanoVec`", build, |vers| vers.heap_size() as u64)
        .time(&work.get, |vers, i| Some(vers.get_unchecked(i as usize)))
        .time(&work.rank, |vers, x| vers.rank(x))
        .time(&work.rank_of_value, |vers, x| vers.rank(x))
        .time(&work.successor, |vers, x| Some(vers.successor_unchecked(x)))
        .time(&work.predecessor, |vers, x| Some(vers.predecessor_unchecked(x)))
        .time_run("iterate", ITERATED as u64, move |vers| check_sum(vers.iter(), sum));
}
