//! The two structures that can be changed, against a `Vec`.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

#[derive(Clone, Debug)]
enum Change {
    Push(u64, u32),
    Set(u64, u64, u32),
    Fill(u64, u64, bool),
    Resize(u64, bool),
}

fn changes() -> impl Strategy<Value = Vec<Change>> {
    let position =
        || prop_oneof![8 => 0..400u64, 4 => (0..6u64).prop_map(|n| 64 * n), 1 => Just(u64::MAX)];
    let width = || prop_oneof![6 => 0..=64u32, 1 => Just(64), 1 => 65..200u32];
    let one = prop_oneof![
        (any::<u64>(), width()).prop_map(|(value, width)| Change::Push(value, width)),
        (position(), any::<u64>(), width())
            .prop_map(|(i, value, width)| Change::Set(i, value, width)),
        (position(), position(), any::<bool>()).prop_map(|(i, j, bit)| Change::Fill(i, j, bit)),
        (position(), any::<bool>()).prop_map(|(len, bit)| Change::Resize(len % 1000, bit)),
    ];
    prop::collection::vec(one, 0..25)
}

fn bits_of(value: u64, width: u32) -> impl Iterator<Item = bool> {
    (0..width).map(move |bit| value.unbounded_shr(bit) & 1 == 1)
}

fn buffer(model: &[bool]) -> BitBuffer {
    model.iter().copied().collect()
}

fn apply(change: Change, bits: &mut BitBuffer, model: &mut Vec<bool>) {
    match change {
        Change::Push(value, width) => {
            bits.push_bits(value, width);
            model.extend(bits_of(value, width));
        }
        Change::Set(i, value, width) => {
            let fits = width == 0 || i.saturating_add(width.into()) <= bits.len();
            assert_eq!(bits.set_bits(i, value, width).is_ok(), fits);
            for (offset, bit) in bits_of(value, width).enumerate().filter(|_| fits) {
                model[i as usize + offset] = bit;
            }
        }
        Change::Fill(start, end, bit) => {
            bits.fill(start..end, bit);
            (start..end.min(bits.len())).for_each(|i| model[i as usize] = bit);
        }
        Change::Resize(len, bit) => {
            bits.resize(len, bit);
            model.resize(len as usize, bit);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn runs_of_bits(changes in changes()) {
        let (mut bits, mut model) = (BitBuffer::new(), Vec::new());
        for change in changes {
            apply(change, &mut bits, &mut model);
            // Equal buffers have equal words, so this checks the padding too.
            assert_eq!(bits, buffer(&model));
        }
        let ones: Vec<u64> = (0..bits.len()).filter(|&i| model[i as usize]).collect();
        assert_eq!((bits.count_ones(), bits.count_zeros()), (ones.len() as u64, bits.len() - ones.len() as u64));
        same_both_ways(|| bits.ones(), &ones);
        same_both_ways(|| bits.iter(), &model);
        same_both_ways(|| bits.bits_in(5..), part(&model, &(5..u64::MAX)));
        for (i, width) in probes(bits.len()).zip((0..67).cycle()) {
            let run = model.get(i as usize..(i as usize).saturating_add(width)).filter(|_| i <= bits.len());
            let value = run.filter(|_| width <= 64).map(|run| run.iter().rfold(0, |value, &bit| value << 1 | u64::from(bit)));
            assert_eq!(bits.get_bits(i, width as u32), value);
        }
    }

    #[test]
    fn logic_pads_the_shorter_buffer(
        left in prop::collection::vec(any::<bool>(), 0..300),
        right in prop::collection::vec(any::<bool>(), 0..300),
    ) {
        let expected = |operation: fn(bool, bool) -> bool| -> BitBuffer {
            let bit = |model: &[bool], i| model.get(i) == Some(&true);
            (0..left.len().max(right.len())).map(|i| operation(bit(&left, i), bit(&right, i))).collect()
        };
        let (a, b) = (buffer(&left), buffer(&right));
        assert_eq!(&a & &b, expected(|a, b| a & b));
        assert_eq!(&a | b.clone(), expected(|a, b| a | b));
        assert_eq!(a.clone() ^ b.clone(), expected(|a, b| a ^ b));
        assert_eq!(!&a, left.iter().map(|bit| !bit).collect());
    }

    #[test]
    fn packed_integers_grow_and_widen(
        mut model in prop::collection::vec(0..9u64, 0..40),
        changes in prop::collection::vec((prop::option::of(0..60u64), any_magnitude(), 0..64), 0..60),
    ) {
        let original = reloaded(&PackedInts::from_slice(&model));
        let (mut packed, first, mut width) = (original.clone(), model.clone(), original.width());
        for (place, value, shift) in changes {
            let (value, len) = (value >> shift, packed.len());
            match place {
                Some(index) if index >= len => {
                    assert_eq!(packed.set(index, value), Err(BuildError::PastEnd { index, len }));
                    continue;
                }
                Some(i) => {
                    packed.set(i, value).unwrap();
                    model[i as usize] = value;
                }
                None => {
                    packed.push(value);
                    model.push(value);
                }
            }
            width = width.max(bit_width(value));
            assert_eq!((Vec::from_iter(&packed), packed.width()), (model.clone(), width));
        }
        same_both_ways(|| packed.iter(), &model);
        assert_eq!(packed.get_batch(&[0, 7]), [0, 7].map(|i| model.get(i).copied()));
        assert_eq!(reloaded(&packed), packed);
        assert!(original.iter().eq(first));
    }
}

#[test]
fn packed_zeros_have_the_width_asked_for() {
    for (asked, width) in [(0, 1), (13, 13), (64, 64), (99, 64)] {
        let mut packed = PackedInts::zeros(9, asked);
        packed.set(8, 1).unwrap();
        packed.extend([1u8]);
        assert_eq!(
            (Vec::from_iter(&packed), packed.width()),
            (vec![0, 0, 0, 0, 0, 0, 0, 0, 1, 1], width)
        );
    }
}

#[test]
#[should_panic = "bit 3 is outside 3 bits"]
fn indexing_past_the_end_panics_as_in_a_slice() {
    std::hint::black_box(BitBuffer::zeros(3)[3]);
}
