//! Any words as each stored structure of `rosa-bits` and `rosa-wavelet`.
//!
//! The first byte picks the structure. What loads with the full checks must agree with its own
//! elements; what loads as checksummed need only answer.

#![no_main]

use std::hint::black_box;

use rosa_bits::{
    Bitvector, DeltaSequence, EliasFano, PackedInts, PlainBits, RrrBits, SortedLists, SparseBits,
    Store, WordReader, WordWriter,
};
use rosa_fuzz::support::{allocation, samples};
use rosa_wavelet::{SymbolSequence, WaveletMatrix, WaveletTree};

/// How many leading elements are compared one by one.
const LISTED: u64 = 700;

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("bits", seeds()), |input: &[u8]| {
    let Some((kind, bytes)) = input.split_first() else { return };
    let bytes = &bytes[..bytes.len() / 8 * 8];
    match kind % 10 {
        0 => load(bytes, bitvector::<PlainBits>),
        1 => load(bytes, bitvector::<SparseBits>),
        2 => load(bytes, bitvector::<RrrBits>),
        3 => load(bytes, elias_fano),
        4 => load(bytes, |values: &PackedInts| {
            listed_in_order(values.iter(), |at| values.get(at))
        }),
        5 => load(bytes, |values: &DeltaSequence| {
            black_box(probes(values.len()).map(|at| values.get(at)));
            listed_in_order(values.iter(), |at| values.get(at))
        }),
        6 => load(bytes, wavelet::<PlainBits>),
        7 => load(bytes, wavelet::<RrrBits>),
        8 => load(bytes, sorted_lists),
        _ => load(bytes, matrix),
    }
    allocation::assert_modest();
});

fn load<T: Store>(bytes: &[u8], is_sound: impl Fn(&T) -> bool) {
    let mut input = WordReader::from_bytes(bytes).unwrap();
    let trusted = T::load(&mut input.clone().checksummed());
    match (T::load(&mut input), trusted) {
        (Ok(loaded), trusted) => assert!(trusted.is_ok() && is_sound(&loaded)),
        (Err(_), Ok(loaded)) => drop(black_box((is_sound(&loaded), stored(0, &loaded)))),
        (Err(_), Err(_)) => {}
    }
}

fn probes(len: u64) -> [u64; 8] {
    [0, len / 3, len / 2, len.wrapping_sub(1), len, len.wrapping_add(1), 1 << 63, u64::MAX]
}

fn listed_in_order(values: impl Iterator<Item = u64>, get: impl Fn(u64) -> Option<u64>) -> bool {
    (0..LISTED).zip(values).fold(true, |sound, (at, value)| sound & (get(at) == Some(value)))
}

fn bitvector<B: Bitvector>(bits: &B) -> bool {
    let mut sound = true;
    for at in probes(bits.len()).into_iter().chain(probes(bits.count_ones())) {
        black_box((bits.get(at), bits.rank0(at), bits.select0(at), bits.select1(at)));
        sound &= bits.rank1_pair(at / 2, at) == (bits.rank1(at / 2), bits.rank1(at));
    }
    let mut ones = 0;
    for at in 0..bits.len().min(LISTED) {
        let is_one = bits.get(at) == Some(true);
        sound &= bits.rank1(at) == ones;
        sound &= Some(at) == if is_one { bits.select1(ones) } else { bits.select0(at - ones) };
        ones += u64::from(is_one);
    }
    sound && bits.rank1(bits.len()) == bits.count_ones()
}

fn elias_fano(values: &EliasFano) -> bool {
    let mut sound = listed_in_order(values.iter(), |at| values.get(at));
    for at in probes(values.len()) {
        sound &= values.get_pair(at) == values.get(at).zip(values.get(at.saturating_add(1)));
        for bound in [at, values.get(at).unwrap_or(0)] {
            let smaller = values.iter().filter(|&value| value < bound).count();
            sound &= values.rank(bound) == smaller as u64;
            sound &= values.iter().skip_to(bound) == values.get(smaller as u64);
        }
    }
    sound
}

fn sorted_lists(lists: &SortedLists) -> bool {
    let mut sound = true;
    for list in probes(lists.len()).into_iter().filter_map(|at| lists.get(at)) {
        let values: Vec<u64> = list.clone().collect();
        sound &= values.is_sorted() && list.clone().rev().eq(values.iter().rev().copied());
        for bound in probes(values.last().copied().unwrap_or(0)) {
            sound &= list.clone().skip_to(bound) == values.iter().copied().find(|&x| x >= bound);
        }
    }
    sound
}

fn matrix(matrix: &WaveletMatrix<i64>) -> bool {
    let mut values: Vec<i64> = matrix.symbols_in(..LISTED).collect();
    values.sort_unstable();
    let counts: Vec<_> =
        values.chunk_by(i64::eq).map(|equal| (equal[0], equal.len() as u64)).collect();
    let most_frequent = counts.iter().rev().max_by_key(|&&(_, count)| count);
    let shared = matrix.intersection([..LISTED, ..LISTED], 2);
    (matrix.distinct_in(..LISTED, ..).eq(counts.iter().copied()))
        & shared.eq(counts.iter().map(|&(value, _)| value))
        & (matrix.top_k(..LISTED, 1).first() == most_frequent)
        & (matrix.successor(..LISTED, 0) == values.iter().copied().find(|&x| x >= 0))
        & (matrix.predecessor(..LISTED, 0) == values.iter().copied().rfind(|&x| x <= 0))
}

fn wavelet<B: Bitvector>(tree: &WaveletTree<B>) -> bool {
    let mut sound = true;
    for at in probes(tree.len()) {
        let symbol = tree.get(at).unwrap_or(at as u32);
        black_box((tree.rank_pair(symbol, at, at / 2), tree.select(symbol, at)));
        for found in tree.distinct(at / 2..at) {
            let ranks = found.ranks();
            sound &= tree.rank_pair(found.symbol(), at / 2, at) == (ranks.start, ranks.end);
        }
    }
    for at in 0..tree.len().min(LISTED / 4) {
        let select = |symbol| tree.select(symbol, tree.rank(symbol, at));
        sound &= tree.get(at).and_then(select) == Some(at);
    }
    sound
}

fn stored(kind: u8, structure: &impl Store) -> Vec<u8> {
    let mut words = WordWriter::new();
    structure.store(&mut words);
    [vec![kind], words.into_bytes()].concat()
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (length, least) in [(0, 0), (70, b'a'), (700, b'u'), (9000, b'a'), (9000, 0x80)] {
        let text = samples::prose(1, length);
        let marked = (0..).zip(&text).filter(|&(_, &byte)| byte >= least);
        let (ones, len): (Vec<u64>, _) = (marked.map(|(at, _)| at).collect(), length as u64);
        let values: Vec<u64> = ones.iter().take(200).map(|one| one * one + 1).collect();
        let symbols = &text[..length.min(700)];
        seeds.extend([
            stored(0, &PlainBits::from_ones(len, &ones).unwrap()),
            stored(1, &SparseBits::from_ones(len, &ones).unwrap()),
            stored(2, &RrrBits::from_ones(len, &ones).unwrap()),
            stored(3, &EliasFano::new(&values).unwrap()),
            stored(4, &PackedInts::from_slice(&values)),
            stored(5, &DeltaSequence::new(&values).unwrap()),
            stored(6, &WaveletTree::<PlainBits>::new(symbols)),
            stored(7, &WaveletTree::<RrrBits>::new(symbols)),
            stored(8, &SortedLists::new(values.chunks(30)).unwrap()),
            stored(9, &WaveletMatrix::from_iter(symbols.iter().map(|&byte| i64::from(byte) - 100))),
        ]);
    }
    seeds
}
