//! The lines in which each word of a made-up text stands: many short lists and a few long ones.

use crate::peers::{sucds_bytes, sucds_elias_fano, sux_bytes, sux_elias_fano};
use crate::random::Random;
use crate::table::{Contender, Table, Workload};
use rosa_bits::{EliasFano, SortedIter, SortedLists, Store};
use std::cmp::Ordering;
use sux::traits::Succ;

const WORDS: usize = 20_000;
const LINES: u64 = 60_000;
const WORDS_IN_LINE: usize = 10;
const QUERIES: usize = 1 << 12;

/// Two lists, the shorter first, and how many values they share.
type Pairs = Workload<(usize, usize), usize>;

struct Workloads {
    read: Workload<usize, u64>,
    rare_and_common: Pairs,
    alike: Pairs,
}

/// By Zipf's law, word `r` takes a share of about `1 / r`. Every word is in some line.
fn postings(random: &mut Random) -> Vec<Vec<u64>> {
    let mut lists: Vec<Vec<u64>> = (0..WORDS).map(|_| vec![random.below(LINES)]).collect();
    for line in 0..LINES {
        (0..WORDS_IN_LINE).for_each(|_| lists[random.zipf(WORDS as u64) as usize].push(line));
    }
    for list in &mut lists {
        list.sort_unstable();
        list.dedup();
    }
    lists
}

fn workloads(random: &mut Random, lists: &[Vec<u64>]) -> Workloads {
    let mut word = |first: u64, end: u64| (first + random.below(end - first)) as usize;
    let pair = |a: usize, b: usize| {
        let shared = lists[a].iter().filter(|line| lists[b].binary_search(line).is_ok()).count();
        (if lists[a].len() <= lists[b].len() { (a, b) } else { (b, a) }, shared)
    };
    Workloads {
        read: Workload::new("read a list", QUERIES, || {
            let word = word(0, WORDS as u64);
            (word, lists[word].iter().sum())
        }),
        rare_and_common: Workload::new("rare and common", QUERIES, || {
            pair(word(500, 2000), word(0, 16))
        }),
        alike: Workload::new("two alike", QUERIES, || pair(word(100, 200), word(100, 200))),
    }
}

/// Steps along both lists, which suits lists of like length.
fn merge(mut a: impl Iterator<Item = u64>, mut b: impl Iterator<Item = u64>) -> usize {
    let (mut from_a, mut from_b, mut shared) = (a.next(), b.next(), 0);
    while let (Some(x), Some(y)) = (from_a, from_b) {
        match x.cmp(&y) {
            Ordering::Less => from_a = a.next(),
            Ordering::Greater => from_b = b.next(),
            Ordering::Equal => (from_a, from_b, shared) = (a.next(), b.next(), shared + 1),
        }
    }
    shared
}

/// A row for one structure a list, in which `shared` intersects two of them.
fn separate<'t, L: 'static>(
    table: &'t mut Table,
    (name, lists, work): (&str, &[Vec<u64>], &Workloads),
    build: impl Fn(&[u64]) -> L,
    bytes: impl Fn(&L) -> u64,
    sum: impl Fn(&L) -> u64 + 'static,
    shared: impl Fn(&L, &L) -> usize + Copy + 'static,
) -> Contender<'t, Vec<L>> {
    table
        .row(
            name,
            || Vec::from_iter(lists.iter().map(|list| build(list))),
            |all| all.iter().map(bytes).sum(),
        )
        .time(&work.read, move |all, word| sum(&all[word]))
        .time(&work.rare_and_common, move |all, (a, b)| shared(&all[a], &all[b]))
        .time(&work.alike, move |all, (a, b)| shared(&all[a], &all[b]))
}

fn skipping(shorter: SortedIter, mut longer: SortedIter) -> usize {
    shorter.filter(|&x| longer.skip_to(x) == Some(x)).count()
}

pub fn compare(table: &mut Table) {
    let random = &mut Random(1);
    let lists = &postings(random);
    let work = &workloads(random, lists);
    table.space_per("Bits a value", lists.iter().map(|list| list.len() as u64).sum());

    let shared = |ours: &SortedLists, (a, b): (usize, usize)| {
        skipping(ours.get(a as u64).unwrap(), ours.get(b as u64).unwrap())
    };
    table
        .row("`SortedLists`", || SortedLists::new(lists).unwrap(), Store::memory_bytes)
        .time(&work.read, |ours, word| ours.get(word as u64).unwrap().sum())
        .time(&work.rare_and_common, shared)
        .time(&work.alike, shared)
        .also("merging")
        .time(&work.alike, |ours, (a, b)| {
            merge(ours.get(a as u64).unwrap(), ours.get(b as u64).unwrap())
        });
    separate(
        table,
        ("`EliasFano` for each", lists, work),
        |list| EliasFano::new(list).unwrap(),
        Store::memory_bytes,
        |list| list.iter().sum(),
        |a, b| skipping(a.iter(), b.iter()),
    );
    separate(
        table,
        ("sux `EfSeqDict` for each", lists, work),
        sux_elias_fano,
        sux_bytes,
        |list| list.iter().sum(),
        |a, b| a.iter().filter(|&x| b.succ(x).is_some_and(|(_, next)| next == x)).count(),
    )
    .also("merging")
    .time(&work.alike, |all, (a, b)| merge(all[a].iter(), all[b].iter()));
    separate(
        table,
        ("sucds `EliasFano` for each", lists, work),
        sucds_elias_fano,
        |list| size_of_val(list) as u64 + sucds_bytes(list),
        |list| list.iter(0).sum(),
        |a, b| a.iter(0).filter(|&x| b.successor(x) == Some(x)).count(),
    );
    separate(
        table,
        ("vers-vecs `EliasFanoVec` for each", lists, work),
        vers_vecs::EliasFanoVec::from_slice,
        |list| (size_of_val(list) + list.heap_size()) as u64,
        |list| list.iter().sum(),
        |a, b| a.iter().filter(|&x| b.successor(x) == Some(x)).count(),
    );
    separate(
        table,
        ("`Vec<u32>` for each", lists, work),
        |list| Vec::from_iter(list.iter().map(|&line| line as u32)),
        |list| (size_of_val(list) + size_of_val(&list[..])) as u64,
        |list| list.iter().map(|&line| u64::from(line)).sum(),
        |a, b| a.iter().filter(|line| b.binary_search(line).is_ok()).count(),
    );
}
