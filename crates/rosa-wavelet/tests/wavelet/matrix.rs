//! What only the matrix has: values of 64 bits, and queries on their order.

use crate::support::*;
use proptest::prelude::*;
use rosa_wavelet::{Symbol, SymbolSequence, WaveletMatrix};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Debug;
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

/// Close values on both sides of `middle`, for which the matrix takes a base.
fn around(middle: u64, model: &[u64]) -> Vec<u64> {
    model.iter().map(|value| middle.saturating_sub(300).saturating_add(value % 600)).collect()
}

fn counts<S: Copy + Ord>(values: &[S]) -> BTreeMap<S, u64> {
    let mut counts = BTreeMap::new();
    values.iter().for_each(|&value| *counts.entry(value).or_insert(0) += 1);
    counts
}

/// `others` are values to ask about, beside some of the model's own.
fn order_agrees_with_a_map<S: Symbol + Ord + Debug>(model: &[S], others: &[S]) {
    let matrix = reloaded(&WaveletMatrix::new(model));
    assert!(matrix.iter().eq(model.iter().copied()));
    let asked: Vec<S> = model.iter().take(4).chain(others).copied().collect();
    for range in ranges(matrix.len()).step_by(5).chain([2..9, 0..u64::MAX]) {
        let counts = counts(part(model, &range));
        assert_eq!(matrix.quantile(range.clone(), 0), counts.keys().next().copied());
        for (&x, &y) in asked.iter().zip(asked.iter().rev()) {
            let (at_start, at_end) = matrix.rank_pair(x, range.start.min(range.end), range.end);
            assert_eq!(at_end - at_start, counts.get(&x).copied().unwrap_or(0));
            assert_eq!(
                matrix.select(x, 0),
                model.iter().position(|&value| value == x).map(|i| i as u64)
            );
            assert_eq!(
                matrix.successor(range.clone(), x),
                counts.range(x..).next().map(|entry| *entry.0)
            );
            assert_eq!(
                matrix.predecessor(range.clone(), x),
                counts.range(..=x).next_back().map(|entry| *entry.0)
            );

            for wanted in
                [(Included(x), Excluded(y)), (Excluded(x), Unbounded), (Unbounded, Included(y))]
            {
                let mut expected =
                    counts.clone().into_iter().filter(|entry| wanted.contains(&entry.0));
                let total: u64 = counts
                    .iter()
                    .filter(|entry| wanted.contains(entry.0))
                    .map(|entry| entry.1)
                    .sum();
                assert_eq!(matrix.count_range(range.clone(), wanted), total);
                let mut found = matrix.distinct_in(range.clone(), wanted);
                assert_eq!(
                    (found.next(), found.next_back()),
                    (expected.next(), expected.next_back())
                );
                assert!(if x < y { found.eq(expected) } else { found.rev().eq(expected.rev()) });
            }
        }
        let mut by_count = Vec::from_iter(counts);
        by_count.sort_by_key(|&(value, count)| (Reverse(count), value));
        for k in [0, 1, 3, 10, usize::MAX] {
            assert_eq!(matrix.top_k(range.clone(), k), by_count[..k.min(by_count.len())]);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn neighbours_distinct_values_and_top_k(model in values(200), middle in any_magnitude()) {
        for model in [around(middle, &model), model] {
            let near = model.iter().take(3).flat_map(|x| [x.wrapping_sub(1), x.wrapping_add(1), x ^ 16]);
            order_agrees_with_a_map(&model, &Vec::from_iter(near.chain([0, middle, u64::MAX])));
        }
    }

    #[test]
    fn signed_values_keep_their_order(model in values(200), other in any::<i64>()) {
        let wide = Vec::from_iter(model.iter().map(|&value| value as i64 ^ -(value as i64 & 1)));
        order_agrees_with_a_map(&wide, &[i64::MIN, -1, 0, other, i64::MAX]);
        let narrow = Vec::from_iter(model.iter().map(|&value| value as i8));
        order_agrees_with_a_map(&narrow, &[i8::MIN, -1, 0, other as i8, i8::MAX]);
    }

    #[test]
    fn intersections_are_those_of_sets(
        model in values(200),
        ends in prop::collection::vec((0..200u64, 0..220u64), 0..6),
    ) {
        let matrix = WaveletMatrix::new(&model);
        let ranges = Vec::from_iter(ends.into_iter().map(|(start, end)| start / 2..end));
        let in_each = ranges.iter().flat_map(|range| counts(part(&model, range)).into_keys());
        let ranges_with = counts(&Vec::from_iter(in_each));
        for at_least in 0..7 {
            let expected = ranges_with.iter().filter(|&(_, &count)| count >= at_least as u64);
            assert!(matrix.intersection(ranges.clone(), at_least).eq(expected.map(|entry| *entry.0)));
        }
    }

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
                let at = || range.clone();
                std::hint::black_box((matrix.quantile(at(), 2), matrix.count_range(at(), 3..200)));
            }
            for range in [0..u64::MAX, 3..40] {
                let at = || range.clone();
                std::hint::black_box((matrix.successor(at(), 9), matrix.predecessor(at(), 99)));
                assert!(matrix.distinct_in(at(), ..).count() as u64 <= matrix.len());
                assert!(matrix.intersection([at(), 0..9], 1).count() as u64 <= 2 * matrix.len());
                assert!(matrix.top_k(at(), 3).len() <= 3);
            }
        };
        load_untrusted(&words, probe, |matrix| assert_eq!(matrix.count_range(.., ..), matrix.len()));
    }
}
