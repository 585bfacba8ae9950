//! Rank and select on random two-bit digits.

use crate::peers::{prefetching, qwt_bytes};
use crate::random::Random;
use crate::table::{Table, Workload};
use quadrank::QuadRanker;
use qwt::{RankQuad, SelectQuad};
use rosa_bits::{QuadVector, Store};

pub fn compare(table: &mut Table, len: u64, queries: usize) {
    let mut random = Random(len);
    let words: Vec<u64> = (0..len / 32).map(|_| random.word()).collect();
    let digit = |i: u64| (words[i as usize / 32] >> (i % 32 * 2)) as u8 % 4;
    let count = |word: u64, digit: u8, digits: u64| {
        let differences = word ^ (0x5555_5555_5555_5555 * u64::from(digit));
        let equal = !(differences | differences >> 1) & 0x5555_5555_5555_5555;
        u64::from((equal & !u64::MAX.unbounded_shl(2 * digits as u32)).count_ones())
    };
    let mut before = vec![[0; 4]];
    for &word in &words {
        let last = before[before.len() - 1];
        before.push([0, 1, 2, 3].map(|digit| last[usize::from(digit)] + count(word, digit, 32)));
    }
    let rank_of = |digit: u8, i: u64| {
        before[i as usize / 32][usize::from(digit)] + count(words[i as usize / 32], digit, i % 32)
    };
    let rank = Workload::new("rank", queries, || {
        let (digit, i) = (random.below(4) as u8, random.below(len));
        ((digit, i), rank_of(digit, i))
    });
    let select = Workload::new("select", queries, || {
        let i = random.below(len);
        ((digit(i), rank_of(digit(i), i)), Some(i))
    });

    table.space_per("Bits a digit", len);
    table
        .row("`QuadVector`", || QuadVector::from_packed(&words, len), Store::memory_bytes)
        .time(&rank, |ours, (digit, i)| ours.rank(digit, i))
        .time(&select, |ours, (digit, k)| ours.select(digit, k))
        .also("batched")
        .time_batches(&rank, QuadVector::rank_batch)
        .time_batches(&select, QuadVector::select_batch);

    let answer = |peer: &quadrank::QuadRank16, (digit, i): (u8, u64)| unsafe {
        peer.rank1_unchecked(i as usize, digit)
    };
    table
        .row(
            "quadrank `QuadRank16`",
            || QuadRanker::new_packed(&words),
            |peer: &quadrank::QuadRank16| peer.size() as u64,
        )
        .time(&rank, answer)
        .also("prefetching")
        .time_batches(&rank, move |peer, queries| {
            prefetching(
                queries,
                |(digit, i)| peer.prefetch1(i as usize, digit),
                |query| answer(peer, query),
            )
        });

    table
        .row("qwt `RSQVector256`", || (0..len).map(digit).collect::<qwt::RSQVector256>(), qwt_bytes)
        .time(&rank, |peer, (digit, i)| unsafe { peer.rank_unchecked(digit, i as usize) } as u64)
        .time(&select, |peer, (digit, k)| {
            Some(unsafe { peer.select_unchecked(digit, k as usize) } as u64)
        });
}
