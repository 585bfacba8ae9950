//! `memory_bytes` and the promised space, against what the allocator counts.

use crate::allocator::held_by;
use crate::support::{counted_exactly, noise_words};
use rosa_bits::*;

const LENGTHS: [u64; 12] = [0, 1, 2, 30, 64, 255, 256, 700, 2000, 5000, 40_000, 600_000];

fn random_bits(len: u64) -> BitBuffer {
    BitBuffer::from_words(noise_words(len).take(len as usize / 64 + 1).collect(), len)
}

fn rising(len: u64) -> impl Iterator<Item = u64> {
    (0..len).zip(noise_words(len)).map(|(i, noise)| 1 + 100 * i + noise % 100)
}

/// `bits` is what the README promises beside the fixed part, which is at most `fixed` bytes.
#[track_caller]
fn within<S: Store>(build: impl Fn() -> S, bits: f64, fixed: u64) {
    let held = counted_exactly(build);
    assert!(held <= (bits / 8.0) as u64 + fixed, "{held} bytes for {bits} bits");
}

fn sparse_bits(count: u64, max: u64) -> f64 {
    count as f64 * ((max as f64 / count.max(1) as f64).max(1.0).log2() + 2.6)
}

#[test]
fn every_structure_reports_what_the_allocator_counts_and_keeps_its_bound() {
    for len in LENGTHS {
        let n = len as f64;
        within(|| PlainBits::from(random_bits(len)), 1.07 * n, 700);
        within(|| RrrBits::from(random_bits(len)), 1.15 * n, 400);
        within(|| QuadVector::try_from_iter(rising(len).map(|v| v % 4)).unwrap(), 2.32 * n, 900);
        let sparse = sparse_bits(len, 100 * len);
        within(|| SparseBits::from_ones_iter(100 * len + 1, rising(len)).unwrap(), sparse, 1000);
        within(|| EliasFano::from_iter(rising(len)), sparse, 1000);
        let width = f64::from(bit_width(100 * len));
        within(|| PackedInts::from_iter(rising(len)), width * n, 200);
        let codes: f64 = rising(len).map(|value| delta_len(value) as f64 + 1.0).sum();
        within(|| DeltaSequence::try_from_iter(rising(len)).unwrap(), codes, 1000);
        let lists = || SortedLists::new((0..len / 20).map(|_| rising(20))).unwrap();
        within(lists, n / 20.0 * (sparse_bits(20, 2000) + 3.0 * width), 1200);
    }
}

#[test]
fn what_grows_counts_its_spare_room() {
    for len in LENGTHS {
        counted_exactly(|| rising(len).map(|value| value % 2 == 0).collect::<BitBuffer>());
        let grown = || {
            let mut packed = PackedInts::from_slice(&[1]);
            packed.extend(rising(len));
            packed
        };
        counted_exactly(grown);
        let shrunk = || {
            let mut packed = grown();
            packed.shrink_to_fit();
            packed
        };
        within(shrunk, (len * u64::from(grown().width())) as f64, 200);
    }
}

#[test]
fn structures_that_share_a_buffer_count_it_once() {
    let mut out = WordWriter::with_support();
    EliasFano::from_iter(rising(900)).store(&mut out);
    out.push(7);
    RrrBits::from(random_bits(900)).store(&mut out);
    let bytes = out.into_bytes();
    let (both, held) = held_by(|| {
        let mut input = WordReader::from_bytes(&bytes).unwrap();
        let first = EliasFano::load(&mut input).unwrap();
        input.read().unwrap();
        (first, RrrBits::load(&mut input).unwrap())
    });
    assert_eq!(both.0.memory_bytes() + both.1.memory_bytes(), held);
}

#[test]
#[cfg(all(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
fn adapters_report_what_the_allocator_counts_as_nearly_as_their_libraries_tell() {
    fn check<B: Bitvector>() {
        for len in LENGTHS {
            let (bits, held) = held_by(|| B::from_bits(random_bits(len)));
            let reported = bits.memory_bytes();
            assert!(reported.abs_diff(held) <= 200 + held / 100, "{reported} and {held}");
        }
    }
    check::<BitmBits>();
    check::<SucdsBits>();
    check::<SucdsSparseBits>();
    check::<VersBits>();
    check::<VersSparseBits>();
}

#[test]
fn one_value_takes_little_more_than_half_a_kilobyte() {
    assert!(counted_exactly(|| EliasFano::new(&[5]).unwrap()) < 550);
}

/// Where each word stands in a long novel. By Zipf's law, word `r` takes a share of about `1 / r`.
#[test]
fn the_positions_of_21_521_words_take_under_1_2_megabytes() {
    const WORDS: u64 = 21_521;
    const POSITIONS: u64 = 565_233;
    let mut lists = vec![Vec::new(); WORDS as usize];
    for (position, noise) in (0..POSITIONS).zip(noise_words(1)) {
        let drawn = (WORDS as f64).powf(noise as f64 / u64::MAX as f64) as u64;
        // Every word occurs at least once.
        let word = if position % 26 == 0 { position / 26 } else { drawn };
        lists[(word % WORDS) as usize].push(position);
    }
    let (postings, held) = held_by(|| SortedLists::new(&lists).unwrap());
    assert_eq!((postings.len(), postings.count_values()), (WORDS, POSITIONS));
    assert!(postings.iter().all(|list| list.len() > 0));
    assert!(held < 1_200_000, "{held}");
}
