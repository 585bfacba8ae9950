//! The shape is fixed by the counts, and the words are as specified.

use crate::queries::sequences;
use crate::support::{seeded, stored};
use proptest::prelude::*;
use rosa_bits::{PackedInts, PlainBits, QuadVector, Store, WordReader};
use rosa_wavelet::{QuadWavelet, SymbolSequence, WaveletMatrix, WaveletTree};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

fn words<S: Copy + Into<u32>>(sequence: &[S]) -> Vec<u64> {
    stored(&WaveletTree::<PlainBits>::new(sequence))
}

/// The symbols, their code lengths, and the number of bits.
fn shape(sequence: &[u32]) -> (Vec<u64>, Vec<u64>, u64) {
    let mut input = WordReader::new(words(sequence)[1..].to_vec());
    let mut array = || PackedInts::load(&mut input).unwrap().iter().collect();
    (array(), array(), input.read().unwrap())
}

#[test]
fn the_words_are_as_specified() {
    // The codes of 1, 2 and 3 are 10, 0 and 11. The root is 0101, and its right child 10.
    let (symbols, lengths, bits) =
        ([3, 2, 0b11_10_01], [3, 2, 0b10_01_10], [6, 0b01_1010, 0, 0, 0]);
    assert_eq!(words(&[2u8, 3, 2, 1]), [&[4][..], &symbols, &lengths, &bits].concat());
    assert_eq!(words(&[5u8; 9]), [9, 1, 3, 5, 1, 1, 0, 0, 0, 0, 0, 0]);
    assert_eq!(words::<u8>(&[]), [0, 0, 1, 0, 1, 0, 0, 0, 0, 0]);
}

#[test]
fn four_way_structures_have_the_specified_digits() {
    // Symbols 3, 4 and 5 have the codes 0, 1 and 2. The rarest, 1 and 2, have 30 and 31.
    let mut input = WordReader::new(stored(&QuadWavelet::new(&[5u8, 2, 4, 3, 1])));
    assert_eq!(input.read(), Ok(5));
    assert!(PackedInts::load(&mut input).unwrap().iter().eq(1..=5));
    assert!(PackedInts::load(&mut input).unwrap().iter().eq([2, 2, 1, 1, 1]));
    assert!(QuadVector::load(&mut input).unwrap().iter().eq([2, 3, 1, 0, 3, 1, 0]));

    // In base 4 the values are 21, 03, 20 and 12.
    let mut input = WordReader::new(stored(&WaveletMatrix::new(&[9u8, 3, 8, 6])));
    assert_eq!(input.read(), Ok(2));
    assert!(QuadVector::load(&mut input).unwrap().iter().eq([2, 0, 2, 1]));
    assert!(QuadVector::load(&mut input).unwrap().iter().eq([3, 2, 1, 0]));
}

#[test]
fn symbols_must_fit_the_type_that_loads_them() {
    let tree = |symbol: u16| WordReader::new(stored(&QuadWavelet::new(&[1, symbol])));
    assert_eq!(QuadWavelet::<u8>::load(&mut tree(255)).unwrap().get(1), Some(255));
    assert!(QuadWavelet::<u8>::load(&mut tree(256)).is_err());
    let matrix = |value: u64| WordReader::new(stored(&WaveletMatrix::new(&[value, 1])));
    assert_eq!(WaveletMatrix::<u8>::load(&mut matrix(255)).unwrap().get(0), Some(255));
    assert!(WaveletMatrix::<u8>::load(&mut matrix(256)).is_err());
}

#[test]
fn a_matrix_stores_a_base_where_that_saves_a_level() {
    let words = stored(&WaveletMatrix::new(&[-2i8, 1]));
    assert_eq!(words[..2], [1 << 63 | 1, (1 << 63) - 2]);
    assert!(
        WaveletMatrix::<i64>::load(&mut WordReader::new(words.clone())).unwrap().iter().eq([-2, 1])
    );
    assert!(WaveletMatrix::<u8>::load(&mut WordReader::new(words)).is_err());
    let too_low = stored(&WaveletMatrix::new(&[-129, 0]));
    assert!(WaveletMatrix::<i8>::load(&mut WordReader::new(too_low)).is_err());
}

#[test]
fn a_matrix_without_a_base_loads_even_where_one_would_save_a_level() {
    // In base 4 the values are 21 and 20.
    let mut out = rosa_bits::WordWriter::new();
    out.push(2);
    [[2, 2], [1, 0]].iter().for_each(|digits| QuadVector::new(digits).unwrap().store(&mut out));
    let loaded = WaveletMatrix::load(&mut WordReader::from_bytes(&out.into_bytes()).unwrap());
    assert_eq!(loaded, Ok(WaveletMatrix::new(&[9u8, 8])));
}

#[test]
fn the_symbol_type_leaves_no_trace() {
    let bytes = *b"abracadabra";
    assert_eq!(words(&bytes), words(&bytes.map(u16::from)));
    assert_eq!(words(&bytes), words(&bytes.map(char::from)));
}

#[test]
fn one_symbol_may_repeat_past_32_bits() {
    let mut words = words(&[5u8]);
    words[0] = 1 << 40;
    let tree: WaveletTree = WaveletTree::load(&mut WordReader::new(words)).unwrap();
    assert_eq!(tree.rank_pair(5, 1 << 33, u64::MAX), (1 << 33, 1 << 40));
    assert_eq!((tree.select(5, 1 << 39), tree.select(5, 1 << 40)), (Some(1 << 39), None));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_order_of_the_sequence_does_not_change_the_shape(mut model in sequences(600)) {
        let original = shape(&model);
        model.sort_unstable_by_key(|&symbol| Reverse(symbol));
        assert_eq!(shape(&model), original);
    }

    #[test]
    fn the_bits_are_as_few_as_a_huffman_code_takes(model in sequences(600)) {
        let mut counts = BTreeMap::new();
        model.iter().for_each(|symbol| *counts.entry(symbol).or_insert(0) += 1);
        let (mut weights, mut bits) = (counts.into_values().map(Reverse).collect::<BinaryHeap<_>>(), 0);
        while let (Some(Reverse(a)), Some(Reverse(b))) = (weights.pop(), weights.pop()) {
            bits += a + b;
            weights.push(Reverse(a + b));
        }
        assert_eq!(shape(&model).2, bits);
    }
}
