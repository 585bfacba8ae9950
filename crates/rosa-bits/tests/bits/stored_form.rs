//! Words worked out by hand from the specification, and the promised space.

use crate::support::{stored, stored_with_support};
use rosa_bits::*;

#[test]
fn each_structure_has_the_specified_words() {
    assert_eq!(stored(&PackedInts::from_slice(&[5, 0, 2])), [3, 3, 0b010_000_101]);
    assert_eq!(stored(&PackedInts::from_slice(&[])), [0, 1]);
    assert_eq!(stored(&PlainBits::from_ones(70, &[1, 64]).unwrap()), [70, 2, 1, 0, 0]);
    assert_eq!(stored(&PlainBits::from_ones(256, &[]).unwrap()), [256, 0, 0, 0, 0, 0, 0, 0, 0]);

    let rising = [2, 7, 0b10_0101, 0, 0, 0, 0b01_01_11];
    assert_eq!(stored(&EliasFano::new(&[3, 5, 13]).unwrap()), rising);
    assert_eq!(stored(&EliasFano::new(&[]).unwrap()), [0, 1, 0, 0, 0, 0]);
    assert_eq!(
        stored(&SparseBits::from_ones(20, &[3, 5, 13]).unwrap()),
        [&[20], &rising[..]].concat()
    );

    // C(1, 1) + C(4, 2) = 7 in 11 bits, then a block whose one zero is at 5.
    let ones: Vec<u64> = [1, 4].into_iter().chain((63..126).filter(|&i| i != 68)).collect();
    assert_eq!(stored(&RrrBits::from_ones(126, &ones).unwrap()), [126, 62 << 6 | 2, 5 << 11 | 7]);

    // In the order written, the codes are 1 and 011 10. The starts are 0 and 6.
    assert_eq!(
        stored(&DeltaSequence::new(&[1, 5]).unwrap()),
        [2, 1, 6, 0b1_0001, 0, 0, 0, 0, 0b01_1101]
    );
}

#[test]
fn stored_support_has_the_specified_words() {
    let bits = PlainBits::from_ones(70, &[1, 64]).unwrap();
    let (gap, words, ones, group_ranks) = ([6, 0, 0, 0, 0, 0, 0], [2, 1, 0, 0], [2], [0]);
    let block_ranks = [0x0002_0002_0002_0000, 0x0002_0002_0002_0002, 0x0002_0002];
    let (zero_hints, one_hints) = ([7, 0], [1, 0]);
    let parts: [&[u64]; 8] =
        [&[1 << 63 | 70], &gap, &words, &ones, &group_ranks, &block_ranks, &zero_hints, &one_hints];
    assert_eq!(stored_with_support(&bits), parts.concat());

    let bits = RrrBits::from_ones(63, &[1, 4]).unwrap();
    assert_eq!(stored_with_support(&bits), [1 << 63 | 63, 2, 0, 0, 0, 7]);

    // The padding counts as zeros: 110 of them before the middle, and 222 in all.
    let line = [0b001, 110 << 48, 0b101, 1 << 48, 0, 0, 0, 1 << 48];
    let (groups, hints) = ([0, 0, 0, 0, 222, 1, 0, 1], [0, 0, 0, 0, 0, 0, 0]);
    let digits = QuadVector::new(&[3, 0, 1]).unwrap();
    assert_eq!(stored(&digits), [&[3][..], &gap, &line, &groups, &hints].concat());

    let mut file = Vec::new();
    PackedInts::default().write_to(&mut file).unwrap();
    assert_eq!(file, [*b"RoSAbit1", 2u64.to_le_bytes(), [0; 8], 1u64.to_le_bytes()].concat());
}

#[test]
fn short_input_says_what_was_missing() {
    assert_eq!(WordReader::from_bytes(&[0; 9]).err(), Some(LoadError::PartialWord { bytes: 9 }));
    let error = PlainBits::load(&mut WordReader::new(vec![1 << 62, 0])).err();
    assert_eq!(error, Some(LoadError::Truncated { expected: (1 << 56) + 4, found: 1 }));
}

#[test]
fn plain_support_stays_within_7_percent_beside_its_fixed_part() {
    // Hints are densest when each count is a power of two times their allowance.
    let len = 10_240 << 10;
    for ones in [0, 1 << 10, 1 << 21, 1 << 22, 1 << 23, len / 2, len] {
        let bits = PlainBits::from_bits(BitBuffer::from_words(vec![!0; ones as usize / 64], len));
        assert!((bits.memory_bytes() - 700) * 8 * 100 <= len * 107, "{ones}");
    }
}
