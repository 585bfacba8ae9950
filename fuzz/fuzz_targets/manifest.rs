//! Any bytes as the manifest of a folder of sound shards: as they are, and with a right checksum.

#![no_main]

use std::sync::LazyLock;

use rosa_fuzz::featured;
use rosa_fuzz::support::folder::{self, Folder};
use rosa_fuzz::support::questions::{self, Question};
use rosa_fuzz::support::{allocation, samples, sealing};
use rosa_index::storage::MANIFEST_NAME;
use rosa_index::{Index, VerifyDepth, verify};

/// Indexes of two shards, of one and of none, and then those with further features.
static INDEXES: LazyLock<Vec<Folder>> = LazyLock::new(|| {
    let (documents, layouts) = (samples::documents(), samples::layouts());
    let built = [(5, 0), (5, 3), (2, 4), (0, 1)];
    let built = built.map(|(count, layout)| folder::build(&documents[..count], &layouts[layout]));
    built.into_iter().chain(featured::indexes()).collect()
});
static SHARDS: LazyLock<Folder> =
    LazyLock::new(|| INDEXES.iter().flat_map(Folder::clone).collect());
static QUESTIONS: LazyLock<Vec<Question>> =
    LazyLock::new(|| questions::survey(&samples::documents(), 1));

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("manifest", seeds()), |input: &[u8]| {
    let storage = folder::mount(&SHARDS);
    for manifest in [input.to_vec(), sealing::seal_manifest(input)] {
        storage.insert(MANIFEST_NAME, manifest);
        let verification = verify(storage.clone(), VerifyDepth::Checksums);
        match Index::with_storage(storage.clone()) {
            Ok(index) => {
                QUESTIONS.iter().for_each(|asked| drop(questions::ask(&index, asked)));
                featured::answers(&index);
            }
            Err(error) => {
                let passed = verification.is_ok_and(|found| found.problems.is_empty());
                assert!(!passed, "verify passes an index that does not open: {error}");
            }
        }
    }
    allocation::assert_modest();
});

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    INDEXES.iter().map(|index| sealing::manifest_body(&index[MANIFEST_NAME]).to_vec())
}
