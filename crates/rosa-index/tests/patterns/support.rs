//! Indexes of every kind, and every way to search them.

use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, DirectoryKind, Index, OpenOptions, Preload, Profile, Scope, inspect,
};

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1968);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub options: BuildOptions,
    pub preload: Preload,
}

impl Default for Layout {
    fn default() -> Self {
        Self { options: BuildOptions::new(), preload: Preload::Always }
    }
}

/// Small blocks and frames, and often cuts between shards.
pub fn layouts() -> impl Strategy<Value = Layout> {
    let shard_size = prop_oneof![2 => Just(1 << 20), 1 => 2..9u64, 3 => 9..90u64];
    let kinds = (select(Profile::ALL), select(DirectoryKind::ALL));
    let preload = select(&[Preload::Always, Preload::Never][..]);
    (kinds, 1..12u32, shard_size, prop::bool::weighted(0.25), preload).prop_map(
        |((profile, directory), block_size, shard_size, fold, preload)| {
            let mut options = BuildOptions::new().profile(profile).block_size(block_size);
            if profile.name() != "tiny" {
                options = options.directory(directory);
            }
            let options = options.shard_size(shard_size).fold_case(fold).threads(1);
            Layout { options: inspect::miniature(options), preload }
        },
    )
}

/// Document 0 is `a/0.x`, and the folders and endings then take turns.
pub fn name_of(document: usize) -> String {
    format!("{}/{document}.{}", ["a", "b", "b/c"][document % 3], ["x", "y"][document % 2])
}

pub fn build(documents: &[impl AsRef<[u8]>], layout: &Layout) -> Index {
    let storage = Arc::new(MemoryStorage::new());
    let mut builder = Builder::with_storage(storage.clone(), layout.options.clone()).unwrap();
    for (document, text) in documents.iter().enumerate() {
        builder.add_document(name_of(document), text).unwrap();
    }
    builder.finish().unwrap();
    OpenOptions::new().preload(layout.preload).open_storage(storage).unwrap()
}

/// A scope, with what it covers told in another way.
#[derive(Debug, Clone)]
pub struct Cover {
    globs: usize,
    pub start: (u64, u64),
}

type Selects = fn(usize) -> bool;
/// Globs, paths, and the documents that they select together.
const GLOBS: [(&[&str], &[&str], Selects); 7] = [
    (&[], &[], |_| true),
    (&["*.x"], &["."], |document| document % 2 == 0),
    (&["!b"], &[], |document| document % 3 == 0),
    (&["b/**", "!*.y"], &[], |document| document % 3 != 0 && document % 2 == 0),
    (&["!*.x", "/b/*"], &[], |document| document % 3 == 1),
    (&[], &["./b//c/", "a/0.x", "b/1", "/a"], |document| document % 3 == 2 || document == 0),
    (&["*.y"], &["b"], |document| document % 3 != 0 && document % 2 == 1),
];

impl Cover {
    pub const ALL: Self = Self { globs: 0, start: (0, 0) };

    pub fn any() -> impl Strategy<Value = Self> {
        let globs = prop_oneof![2 => Just(0), 1 => 1..GLOBS.len()];
        let start = prop_oneof![3 => Just((0, 0)), 1 => (0..3u64, 0..40u64)];
        (globs, start).prop_map(|(globs, start)| Self { globs, start })
    }

    pub fn selects(&self, document: u64) -> bool {
        GLOBS[self.globs].2(document as usize) && document >= self.start.0
    }

    pub fn holds(&self, document: u64, offset: u64) -> bool {
        self.selects(document) && (document, offset) >= self.start
    }

    /// As it is, and then forced to scan, to walk as far as it can, and to stop at several depths.
    pub fn scopes(&self) -> Vec<Scope> {
        let (globs, paths, _) = GLOBS[self.globs];
        let scope = Scope::new().globs(globs).unwrap().paths(paths).threads(1);
        let scope = scope.start_at(self.start.0, self.start.1);
        let forced = [(1 << 20, 0), (1, 1 << 30), (300, 1 << 30), (2000, 1 << 30), (20, 1500)];
        let forced = forced.map(|(step, scan)| scope.clone().miniature(step, scan));
        [scope, forced[2].clone().threads(3)].into_iter().chain(forced).collect()
    }
}

/// Each committed index of format 1, with its documents.
pub fn version_1_indexes() -> impl Iterator<Item = (Index, Vec<Vec<u8>>)> {
    let folders =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").read_dir().unwrap();
    folders.map(|folder| Index::open(folder.unwrap().path()).unwrap()).filter_map(|index| {
        let extract = |document| index.extract(document, ..).unwrap();
        let documents: Vec<Vec<u8>> = (0..index.document_count()).map(extract).collect();
        // The one large fixture would take long, and differs only in how its text is compressed.
        (documents.concat().len() < 100_000).then_some((index, documents))
    })
}

/// Bytes of `alphabet` in an order that looks random.
pub fn noise(seed: u64, alphabet: &[u8], length: usize) -> Vec<u8> {
    let mut state = seed;
    let next = |_| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        alphabet[(state >> 33) as usize % alphabet.len()]
    };
    (0..length).map(next).collect()
}
