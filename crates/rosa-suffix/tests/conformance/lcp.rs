//! `SampledLcp` over any range, and the comparison beneath it.

use proptest::collection::vec;
use proptest::prelude::*;
use rosa_suffix::{Position, SampledLcp, Symbol, Text, common_prefix};

use crate::naive;
use crate::texts::{any_text, seeded, symbols};

fn check_ranges<S: Symbol, P: Position>(text: &[S], ranges: &[(usize, usize)]) {
    let sorted = naive::suffix_array(text);
    let expected = naive::lcp_array(text, &sorted);
    let rows: Vec<P> = sorted.into_iter().map(P::from_index).collect();
    let lcp = SampledLcp::new(text, &rows);
    let mut values = vec![7];
    for &(start, end) in [(0, 0), (0, 1), (0, usize::MAX)].iter().chain(ranges) {
        lcp.fill(start..end, &mut values);
        let wanted = expected.iter().take(end).skip(start).map(|&n| n as u64);
        assert_eq!(values, wanted.collect::<Vec<_>>(), "rows {start}..{end}");
    }
    SampledLcp::from_rows(Text::new(text), &rows).unwrap().between(&rows, &mut values);
    assert!(values.iter().map(|&value| value as usize).eq(expected[1..].iter().copied()));
}

fn check_every_mismatch<S: Symbol>(difference: usize) {
    let a = symbols::<S>(0..200);
    for len in 0..=a.len() {
        assert_eq!(common_prefix(&a, &a[..len]), len);
        for place in 0..len {
            let mut b = a[..len].to_vec();
            b[place] = S::from_index(place ^ difference);
            assert_eq!(common_prefix(&a, &b), place);
            assert_eq!(common_prefix(&b, &a), place);
        }
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_range_matches_naive(
        bytes in any_text::<u8>(),
        wide in any_text::<u16>(),
        widest in any_text::<u32>(),
        ranges in vec((0..700usize, 0..1600usize), 8),
    ) {
        check_ranges::<u8, u32>(&bytes, &ranges);
        check_ranges::<u8, u64>(&bytes, &ranges);
        check_ranges::<u16, u32>(&wide, &ranges);
        check_ranges::<u16, u64>(&wide, &ranges);
        check_ranges::<u32, u32>(&widest, &ranges);
    }

    #[test]
    fn false_rows_give_one_value_each(
        text in any_text::<u8>(),
        rows in vec(
            prop_oneof![0..1500u64, (0..24u64).prop_map(|n| n * 64), any::<u64>(), Just(u64::MAX)],
            0..400,
        ),
    ) {
        let mut values = Vec::new();
        SampledLcp::new(&text, &rows).fill(0..rows.len(), &mut values);
        prop_assert_eq!(values.len(), rows.len());
        prop_assert!(values.iter().all(|&value| value <= text.len() as u64));
    }
}

#[test]
fn a_long_run_counts_up() {
    let text = vec![0u8; 3_000_000];
    let rows: Vec<u32> = (0..=text.len() as u32).rev().collect();
    let mut values = Vec::new();
    SampledLcp::new(&text, &rows).fill(1..rows.len(), &mut values);
    assert!(values.into_iter().eq(0..text.len() as u64));
}

#[test]
fn common_prefix_finds_every_mismatch() {
    check_every_mismatch::<u8>(0x01);
    check_every_mismatch::<u8>(0x80);
    check_every_mismatch::<u16>(0x0001);
    check_every_mismatch::<u16>(0x8000);
}
