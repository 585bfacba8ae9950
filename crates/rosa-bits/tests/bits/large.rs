//! Batches take another path through structures that outgrow a core's cache.

use crate::support::*;
use rosa_bits::*;

const LEN: u64 = 9_000_000;

/// Even stretches, clumps and long gaps, so that guesses both hit and miss.
fn words() -> Vec<u64> {
    let word = |i: u64| {
        let noise = i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(i);
        [noise, 0, noise & noise >> 7, u64::MAX, u64::from(i.is_multiple_of(90))]
            [(i * i / 9_000_000 % 5) as usize]
    };
    (0..LEN.div_ceil(64)).map(word).collect()
}

fn queries() -> Vec<u64> {
    (0..LEN).step_by(1009).chain(probes(LEN)).collect()
}

fn batches_agree(bits: &impl Bitvector) {
    same_in_batches(&queries(), |all| bits.rank1_batch(all), |i| bits.rank1(i));
    same_in_batches(&queries(), |all| bits.select1_batch(all), |k| bits.select1(k));
    same_in_batches(&queries(), |all| bits.select0_batch(all), |k| bits.select0(k));
    same_in_batches(&queries(), |all| bits.get_batch(all), |i| bits.get(i));
}

/// Spoils some words of the last twentieth, where the support is.
fn with_damaged_support<S: Store>(structure: &S) -> S {
    let mut words = stored_with_support(structure);
    let (start, mut loaded) = (words.len() / 20 * 19, None);
    for at in (start..words.len()).step_by(53) {
        let sound = words[at];
        words[at] = sound.rotate_left(at as u32) ^ at as u64;
        match S::load(&mut WordReader::new(words.clone()).trusted()) {
            Ok(structure) => loaded = Some(structure),
            Err(_) => words[at] = sound,
        }
    }
    loaded.unwrap()
}

#[test]
fn bitvectors() {
    let buffer = BitBuffer::from_words(words(), LEN);
    let plain = PlainBits::from(buffer.clone());
    batches_agree(&plain);
    batches_agree(&SparseBits::from(buffer));
    let damaged = with_damaged_support(&plain);
    assert_eq!(damaged.select1_batch(&queries()).len(), damaged.select0_batch(&queries()).len());
}

#[test]
fn elias_fano_with_wide_low_bits() {
    let values: Vec<u64> =
        BitBuffer::from_words(words(), LEN).ones().step_by(9).map(|i| i << 30).collect();
    let values = EliasFano::new(&values).unwrap();
    let numbers: Vec<u64> = queries().into_iter().map(|i| i.saturating_mul(1 << 30)).collect();
    same_in_batches(&numbers, |all| values.rank_batch(all), |x| values.rank(x));
    same_in_batches(&queries(), |all| values.get_batch(all), |i| values.get(i));
}

#[test]
fn digits() {
    let digits = QuadVector::from_packed(&words(), LEN / 2);
    let queries: Vec<(u8, u64)> =
        (0..5).cycle().zip(queries().into_iter().map(|i| i / 4)).collect();
    for digits in [&digits, &with_damaged_support(&digits)] {
        same_in_batches(
            &queries,
            |all| digits.select_batch(all),
            |(digit, k)| digits.select(digit, k),
        );
    }
}
