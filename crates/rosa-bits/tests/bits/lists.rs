//! Sorted lists, and the iterator that skips along them, against slices.

use crate::integers::{sorted, values};
use crate::support::*;
use proptest::prelude::*;
use proptest::sample::Index;
use rosa_bits::*;

fn lists(longest_run: usize) -> impl Strategy<Value = Vec<Vec<u64>>> {
    let list = prop_oneof![values(3), values(longest_run)];
    prop::collection::vec(list.prop_map(sorted), 0..8)
}

#[derive(Clone, Debug)]
enum Move {
    Next,
    NextBack,
    Nth(usize),
    /// To the value this many places on, less 1 and plus a step of 0 to 2.
    SkipAhead(usize, u64),
    /// To one of the values, which may lie behind.
    SkipToValue(Index),
    SkipTo(u64),
}

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let places = || (0..9u32).prop_flat_map(|log| 0..1usize << log);
    let one = prop_oneof![
        4 => Just(Move::Next),
        4 => Just(Move::NextBack),
        4 => places().prop_map(Move::Nth),
        20 => (places(), 0..3u64).prop_map(|(places, step)| Move::SkipAhead(places, step)),
        1 => any::<Index>().prop_map(Move::SkipToValue),
        1 => any_magnitude().prop_map(Move::SkipTo),
    ];
    prop::collection::vec(one, 0..60)
}

fn moves_like_a_slice(mut found: SortedIter, model: &[u64], moves: &[Move]) {
    let (mut left, mut taken_from_back) = (model.iter(), 0);
    for step in moves {
        let target = match *step {
            Move::Next => {
                assert_eq!(found.next(), left.next().copied());
                None
            }
            Move::NextBack => {
                taken_from_back += usize::from(left.len() > 0);
                assert_eq!(found.next_back(), left.next_back().copied());
                None
            }
            Move::Nth(n) => {
                assert_eq!(found.nth(n), left.nth(n).copied());
                None
            }
            Move::SkipAhead(places, step) => {
                left.as_slice().get(places).map(|x| x.saturating_sub(1).saturating_add(step))
            }
            Move::SkipToValue(index) => model.get(index.index(model.len() + 1)).copied(),
            Move::SkipTo(x) => Some(x),
        };
        if let Some(x) = target {
            let rest = left.as_slice();
            left = rest[rest.partition_point(|&value| value < x)..].iter();
            assert_eq!(found.skip_to(x), left.as_slice().first().copied(), "{x}");
        }
        let index = model.len() - taken_from_back - left.len();
        assert_eq!((found.len(), found.index()), (left.len(), index as u64));
    }
    assert!(found.eq(left.copied()));
}

fn untrusted(words: &[u64]) {
    let probe = |lists: &SortedLists| {
        for mut list in probes(lists.len()).filter_map(|i| lists.get(i)).take(20) {
            nibble(list.clone());
            for x in probes(300).step_by(9) {
                std::hint::black_box((list.clone().skip_to(x), list.skip_to(x), list.index()));
            }
            std::hint::black_box(list.nth(30));
        }
    };
    load_untrusted(words, probe, |lists| {
        assert_eq!(lists.iter().map(|list| list.len() as u64).sum::<u64>(), lists.count_values());
        for list in lists {
            let model: Vec<u64> = list.clone().collect();
            same_both_ways(|| list.clone(), &model);
            assert!(model.is_sorted());
            assert!(model.iter().all(|&x| list.clone().skip_to(x) == Some(x)));
        }
    });
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn lists_hold_what_they_were_given(model in lists(300), moves in moves()) {
        let lists = reloaded(&SortedLists::new(&model).unwrap());
        assert_eq!((lists.len(), lists.is_empty()), (model.len() as u64, model.is_empty()));
        assert_eq!(lists.count_values(), model.iter().map(|list| list.len() as u64).sum::<u64>());
        assert!(lists.get(lists.len()).is_none() && lists.get(u64::MAX).is_none());
        assert_eq!(Vec::from_iter(lists.iter().map(Vec::from_iter)), model);
        for (i, values) in (0..).zip(&model) {
            same_both_ways(|| lists.get(i).unwrap(), values);
            moves_like_a_slice(lists.get(i).unwrap(), values, &moves);
        }
        assert_eq!(SortedLists::from_iter(model.iter().map(|list| list.iter().rev())), lists);
    }

    #[test]
    fn elias_fano_skips_as_a_slice_does(model in values(1500).prop_map(sorted), moves in moves()) {
        moves_like_a_slice(EliasFano::new(&model).unwrap().iter(), &model, &moves);
    }

    #[test]
    fn skipping_intersects_evenly_spread_lists(gaps in (0..12u32, 0..12u32), seed in any::<u64>()) {
        let spread = |log: u32, seed| {
            let draws = noise_words(seed).take(8192 >> log);
            sorted(draws.map(|noise| noise % 10_000).collect())
        };
        let model = [spread(gaps.0, seed), spread(gaps.1, !seed)];
        let lists = SortedLists::new(&model).unwrap();
        let mut other = lists.get(1).unwrap();
        let found = lists.get(0).unwrap().filter(|&x| other.skip_to(x) == Some(x));
        assert!(found.eq(model[0].iter().copied().filter(|x| model[1].binary_search(x).is_ok())));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn damaged_lists_load_or_fail(model in lists(12), damages in damages()) {
        damaged(&SortedLists::new(&model).unwrap(), &damages).iter().for_each(|words| untrusted(words));
    }
}

#[test]
fn a_list_out_of_order_is_named() {
    let error = SortedLists::new([&[9u8][..], &[1, 5, 4]]).unwrap_err();
    assert_eq!(error.to_string(), "the value at index 2 of list 1 is out of order");
}

#[test]
fn lists_have_the_specified_words() {
    let starts = stored(&PackedInts::from_slice(&[0, 0, 0, 3, 4, 6, 3, 4, 6, 5, 6, 6]));
    // The first list has two low bits and four buckets, and the last has none and two.
    let (highs, lows) = (vec![11, 0b0110 << 7 | 0b10_0101, 0, 0, 0], vec![0b01_01_11]);
    let parts = [starts, highs, lows];
    let lists = SortedLists::new([&[3u8, 5, 13][..], &[], &[1, 1]]).unwrap();
    assert_eq!(stored(&lists), parts.concat());
}
