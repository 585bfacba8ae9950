//! One suite for each structure, and for each choice of bitvector.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;
use rosa_wavelet::{QuadWavelet, SymbolRanks, SymbolSequence, WaveletMatrix, WaveletTree};
use std::collections::BTreeMap;

/// Up to 300 symbols, narrow or wide, drawn evenly or with a strong skew.
pub fn sequences(longest: usize) -> impl Strategy<Value = Vec<u32>> {
    let symbol = prop_oneof![0..4u32, 0..258u32, any_magnitude().prop_map(|word| word as u32)];
    let alphabet = prop::sample::select(vec![1, 2, 3, 20, 300])
        .prop_flat_map(move |size| prop::collection::vec(symbol.clone(), size));
    let draws = prop::collection::vec(any::<u32>(), 0..longest);
    (alphabet, draws, any::<bool>()).prop_map(|(alphabet, draws, skewed)| {
        let index = |draw: u32| if skewed { draw.trailing_zeros() } else { draw } as usize;
        draws.into_iter().map(|draw| alphabet[index(draw) % alphabet.len()]).collect()
    })
}

/// Fibonacci counts, which give the deepest tree that a length allows.
fn deepest(symbols: u32) -> Vec<u32> {
    let (mut model, mut counts) = (Vec::new(), (1, 1));
    for symbol in 0..symbols {
        model.extend(std::iter::repeat_n(symbol * 7, counts.0));
        counts = (counts.1, counts.0 + counts.1);
    }
    (0..model.len()).map(|i| model[i * 7919 % model.len()]).collect()
}

fn agrees_with_a_scan(tree: &impl SymbolSequence, model: &[u32]) {
    let len = model.len() as u64;
    assert_eq!((tree.len(), tree.is_empty()), (len, len == 0));
    assert_eq!((tree.get(len), tree.get(u64::MAX)), (None, None));
    let mut places = BTreeMap::<u32, Vec<u64>>::new();
    for (i, &symbol) in (0..).zip(model) {
        let earlier = places.entry(symbol).or_default();
        let k = earlier.len() as u64;
        assert_eq!((tree.get(i), tree.rank(symbol, i)), (Some(symbol), k), "{i}");
        assert_eq!(tree.select(symbol, k), Some(i));
        earlier.push(i);
    }
    for absent in [0, 5, 256, 2000, 1 << 20, u32::MAX] {
        places.entry(absent).or_default();
    }
    for (&symbol, places) in &places {
        for k in [places.len() as u64, len, u64::MAX - len, u64::MAX] {
            assert_eq!(tree.select(symbol, k), None);
        }
    }
    for i in probes(len).step_by(29).chain([len, u64::MAX]) {
        for j in [i, i.saturating_add(1), i.saturating_add(50), i / 2, len] {
            let mut distinct = Vec::new();
            for (&symbol, places) in &places {
                let [at_i, at_j] = [i, j].map(|end| places.partition_point(|&at| at < end) as u64);
                assert_eq!(
                    (tree.rank_pair(symbol, i, j), tree.rank(symbol, j)),
                    ((at_i, at_j), at_j)
                );
                distinct.extend((at_i < at_j).then(|| SymbolRanks::new(symbol, at_i..at_j)));
            }
            assert_eq!(tree.distinct(i..j), distinct);
        }
    }
    for range in ranges(len).step_by(5).chain(std::iter::once(0..u64::MAX)) {
        same_both_ways(|| tree.symbols_in(range.clone()), part(model, &range));
    }
    let positions: Vec<u64> = probes(len).chain(0..len.min(1100)).collect();
    let symbols = model.iter().chain(places.keys()).cycle();
    let queries: Vec<(u32, u64)> = symbols.copied().zip(positions.iter().map(|i| i / 3)).collect();
    same_in_batches(&positions, |all| tree.get_batch(all), |i| tree.get(i));
    same_in_batches(&queries, |all| tree.rank_batch(all), |(symbol, i)| tree.rank(symbol, i));
    same_in_batches(&queries, |all| tree.select_batch(all), |(symbol, k)| tree.select(symbol, k));
}

trait StoredSequence: SymbolSequence + Store + FromIterator<u32> {}

impl<T: SymbolSequence + Store + FromIterator<u32>> StoredSequence for T {}

fn build<T: StoredSequence>(model: &[u32]) -> T {
    model.iter().copied().collect()
}

/// `Twin` is the type whose stored form `T` must share.
fn conforms<T: StoredSequence, Twin: StoredSequence>(model: &[u32]) {
    let tree: T = build(model);
    agrees_with_a_scan(&reloaded(&tree), model);
    assert_eq!(stored(&tree), stored(&build::<Twin>(model)));
}

fn untrusted<T: StoredSequence>(words: &[u64]) {
    let probe = |tree: &T| {
        let mut queries = Vec::new();
        for i in probes(tree.len()).step_by(5) {
            let (symbol, j) = (tree.get(i / 2).unwrap_or(0), i.wrapping_add(9));
            let ranks = (tree.rank(symbol, i), tree.rank_pair(symbol, i, j));
            std::hint::black_box((ranks, tree.select(symbol, i), tree.distinct(i..j)));
            queries.push((symbol, i / 4));
        }
        std::hint::black_box((tree.rank_batch(&queries), tree.select_batch(&queries)));
        std::hint::black_box(tree.get_batch(&Vec::from_iter(probes(tree.len()).step_by(5))));
    };
    load_untrusted(words, probe, |tree| {
        // One symbol takes no bits, so its length may be anything.
        if tree.len() < 1 << 12 {
            let model: Vec<u32> = (0..tree.len()).map(|i| tree.get(i).unwrap()).collect();
            agrees_with_a_scan(tree, &model);
        }
    });
}

macro_rules! suite {
    ($name:ident, $tree:ty, $twin:ty) => {
        mod $name {
            use super::*;

            #[test]
            fn empty_lone_wide_and_skewed() {
                let rare_end = [vec![1; 5000], vec![0]].concat();
                let (bytes, wide) =
                    ((0..512).map(|i| i % 256).collect(), vec![u32::MAX, 0, 1 << 31]);
                for model in
                    [vec![], vec![0], vec![u32::MAX; 300], wide, bytes, rare_end, deepest(20)]
                {
                    conforms::<$tree, $twin>(&model);
                }
            }

            proptest! {
                #![proptest_config(seeded(30))]
                #[test]
                fn any_sequence(model in sequences(1500)) {
                    conforms::<$tree, $twin>(&model);
                }
            }

            proptest! {
                #![proptest_config(seeded(400))]
                #[test]
                fn arbitrary_words_load_or_fail(words in arbitrary_words()) {
                    untrusted::<$tree>(&words);
                }

                #[test]
                fn damaged_words_load_or_fail(model in sequences(120), damages in damages()) {
                    damaged(&build::<$tree>(&model), &damages).iter().for_each(|words| untrusted::<$tree>(words));
                }
            }
        }
    };
}

suite!(quad, QuadWavelet<u32>, QuadWavelet<u32>);
suite!(matrix, WaveletMatrix<u32>, WaveletMatrix<u32>);
suite!(plain, WaveletTree<PlainBits>, WaveletTree<PlainBits>);
suite!(sparse, WaveletTree<SparseBits>, WaveletTree<SparseBits>);
suite!(rrr, WaveletTree<RrrBits>, WaveletTree<RrrBits>);
suite!(bitm_plain, WaveletTree<BitmBits>, WaveletTree<PlainBits>);
suite!(sucds_plain, WaveletTree<SucdsBits>, WaveletTree<PlainBits>);
suite!(sucds_sparse, WaveletTree<SucdsSparseBits>, WaveletTree<SparseBits>);
suite!(vers_plain, WaveletTree<VersBits>, WaveletTree<PlainBits>);
suite!(vers_sparse, WaveletTree<VersSparseBits>, WaveletTree<SparseBits>);

#[test]
fn an_alphabet_of_100_000_symbols() {
    let model: Vec<u32> = (0..100_000u32).map(|i| i.wrapping_mul(2_654_435_761)).collect();
    let tree: WaveletTree = reloaded(&WaveletTree::new(&model));
    for (i, &symbol) in (0..).zip(&model).step_by(7) {
        assert_eq!((tree.get(i), tree.select(symbol, 0)), (Some(symbol), Some(i)));
        assert_eq!(tree.rank_pair(symbol, i, i + 1), (0, 1));
    }
    assert_eq!(tree.distinct(0..u64::MAX).len(), model.len());
}

#[test]
fn every_alphabet_size_fills_a_four_way_tree() {
    for size in 1..70 {
        let model: Vec<u32> =
            (0..size).flat_map(|symbol| vec![symbol; 1 + symbol as usize % 5]).collect();
        agrees_with_a_scan(&reloaded(&QuadWavelet::new(&model)), &model);
    }
}

#[test]
fn a_sequence_long_enough_to_prefetch_gives_the_same_ranks() {
    let model: Vec<u8> = (0..4_500_000u64).map(|i| (i * i % 1009 % 11) as u8).collect();
    let (tree, quad) = (<WaveletTree>::new(&model), QuadWavelet::new(&model));
    let (matrix, mut counts) = (WaveletMatrix::new(&model), [0; 11]);
    for (i, &symbol) in (0..).zip(&model) {
        let k = counts[usize::from(symbol)];
        if i % 997 == 0 {
            let pair = (k, k + 1);
            assert_eq!(tree.rank_pair(symbol.into(), i, i + 1), pair);
            assert_eq!((quad.rank(symbol, i), quad.rank_pair(symbol, i, i + 1)), (k, pair));
            assert_eq!((matrix.rank(symbol, i), matrix.rank_pair(symbol, i, i + 1)), (k, pair));
        }
        counts[usize::from(symbol)] += 1;
    }
}
