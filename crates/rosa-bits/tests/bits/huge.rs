//! Positions and counts past 2³². One test, so that one 512 MiB bitvector is alive at a time.
#![cfg(target_pointer_width = "64")]

use rosa_bits::*;

const EDGE: u64 = 1 << 32;
const LEN: u64 = EDGE + 100_000;
const ZEROS: [u64; 5] = [3, EDGE - 1, EDGE, EDGE + 70_000, LEN - 1];

fn all_ones_but_five<B: Bitvector>() {
    let mut bits = BitBuffer::from_words(vec![u64::MAX; LEN.div_ceil(64) as usize], LEN);
    ZEROS.iter().for_each(|&i| bits.set(i, false));
    let bits = B::from_bits(bits);
    assert_eq!((bits.len(), bits.count_ones(), bits.rank1(LEN)), (LEN, LEN - 5, LEN - 5));
    for i in (0..300).chain(EDGE - 300..LEN) {
        let (zeros, is_zero) = (ZEROS.partition_point(|&at| at < i) as u64, ZEROS.contains(&i));
        assert_eq!((bits.get(i), bits.rank1(i)), (Some(!is_zero), i - zeros));
        assert_eq!(if is_zero { bits.select0(zeros) } else { bits.select1(i - zeros) }, Some(i));
    }
}

#[test]
fn more_ones_than_32_bits_can_count() {
    all_ones_but_five::<PlainBits>();
    all_ones_but_five::<RrrBits>();
    #[cfg(feature = "bitm")]
    all_ones_but_five::<BitmBits>();
    #[cfg(feature = "sucds")]
    all_ones_but_five::<SucdsBits>();
    #[cfg(feature = "vers-vecs")]
    all_ones_but_five::<VersBits>();
}

#[test]
fn elias_fano_with_more_than_2_to_the_32_buckets() {
    // Written by hand with no low bits, since building would take billions of values. The
    // zero pages are never written, so they take no memory.
    let values = [3, EDGE - 1, EDGE, EDGE, EDGE + 70_000];
    let mut words = vec![0; 2 + (LEN / 256 + 1) as usize * 4];
    words[1] = LEN;
    for (i, value) in (0..).zip(values) {
        words[2 + (value + i) as usize / 64] |= 1 << ((value + i) % 64);
    }
    let loaded = EliasFano::load(&mut WordReader::new(words).checksummed()).unwrap();
    assert_eq!([0, 1, 2, 3, 4].map(|i| loaded.get(i).unwrap()), values);
    assert_eq!([EDGE - 1, EDGE, EDGE + 1, LEN].map(|x| loaded.rank(x)), [1, 2, 4, 5]);
}
