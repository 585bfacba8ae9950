//! What only the matrix has: values of 64 bits, and queries on their order.

use crate::support::*;
use proptest::prelude::*;
use rosa_wavelet::{SymbolSequence, WaveletMatrix};
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

/// Values of any width, with repeats.
fn values(longest: usize) -> impl Strategy<Value = Vec<u64>> {
    let pool = prop::collection::vec(any_magnitude(), 1..40);
    (pool, 0..64, prop::collection::vec(any::<usize>(), 0..longest)).prop_map(
        |(pool, shift, draws)| {
            let shift = if shift < 20 { 0 } else { shift };
            draws.into_iter().map(|draw| pool[draw % pool.len()] >> shift).collect()
        },
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn values_of_64_bits(model in values(500)) {
        let matrix = reloaded(&WaveletMatrix::new(&model));
        for (i, &value) in (0..).zip(&model) {
            let k = model[..i as usize].iter().filter(|&&other| other == value).count() as u64;
            assert_eq!((matrix.get(i), matrix.rank(value, i)), (Some(value), k));
            assert_eq!(matrix.select(value, k), Some(i));
        }
        assert!(matrix.iter().eq(model));
    }

    #[test]
    fn quantiles_are_those_of_the_sorted_range(model in values(300)) {
        let matrix = WaveletMatrix::new(&model);
        for range in ranges(matrix.len()) {
            let mut sorted = part(&model, &range).to_vec();
            sorted.sort_unstable();
            for k in (0..=sorted.len()).step_by(3).chain([sorted.len(), usize::MAX]) {
                assert_eq!(matrix.quantile(range.clone(), k as u64), sorted.get(k).copied());
            }
        }
    }

    #[test]
    fn counts_are_those_of_a_filter(model in values(300), other in any_magnitude()) {
        let matrix = WaveletMatrix::new(&model);
        let limits = model.iter().copied().take(3).chain([0, other, u64::MAX]);
        let bounds: Vec<_> = limits.flat_map(|x| [Included(x), Excluded(x)]).chain([Unbounded]).collect();
        for range in ranges(matrix.len()).step_by(7) {
            for wanted in bounds.iter().flat_map(|&low| bounds.iter().map(move |&high| (low, high))) {
                let count = part(&model, &range).iter().filter(|&value| wanted.contains(value)).count();
                assert_eq!(matrix.count_range(range.clone(), wanted), count as u64, "{wanted:?}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]
    #[test]
    fn damage_never_panics(model in values(100), damages in damages()) {
        let model: Vec<u8> = model.into_iter().map(|value| value as u8).collect();
        let [words, _] = damaged(&WaveletMatrix::new(&model), &damages);
        let probe = |matrix: &WaveletMatrix| {
            for range in ranges(matrix.len()) {
                std::hint::black_box((matrix.quantile(range.clone(), 2), matrix.count_range(range, 3..200)));
            }
        };
        load_untrusted(&words, probe, |matrix| assert_eq!(matrix.count_range(.., ..), matrix.len()));
    }
}
