//! Any bytes as a shard, with every checksum made right and a manifest that agrees with it.
//!
//! The input is where the resident unit starts (2 bytes), the text's length (8), the number of
//! pieces (1), flags (1), and the file.

#![no_main]

use std::sync::LazyLock;

use rosa_fuzz::support::exam::Exam;
use rosa_fuzz::support::folder::{self, Folder};
use rosa_fuzz::support::{allocation, questions, samples, sealing};
use rosa_index::storage::MANIFEST_NAME;
use rosa_index::{BuildOptions, Index, VerifyDepth, inspect, verify};
use serde_json::{Value, json};

/// Which of [`options`] the manifest states. A shard with any others fails to open.
const OPTIONS: u8 = 0x0f;
/// Lists the shard twice, with a cut between. Opening then starts threads, which is slow.
const TWICE: u8 = 0xf0;
const HEADER_BYTES: usize = 32;

static EMPTY_INDEXES: LazyLock<Vec<Folder>> =
    LazyLock::new(|| options().iter().map(|options| folder::build(&[], options)).collect());
static EXAMS: LazyLock<[Exam; 2]> = LazyLock::new(|| {
    let documents = samples::documents();
    [false, true].map(|fold| Exam::new(&documents, fold, questions::survey(&documents, 1)))
});

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("shard", seeds()), |input: &[u8]| {
    examine(input);
    allocation::assert_modest();
});

fn examine(input: &[u8]) -> Option<()> {
    let (resident_start, input) = input.split_first_chunk()?;
    let (text_bytes, input) = input.split_first_chunk()?;
    let (&[pieces, flags], file) = input.split_first_chunk()?;
    let id = file.get(..HEADER_BYTES)?[12..].first_chunk()?;
    let name = format!("{:032x}.shard", u128::from_be_bytes(*id));
    let resident = u64::from(u16::from_le_bytes(*resident_start))..file.len() as u64;
    let mut file = file.to_vec();
    sealing::seal_unit(&mut file, 0..HEADER_BYTES as u64);
    sealing::seal_unit(&mut file, resident.clone());

    let entry = |continues: bool| {
        json!({
            "file": name,
            "file_bytes": resident.end,
            "resident_bytes": resident.end.wrapping_sub(resident.start),
            "text_bytes": u64::from_le_bytes(*text_bytes),
            "name_bytes": samples::documents().iter().map(|(name, _)| name.len()).sum::<usize>(),
            "pieces": pieces,
            "continues": continues,
        })
    };
    let empty_index = EMPTY_INDEXES.get(usize::from(flags & OPTIONS))?;
    let twice = flags & TWICE == TWICE;
    let manifest = sealing::edit_manifest(&empty_index[MANIFEST_NAME], |manifest| {
        manifest["shards"] = [false, true][..=twice.into()].iter().copied().map(entry).collect();
    });
    let storage =
        folder::mount(&[(MANIFEST_NAME.into(), manifest), (name.clone(), file.clone())].into());

    // Only the resident unit says where the other units are.
    for unit in inspect::units(&Index::with_storage(storage.clone()).ok()?).swap_remove(0).1 {
        sealing::seal_unit(&mut file, unit);
    }
    storage.insert(&name, file);
    let index = Index::with_storage(storage.clone()).ok()?;
    let marks = EXAMS[usize::from(index.folds_case())].mark(&index);
    if !marks.is_perfect() && !twice {
        let problems = verify(storage, VerifyDepth::Deep).unwrap().problems;
        assert!(!problems.is_empty(), "a deep check passes an index that fails: {marks:?}");
    }
    Some(())
}

/// Every layout, with small blocks and with large ones.
fn options() -> Vec<BuildOptions> {
    let sized = |layout: BuildOptions| [6, 150].map(|size| layout.clone().block_size(size));
    samples::layouts().into_iter().flat_map(sized).collect()
}

fn seeds() -> Vec<Vec<u8>> {
    let seed = |(flags, options): (u8, BuildOptions)| {
        let index = folder::build(&samples::documents(), &options.shard_size(u64::MAX));
        let manifest: Value = serde_json::from_slice(&index[MANIFEST_NAME]).unwrap();
        let entry = &manifest["shards"][0];
        let number = |field: &str| entry[field].as_u64().unwrap();
        let resident_start = (number("file_bytes") - number("resident_bytes")) as u16;
        let parts: [&[u8]; 4] = [
            &resident_start.to_le_bytes(),
            &number("text_bytes").to_le_bytes(),
            &[number("pieces") as u8, flags],
            &index[entry["file"].as_str().unwrap()],
        ];
        let seed = parts.concat();
        assert!(examine(&seed).is_some(), "a seed does not open");
        seed
    };
    (0..).zip(options()).map(seed).collect()
}
