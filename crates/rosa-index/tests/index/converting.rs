//! Converting an index, and the calls that take a folder or a sorter.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rosa_index::storage::{MANIFEST_NAME, MemoryStorage, Storage};
use rosa_index::{BuildOptions, Builder, Error, Index, Profile, VerifyDepth, convert, inspect};
use rosa_suffix::{Position, SortError, SuffixSorter, Symbol};

use crate::checks::{build_in, fill};
use crate::texts::{all_bytes, words};

fn files(storage: &MemoryStorage) -> Vec<Vec<u8>> {
    let mut names = storage.list().unwrap();
    names.sort();
    names.iter().map(|name| storage.read_whole(name, u64::MAX).unwrap()).collect()
}

fn built(documents: &[Vec<u8>], options: BuildOptions) -> Arc<MemoryStorage> {
    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), documents, options);
    storage
}

#[test]
fn a_converted_index_is_the_one_that_a_build_makes() {
    let documents = [words(1, 3000), Vec::new(), words(2, 700)];
    let options = |profile| BuildOptions::new().profile(profile).fold_case(true);
    for (&from, &to) in Profile::ALL.iter().zip(Profile::ALL.iter().cycle().skip(1)) {
        let storage = built(&documents, options(from).shard_size(1000));
        convert(storage.clone(), to, &BuildOptions::new()).unwrap();
        assert_eq!(files(&storage), files(&built(&documents, options(to))), "{from} to {to}");
        let again = convert(storage, to, &BuildOptions::new()).unwrap();
        assert_eq!(again.shards_built + again.shards_reused, 0);
    }
}

#[test]
fn an_interrupted_conversion_changes_nothing_and_resumes() {
    let small_shards = || BuildOptions::new().shard_size(1000);
    let storage = built(&[words(1, 4000)], small_shards());
    let manifest = storage.read_whole(MANIFEST_NAME, u64::MAX).unwrap();
    let flag = Arc::new(AtomicBool::new(false));
    let stopping = small_shards().cancel_flag(flag.clone());
    let stopping =
        stopping.on_progress(move |progress| flag.store(progress.shards_done >= 2, Relaxed));
    assert!(matches!(convert(storage.clone(), Profile::Small, &stopping), Err(Error::Cancelled)));
    assert_eq!(storage.read_whole(MANIFEST_NAME, u64::MAX).unwrap(), manifest);

    let summary = convert(storage.clone(), Profile::Small, &small_shards()).unwrap();
    assert_eq!((summary.shards_reused, summary.shards_built), (2, 2));
    assert_eq!(storage.list().unwrap().len(), 5);
}

struct Comparing(Arc<AtomicUsize>);

impl SuffixSorter for Comparing {
    fn sort_into<S: Symbol, P: Position>(
        &self,
        text: &[S],
        rows: &mut [P],
    ) -> Result<(), SortError> {
        self.0.fetch_add(1, Relaxed);
        rows.iter_mut().enumerate().for_each(|(start, row)| *row = P::from_index(start));
        rows.sort_by_key(|start| &text[start.index()..]);
        Ok(())
    }
}

#[test]
fn a_sorter_of_ones_own_makes_the_same_bytes() {
    for documents in [vec![words(1, 2000)], vec![all_bytes(), words(1, 500)]] {
        for &profile in Profile::ALL {
            let narrow = BuildOptions::new().profile(profile).block_size(16);
            for options in [inspect::wide_positions(narrow.clone()), narrow] {
                let sorts = Arc::new(AtomicUsize::new(0));
                let own = built(&documents, options.clone().sorter(Comparing(sorts.clone())));
                assert_eq!(files(&own), files(&built(&documents, options)));
                assert!(sorts.load(Relaxed) > 0);
            }
        }
    }
}

#[test]
fn changes_take_a_folder() {
    let (folder, options) = (tempfile::tempdir().unwrap(), BuildOptions::new());
    fill(Builder::new(&folder, options.clone()).unwrap(), &["one", "two"]).finish().unwrap();
    fill(Builder::append(&folder, options.clone()).unwrap(), &["three"]).finish().unwrap();
    assert_eq!(rosa_index::merge(&folder, &options).unwrap().shards, 1);
    assert_eq!(rosa_index::remove(&folder, &["document 1"], &options).unwrap().documents, 2);
    assert!(rosa_index::verify(&folder, VerifyDepth::Deep).unwrap().problems.is_empty());
}

#[test]
fn options_from_json_refuse_a_key_that_they_would_ignore() {
    let error = serde_json::from_str::<BuildOptions>(r#"{"profile":"small"}"#).unwrap_err();
    assert!(error.to_string().contains("unknown field `profile`"), "{error}");
}

#[test]
fn an_io_error_has_its_cause_as_its_source() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join(MANIFEST_NAME)).unwrap();
    assert!(Index::open(&folder).unwrap_err().source().unwrap().is::<std::io::Error>());
}
