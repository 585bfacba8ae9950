//! One suite for each choice of bitvector.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;
use rosa_wavelet::{SymbolRanks, SymbolSequence, WaveletTree};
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
}

/// `Twin` is the type whose stored form `B` must share.
fn conforms<B: Bitvector, Twin: Bitvector>(model: &[u32]) {
    let tree = WaveletTree::<B>::new(model);
    agrees_with_a_scan(&tree, model);
    agrees_with_a_scan(&reloaded(&tree), model);
    assert_eq!(stored(&tree), stored(&WaveletTree::<Twin>::new(model)));
}

fn untrusted<B: Bitvector>(words: &[u64]) {
    let probe = |tree: &WaveletTree<B>| {
        for i in probes(tree.len()).step_by(5) {
            let (symbol, j) = (tree.get(i / 2).unwrap_or(0), i.wrapping_add(9));
            let ranks = (tree.rank(symbol, i), tree.rank_pair(symbol, i, j));
            std::hint::black_box((ranks, tree.select(symbol, i), tree.distinct(i..j)));
        }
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
    ($name:ident, $bits:ty, $twin:ty) => {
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
                    conforms::<$bits, $twin>(&model);
                }
            }

            proptest! {
                #![proptest_config(seeded(30))]
                #[test]
                fn any_sequence(model in sequences(1500)) {
                    conforms::<$bits, $twin>(&model);
                }
            }

            proptest! {
                #![proptest_config(seeded(400))]
                #[test]
                fn arbitrary_words_load_or_fail(words in arbitrary_words()) {
                    untrusted::<$bits>(&words);
                }

                #[test]
                fn damaged_words_load_or_fail(model in sequences(120), damages in damages()) {
                    untrusted::<$bits>(&damaged(&WaveletTree::<$bits>::new(&model), &damages));
                }
            }
        }
    };
}

suite!(plain, PlainBits, PlainBits);
suite!(sparse, SparseBits, SparseBits);
suite!(rrr, RrrBits, RrrBits);
suite!(bitm_plain, BitmBits, PlainBits);
suite!(sucds_plain, SucdsBits, PlainBits);
suite!(sucds_sparse, SucdsSparseBits, SparseBits);
suite!(vers_plain, VersBits, PlainBits);
suite!(vers_sparse, VersSparseBits, SparseBits);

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
