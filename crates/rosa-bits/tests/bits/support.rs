//! What the tests share: seeded settings, stored words, and damage to them.

use crate::allocator::held_by;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use rosa_bits::{Store, WordReader, WordWriter};
use std::fmt::Debug;
use std::ops::Range;

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn written(structure: &impl Store, mut out: WordWriter) -> Vec<u64> {
    structure.store(&mut out);
    out.into_bytes().as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
}

pub fn stored(structure: &impl Store) -> Vec<u64> {
    written(structure, WordWriter::new())
}

pub fn stored_with_support(structure: &impl Store) -> Vec<u64> {
    written(structure, WordWriter::with_support())
}

/// Takes a structure through every way of storing and loading, checking that exactly its own
/// bytes are read each time. What comes out has stored support.
pub fn reloaded<S: Store>(structure: &S) -> S {
    let mut input = WordReader::new([stored(structure), vec![77]].concat());
    let loaded = S::load(&mut input).unwrap();
    assert_eq!((input.read(), input.remaining()), (Ok(77), 0));

    let mut file = Vec::new();
    loaded.write_to(&mut file).unwrap();
    let stream = [&file[..], b"rest"].concat();
    let mut rest = &stream[..];
    let read = S::read_from(&mut rest).unwrap();
    assert_eq!((stored(&read), rest), (stored(structure), &b"rest"[..]));
    assert_eq!(stored(&S::from_owner(file.clone()).unwrap()), stored(structure));
    S::from_trusted_owner(file).unwrap()
}

/// Checks `memory_bytes` against the allocator, as built and after each way of loading. Returns
/// the bytes as built.
#[track_caller]
pub fn counted_exactly<S: Store>(build: impl Fn() -> S) -> u64 {
    let (built, held) = held_by(build);
    assert_eq!(built.memory_bytes(), held);
    let (mut file, words) = (Vec::new(), stored(&*built));
    built.write_to(&mut file).unwrap();
    let loaded = [
        held_by(|| S::load(&mut WordReader::new(words.clone())).unwrap()),
        held_by(|| S::read_from(&file[..]).unwrap()),
        held_by(|| S::from_trusted_owner(file.clone()).unwrap()),
    ];
    for (way, (loaded, held)) in loaded.iter().enumerate() {
        assert_eq!(loaded.memory_bytes(), *held, "way {way} of loading");
    }
    held
}

/// Endless words that look random.
pub fn noise_words(seed: u64) -> impl Iterator<Item = u64> {
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(move || random.u64(..))
}

/// Loads `words` with each degree of trust. Whatever loads must be in proportion to its input
/// and survive `probe`. What loads with no trust at all must pass `verify` too.
pub fn load_untrusted<S: Store>(words: &[u64], probe: impl Fn(&S), verify: impl Fn(&S)) {
    let input = WordReader::new(words.to_vec());
    let [checked, checksummed, trusted] =
        [input.clone(), input.clone().checksummed(), input.trusted()]
            .map(|mut input| S::load(&mut input));
    assert!(checksummed.is_ok() || checked.is_err());
    for loaded in checked.iter().chain(&checksummed).chain(&trusted) {
        assert!(loaded.memory_bytes() <= 8192 + 1024 * words.len() as u64);
        probe(loaded);
        stored_with_support(loaded);
    }
    checked.iter().for_each(verify);
}

/// Ranges that start and end at, near and far from the edges of `len` positions, some reversed.
pub fn ranges(len: u64) -> impl Iterator<Item = Range<u64>> {
    let ends = [0, 1, 63, 64, len / 3, len / 3 + 70, len.saturating_sub(1), len, u64::MAX];
    let short = move |range: &Range<u64>| range.end.min(len).saturating_sub(range.start) < 3000;
    let all = ends.into_iter().flat_map(move |start| ends.map(|end| start..end));
    all.filter(short).chain(std::iter::once(0..len))
}

/// The part of `model` at a range of positions.
pub fn part<'a, T>(model: &'a [T], range: &Range<u64>) -> &'a [T] {
    let end = range.end.min(model.len() as u64);
    &model[range.start.min(end) as usize..end as usize]
}

/// Checks an iterator forwards, backwards, from both ends until they meet, and in jumps.
pub fn same_both_ways<T, I>(iterate: impl Fn() -> I, model: &[T])
where
    T: Copy + PartialEq + Debug,
    I: DoubleEndedIterator<Item = T> + ExactSizeIterator + Clone,
{
    assert_eq!(iterate().collect::<Vec<_>>(), model);
    let mut folded = Vec::new();
    iterate().for_each(|item| folded.push(item));
    assert_eq!(folded, model);
    assert!(iterate().rev().eq(model.iter().rev().copied()));
    let (mut found, mut expected) = (iterate(), model.iter().copied());
    for _ in 0..model.len() / 2 + 2 {
        assert_eq!((found.next(), found.next_back()), (expected.next(), expected.next_back()));
    }
    let (mut found, mut expected) = (iterate(), model.iter().copied());
    for jump in [0, 1, 2, 70, 150, model.len() / 2, model.len()] {
        assert_eq!((found.len(), found.clone().next()), (expected.len(), expected.clone().next()));
        assert_eq!(found.nth_back(jump % 7), expected.nth_back(jump % 7));
        assert_eq!(found.nth(jump), expected.nth(jump));
    }
    assert_eq!(found.len(), 0);
}

/// Takes some items from each end, for what may give any answer but must not panic.
pub fn nibble<T>(mut items: impl DoubleEndedIterator<Item = T>) {
    (0..70).for_each(|_| drop(std::hint::black_box((items.next(), items.next_back()))));
}

/// Checks that a batch gives what single queries do, also if it is shorter than its pipeline.
pub fn same_in_batches<Q: Copy, A: PartialEq + Debug>(
    queries: &[Q],
    batch: impl Fn(&[Q]) -> Vec<A>,
    single: impl Fn(Q) -> A,
) {
    for len in [0, 1, 9, queries.len()] {
        let queries = &queries[..len.min(queries.len())];
        assert_eq!(batch(queries), queries.iter().map(|&query| single(query)).collect::<Vec<_>>());
    }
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

/// Both stored forms, each with the damage.
pub fn damaged(structure: &impl Store, damages: &[(Index, Damage)]) -> [Vec<u64>; 2] {
    [stored(structure), stored_with_support(structure)].map(|words| damage(words, damages))
}

fn damage(mut words: Vec<u64>, damages: &[(Index, Damage)]) -> Vec<u64> {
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
