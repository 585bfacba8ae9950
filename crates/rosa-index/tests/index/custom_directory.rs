//! Indexes whose type of directory the library does not know.

use std::sync::Arc;

use proptest::prelude::*;
use rosa_bits::{LoadError, RrrBits, SparseBits, WordReader, WordWriter};
use rosa_blocks::{
    BlindDirectory, BlockError, BlockRef, Code, CondensedDirectory, Directory, DirectoryLayout,
    DirectorySource, Lookup, StoredDirectory,
};
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, DirectoryType, Error, Index, OpenOptions, Profile, VerifyDepth, convert,
    inspect, merge, remove, verify,
};

use crate::checks::{Scan, build_in, fill};
use crate::texts::{documents, patterns, recipes, seeded, words};

/// No option chooses a sparse wavelet tree.
fn condensed() -> DirectoryType {
    DirectoryType::new::<CondensedDirectory<RrrBits, SparseBits>>("sparse-wavelet").unwrap()
}

fn blind() -> DirectoryType {
    DirectoryType::new::<BlindDirectory>("tree").unwrap()
}

fn open(storage: &Arc<MemoryStorage>, custom: DirectoryType) -> Index {
    OpenOptions::new().directory_type(custom).open_storage(storage.clone()).unwrap()
}

fn check_deeply(storage: &Arc<MemoryStorage>, options: &BuildOptions) -> Result<usize, Error> {
    verify(storage.clone(), VerifyDepth::Deep.with(options)).map(|checked| checked.problems.len())
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn every_query_agrees_with_a_scan_with_the_type_and_without(
        mut documents in documents(),
        recipes in recipes(),
        profile in proptest::sample::select(&[Profile::Fast, Profile::Balanced, Profile::Small][..]),
        block_size in 1..8u32,
        on_disk: bool,
    ) {
        documents.push(b"ab".to_vec());
        let (scan, patterns) = (Scan::new(&documents, false), patterns(&documents, &recipes));
        for (custom, other) in [(condensed(), blind()), (blind(), condensed())] {
            let options = BuildOptions::new().profile(profile).block_size(block_size).threads(1);
            let options = inspect::miniature(options.directory_type(custom));
            let options = if on_disk { inspect::sort_on_disk(options, 6) } else { options };
            let storage = Arc::new(MemoryStorage::new());
            let built = build_in(storage.clone(), &documents, options.clone());
            for (index, loaded) in [(built, 1), (open(&storage, other), 0)] {
                prop_assert_eq!(index.info().loaded_directories, loaded);
                scan.check_all(&index, &patterns);
            }
            prop_assert_eq!(check_deeply(&storage, &options).unwrap(), 0);
        }
    }
}

#[test]
fn changes_keep_the_type_and_say_which_one_they_lack() {
    let (storage, texts) = (Arc::new(MemoryStorage::new()), [words(1, 900), words(2, 900)]);
    let options = BuildOptions::new().directory_type(condensed());
    build_in(storage.clone(), &texts, options.clone().block_size(16));

    let plain = BuildOptions::new();
    let refusals = [
        Builder::append(storage.clone(), plain.clone()).map(drop),
        Builder::append(storage.clone(), plain.clone().directory_type(blind())).map(drop),
        remove(storage.clone(), &["document 0"], &plain).map(drop),
        check_deeply(&storage, &plain).map(drop),
    ];
    for refusal in refusals {
        assert!(refusal.unwrap_err().to_string().contains("sparse-wavelet"));
    }
    assert!(verify(storage.clone(), VerifyDepth::Checksums).unwrap().problems.is_empty());

    let mut builder = Builder::append(storage.clone(), options.clone()).unwrap();
    builder.add_document("late", "news").unwrap();
    builder.finish().unwrap();
    remove(storage.clone(), &["document 0"], &options).unwrap();
    merge(storage.clone(), &options).unwrap();
    let scan = Scan::new(&[&texts[1][..], b"news"], false);
    let patterns = [b"e".to_vec(), b"news".to_vec(), texts[1][50..70].to_vec()];
    let index = open(&storage, condensed());
    scan.check_all(&index, &patterns);
    assert_eq!(index.info().directory.to_string(), "custom:sparse-wavelet");
    assert_eq!(
        (index.info().loaded_directories, check_deeply(&storage, &options).unwrap()),
        (1, 0)
    );

    convert(storage.clone(), Profile::Tiny, &plain).unwrap();
    scan.check_all(&Index::with_storage(storage).unwrap(), &patterns);
}

#[test]
fn a_bad_name_and_a_profile_without_blocks_are_refused() {
    for name in ["", "two words", "é", &"x".repeat(33)] {
        assert!(DirectoryType::new::<BlindDirectory>(name).is_err(), "{name}");
    }
    let tiny = BuildOptions::new().profile(Profile::Tiny).directory_type(blind());
    assert!(matches!(Builder::in_memory(tiny), Err(Error::InvalidArgument { .. })));
}

/// Gives every block the id 0.
struct Careless(BlindDirectory);

impl Directory for Careless {
    fn look_up(&self, pattern: &[Code]) -> Result<Lookup, BlockError> {
        self.0.look_up(pattern)
    }

    fn blocks_under(&self, pattern: &[Code], wanted: u64, steps: u64) -> Option<Vec<BlockRef>> {
        self.0.blocks_under(pattern, wanted, steps)
    }

    fn block_count(&self) -> u64 {
        self.0.block_count()
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        self.0.components()
    }

    fn store(&self, out: &mut WordWriter) {
        self.0.store(out);
    }
}

impl StoredDirectory for Careless {
    fn build(source: &DirectorySource) -> Result<(Self, Vec<u32>), BlockError> {
        BlindDirectory::build(source).map(|(tree, ids)| (Self(tree), vec![0; ids.len()]))
    }

    fn load(input: &mut WordReader, layout: DirectoryLayout) -> Result<Self, LoadError> {
        BlindDirectory::load(input, layout).map(Self)
    }
}

#[test]
fn a_directory_that_repeats_an_id_fails_the_build() {
    let careless = DirectoryType::new::<Careless>("careless").unwrap();
    let options = BuildOptions::new().block_size(2).directory_type(careless);
    let failed = fill(Builder::in_memory(options).unwrap(), &["banana"]).finish();
    assert!(matches!(failed, Err(Error::Build { .. })));
}
