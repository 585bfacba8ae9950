//! Rank and select on random bits.

use crate::peers::{prefetching, sucds_bytes, sux_bytes};
use crate::random::Random;
use crate::table::{Table, Workload};
use dyn_size_of::GetSize;
use rosa_bits::{BitBuffer, Bitvector, PlainBits, RrrBits};

struct Workloads {
    rank: Workload<u64, u64>,
    select1: Workload<u64, Option<u64>>,
    select0: Workload<u64, Option<u64>>,
}

/// Each bit is a one with probability `percent / 100`, to 16 binary places.
pub fn random_bits(random: &mut Random, len: u64, percent: u64) -> BitBuffer {
    let share = (percent << 16) / 100;
    let word = |_| {
        (share.trailing_zeros()..16).fold(0, |word, place| match share >> place & 1 {
            1 => word | random.word(),
            _ => word & random.word(),
        })
    };
    BitBuffer::from_words((0..len.div_ceil(64)).map(word).collect(), len)
}

fn workloads(random: &mut Random, bits: &BitBuffer, queries: usize) -> Workloads {
    let words = bits.words();
    let mut before = vec![0];
    words.iter().for_each(|w| before.push(before[before.len() - 1] + u64::from(w.count_ones())));
    let rank = |i: u64| {
        let word = (i / 64) as usize;
        before[word] + u64::from((words[word] & ((1 << (i % 64)) - 1)).count_ones())
    };
    let mut position_of = |bit: Option<bool>| loop {
        let i = random.below(bits.len());
        if bit.is_none() || bits.get(i) == bit {
            return (i, rank(i));
        }
    };
    Workloads {
        rank: Workload::new("rank1", queries, || position_of(None)),
        select1: Workload::new("select1", queries, || {
            let (i, rank) = position_of(Some(true));
            (rank, Some(i))
        }),
        select0: Workload::new("select0", queries, || {
            let (i, rank) = position_of(Some(false));
            (i - rank, Some(i))
        }),
    }
}

pub fn compare(table: &mut Table, len: u64, percent: u64, queries: usize) {
    let random = &mut Random(len + percent);
    let bits = random_bits(random, len, percent);
    let work = workloads(random, &bits, queries);
    table.space_per("Bits a bit", len);
    ours::<PlainBits>(table, "`PlainBits`", &bits, &work);
    quadrank::<quadrank::BiRank16>(table, "quadrank `BiRank16`", &bits, &work);
    quadrank::<quadrank::BiRank16x2>(table, "quadrank `BiRank16x2`", &bits, &work);
    sux(table, &bits, &work);
    sucds(table, &bits, &work);
    vers(table, &bits, &work);
    bitm(table, &bits, &work);
    if percent < 50 {
        ours::<RrrBits>(table, "`RrrBits`", &bits, &work);
    }
}

fn ours<B: Bitvector>(table: &mut Table, name: &str, bits: &BitBuffer, work: &Workloads) {
    table
        .row(name, || B::from_bits(bits.clone()), B::memory_bytes)
        .time(&work.rank, |bits, i| bits.rank1(i))
        .time(&work.select1, |bits, k| bits.select1(k))
        .time(&work.select0, |bits, k| bits.select0(k))
        .also("batched")
        .time_batches(&work.rank, B::rank1_batch)
        .time_batches(&work.select1, B::select1_batch)
        .time_batches(&work.select0, B::select0_batch);
}

fn quadrank<R: quadrank::BiRanker + 'static>(
    table: &mut Table,
    name: &str,
    bits: &BitBuffer,
    work: &Workloads,
) {
    let rank = |bits: &R, i: u64| unsafe { bits.rank_unchecked(i as usize) };
    table
        .row(name, || R::new_packed(bits.words()), |bits| bits.size() as u64)
        .time(&work.rank, rank)
        .also("prefetching")
        .time_batches(&work.rank, move |bits, positions| {
            prefetching(positions, |i| bits.prefetch(i as usize), |i| rank(bits, i))
        });
}

fn sux(table: &mut Table, bits: &BitBuffer, work: &Workloads) {
    use sux::prelude::*;
    let raw = || unsafe { BitVec::from_raw_parts(bits.words().to_vec(), bits.len() as usize) };
    let small = || {
        SelectZeroSmall::<1, 10, _>::new(SelectSmall::<1, 10, _>::new(rank_small![u64: 2; raw()]))
    };
    table
        .row("sux `RankSmall`, `SelectSmall`", small, sux_bytes)
        .time(&work.rank, |bits, i| unsafe { bits.rank_unchecked(i as usize) } as u64)
        .time(&work.select1, |bits, k| Some(unsafe { bits.select_unchecked(k as usize) } as u64))
        .time(&work.select0, |bits, k| {
            Some(unsafe { bits.select_zero_unchecked(k as usize) } as u64)
        });
    let adapt = || SelectZeroAdapt::new(SelectAdapt::new(AddNumBits::from(raw())));
    table
        .row("sux `SelectAdapt`", adapt, sux_bytes)
        .time(&work.select1, |bits, k| Some(unsafe { bits.select_unchecked(k as usize) } as u64))
        .time(&work.select0, |bits, k| {
            Some(unsafe { bits.select_zero_unchecked(k as usize) } as u64)
        });
    table
        .row("sux `Rank9`", || Rank9::new(raw()), sux_bytes)
        .time(&work.rank, |bits, i| unsafe { bits.rank_unchecked(i as usize) } as u64)
        .also("prefetching")
        .time_batches(&work.rank, |bits, positions| {
            let rank = |i| unsafe { bits.rank_unchecked(i as usize) } as u64;
            prefetching(positions, |i| bits.prefetch(i as usize), rank)
        });
}

fn sucds(table: &mut Table, bits: &BitBuffer, work: &Workloads) {
    use sucds::bit_vectors::{BitVector, DArray, Rank, Rank9Sel, Select};
    let raw = || {
        let mut raw = BitVector::with_capacity(bits.len() as usize);
        bits.words().iter().for_each(|&word| raw.push_bits(word, 64).unwrap());
        raw
    };
    let rank9 = || Rank9Sel::new(raw()).select1_hints().select0_hints();
    table
        .row("sucds `Rank9Sel`", rank9, sucds_bytes)
        .time(&work.rank, |rank9, i| rank9.rank1(i as usize).unwrap() as u64)
        .time(&work.select1, |rank9, k| rank9.select1(k as usize).map(|i| i as u64))
        .time(&work.select0, |rank9, k| rank9.select0(k as usize).map(|i| i as u64));
    table
        .row("sucds `DArray`", || DArray::from_bits(raw().iter()).enable_select0(), sucds_bytes)
        .time(&work.select1, |darray, k| darray.select1(k as usize).map(|i| i as u64))
        .time(&work.select0, |darray, k| darray.select0(k as usize).map(|i| i as u64));
}

fn vers(table: &mut Table, bits: &BitBuffer, work: &Workloads) {
    let build = || vers_vecs::RsVec::from_bit_vec(vers_vecs::BitVec::from_limbs(bits.words()));
    table
        .row("vers-vecs `RsVec`", build, |bits| bits.heap_size() as u64)
        .time(&work.rank, |bits, i| bits.rank1(i as usize) as u64)
        .time(&work.select1, |bits, k| Some(bits.select1(k as usize) as u64))
        .time(&work.select0, |bits, k| Some(bits.select0(k as usize) as u64));
}

fn bitm(table: &mut Table, bits: &BitBuffer, work: &Workloads) {
    use bitm::{CombinedSampling, Rank, RankSelect101111, Select, Select0};
    let build =
        || RankSelect101111::<CombinedSampling, CombinedSampling>::from(Box::from(bits.words()));
    table
        .row("bitm `RankSelect101111`", build, |bits| bits.size_bytes_dyn() as u64)
        .time(&work.rank, |bits, i| unsafe { bits.rank_unchecked(i as usize) } as u64)
        .time(&work.select1, |bits, k| Some(unsafe { bits.select_unchecked(k as usize) } as u64))
        .time(&work.select0, |bits, k| Some(unsafe { bits.select0_unchecked(k as usize) } as u64));
}
