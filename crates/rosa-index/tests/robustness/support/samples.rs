//! Small collections whose indexes have every kind of block and unit.

use rosa_index::{BitvectorKind, BuildOptions, DirectoryKind, Profile, inspect};

/// A name and a text.
pub type Document = (Vec<u8>, Vec<u8>);

/// Words in an order that only `seed` decides. The fixtures hold this text, so it must never change.
pub fn prose(seed: u64, length: usize) -> Vec<u8> {
    const WORDS: [&str; 16] = [
        "the ", "The ", "tide ", "turns ", "and ", "gulls ", "settle ", "on ", "sand", "s ", ", ",
        ".\n", "harbour ", "HARBOUR ", "héron ", "nets ",
    ];
    let (mut state, mut text) = (seed, Vec::new());
    while text.len() < length {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        text.extend(WORDS[(state >> 60) as usize].bytes());
    }
    text.truncate(length);
    text
}

/// A name and a text.
pub fn document(name: &str, text: impl Into<Vec<u8>>) -> Document {
    (name.into(), text.into())
}

/// With [`miniature`] options: two shards, a cut between them, and a run that overfills a block.
pub fn documents() -> Vec<Document> {
    vec![
        document("notes/tide", prose(1, 50)),
        document("notes/empty", ""),
        document("run", [&[b'a'; 36][..], b"\0\xff"].concat()),
        document("notes/tide", prose(2, 190)),
        document("tail", "gulls gulls gulls"),
    ]
}

/// Tiny blocks, units, shards and depth limit.
pub fn miniature() -> BuildOptions {
    let options = BuildOptions::new().block_size(6).shard_size(200).threads(1);
    inspect::depth_limit(inspect::miniature(options), 5)
}

/// Each profile with each directory that it can have. The bitvectors and case folding vary along with them.
pub fn layouts() -> Vec<BuildOptions> {
    use BitvectorKind::{Plain, Rrr, Sparse};
    let mut layouts = Vec::new();
    let choices = [(Plain, Rrr, false), (Sparse, Plain, true), (Rrr, Plain, false)];
    for (&profile, (bitvectors, wavelet, fold)) in
        Profile::ALL.iter().zip(choices.into_iter().cycle())
    {
        let directories = if profile == Profile::Tiny { 1 } else { DirectoryKind::ALL.len() };
        for &directory in &DirectoryKind::ALL[..directories] {
            let options = miniature().profile(profile).directory(directory).fold_case(fold);
            layouts.push(options.bitvectors(bitvectors).wavelet_bitvectors(wavelet));
        }
    }
    layouts
}
