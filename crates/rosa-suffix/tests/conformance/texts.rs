//! Texts that are hard on sorters and on sampling.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use rosa_suffix::Symbol;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0x5aff1c5),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn symbols<S: Symbol>(values: impl IntoIterator<Item = usize>) -> Vec<S> {
    values.into_iter().map(S::from_index).collect()
}

/// Random texts, texts of extreme symbols, and repeats with a few edits.
pub fn any_text<S: Symbol>() -> impl Strategy<Value = Vec<S>> {
    let any_symbol = || 0..=0xffff_ffffusize;
    let extreme = || {
        select(&[0usize, 1, 0xff, 0x100, 0x101, 0x8000, 0xff00, 0xffff, 1 << 31, 0xffff_ffff][..])
    };
    let edits = vec((any::<Index>(), any_symbol()), 0..5);
    let repeats = (vec(extreme(), 1..300), 1..1500usize, edits).prop_map(|(motif, len, edits)| {
        let mut text: Vec<usize> = motif.into_iter().cycle().take(len).collect();
        for (place, symbol) in edits {
            *place.get_mut(&mut text) = symbol;
        }
        text
    });
    prop_oneof![
        1 => vec(any_symbol(), 0..600),
        1 => vec(extreme(), 0..600),
        1 => vec(0..2usize, 0..600),
        3 => repeats,
    ]
    .prop_map(symbols)
}

/// Runs, motifs and Fibonacci words, with lengths around each word, block and batch boundary.
pub fn edge_texts<S: Symbol>() -> Vec<Vec<S>> {
    let (mut shorter, mut fibonacci) = (vec![0], vec![0, 0xffff]);
    while fibonacci.len() < 5000 {
        let longer = [&fibonacci[..], &shorter].concat();
        shorter = std::mem::replace(&mut fibonacci, longer);
    }
    let mut texts = vec![symbols(fibonacci.clone())];
    for boundary in [1, 4, 8, 32, 64, 128, 192, 256] {
        for len in boundary - 1..=boundary + 1 {
            texts.push(symbols(vec![0; len]));
            texts.push(symbols(vec![0xffff; len]));
            texts.push(symbols((0..len).map(|i| usize::from(i + 1 == len))));
            texts.push(symbols((0..len).map(|i| i % 3)));
            texts.push(symbols((0..len).rev()));
            texts.push(symbols(fibonacci[..len].to_vec()));
        }
    }
    texts
}
