//! The three integer sequences against a slice.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

/// Runs of values of about one size each, so that sorting them gives clumps, gaps and repeats.
fn values(longest_run: usize) -> impl Strategy<Value = Vec<u64>> {
    let run = (any_magnitude(), 0..64, prop::collection::vec(any::<u64>(), 0..longest_run));
    (prop::collection::vec(run, 0..6), 0..64).prop_map(|(runs, all_shift)| {
        let run = |(base, shift, words): (u64, i32, Vec<u64>)| {
            words.into_iter().map(move |word| base.saturating_add(word >> shift) >> all_shift)
        };
        runs.into_iter().flat_map(run).collect()
    })
}

fn sorted(mut values: Vec<u64>) -> Vec<u64> {
    values.sort_unstable();
    values
}

fn positive(values: Vec<u64>) -> Vec<u64> {
    values.into_iter().map(|value| value.max(1)).collect()
}

fn same_values(model: &[u64], len: u64, all: Vec<u64>, get: impl Fn(u64) -> Option<u64>) {
    assert_eq!((len, &all[..]), (model.len() as u64, model));
    for i in (0..len).chain(probes(len)) {
        assert_eq!(get(i), model.get(i as usize).copied().filter(|_| i < len), "{i}");
    }
}

fn check_packed(packed: &PackedInts, model: &[u64]) {
    same_values(model, packed.len(), packed.iter().collect(), |i| packed.get(i));
}

fn check_deltas(deltas: &DeltaSequence, model: &[u64]) {
    same_values(model, deltas.len(), deltas.iter().collect(), |i| deltas.get(i));
}

fn check_rising(rising: &EliasFano, model: &[u64]) {
    same_values(model, rising.len(), rising.iter().collect(), |i| rising.get(i));
    for i in (0..rising.len()).chain(probes(rising.len())) {
        assert_eq!(rising.get_pair(i), rising.get(i).zip(rising.get(i.saturating_add(1))));
    }
    let near = model.iter().flat_map(|&x| [x.wrapping_sub(1), x, x.wrapping_add(1), x / 2]);
    for x in near.chain([0, u64::MAX]) {
        assert_eq!(rising.rank(x), model.partition_point(|&value| value < x) as u64, "{x}");
    }
}

fn untrusted(words: &[u64]) {
    let probe = |packed: &PackedInts| check_packed(packed, &packed.iter().collect::<Vec<_>>());
    load_untrusted(words, probe, |_| ());

    let probe = |deltas: &DeltaSequence| {
        assert!(deltas.iter().count() <= 1024 * words.len());
        probes(deltas.len()).for_each(|i| assert_ne!(deltas.get(i), Some(0)));
    };
    load_untrusted(words, probe, |deltas| check_deltas(deltas, &deltas.iter().collect::<Vec<_>>()));

    let probe = |rising: &EliasFano| {
        for x in rising.iter().chain(probes(rising.len())) {
            assert!(rising.rank(x) <= rising.len());
            assert!(rising.get_pair(x).is_none() || rising.get(x).is_some());
        }
    };
    load_untrusted(words, probe, |rising| check_rising(rising, &rising.iter().collect::<Vec<_>>()));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn packed_integers(model in values(70)) {
        let packed = reloaded(&PackedInts::from_slice(&model));
        check_packed(&packed, &model);
        assert_eq!(packed.width(), bit_width(model.into_iter().fold(1, u64::max)));
    }

    #[test]
    fn delta_sequences(model in values(70).prop_map(positive)) {
        check_deltas(&reloaded(&DeltaSequence::new(&model).unwrap()), &model);
    }

    #[test]
    fn elias_fano(model in values(1500).prop_map(sorted)) {
        let rising = EliasFano::new(&model).unwrap();
        check_rising(&rising, &model);
        check_rising(&reloaded(&rising), &model);
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn arbitrary_words_load_or_fail(words in arbitrary_words()) {
        untrusted(&words);
    }

    #[test]
    fn damaged_words_load_or_fail(model in values(20), damages in damages()) {
        untrusted(&damaged(&PackedInts::from_slice(&model), &damages));
        untrusted(&damaged(&DeltaSequence::new(&positive(model.clone())).unwrap(), &damages));
        untrusted(&damaged(&EliasFano::new(&sorted(model)).unwrap(), &damages));
    }
}

#[test]
fn elias_fano_at_the_extremes() {
    let repeated = |value| vec![value; 100_000];
    for model in
        [vec![], vec![0], vec![u64::MAX], vec![0, u64::MAX], repeated(0), repeated(1 << 40)]
    {
        check_rising(&reloaded(&EliasFano::new(&model).unwrap()), &model);
    }
}

#[test]
fn values_with_no_encoding_are_errors() {
    let disorder = BuildError::OutOfOrder { index: 2, previous: 5, found: 4 };
    assert_eq!(EliasFano::new(&[5, 5, 4]).err(), Some(disorder));
    assert_eq!(DeltaSequence::new(&[5, 0]).err(), Some(BuildError::Zero { index: 1 }));
}
