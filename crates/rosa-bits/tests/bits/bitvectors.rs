//! One suite for every implementation of `Bitvector`.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

/// Stretches of different densities: even bits, long gaps and dense clumps.
fn stretches(most: usize, longest_log: u32) -> impl Strategy<Value = Vec<bool>> {
    let density = prop::sample::select(vec![0, 0, 1, 10, 50, 300, 500, 950, 999, 1000]);
    let stretch = ((0..=longest_log).prop_flat_map(|log| 0..1usize << log), density, any::<u64>());
    prop::collection::vec(stretch, 0..most).prop_map(|stretches| {
        let parts = stretches.into_iter().map(|(len, density, seed)| noise(len, density, seed));
        parts.flatten().collect()
    })
}

fn noise(len: usize, per_thousand: u64, mut state: u64) -> impl Iterator<Item = bool> {
    (0..len).map(move |_| {
        state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        (state >> 33) % 1000 < per_thousand
    })
}

fn build<B: Bitvector>(model: &[bool]) -> B {
    B::from_bits(model.iter().copied().collect())
}

fn agrees_with_a_scan(bits: &impl Bitvector, model: &[bool]) {
    let (len, mut ranks) = (model.len() as u64, vec![0]);
    for (i, &bit) in (0..).zip(model) {
        let ones = ranks[i as usize];
        assert_eq!((bits.get(i), bits.rank1(i), bits.rank0(i)), (Some(bit), ones, i - ones), "{i}");
        assert_eq!(if bit { bits.select1(ones) } else { bits.select0(i - ones) }, Some(i));
        ranks.push(ones + u64::from(bit));
    }
    let rank = |i: u64| ranks[i.min(len) as usize];
    let (ones, zeros) = (rank(len), len - rank(len));
    assert_eq!((bits.len(), bits.is_empty(), bits.count_ones()), (len, len == 0, ones));
    assert_eq!(bits.count_zeros(), zeros);
    for past in [0, 1, 63, 64, 255, 256, 1 << 32, u64::MAX - len] {
        let i = len + past;
        assert_eq!((bits.get(i), bits.rank1(i), bits.rank0(i)), (None, ones, zeros));
        assert_eq!((bits.select1(ones + past), bits.select0(zeros + past)), (None, None));
    }
    for i in probes(len) {
        for j in [i, i.wrapping_add(1), i.wrapping_add(40), i.wrapping_sub(1), i / 2] {
            assert_eq!(bits.rank1_pair(i, j), (rank(i), rank(j)), "{i} {j}");
        }
    }
}

fn walks_like_a_slice(bits: &impl Bitvector, model: &[bool]) {
    let len = bits.len();
    let [zeros, ones] =
        [false, true].map(|bit| Vec::from_iter((0..len).filter(|&i| model[i as usize] == bit)));
    let before = |list: &[u64], i: u64| list.partition_point(|&at| at < i);
    let neighbours = |list: &[u64], i: u64| {
        (
            list[..list.partition_point(|&at| at <= i)].last().copied(),
            list.get(before(list, i)).copied(),
        )
    };
    for i in probes(len) {
        assert_eq!((bits.predecessor1(i), bits.successor1(i)), neighbours(&ones, i), "{i}");
        assert_eq!((bits.predecessor0(i), bits.successor0(i)), neighbours(&zeros, i), "{i}");
    }
    for range in ranges(len).step_by(3).filter(|range| len < 5000 || *range != (0..len)) {
        let within =
            |list: &[u64]| before(list, range.start) as u64..before(list, range.end) as u64;
        same_both_ways(|| bits.bits_in(range.clone()), part(model, &range));
        same_both_ways(|| bits.ones_in(range.clone()), part(&ones, &within(&ones)));
        same_both_ways(|| bits.zeros_in(range.clone()), part(&zeros, &within(&zeros)));
    }
    assert!(bits.ones_in(..).eq(ones));
    let queries: Vec<u64> = probes(len).collect();
    same_in_batches(&queries, |all| bits.get_batch(all), |i| bits.get(i));
    same_in_batches(&queries, |all| bits.rank1_batch(all), |i| bits.rank1(i));
    same_in_batches(&queries, |all| bits.select1_batch(all), |k| bits.select1(k));
    same_in_batches(&queries, |all| bits.select0_batch(all), |k| bits.select0(k));
}

/// `Twin` is the type whose stored form `B` must share.
fn conforms<B: Bitvector, Twin: Bitvector>(model: &[bool]) {
    let bits: B = build(model);
    agrees_with_a_scan(&bits, model);
    let (loaded, words) = (reloaded(&bits), stored(&build::<Twin>(model)));
    assert_eq!(stored(&bits), words);
    assert_eq!(stored(&loaded), words);
    walks_like_a_slice(&loaded, model);
    let supported = stored_with_support(&build::<Twin>(model));
    assert_eq!(stored(&B::load(&mut WordReader::new(supported)).unwrap()), words);
    for i in probes(bits.len()) {
        assert_eq!((loaded.rank1(i), loaded.select0(i)), (bits.rank1(i), bits.select0(i)));
    }
    let ones: Vec<u64> = (0..bits.len()).filter(|&i| model[i as usize]).collect();
    assert_eq!(stored(&B::from_ones(bits.len(), &ones).unwrap()), words);
    let narrow = ones.iter().map(|&one| one as u32);
    assert_eq!(stored(&B::from_ones_iter(bits.len(), narrow).unwrap()), words);
}

fn boundaries<B: Bitvector, Twin: Bitvector>() {
    let edges = [1, 63, 64, 126, 128, 256, 512, 1008, 2048, 8192, 10_240, 16_384, 64_512, 65_536];
    for len in edges.into_iter().flat_map(|edge| [edge - 1, edge, edge + 1]) {
        for per_thousand in [0, 500, 1000] {
            conforms::<B, Twin>(&noise(len, per_thousand, 1).collect::<Vec<_>>());
        }
        if len < 10_000 {
            conforms::<B, Twin>(&(0..len).map(|i| i + 1 == len).collect::<Vec<_>>());
            conforms::<B, Twin>(&(0..len).map(|i| i + 1 != len).collect::<Vec<_>>());
        }
    }
}

fn dirty_padding<B: Bitvector>() {
    for len in [1, 62, 63, 64, 65, 255, 256, 300] {
        let bits = B::from_bits(BitBuffer::from_words(vec![u64::MAX; 9], len));
        agrees_with_a_scan(&bits, &vec![true; len as usize]);
        // The first word is the length, so this leaves a one in the padding.
        let mut words = stored(&bits);
        words[0] = len - 1;
        let mut input = WordReader::new(words).checksummed();
        // Unless a whole block fell away, and was left unread.
        assert!(B::load(&mut input).is_err() || input.remaining() > 0, "{len}");
    }
}

fn bad_ones<B: Bitvector>() {
    let error = |len, ones: &[u64]| B::from_ones(len, ones).err();
    let disorder = |previous, found| Some(BuildError::OutOfOrder { index: 1, previous, found });
    assert_eq!(error(9, &[4, 4]), disorder(4, 4));
    assert_eq!(error(9, &[4, 3]), disorder(4, 3));
    assert_eq!(error(9, &[4, 9]), Some(BuildError::OutOfRange { position: 9, len: 9 }));
}

fn untrusted<B: Bitvector>(words: &[u64]) {
    let probe = |bits: &B| {
        for i in probes(bits.len()) {
            let ranks = (bits.rank0(i), bits.rank1_pair(i, i.wrapping_add(9)));
            std::hint::black_box((bits.get(i), ranks, bits.select0(i), bits.select1(i)));
        }
        let queries: Vec<u64> = probes(bits.len()).step_by(7).collect();
        for &i in &queries {
            let ones = (bits.successor1(i), bits.predecessor1(i));
            std::hint::black_box((ones, bits.successor0(i), bits.predecessor0(i)));
        }
        std::hint::black_box((bits.get_batch(&queries), bits.rank1_batch(&queries)));
        std::hint::black_box((bits.select0_batch(&queries), bits.select1_batch(&queries)));
        for range in [0..bits.len(), 70..300] {
            nibble(bits.bits_in(range.clone()));
            nibble(bits.ones_in(range.clone()));
            nibble(bits.zeros_in(range));
        }
    };
    load_untrusted(words, probe, |bits| {
        if bits.len() < 1 << 14 {
            let model: Vec<bool> = (0..bits.len()).map(|i| bits.get(i).unwrap()).collect();
            agrees_with_a_scan(bits, &model);
        }
        for k in 0..bits.count_ones().min(1 << 14) {
            let i = bits.select1(k).unwrap();
            assert_eq!((bits.get(i), bits.rank1_pair(i, i + 1)), (Some(true), (k, k + 1)));
        }
    });
}

fn any_universe<B: Bitvector>(ones: &[u64], queries: &[u64]) {
    let bits = B::from_ones(u64::MAX, ones).unwrap();
    assert_eq!(stored(&bits), stored(&SparseBits::from_ones(u64::MAX, ones).unwrap()));
    let bits = reloaded(&bits);
    for i in ones.iter().chain(queries).flat_map(|&i| [i.saturating_sub(1), i]) {
        let (rank, is_one) = (ones.partition_point(|&one| one < i) as u64, ones.contains(&i));
        assert_eq!((bits.get(i), bits.rank1(i)), (Some(is_one), rank), "{i}");
        assert_eq!(if is_one { bits.select1(rank) } else { bits.select0(i - rank) }, Some(i));
    }
}

macro_rules! suite {
    ($name:ident, $bits:ty, $twin:ty) => {
        mod $name {
            use super::*;

            #[test]
            fn lengths_around_each_boundary() {
                boundaries::<$bits, $twin>();
            }

            #[test]
            fn padding_is_dropped_when_built_and_refused_when_loaded() {
                dirty_padding::<$bits>();
            }

            #[test]
            fn ones_must_rise_within_the_length() {
                bad_ones::<$bits>();
            }

            proptest! {
                #![proptest_config(seeded(40))]
                #[test]
                fn gaps_and_clumps(model in stretches(16, 16)) {
                    conforms::<$bits, $twin>(&model);
                }
            }

            proptest! {
                #![proptest_config(seeded(300))]
                #[test]
                fn arbitrary_words_load_or_fail(words in arbitrary_words()) {
                    untrusted::<$bits>(&words);
                }

                #[test]
                fn damaged_words_load_or_fail(model in stretches(6, 9), damages in damages()) {
                    damaged(&build::<$twin>(&model), &damages).iter().for_each(|words| untrusted::<$bits>(words));
                }
            }
        }
    };
}

suite!(plain, PlainBits, PlainBits);
suite!(sparse, SparseBits, SparseBits);
suite!(rrr, RrrBits, RrrBits);
#[cfg(feature = "bitm")]
suite!(bitm_plain, BitmBits, PlainBits);
#[cfg(feature = "sucds")]
suite!(sucds_plain, SucdsBits, PlainBits);
#[cfg(feature = "sucds")]
suite!(sucds_sparse, SucdsSparseBits, SparseBits);
#[cfg(feature = "vers-vecs")]
suite!(vers_plain, VersBits, PlainBits);
#[cfg(feature = "vers-vecs")]
suite!(vers_sparse, VersSparseBits, SparseBits);

proptest! {
    #![proptest_config(seeded(400))]
    #[test]
    fn sparse_ones_may_lie_anywhere_in_64_bits(
        ones in (0..7u32).prop_flat_map(|log| prop::collection::btree_set(any_magnitude(), 0..=1usize << log)),
        queries in prop::collection::vec(any_magnitude(), 20),
    ) {
        let ones: Vec<u64> = ones.into_iter().filter(|&i| i < u64::MAX).collect();
        let queries: Vec<u64> = queries.into_iter().filter(|&i| i < u64::MAX).collect();
        any_universe::<SparseBits>(&ones, &queries);
        #[cfg(feature = "sucds")]
        any_universe::<SucdsSparseBits>(&ones, &queries);
        #[cfg(feature = "vers-vecs")]
        any_universe::<VersSparseBits>(&ones, &queries);
    }
}

#[test]
fn a_guessed_rank_is_off_by_at_most_a_quarter_block() {
    let words = (0..1 << 17).map(|i: u64| if i % 7 < 3 { u64::MAX } else { i }).collect();
    let bits = PlainBits::from_bits(BitBuffer::from_words(words, 1 << 23));
    for i in (0..bits.len()).step_by(97).chain([bits.len()]) {
        assert!(bits.prefetch_rank1(i).unwrap().abs_diff(bits.rank1(i)) <= 64);
    }
    assert_eq!(bits.prefetch_rank1(u64::MAX), None);
}

#[test]
fn a_checksummed_load_shares_the_readers_words() {
    let mut input = WordReader::new(stored(&build::<PlainBits>(&[true; 999]))).checksummed();
    let buffer = input.clone().read_words(input.remaining()).unwrap();
    assert!(std::ptr::eq(&PlainBits::load(&mut input).unwrap().words()[0], &buffer[1]));
}
