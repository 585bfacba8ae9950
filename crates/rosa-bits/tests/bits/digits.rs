//! `QuadVector` against a slice.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

/// Stretches that each use only some of the digits, so that select's guesses miss by any distance.
fn stretches(most: usize, longest_log: u32) -> impl Strategy<Value = Vec<u8>> {
    let len = (0..=longest_log).prop_flat_map(|log| 0..1usize << log);
    let stretch = (len, prop::collection::vec(0..4u8, 1..6), any::<u64>());
    prop::collection::vec(stretch, 0..most).prop_map(|stretches| {
        stretches.into_iter().flat_map(|(len, digits, seed)| drawn(len, &digits, seed)).collect()
    })
}

fn drawn(len: usize, digits: &[u8], mut state: u64) -> Vec<u8> {
    let next = |_| {
        state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        digits[(state >> 33) as usize % digits.len()]
    };
    (0..len).map(next).collect()
}

fn queries(len: u64) -> Vec<(u8, u64)> {
    probes(len).flat_map(|i| (0..5).map(move |digit| (digit, i))).collect()
}

fn agrees_with_a_scan(digits: &QuadVector, model: &[u8]) {
    let (len, mut counts) = (model.len() as u64, [0; 4]);
    for (i, &digit) in (0..).zip(model) {
        let k = counts[usize::from(digit)];
        assert_eq!((digits.get_with_rank(i), digits.ranks(i)), (Some((digit, k)), counts), "{i}");
        assert_eq!((digits.rank(digit, i), digits.select(digit, k)), (k, Some(i)));
        counts[usize::from(digit)] += 1;
    }
    assert_eq!((digits.len(), digits.counts(), digits.ranks(u64::MAX)), (len, counts, counts));
    assert_eq!((digits.get(len), digits.rank(4, len), digits.select(4, 0)), (None, 0, None));
    for (digit, count) in (0..).zip(counts) {
        assert_eq!((digits.rank(digit, u64::MAX), digits.select(digit, count)), (count, None));
    }
    for range in ranges(len) {
        same_both_ways(|| digits.digits_in(range.clone()), part(model, &range));
    }
    batches_agree(digits);
}

fn batches_agree(digits: &QuadVector) {
    let (positions, queries) = (Vec::from_iter(probes(digits.len())), queries(digits.len()));
    same_in_batches(&positions, |all| digits.get_with_rank_batch(all), |i| digits.get_with_rank(i));
    same_in_batches(&queries, |all| digits.rank_batch(all), |(digit, i)| digits.rank(digit, i));
    same_in_batches(&queries, |all| digits.select_batch(all), |(digit, k)| digits.select(digit, k));
}

fn conforms(model: &[u8]) {
    agrees_with_a_scan(&reloaded(&QuadVector::new(model).unwrap()), model);
}

#[test]
fn lengths_around_each_boundary() {
    for edge in [1, 32, 64, 112, 176, 224, 448, 8192, 14_336, 28_672] {
        for digits in [&[0][..], &[3], &[0, 1, 2, 3]] {
            (edge - 1..=edge + 1).for_each(|len| conforms(&drawn(len, digits, 1)));
        }
    }
}

#[test]
fn packed_digits_are_cut_or_padded_to_the_length() {
    agrees_with_a_scan(&QuadVector::from_packed(&[u64::MAX; 9], 35), &[3; 35]);
    let padded = [vec![1, 2], vec![0; 298]].concat();
    agrees_with_a_scan(&QuadVector::from_packed(&[0b10_01], 300), &padded);
}

#[test]
fn a_digit_above_3_is_an_error() {
    assert_eq!(QuadVector::new(&[3, 4]), Err(BuildError::TooLarge { index: 1, found: 4, max: 3 }));
}

#[test]
fn a_guessed_rank_is_near() {
    let digits = QuadVector::new(&drawn(14_336 * 300, &[0, 1, 1, 2, 3], 1)).unwrap();
    for (i, digit) in (0..=digits.len()).step_by(1024).zip((0..4).cycle()) {
        assert!(digits.prefetch_rank(digit, i).unwrap().abs_diff(digits.rank(digit, i)) < 224);
    }
    assert_eq!((digits.prefetch_rank(4, 0), digits.prefetch_rank(0, u64::MAX)), (None, None));
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn gaps_and_clumps(model in stretches(16, 16)) {
        conforms(&model);
    }
}

proptest! {
    #![proptest_config(seeded(1000))]
    #[test]
    fn damaged_words_load_or_fail(model in stretches(6, 9), damages in damages()) {
        let [words, _] = damaged(&QuadVector::new(&model).unwrap(), &damages);
        load_untrusted(&words, batches_agree, |digits: &QuadVector| {
            agrees_with_a_scan(digits, &digits.iter().collect::<Vec<_>>());
        });
    }
}
