//! What the tests share: seeded settings, stored words, and damage to them.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use rosa_bits::{Store, WordReader, WordWriter};

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

pub fn stored(structure: &impl Store) -> Vec<u64> {
    let mut out = WordWriter::new();
    structure.store(&mut out);
    out.into_bytes().as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
}

/// Stores and loads, checking that exactly the structure's own words are read.
pub fn reloaded<S: Store>(structure: &S) -> S {
    let mut input = WordReader::new([stored(structure), vec![77]].concat());
    let loaded = S::load(&mut input).unwrap();
    assert_eq!((input.read(), input.remaining()), (Ok(77), 0));
    loaded
}

/// Loads `words` with and without `checksummed`. Whatever loads must be in proportion to its
/// input and survive `probe`. What loads without that promise must pass `verify` too.
pub fn load_untrusted<S: Store>(words: &[u64], probe: impl Fn(&S), verify: impl Fn(&S)) {
    let input = WordReader::new(words.to_vec());
    let (checked, trusted) = (S::load(&mut input.clone()), S::load(&mut input.checksummed()));
    assert!(trusted.is_ok() || checked.is_err());
    for loaded in checked.iter().chain(&trusted) {
        assert!(loaded.memory_bytes() <= 8192 + 1024 * words.len() as u64);
        probe(loaded);
        stored(loaded);
    }
    checked.iter().for_each(verify);
}

/// Every position of a small range; for a large one its ends, and a spread between and beyond.
pub fn probes(len: u64) -> impl Iterator<Item = u64> {
    let spread = (0..100).map(move |i| len / 100 * i);
    let end = len.saturating_sub(70)..=len.saturating_add(70);
    (0..len.min(300)).chain(spread).chain(end).chain([1 << 32, 1 << 63, u64::MAX - 1, u64::MAX])
}

/// Values of every bit length, and those next to a power of two.
pub fn any_magnitude() -> impl Strategy<Value = u64> + Clone {
    prop_oneof![
        2 => (any::<u64>(), 0..64).prop_map(|(word, shift)| word >> shift),
        1 => (0..64u32, 0..3u64).prop_map(|(shift, step)| (u64::MAX >> shift).wrapping_add(step)),
    ]
}

/// Mostly small words, since a header of random ones is refused at once.
pub fn arbitrary_words() -> impl Strategy<Value = Vec<u64>> {
    let word = prop_oneof![4 => Just(0), 3 => 0..8u64, 2 => 0..300u64, 1 => any_magnitude()];
    prop::collection::vec(word, 0..40)
}

#[derive(Clone, Debug)]
pub enum Damage {
    Flip(u32),
    /// Keeps the number of ones, and so gets past the checks that count them.
    Rotate(u32),
    Add(i64),
    Replace(u64),
    Truncate,
}

pub fn damages() -> impl Strategy<Value = Vec<(Index, Damage)>> {
    let damage = prop_oneof![
        4 => (0..64u32).prop_map(Damage::Flip),
        4 => (1..64u32).prop_map(Damage::Rotate),
        2 => (-3..4i64).prop_map(Damage::Add),
        3 => any_magnitude().prop_map(Damage::Replace),
        1 => Just(Damage::Truncate),
    ];
    prop::collection::vec((any::<Index>(), damage), 1..4)
}

pub fn damaged(structure: &impl Store, damages: &[(Index, Damage)]) -> Vec<u64> {
    let mut words = stored(structure);
    // Spare words let a header that now claims more get past the check of the length.
    words.extend([0; 4]);
    for (index, damage) in damages {
        let at = index.index(words.len());
        match *damage {
            Damage::Flip(bit) => words[at] ^= 1 << bit,
            Damage::Rotate(bits) => words[at] = words[at].rotate_left(bits),
            Damage::Add(step) => words[at] = words[at].wrapping_add_signed(step),
            Damage::Replace(word) => words[at] = word,
            Damage::Truncate => words.truncate(at + 1),
        }
    }
    words
}
