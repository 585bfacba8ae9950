//! `RankBits` against a slice.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

fn agrees_with_a_scan(bits: &RankBits, model: &[bool]) {
    let (len, mut ones) = (model.len() as u64, 0);
    for (i, &bit) in (0..).zip(model) {
        assert_eq!((bits.get(i), bits.rank1(i), bits.rank0(i)), (Some(bit), ones, i - ones), "{i}");
        ones += u64::from(bit);
    }
    assert_eq!((bits.len(), bits.count_ones()), (len, ones));
    for past in (len..len + 500).chain([u64::MAX]) {
        assert_eq!((bits.get(past), bits.rank1(past)), (None, ones));
    }
    batches_agree(bits);
}

fn batches_agree(bits: &RankBits) {
    let positions = Vec::from_iter(probes(bits.len()));
    same_in_batches(&positions, |all| bits.get_batch(all), |i| bits.get(i));
    same_in_batches(&positions, |all| bits.rank1_batch(all), |i| bits.rank1(i));
}

#[test]
fn lengths_around_each_boundary() {
    let patterns: [fn(u64) -> bool; 3] = [|_| false, |_| true, |i| i * i / 7 % 5 < 2];
    for edge in [1, 64, 128, 192, 240, 480, 61_440, 122_880] {
        for (len, bit) in (edge - 1..=edge + 1).flat_map(|len| patterns.map(|bit| (len, bit))) {
            let model = Vec::from_iter((0..len).map(bit));
            agrees_with_a_scan(&reloaded(&RankBits::from_iter(model.clone())), &model);
        }
    }
}

#[test]
fn the_stored_form_is_as_specified() {
    let bits = RankBits::from_iter((0..200).map(|i| i == 1 || i == 193));
    let (gap, block) = ([5, 0, 0, 0, 0, 0], [0b10, 0, 0, 1 << 48 | 0b10]);
    assert_eq!(stored(&bits), [&[200, 2][..], &gap, &block, &[0]].concat());
}

proptest! {
    #![proptest_config(seeded(1000))]
    #[test]
    fn damaged_words_load_or_fail(
        model in prop::collection::vec(any::<bool>(), 0..900),
        damages in damages(),
    ) {
        let [words, _] = damaged(&RankBits::from_iter(model), &damages);
        load_untrusted(&words, batches_agree, |bits: &RankBits| {
            agrees_with_a_scan(bits, &bits.iter().collect::<Vec<_>>());
        });
    }
}
