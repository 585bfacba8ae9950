//! The three integer sequences against a slice.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

/// Runs of values of about one size each, so that sorting them gives clumps, gaps and repeats.
pub fn values(longest_run: usize) -> impl Strategy<Value = Vec<u64>> {
    let run = (any_magnitude(), 0..64, prop::collection::vec(any::<u64>(), 0..longest_run));
    (prop::collection::vec(run, 0..6), 0..64).prop_map(|(runs, all_shift)| {
        let run = |(base, shift, words): (u64, i32, Vec<u64>)| {
            words.into_iter().map(move |word| base.saturating_add(word >> shift) >> all_shift)
        };
        runs.into_iter().flat_map(run).collect()
    })
}

pub fn sorted(mut values: Vec<u64>) -> Vec<u64> {
    values.sort_unstable();
    values
}

fn positive(values: Vec<u64>) -> Vec<u64> {
    values.into_iter().map(|value| value.max(1)).collect()
}

fn same_values(ints: &impl Ints, model: &[u64]) {
    let len = ints.len();
    assert_eq!((len, ints.is_empty()), (model.len() as u64, model.is_empty()));
    let indices: Vec<u64> = (0..len).chain(probes(len)).collect();
    for &i in &indices {
        assert_eq!(ints.get(i), model.get(i as usize).copied().filter(|_| i < len), "{i}");
    }
    same_in_batches(&indices, |all| ints.get_batch(all), |i| ints.get(i));
    for range in ranges(len) {
        same_both_ways(|| ints.values_in(range.clone()), part(model, &range));
    }
}

fn check_rising(rising: &EliasFano, model: &[u64]) {
    same_values(rising, model);
    for i in (0..rising.len()).chain(probes(rising.len())) {
        assert_eq!(rising.get_pair(i), rising.get(i).zip(rising.get(i.saturating_add(1))));
    }
    check_search(rising, model);
}

fn check_search(rising: &impl SortedInts, model: &[u64]) {
    let near = model.iter().flat_map(|&x| [x.wrapping_sub(1), x, x.wrapping_add(1), x / 2]);
    let near: Vec<u64> = near.chain([0, u64::MAX]).collect();
    let entry = |i: usize| Some((i as u64, *model.get(i)?));
    for &x in &near {
        let below = model.partition_point(|&value| value < x);
        let up_to = model.partition_point(|&value| value <= x);
        assert_eq!((rising.rank(x), rising.contains(x)), (below as u64, below < up_to), "{x}");
        assert_eq!(rising.successor(x), entry(below), "{x}");
        assert_eq!(rising.predecessor(x), entry(up_to.wrapping_sub(1)), "{x}");
    }
    same_in_batches(&near, |all| rising.rank_batch(all), |x| rising.rank(x));
}

fn probe_values(ints: &impl Ints) {
    let indices: Vec<u64> = probes(ints.len()).collect();
    same_in_batches(&indices, |all| ints.get_batch(all), |i| ints.get(i));
    nibble(ints.values_in(..));
    nibble(ints.values_in(3..20));
}

fn untrusted(words: &[u64]) {
    let probe = |packed: &PackedInts| same_values(packed, &packed.iter().collect::<Vec<_>>());
    load_untrusted(words, probe, |_| ());

    let probe = |deltas: &DeltaSequence| {
        assert!(deltas.iter().count() <= 1024 * words.len());
        probes(deltas.len()).for_each(|i| assert_ne!(deltas.get(i), Some(0)));
        probe_values(deltas);
    };
    load_untrusted(words, probe, |deltas| same_values(deltas, &deltas.iter().collect::<Vec<_>>()));

    let probe = |rising: &EliasFano| {
        let queries: Vec<u64> = rising.iter().chain(probes(rising.len())).collect();
        for &x in &queries {
            std::hint::black_box((rising.contains(x), rising.successor(x), rising.predecessor(x)));
            std::hint::black_box((rising.iter().skip_to(x), rising.iter().nth(x as usize)));
            assert!(rising.get_pair(x).is_none() || rising.get(x).is_some());
        }
        std::hint::black_box(rising.rank_batch(&queries));
        probe_values(rising);
    };
    load_untrusted(words, probe, |rising| check_rising(rising, &rising.iter().collect::<Vec<_>>()));

    // A checksum excuses the order of the values, but not support that contradicts them.
    if let Ok(rising) = EliasFano::load(&mut WordReader::new(words.to_vec()).checksummed()) {
        let mut queries = rising.iter().chain(probes(rising.len()));
        assert!(queries.all(|x| rising.rank(x) <= rising.len()));
    }
}

/// Has only the methods that the traits require.
struct Sorted(Vec<u64>);

impl Ints for Sorted {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    fn get(&self, i: u64) -> Option<u64> {
        self.0.get(usize::try_from(i).ok()?).copied()
    }
}

impl SortedInts for Sorted {
    fn rank(&self, x: u64) -> u64 {
        self.0.iter().filter(|&&value| value < x).count() as u64
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn packed_integers(model in values(70)) {
        let packed = reloaded(&PackedInts::from_slice(&model));
        same_values(&packed, &model);
        assert_eq!(packed.width(), bit_width(model.into_iter().fold(1, u64::max)));
    }

    #[test]
    fn delta_sequences(model in values(70).prop_map(positive)) {
        same_values(&reloaded(&DeltaSequence::new(&model).unwrap()), &model);
    }

    #[test]
    fn elias_fano(model in values(1500).prop_map(sorted)) {
        let rising = EliasFano::new(&model).unwrap();
        check_rising(&rising, &model);
        assert_eq!(reloaded(&rising), rising);
    }

    #[test]
    fn the_traits_own_methods(model in values(20).prop_map(sorted)) {
        same_values(&Sorted(model.clone()), &model);
        check_search(&Sorted(model.clone()), &model);
    }

    #[test]
    fn a_builder_takes_any_bounds(model in values(70).prop_map(sorted), spare in 0..500u64, above in any_magnitude()) {
        let build = |capacity, max| {
            let mut builder = EliasFanoBuilder::new(capacity, max);
            model.iter().for_each(|&value| builder.push(value).unwrap());
            builder.finish()
        };
        let (len, last) = (model.len() as u64, model.last().copied().unwrap_or(0));
        assert_eq!(stored(&build(len, last)), stored(&EliasFano::new(&model).unwrap()));
        check_rising(&reloaded(&build(len + spare, last.saturating_add(above))), &model);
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
        let forms = [
            damaged(&PackedInts::from_slice(&model), &damages),
            damaged(&DeltaSequence::new(&positive(model.clone())).unwrap(), &damages),
            damaged(&EliasFano::new(&sorted(model)).unwrap(), &damages),
        ];
        forms.iter().flatten().for_each(|words| untrusted(words));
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

#[test]
fn a_builder_refuses_a_value_and_goes_on() {
    let mut builder = EliasFanoBuilder::new(2, 10);
    builder.push(5).unwrap();
    assert_eq!(builder.push(4), Err(BuildError::OutOfOrder { index: 1, previous: 5, found: 4 }));
    assert_eq!(builder.push(11), Err(BuildError::TooLarge { index: 1, found: 11, max: 10 }));
    builder.push(10).unwrap();
    assert_eq!(builder.push(10), Err(BuildError::Full { capacity: 2 }));
    assert!(builder.finish().iter().eq([5, 10]));
}
