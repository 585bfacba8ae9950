//! Texts, patterns and options to test with.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index as Pick, select};
use proptest::test_runner::RngSeed;
use rosa_index::{BitvectorKind, BuildOptions, DirectoryKind, Profile, inspect};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2013),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Bytes of `alphabet` in an order that looks random.
pub fn noise(seed: u64, alphabet: &[u8], len: usize) -> Vec<u8> {
    let mut state = seed;
    let mut next = || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        alphabet[(state >> 33) as usize % alphabet.len()]
    };
    (0..len).map(|_| next()).collect()
}

/// Text that compresses and repeats as prose does.
pub fn words(seed: u64, len: usize) -> Vec<u8> {
    let vocabulary: Vec<Vec<u8>> =
        (0..=255).map(|n| noise(n, b"etaoinshrdlu", 2 + n as usize % 7)).collect();
    let numbers = noise(seed, &all_bytes(), len);
    let chosen =
        numbers.iter().flat_map(|&number| vocabulary[usize::from(number)].iter().chain(b" "));
    chosen.take(len).copied().collect()
}

pub fn all_bytes() -> Vec<u8> {
    (0..=255).collect()
}

pub fn documents() -> impl Strategy<Value = Vec<Vec<u8>>> {
    let alphabets: Vec<&[u8]> = vec![b"a", b"ab", b"aAbB", b"\0\n\xff", b"ACGT\n"];
    let over_alphabet = select(alphabets).prop_flat_map(|alphabet| {
        let stretch = (vec(select(alphabet), 0..12), prop_oneof![3 => Just(1), 1 => 2..12usize]);
        let document = vec(stretch.prop_map(|(unit, times)| unit.repeat(times)), 0..6);
        vec(document.prop_map(|stretches| stretches.concat()), 0..6)
    });
    let with_all_bytes =
        (vec(vec(any::<u8>(), 0..30), 0..3), 1..3usize).prop_map(|(mut documents, times)| {
            documents.push(all_bytes().repeat(times));
            documents
        });
    prop_oneof![8 => over_alphabet, 1 => with_all_bytes]
}

/// Where to take a pattern from, its length, and perhaps a byte of it to replace with another.
pub type Recipe = (Pick, usize, Option<(Pick, Pick)>);

pub fn recipes() -> impl Strategy<Value = Vec<Recipe>> {
    let length = prop_oneof![3 => 1..5usize, 2 => 5..40usize];
    vec((any::<Pick>(), length, proptest::option::weighted(0.3, any::<(Pick, Pick)>())), 9)
}

/// Stretches of the documents, some of them changed or running over a document's end.
pub fn patterns(documents: &[Vec<u8>], recipes: &[Recipe]) -> Vec<Vec<u8>> {
    let joined = [documents.join(&b'\n'), b"z".to_vec()].concat();
    let make = |(start, length, change): &Recipe| {
        let mut pattern: Vec<u8> =
            joined[start.index(joined.len())..].iter().take(*length).copied().collect();
        if let Some((place, source)) = change {
            let place = place.index(pattern.len());
            pattern[place] = *source.get(&joined);
        }
        pattern
    };
    recipes.iter().map(make).collect()
}

/// Every variant of the structure, with small blocks.
pub fn options() -> impl Strategy<Value = BuildOptions> {
    let bitvectors =
        (select(BitvectorKind::ALL), select(&[BitvectorKind::Plain, BitvectorKind::Rrr][..]));
    let block_size = prop_oneof![4 => 1..6u32, 2 => 6..200u32, 1 => Just(4096)];
    let trial = (
        prop::bool::weighted(0.8),
        prop::bool::weighted(0.2),
        proptest::option::weighted(0.3, 1..8usize),
    );
    (select(Profile::ALL), select(DirectoryKind::ALL), bitvectors, block_size, trial).prop_map(
        |(
            profile,
            directory,
            (bitvectors, wavelet),
            block_size,
            (miniature, wide, depth_limit),
        )| {
            let is_possible = profiles_and_directories().contains(&(profile, directory));
            let directory = if is_possible { directory } else { DirectoryKind::default() };
            let mut options = layout((profile, directory))
                .bitvectors(bitvectors)
                .wavelet_bitvectors(wavelet)
                .block_size(block_size)
                .threads(1 + block_size as usize % 2);
            if miniature {
                options = inspect::miniature(options);
            }
            if wide {
                options = inspect::wide_positions(options);
            }
            match depth_limit {
                Some(depth) => inspect::depth_limit(options, depth),
                None => options,
            }
        },
    )
}

/// Each profile with each directory that it can have.
fn profiles_and_directories() -> Vec<(Profile, DirectoryKind)> {
    let with_each = |&profile| DirectoryKind::ALL.iter().map(move |&kind| (profile, kind));
    let all = Profile::ALL.iter().flat_map(with_each);
    all.filter(|&pair| pair != (Profile::Tiny, DirectoryKind::BlindTree)).collect()
}

fn layout((profile, directory): (Profile, DirectoryKind)) -> BuildOptions {
    BuildOptions::new().profile(profile).directory(directory)
}

pub fn layouts() -> impl Iterator<Item = BuildOptions> {
    profiles_and_directories().into_iter().map(layout)
}

/// The layouts that promise two reads.
pub fn block_layouts() -> impl Iterator<Item = BuildOptions> {
    let all = profiles_and_directories().into_iter();
    all.filter(|&(profile, _)| profile != Profile::Tiny).map(layout)
}
